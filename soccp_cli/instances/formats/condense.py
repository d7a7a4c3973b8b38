"""The local form of a contact problem that has further unknowns: velocities v, or multipliers l."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from soccp_cli.base.arrays import Matrix, Vector, as_matrix, as_vector
from soccp_cli.base.errors import InputError
from soccp_cli.instances.formats.limits import MAX_ENTRIES, require_within
from soccp_cli.problems.contact import Contacts, require_contacts

_ASYMMETRY = 1e-6  # of the largest entry: text files keep only six or seven digits
_SOLVE_ERROR = 1e-6  # a solve that misses its right-hand side by more shows a singular matrix
_LARGEST_BODY = 64  # unknowns; with no larger connected part, the inverse is sparse enough to form
_PANEL = 2**22  # entries of the dense right-hand sides of one solve


def global_contacts(
    M: Any, H: Any, f: Any, w: Any, mu: Any, dimension: int, G: Any = None, b: Any = None
) -> Contacts:
    """Eliminate v and l from Mv = Hr + Gl + f, G'v + b = 0 and u = H'v + w."""
    require_contacts(dimension, np.size(mu))
    dofs, n = M.shape[0], dimension * np.size(mu)
    M, H = _sparse(M, "M", (dofs, dofs)), _sparse(H, "H", (dofs, n))
    f, w = as_vector(f, "f", dofs), as_vector(w, "w", n)
    if dofs == 0:
        raise InputError("M is empty")
    if abs(M - M.T).max() > _ASYMMETRY * abs(M).max():
        triangular = not (sparse.tril(M, -1).nnz and sparse.triu(M, 1).nnz)
        cause = "has only one triangle" if triangular else "is not symmetric"
        warnings.warn(f"the mass matrix M {cause}; it is used as stored", stacklevel=2)
    name = "the mass matrix M"
    if G is not None:
        b = as_vector(b, "b")
        G = _sparse(G, "G", (dofs, b.size))
        M = sparse.block_array([[M, -G], [-G.T, None]], format="csr")
        H, f = sparse.vstack([H, sparse.csr_array((b.size, n))], format="csr"), np.r_[f, b]
        name = "the system of M and the equality block G"
    return _eliminate(Contacts.checked(sparse.csr_array((n, n)), w, mu, dimension), M, H, f, name)


def without_equalities(contacts: Contacts, V: Any, R: Any, s: Any) -> Contacts:
    """Eliminate l from u = Wr + Vl + q and V'r + Rl + s = 0."""
    s = as_vector(s, "s")
    V, R = _sparse(V, "V", (contacts.q.size, s.size)), _sparse(R, "R", (s.size, s.size))
    return _eliminate(contacts, -R, sparse.csr_array(V.T), s, "R of the equality block")


def _sparse(value: Any, name: str, shape: tuple[int, int]) -> Matrix:
    return sparse.csr_array(as_matrix(value, name, shape))


def _eliminate(contacts: Contacts, K: Matrix, H: Matrix, f: Vector, name: str) -> Contacts:
    """The contacts whose velocities gain H'v, where Kv = Hr + f."""
    inverse = _Inverse(K, name)
    gain = inverse.between(H)
    if (K != K.T).nnz == 0:
        gain = 0.5 * (gain + gain.T)  # rounding must not hide the symmetry from the solvers
    W, q = contacts.W + gain, contacts.q + H.T @ inverse.solve(f)
    local = Contacts.checked(W, q, contacts.mu, contacts.dimension)
    return replace(local, eliminated=partial(inverse.response, H, f))


class _Inverse:
    """The factors of a matrix that has been checked to be nonsingular."""

    def __init__(self, K: Matrix, name: str) -> None:
        self.K, self._name = K, name
        singular = InputError(f"{name} is singular, so its unknowns cannot be eliminated")
        rows = np.sqrt(abs(K).max(axis=1).toarray().reshape(-1))
        try:
            self._factors = splu(sparse.csc_array(K))
        except RuntimeError:
            raise singular from None
        probe = np.random.default_rng(0).standard_normal(rows.size)
        miss = K @ self.solve(rows * probe) / rows - probe
        if not np.linalg.norm(miss) <= _SOLVE_ERROR * np.linalg.norm(probe):
            raise singular

    def __reduce__(self) -> tuple[Any, ...]:
        """SuperLU's factors cannot be sent to another process, so they are computed again there."""
        return _Inverse, (self.K, self._name)

    def solve(self, right: Vector) -> Vector:
        return self._factors.solve(right)

    def response(self, H: Matrix, f: Vector, r: Vector) -> Vector:
        return self.solve(H @ r + f)

    def between(self, H: Matrix) -> Matrix:
        """H'K⁻¹H, which couples the columns of H that touch the same body."""
        bodies, body = connected_components(self.K, directed=False)
        entries = H.tocoo()
        touches = sparse.csr_array(
            (np.ones(H.nnz), (body[entries.row], entries.col)), (bodies, H.shape[1])
        )
        fill = min(np.square(np.diff(touches.indptr), dtype=float).sum(), H.shape[1] ** 2)
        require_within(fill, MAX_ENTRIES, "the number of entries of the condensed matrix W")
        sizes = np.bincount(body, minlength=bodies)
        if sizes.max() <= _LARGEST_BODY:
            return H.T @ (self._explicit(body, sizes) @ H)
        H, width = sparse.csc_array(H), max(1, _PANEL // max(H.shape))
        panels = (H[:, first : first + width].toarray() for first in range(0, H.shape[1], width))
        return sparse.hstack([sparse.csc_array(H.T @ self.solve(panel)) for panel in panels])

    def _explicit(self, body: Any, sizes: Any) -> Matrix:
        """K⁻¹. Bodies do not interact, so one solve finds a column for each of them."""
        members, starts = np.argsort(body, kind="stable"), np.cumsum(sizes) - sizes
        inverse = sparse.csr_array(self.K.shape)
        for k in range(sizes.max()):
            unit = np.zeros(body.size)
            unit[members[starts[sizes > k] + k]] = 1.0
            rows = np.flatnonzero(sizes[body] > k)
            places = rows, members[starts[body[rows]] + k]
            inverse += sparse.csr_array((self.solve(unit)[rows], places), self.K.shape)
        return inverse
