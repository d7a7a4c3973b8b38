"""The multibody form: Mv = Hr + Gl + f, u = H'v + w and g = G'v + b.

With J = [G H] its local form has W = J'M⁻¹J. A small problem forms W as a dense matrix. A large one
keeps the factor B = (CJ)', where C'C = M⁻¹, unless M has no sparse C.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Indices, Matrix, Vector, as_bounds, as_matrix, as_vector
from soccp_cli.base.errors import InputError
from soccp_cli.problems.contact.blocks import Blocks, factor_blocks, places
from soccp_cli.problems.contact.data import (
    NO_ROWS,
    Contacts,
    checked_ids,
    copied,
    dimension_of,
    is_empty,
    matrix_blocks,
)
from soccp_cli.problems.contact.mass import Mass
from soccp_cli.problems.updating import require_names

# A dense W is the quickest form up to so many unknowns, and multiplications to make it.
_DENSE_UNKNOWNS, _DENSE_PRODUCTS = 150, 3e6
_NAMES = ("M", "H", "f", "mu", "w", "G", "b", "lower", "upper", "ids")


class Bodies(NamedTuple):
    """M, J = [G H], f, and (b, w)."""

    mass: Mass
    J: Matrix
    f: Vector
    offsets: Vector

    def velocities(self, l: Vector, r: Vector) -> Vector:
        return self.mass.solve(self.J @ (np.concatenate([l, r]) if l.size else r) + self.f)

    def blocks(self, rows: int, count: int, dimension: int) -> Blocks:
        mass, J = self.mass, self.J
        if not sparse.issparse(J):
            W = J.T @ mass.solve(J)
        elif (root := mass.root()) is None:
            W = mass.between(J)
        else:
            where, nodes = places(rows, count, dimension), (rows + 2) // 3 + count
            return factor_blocks(as_matrix((root @ J).T, "M⁻¹H"), where, nodes)
        # Rounding must not hide the symmetry from the solvers.
        return matrix_blocks(0.5 * (W + W.T) if mass.symmetric else W, rows, count, dimension)

    def contacts(
        self,
        blocks: Blocks,
        mu: Vector,
        dimension: int,
        bounds: tuple[Vector, Vector],
        ids: Indices | None,
    ) -> Contacts:
        constants = self.J.T @ self.mass.solve(self.f) + self.offsets
        contacts = Contacts(blocks, constants, mu, dimension, *bounds, ids)
        contacts.bodies = self
        return contacts

    @np.errstate(all="ignore")
    def updated(self, old: Contacts, arrays: Mapping[str, Any]) -> Contacts:
        """The contacts of these bodies with some arrays replaced. New vectors keep the blocks."""
        require_names(arrays, _NAMES)
        (mass, J, f, offsets), rows, blocks = self, old.rows, old.blocks
        dofs, n, bounds = mass.dofs, offsets.size - rows, (old.lower, old.upper)
        if "f" in arrays:
            f = as_vector(arrays["f"], "f", dofs)
        if "b" in arrays or "w" in arrays:
            b, w = arrays.get("b", offsets[:rows]), arrays.get("w", offsets[rows:])
            offsets = _offsets(b, rows, w, n)
        if "lower" in arrays or "upper" in arrays:
            bounds = _bounds(arrays.get("lower", old.lower), arrays.get("upper", old.upper), rows)
        if "M" in arrays and (mass := Mass.checked(arrays["M"])).dofs != dofs:
            raise InputError(f"M must have {dofs} rows, not {mass.dofs}")
        if "G" in arrays or "H" in arrays:
            G = _columns(arrays["G"], "G", dofs, rows) if "G" in arrays else J[:, :rows]
            J = _joined(G, _columns(arrays["H"], "H", dofs, n) if "H" in arrays else J[:, rows:])
        bodies, (mu, ids) = Bodies(mass, J, f, offsets), old.updated_labels(arrays)
        if mass is not self.mass or J is not self.J:
            blocks = bodies.blocks(rows, mu.size, old.dimension)
        return bodies.contacts(blocks, mu, old.dimension, bounds, ids)


@np.errstate(all="ignore")  # an overflow is reported as an entry that is not finite
def multibody(
    M: Any,
    H: Any,
    f: Any,
    mu: Any,
    w: Any = None,
    G: Any = None,
    b: Any = None,
    lower: Any = None,
    upper: Any = None,
    ids: Any = None,
    dimension: int | None = None,
) -> Contacts:
    """The local form of a user's or a file's arrays. By default the sizes give the dimension."""
    mass, mu = Mass.checked(M), copied(mu, "mu")
    H = _columns(H, "H", mass.dofs, None if dimension is None else dimension * mu.size)
    G = _columns(() if G is None else G, "G", mass.dofs)
    n, rows = H.shape[1], G.shape[1]
    dimension = dimension or dimension_of(mu.size, n, "H", "columns")
    bodies = Bodies(mass, _joined(G, H), as_vector(f, "f", mass.dofs), _offsets(b, rows, w, n))
    bounds, ids = _bounds(lower, upper, rows), checked_ids(ids, mu.size)
    return bodies.contacts(bodies.blocks(rows, mu.size, dimension), mu, dimension, bounds, ids)


def _columns(value: Any, name: str, dofs: int, count: int | None = None) -> Matrix:
    """A clean copy of H or G."""
    matrix = np.empty((dofs, 0)) if is_empty(value) else as_matrix(value, name)
    rows, columns = matrix.shape
    if count is not None and (rows, columns) != (dofs, count):
        raise InputError(f"{name} must be {dofs} by {count}, not {rows} by {columns}")
    if rows != dofs:
        hint = "; give its transpose" if columns == dofs else ""
        raise InputError(f"{name} must have {dofs} rows, as M has, not {rows}{hint}")
    return matrix


def _joined(G: Matrix, H: Matrix) -> Matrix:
    dofs, n = H.shape[0], G.shape[1] + H.shape[1]
    if n <= _DENSE_UNKNOWNS and dofs * n * n <= _DENSE_PRODUCTS:
        G, H = (part.toarray() if sparse.issparse(part) else part for part in (G, H))
        return np.concatenate([G, H], axis=1) if G.size else H
    parts = [sparse.csr_array(part) for part in (G, H) if part.shape[1]]
    return parts[0] if len(parts) == 1 else sparse.hstack(parts, format="csr")


def _offsets(b: Any, rows: int, w: Any, n: int) -> Vector:
    offsets = np.zeros(rows + n)
    if b is not None:
        offsets[:rows] = as_vector(b, "b", rows)
    if w is not None:
        offsets[rows:] = as_vector(w, "w", n)
    return offsets


def _bounds(lower: Any, upper: Any, rows: int) -> tuple[Vector, Vector]:
    if lower is None and upper is None:
        return (np.full(rows, -np.inf), np.full(rows, np.inf)) if rows else (NO_ROWS, NO_ROWS)
    for bound, name in ((lower, "lower"), (upper, "upper")):
        size = rows if bound is None else as_vector(bound, name, finite=False).size
        if size != rows and np.ndim(bound):
            raise InputError(
                f"{name} must have {rows} entries, one for each column of G, not {size}"
            )
    return as_bounds(lower, upper, rows) if rows else (NO_ROWS, NO_ROWS)
