"""The inverse of a mass matrix: diagonal, small and dense, or sparse."""

import warnings
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from soccp_cli.base.arrays import Indices, Matrix, Vector, as_matrix, as_vector
from soccp_cli.base.errors import InputError

_NAME = "the mass matrix M"
_DENSE_UP_TO = 150  # degrees of freedom
_ASYMMETRY = 1e-6  # of the largest entry: text files keep only six or seven digits
_ROUNDING = 1e-14  # of its diagonal entries: an asymmetry below this is no part of the data
_SOLVE_ERROR = 1e-6  # a solve with a larger relative residual shows a singular matrix
_LARGEST_BODY = 64  # unknowns; with no larger connected part, the inverse is sparse enough to form
_MAX_ENTRIES = 10**8
_PANEL = 2**22  # entries of the dense right-hand sides of one solve
_PROBE = np.random.default_rng(0).standard_normal(1009)


class Mass(ABC):
    """A nonsingular M with `dofs` rows."""

    dofs: int
    symmetric = True

    @staticmethod
    def checked(M: Any) -> "Mass":
        """From a vector for the diagonal, or a dense or sparse matrix, which is used as given."""
        if not sparse.issparse(M) and _is_vector(M):
            return Diagonal(as_vector(M, "M"))
        M = as_matrix(M, "M")
        rows, columns = M.shape
        if rows != columns:
            raise InputError(
                f"M must be square, or a vector for its diagonal, not {rows} by {columns}"
            )
        diagonal = M.diagonal().copy()
        if np.count_nonzero(diagonal) == (M.nnz if sparse.issparse(M) else np.count_nonzero(M)):
            return Diagonal(diagonal)
        if rows <= _DENSE_UP_TO:
            return DenseMass(M.toarray() if sparse.issparse(M) else M)
        return SparseMass(sparse.csr_array(M), _NAME)

    @abstractmethod
    def solve(self, right: Vector) -> Vector:
        """M⁻¹ times a vector or a dense matrix."""

    @abstractmethod
    def matrix(self) -> Matrix:
        """M in CSR storage."""

    def root(self) -> Matrix | None:
        """A sparse C with C'C = M⁻¹, if M is positive definite and its bodies are small."""
        if not self.symmetric:
            return None
        M = self.matrix()
        try:
            return _by_bodies(M, lambda parts: np.linalg.inv(np.linalg.cholesky(parts)))
        except np.linalg.LinAlgError:
            return None

    def between(self, J: Matrix) -> Matrix:
        """J'M⁻¹J for a sparse J. It couples the columns of J that touch the same body."""
        M = self.matrix()
        bodies, body = connected_components(M, directed=False)
        entries = J.tocoo()
        shape = bodies, J.shape[1]
        touches = sparse.csr_array((np.ones(J.nnz), (body[entries.row], entries.col)), shape)
        fill = min(np.square(np.diff(touches.indptr), dtype=float).sum(), J.shape[1] ** 2)
        if fill > _MAX_ENTRIES:
            raise InputError(
                f"the number of entries of the condensed matrix W is {fill:,.15g}, above the limit "
                f"of {_MAX_ENTRIES:,}"
            )
        if (inverse := _by_bodies(M, np.linalg.inv)) is not None:
            return J.T @ (inverse @ J)
        J, width = sparse.csc_array(J), max(1, _PANEL // max(J.shape))
        panels = (J[:, first : first + width].toarray() for first in range(0, J.shape[1], width))
        return sparse.hstack([sparse.csc_array(J.T @ self.solve(panel)) for panel in panels])

    def _require_regular(self, M: Matrix, largest: Vector, name: str) -> None:
        """`largest` has the largest magnitude in each row."""
        probe = _PROBE[: self.dofs] if self.dofs < _PROBE.size else np.resize(_PROBE, self.dofs)
        sizes = np.sqrt(largest)
        with np.errstate(all="ignore"):
            residual = M @ self.solve(sizes * probe) / sizes - probe
            if not residual @ residual <= _SOLVE_ERROR**2 * (probe @ probe):
                raise _singular(name)


class Diagonal(Mass):
    def __init__(self, diagonal: Vector) -> None:
        if not diagonal.size:
            raise InputError("M is empty")
        if np.count_nonzero(diagonal) < diagonal.size:
            raise _singular(_NAME, f": its diagonal entry {np.argmin(diagonal != 0.0)} is 0")
        self._diagonal, self.dofs = diagonal, diagonal.size

    def solve(self, right: Vector) -> Vector:
        return right / (self._diagonal if right.ndim == 1 else self._diagonal[:, None])

    def matrix(self) -> Matrix:
        return _diagonal_matrix(self._diagonal)

    def root(self) -> Matrix | None:
        return _diagonal_matrix(self._diagonal**-0.5) if self._diagonal.min() > 0.0 else None


class DenseMass(Mass):
    def __init__(self, M: Matrix) -> None:
        self._M, self.dofs = M, M.shape[0]
        self._lu, self._pivots, _ = dgetrf(M)
        largest = np.abs(M).max(axis=1)
        self._require_regular(M, largest, _NAME)
        self.symmetric = _is_symmetric(M, largest)

    def solve(self, right: Vector) -> Vector:
        return dgetrs(self._lu, self._pivots, right)[0] if right.size else right

    def matrix(self) -> Matrix:
        return sparse.csr_array(self._M)


class SparseMass(Mass):
    """`name` is that of the matrix in a message. Only a mass matrix is expected to be symmetric."""

    def __init__(self, M: Matrix, name: str) -> None:
        self._M, self.dofs = M, M.shape[0]
        try:
            self._factors = splu(sparse.csc_array(M))
        except RuntimeError:
            raise _singular(name) from None
        largest = abs(M).max(axis=1).toarray().reshape(-1)
        self._require_regular(M, largest, name)
        self.symmetric = name == _NAME and _is_symmetric(M, largest)

    def __getstate__(self) -> dict[str, Any]:
        """SuperLU's factors cannot be sent to another process, so they are computed again there."""
        return {**vars(self), "_factors": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _factors=splu(sparse.csc_array(state["_M"])))

    def solve(self, right: Vector) -> Vector:
        return self._factors.solve(right)

    def matrix(self) -> Matrix:
        return self._M


def _is_vector(value: Any) -> bool:
    try:
        shape = np.shape(value)
    except ValueError:  # ragged rows, which `as_matrix` reports
        return False
    return len(shape) == 1 or (len(shape) == 2 and 1 in shape)


def _singular(name: str, detail: str = "") -> InputError:
    return InputError(f"{name} is singular{detail}, so its unknowns cannot be eliminated")


def _is_symmetric(M: Matrix, largest: Vector) -> bool:
    """Whether M is symmetric but for rounding. A plain asymmetry gets a warning."""
    skew = abs(M - M.T)
    if not (top := skew.max()):
        return True
    if top > _ASYMMETRY * largest.max():
        triangular = not (sparse.tril(M, -1).nnz and sparse.triu(M, 1).nnz)
        cause = "has only one triangle" if triangular else "is not symmetric"
        warnings.warn(f"{_NAME} {cause}; it is used as stored", stacklevel=2)
    weights = largest**-0.5
    return bool((weights * (skew @ weights)).max() <= _ROUNDING)


def _diagonal_matrix(diagonal: Vector) -> Matrix:
    places = np.arange(diagonal.size + 1, dtype=np.int32)
    return sparse.csr_array((diagonal, places[:-1], places), (diagonal.size, diagonal.size))


def _by_bodies(M: Matrix, function: Any) -> Matrix | None:
    """A function of stacked matrices, applied to each connected part of M. None if one is large."""
    _, body = connected_components(M, directed=False)
    sizes = np.bincount(body)
    if sizes.max() > _LARGEST_BODY:
        return None
    members, starts, result = np.argsort(body, kind="stable"), sizes.cumsum() - sizes, None
    for size in np.unique(sizes):
        dofs: Indices = members[starts[sizes == size][:, None] + np.arange(size)]
        places = np.repeat(dofs, size, axis=1).reshape(-1), np.tile(dofs, size).reshape(-1)
        values = function(M[places].reshape(-1, size, size)).reshape(-1)
        part = sparse.csr_array((values, places), M.shape)
        result = part if result is None else result + part
    return result
