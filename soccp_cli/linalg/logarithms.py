"""Units that bring the entries of a matrix and a vector nearest to 1, after Curtis and Reid.

It is least squares on their logarithms, which no change of units can alter. Outliers, such as a
penalty of 1e20 or a 1e-17 that stands for 0, lose their pull.
"""

import math

import numpy as np

from soccp_cli.base.arrays import Indices, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.linalg.csr import Csr

_FIXED_SWEEPS = 4  # in which the rows keep the units of their constants
_SWEEPS, _MAX_SWEEPS = 10, 100  # the further ones only reach blocks that are far from any constant
_STILL = 0.5  # the largest change of a logarithm with which the sweeps end early
_FULL_PULL = 3.0  # the logarithm of an entry, beyond which it counts as an outlier


def fit_units(M: Csr, constants: Vector, block: Indices) -> tuple[Vector, Vector]:
    """The units of z and of the rows of Mz + constants, or NaN where nothing determines them.

    `block` numbers the blocks of the entries, on each of which both are constant.
    """
    count = block.max(initial=-1) + 1
    given, columns = np.empty(count), np.full(count, np.nan)
    given[block] = np.log(constants)
    rows = given.copy()
    logs, sums = np.log(np.abs(M.values)), np.empty((2, count))
    _sweep(M.pointers, M.columns, logs, block, given, rows, columns, *sums)
    return np.exp(columns[block]), np.exp(np.where(np.isfinite(rows), rows, np.nan)[block])


@kernel(inline=True)
def _pull(excess: float) -> float:
    """The weight of an entry with this logarithm. A tiny one may stand for 0, and counts least."""
    if excess < -_FULL_PULL:
        return _FULL_PULL * _FULL_PULL / (excess * excess)
    return _FULL_PULL / excess if excess > _FULL_PULL else 1.0


@kernel
def _sweep(
    pointers: Indices,
    indices: Indices,
    logs: Vector,
    block: Indices,
    constants: Vector,
    rows: Vector,
    columns: Vector,
    totals: Vector,
    weights: Vector,
) -> None:
    """Weighted means of the logarithms, for the columns and the rows in turn.

    A block that no sweep has reached yet is not finite.
    """
    for sweep in range(_MAX_SWEEPS):
        moved = 0.0
        for by_rows in range(2 if sweep >= _FIXED_SWEEPS else 1):
            for b in range(columns.size):
                known = by_rows and math.isfinite(constants[b])
                weights[b] = _pull(constants[b] - rows[b]) if known else 0.0
                totals[b] = weights[b] * constants[b] if known else 0.0
            for i in range(block.size):
                row, own = rows[block[i]], np.uint64(block[i])
                for k in range(pointers[i], pointers[i + 1]):
                    other = np.uint64(block[indices[k]])
                    wanted = logs[k] + columns[other] if by_rows else row - logs[k]
                    if math.isfinite(wanted):
                        excess = logs[k] + columns[other] - row
                        weight = _pull(excess) if math.isfinite(excess) else 1.0
                        at = own if by_rows else other
                        totals[at] += weight * wanted
                        weights[at] += weight
            fitted = rows if by_rows else columns
            for b in range(columns.size):
                if weights[b] > 0.0:
                    mean = totals[b] / weights[b]
                    change = abs(mean - fitted[b]) if math.isfinite(fitted[b]) else math.inf
                    moved = max(moved, change)
                    fitted[b] = mean
        if sweep >= _FIXED_SWEEPS and moved < (_STILL if sweep < _SWEEPS else math.inf):
            return
