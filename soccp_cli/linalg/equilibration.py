"""Scale factors d, constant on each cone, that bring the entries of diag(d)·M·diag(d) near 1.

Such a scaling keeps the cone, so z solves (M, q) exactly when z/d solves (dMd, dq). Multiplying M
by a number changes d but not dMd.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from soccp_cli.base.arrays import Indices, Matrix, Vector, csr_arrays
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.cone import Cone
from soccp_cli.linalg.gram import Gram

_MAX_PASSES = 12
_DIAGONAL_SLACK = 30.0  # how far an entry may exceed its cones' mean diagonals and leave them be
_RUIZ_SLACK = 1.5
_PROBES, _PROBE_SLACK = 4, 20.0


def equilibrate(M: Any, cone: Cone) -> Vector:
    """Each cone's mean diagonal to the power −½; then Ruiz's passes, if entries are larger."""
    if isinstance(M, LinearOperator):
        return _by_probing(M, cone)
    if sparse.issparse(M):
        diagonal = np.zeros(cone.dim)
        _sparse_diagonal(*csr_arrays(M), diagonal)
    else:
        diagonal = np.abs(M.diagonal())
    _spread(cone.offsets, diagonal, True)
    d = _inverse_root(diagonal)
    if isinstance(M, Gram):
        return d
    for done in range(_MAX_PASSES):
        largest = _largest_entries(M, d)
        _spread(cone.offsets, largest, False)
        if done == 0 and largest.max() <= _DIAGONAL_SLACK and not largest[diagonal == 0.0].any():
            break
        d *= _inverse_root(largest)
        if largest.max() < _RUIZ_SLACK and largest[largest > 0.0].min() > 1.0 / _RUIZ_SLACK:
            break
    return d


def _by_probing(M: LinearOperator, cone: Cone) -> Vector:
    """Ruiz's passes on norms of rows that a few random products estimate.

    The estimates are rough, so only a row far from the typical one gets a factor of its own.
    """
    rng, d = np.random.default_rng(0), np.ones(cone.dim)
    for _ in range(_MAX_PASSES):
        probes = rng.standard_normal((_PROBES, d.size))
        sizes = d * np.mean([np.abs(np.ravel(M @ (d * x))) for x in probes], axis=0)
        _spread(cone.offsets, sizes, True)
        known = (sizes > 0.0) & (sizes < np.inf)
        if not known.any():
            break
        typical = np.median(sizes[known])
        far = known & ((sizes > _PROBE_SLACK * typical) | (sizes < typical / _PROBE_SLACK))
        d /= np.sqrt(np.where(far, sizes, typical))
        if not far.any():
            break
    return d


def _inverse_root(sizes: Vector) -> Vector:
    """An empty row has no scale of its own, so it gets the typical one."""
    known = sizes > 0.0
    if not known.all():
        sizes = np.where(known, sizes, np.exp(np.log(sizes[known]).mean()) if known.any() else 1.0)
    return 1.0 / np.sqrt(sizes)


def _largest_entries(M: Matrix, d: Vector) -> Vector:
    """The largest magnitude in row i or column i of dMd."""
    out = np.zeros(d.size)
    if sparse.issparse(M):
        _sparse_largest(*csr_arrays(M), d, out)
    else:
        _dense_largest(M, d, out)
    return out


@kernel
def _spread(offsets: Indices, values: Vector, mean: bool) -> None:
    """Replace the values of each block by their mean, or else by their maximum."""
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        total = largest = 0.0
        for i in range(head, end):
            total += values[i]
            largest = max(largest, values[i])
        for i in range(head, end):
            values[i] = total / (end - head) if mean else largest


@kernel
def _sparse_diagonal(pointers: Indices, columns: Indices, values: Vector, out: Vector) -> None:
    """|M[i, i]|, by bisection: SciPy's own reads every entry."""
    for row in range(out.size):
        low, high = np.int64(pointers[row]), np.int64(pointers[row + 1])
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if columns[middle] <= row else (low, middle)
        if low < high and columns[low] == row:
            out[row] = abs(values[low])


@kernel
def _sparse_largest(
    pointers: Indices, columns: Indices, values: Vector, d: Vector, out: Vector
) -> None:
    for row in range(d.size):
        largest = 0.0
        for k in range(pointers[row], pointers[row + 1]):
            column = columns[k]
            entry = abs(values[k]) * d[row] * d[column]
            largest = max(largest, entry)
            out[column] = max(out[column], entry)
        out[row] = max(out[row], largest)


@kernel(reorder=True)
def _dense_largest(M: Matrix, d: Vector, out: Vector) -> None:
    # Non-negative floats order like their bit patterns, and a maximum of integers vectorises.
    entries = np.empty(d.size)
    bits, out_bits = entries.view(np.int64), out.view(np.int64)
    for row in range(d.size):
        for column in range(d.size):
            entries[column] = abs(M[row, column]) * d[row] * d[column]
        largest = 0
        for column in range(d.size):
            largest = max(largest, bits[column])
            out_bits[column] = max(out_bits[column], bits[column])
        out_bits[row] = max(out_bits[row], largest)
