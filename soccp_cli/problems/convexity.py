"""The checks on the P of a quadratic cost: it is symmetric and positive semidefinite.

Entries are judged beside the diagonal entries of their row and column, so no change of units can
make a matrix pass or fail. Both tests leave room for data that were computed in single precision.
"""

import math

import numpy as np
from scipy.linalg import lapack

from soccp_cli.base.arrays import Indices, Mask, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.base.errors import InputError
from soccp_cli.linalg import csr
from soccp_cli.linalg.csr import Csr
from soccp_cli.linalg.sparse_ldu import is_positive_definite

_ASYMMETRY = 1e-4  # of √(Pii·Pjj). The cost depends on the symmetric part alone.
_ENTRY_ERROR = 1e-6  # of each entry: the change that may make P semidefinite, as `solved` allows
# Where the caller vouches for convexity, an eigenvalue may be negative by this share of the largest
# entry, and by this much besides. CVXPY's own test is absolute.
_VOUCHED_SHARE, _VOUCHED_ABSOLUTE = 1e-4, 1e-9
_DENSE_UP_TO, _DENSE_FROM = 150, 0.1  # the order, or the share of nonzeros, for LAPACK
_NOT_CONVEX = (
    "P must be positive semidefinite, and has a negative eigenvalue: the cost is not convex. "
    "Problem.nsocp finds a local solution of such a program"
)


def convex_cost(P: Csr, *, vouched: bool = False) -> Csr:
    """The whole symmetric matrix, from itself or from its upper triangle. Others are refused.

    With `vouched`, P is whole, and the caller has tested it by rules of its own.
    """
    n, diagonal = P.pointers.size - 1, P.diagonal()
    roots = np.sqrt(np.abs(diagonal))
    whole = csr.allocate(n, 2 * P.values.size)
    row, column = _symmetrise(*P, *csr.transposed(P, n), roots, vouched, *whole)
    if row >= 0:
        entries = csr.to_scipy(P, n)
        raise InputError(
            f"P must be symmetric or its upper triangle, but P[{row}, {column}] is "
            f"{entries[row, column]:g} and P[{column}, {row}] is {entries[column, row]:g}"
        )
    whole = csr.trimmed(whole)
    _require_semidefinite(whole, diagonal, roots, vouched)
    return whole


def _require_semidefinite(P: Csr, diagonal: Vector, roots: Vector, vouched: bool) -> None:
    others = np.empty(diagonal.size)
    if _is_dominant(*P, diagonal, roots, others):
        return
    if vouched:
        shift = np.full(roots.size, _VOUCHED_SHARE * np.abs(P.values).max() + _VOUCHED_ABSOLUTE)
    elif diagonal.min() < 0.0:
        i = int(np.argmin(diagonal))
        raise InputError(f"P must be positive semidefinite, but P[{i}, {i}] is {diagonal[i]:g}")
    else:
        shift = _ENTRY_ERROR * (diagonal + others)
    coupled = (others != 0.0) | (diagonal < 0.0)
    if not (np.isfinite(shift).all() and _is_definite(P, coupled, shift)):
        raise InputError(_NOT_CONVEX)


def _is_definite(P: Csr, used: Mask, shift: Vector) -> bool:
    """Whether P + diag(shift) is, on the rows and columns that are `used`."""
    place, rows = np.cumsum(used) - 1, np.repeat(np.arange(used.size), np.diff(P.pointers))
    lower = used[rows] & (P.columns <= rows) & (P.values != 0.0)
    i, j, values, n = place[rows[lower]], place[P.columns[lower]], P.values[lower], place[-1] + 1
    if n <= _DENSE_UP_TO or 2 * values.size > _DENSE_FROM * n * n:
        dense = np.diag(shift[used])
        dense[j, i] += values
        return lapack.dpotrf(dense.T, lower=True, clean=False, overwrite_a=True)[1] == 0
    every = np.arange(n)
    i, j = (np.concatenate([part, every]).astype(np.uint32) for part in (i, j))
    return is_positive_definite(n, i, j, np.concatenate([values, shift[used]]))


@kernel
def _is_dominant(
    pointers: Indices,
    columns: Indices,
    values: Vector,
    diagonal: Vector,
    roots: Vector,
    others: Vector,
) -> bool:
    """Whether each diagonal entry outweighs the rest of its row, as given or with a unit diagonal.

    `others` gets the latter rest, which is not finite in a row that meets a zero on the diagonal.
    """
    as_given = as_scaled = True
    for row in range(diagonal.size):
        plain = total = 0.0
        for k in range(pointers[row], pointers[row + 1]):
            if columns[k] != row and values[k] != 0.0:
                total += abs(values[k]) / roots[columns[k]]
                plain += abs(values[k])
        others[row] = total * roots[row] if roots[row] or not plain else math.inf
        as_given &= plain <= diagonal[row]
        as_scaled &= others[row] <= diagonal[row]
    return as_given or as_scaled


@kernel
def _symmetrise(
    pointers: Indices,
    columns: Indices,
    values: Vector,
    t_pointers: Indices,
    t_columns: Indices,
    t_values: Vector,
    roots: Vector,
    vouched: bool,
    out_pointers: Indices,
    out_columns: Indices,
    out: Vector,
) -> tuple[int, int]:
    """Merge the rows of P and P'. Returns an entry that its mirror image contradicts, or −1."""
    n, is_whole = pointers.size - 1, vouched
    for row in range(n):
        for k in range(pointers[row], pointers[row + 1]):
            is_whole |= columns[k] < row and values[k] != 0.0
    weight = 0.5 if is_whole else 1.0
    count = out_pointers[0] = 0
    for row in range(n):
        k, t = int(pointers[row]), int(t_pointers[row])
        while k < pointers[row + 1] or t < t_pointers[row + 1]:
            left = int(columns[k]) if k < pointers[row + 1] else n
            right = int(t_columns[t]) if t < t_pointers[row + 1] else n
            column = min(left, right)
            entry = mirror = 0.0
            if left == column:
                entry = values[k]
                k += 1
            if right == column:
                mirror = t_values[t]
                t += 1
            size = max(roots[row] * roots[column], abs(entry))
            if is_whole and not vouched and abs(entry - mirror) > _ASYMMETRY * size:
                return row, column
            out_columns[count] = column
            out[count] = entry if column == row else weight * entry + weight * mirror
            count += 1
        out_pointers[row + 1] = count
    return -1, -1
