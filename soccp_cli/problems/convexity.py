"""The checks on the P of a quadratic cost: it is symmetric and positive semidefinite."""

import math

import numpy as np
from scipy.linalg import lapack

from soccp_cli.base.arrays import Indices, Mask, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.base.errors import InputError
from soccp_cli.linalg import csr
from soccp_cli.linalg.csr import Csr
from soccp_cli.linalg.sparse_ldu import is_positive_definite

_ASYMMETRY = 1e-10  # of the largest entry of a row: what rounding leaves in a product such as A'DA
# Shares of the diagonal that may be added to make P definite: silently, and with a remark. Data
# that were printed with six digits need the second.
_ROUNDING, _TOLERATED = 1e-10, 1e-4
_LEAST_DIAGONAL = 1e-15  # of the largest
_DENSE_UP_TO, _DENSE_FROM = 150, 0.1  # the order, or the share of nonzeros, for LAPACK
_NEARLY = (
    f"P is positive semidefinite only to within {_TOLERATED:g} of its diagonal, so the solution "
    "may be a local one"
)


def whole_symmetric(P: Csr) -> Csr:
    """The whole matrix, from itself or from its upper triangle."""
    n = P.pointers.size - 1
    whole = csr.allocate(n, 2 * P.values.size)
    row, column = _mirror(*P, *csr.transposed(P, n), *whole)
    if row >= 0:
        entries = csr.to_scipy(P, n)
        raise InputError(
            f"P must be symmetric or its upper triangle, but P[{row}, {column}] is "
            f"{entries[row, column]:g} and P[{column}, {row}] is {entries[column, row]:g}"
        )
    return csr.trimmed(whole)


def convexity_remark(P: Csr) -> str:
    """What a result must say of this symmetric P. One that is plainly indefinite is refused."""
    diagonal, doubtful = np.empty(P.pointers.size - 1), np.empty(P.pointers.size - 1, np.bool_)
    if not _find_doubtful(*P, diagonal, doubtful):
        return ""
    least = _LEAST_DIAGONAL * np.abs(P.values).max()
    if diagonal.min() < -least:
        i = int(np.argmin(diagonal))
        raise InputError(f"P must be positive semidefinite, but P[{i}, {i}] is {diagonal[i]:g}")
    for share, remark in ((_ROUNDING, ""), (_TOLERATED, _NEARLY)):
        if _is_definite(P, doubtful, share * np.abs(diagonal) + 2.0 * least):
            return remark
    raise InputError(
        "P must be positive semidefinite, and has a negative eigenvalue: the cost is not convex. "
        "Problem.nsocp finds a local solution of such a program"
    )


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
def _find_doubtful(
    pointers: Indices, columns: Indices, values: Vector, diagonal: Vector, coupled: Mask
) -> bool:
    """Whether the diagonal fails to dominate some row. Marks the rows with other entries."""
    doubt = False
    for row in range(diagonal.size):
        own = others = 0.0
        for k in range(pointers[row], pointers[row + 1]):
            own += values[k] if columns[k] == row else 0.0
            others += 0.0 if columns[k] == row else abs(values[k])
        diagonal[row], coupled[row] = own, others > 0.0 or own < 0.0
        doubt |= own < others
    return doubt


@kernel
def _mirror(
    pointers: Indices,
    columns: Indices,
    values: Vector,
    t_pointers: Indices,
    t_columns: Indices,
    t_values: Vector,
    out_pointers: Indices,
    out_columns: Indices,
    out: Vector,
) -> tuple[int, int]:
    """Merge the rows of P and P'. Returns an entry that its mirror image contradicts, or −1."""
    n, weight = pointers.size - 1, 1.0
    for row in range(n):
        for k in range(pointers[row], pointers[row + 1]):
            weight = 0.5 if columns[k] < row and values[k] != 0.0 else weight
    count = out_pointers[0] = 0
    for row in range(n):
        k, t, largest, worst, at = int(pointers[row]), int(t_pointers[row]), 0.0, 0.0, 0
        while k < pointers[row + 1] or t < t_pointers[row + 1]:
            left = int(columns[k]) if k < pointers[row + 1] else n
            right = int(t_columns[t]) if t < t_pointers[row + 1] else n
            column = min(left, right)
            a, b = values[k] if left == column else 0.0, t_values[t] if right == column else 0.0
            out_columns[count], out[count] = column, a if column == row else weight * a + weight * b
            k, t, count = k + (left == column), t + (right == column), count + 1
            largest = max(largest, math.fabs(a))
            if math.fabs(a - b) > worst:
                worst, at = math.fabs(a - b), column
        if weight < 1.0 and worst > _ASYMMETRY * largest:
            return row, at
        out_pointers[row + 1] = count
    return -1, -1
