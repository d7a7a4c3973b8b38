"""Block-diagonal matrices with three eigenvalues to a cone.

With a unit vector a in a cone's tail, the block has one eigenvalue along (1, a), one along
(1, −a), and one for all directions across those two. Nesterov-Todd scalings and Jacobians of the
projection have this form, and so has any function of them. `axis` holds each a in the place of its
tail, and `values` has a row (along, against, across) for each cone, with along ≥ across ≥ against.
"""

import math

import numpy as np

from soccp_cli.base.arrays import Index, Indices, Matrix, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.cone import tail_dot

LARGEST_FULL_BLOCK = 6  # a larger one enters a sparse matrix as a diagonal and two extra columns


@kernel(reorder=True)
def multiply(offsets: Indices, axis: Vector, values: Matrix, x: Vector, out: Vector) -> None:
    """out = H·x on the cones, and x on the free variables. `out` may be x."""
    for i in range(offsets[0]):
        out[i] = x[i]
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        if end - head == 1:
            out[head] = values[block, 0] * x[head]
            continue
        parallel, across = tail_dot(axis, x, head, end), values[block, 2]
        along = 0.5 * values[block, 0] * (x[head] + parallel)
        against = 0.5 * values[block, 1] * (x[head] - parallel)
        out[head], weight = along + against, along - against - across * parallel
        for i in range(head + 1, end):
            j = np.uint64(i)
            out[j] = across * x[j] + weight * axis[j]


@kernel(reorder=True)
def multiply_rows(offsets: Indices, axis: Vector, values: Matrix, X: Matrix, out: Matrix) -> None:
    """out = H·X on the cones. The rows of the free variables are left alone."""
    columns = X.shape[1]
    weight = np.empty(columns)
    for block in range(offsets.size - 1):
        head, end, across = offsets[block], offsets[block + 1], values[block, 2]
        for j in range(columns):
            weight[j] = 0.0
        for i in range(head + 1, end):
            for j in range(columns):
                weight[j] += axis[i] * X[np.uint64(i), j]
        for j in range(columns):
            along = 0.5 * values[block, 0] * (X[head, j] + weight[j])
            against = 0.5 * values[block, 1] * (X[head, j] - weight[j])
            out[head, j], weight[j] = along + against, along - against - across * weight[j]
        for i in range(head + 1, end):
            for j in range(columns):
                out[np.uint64(i), j] = across * X[np.uint64(i), j] + axis[i] * weight[j]


@kernel(inline=True)
def _entry(axis: Vector, values: Matrix, block: int, head: Index, i: int, j: int) -> float:
    along, against, across = values[block, 0], values[block, 1], values[block, 2]
    if i == head and j == head:
        return 0.5 * (along + against)
    if i == head or j == head:
        return 0.5 * (along - against) * axis[max(i, j)]
    return (0.5 * (along + against) - across) * axis[i] * axis[j] + (across if i == j else 0.0)


@kernel
def add_to_dense(offsets: Indices, axis: Vector, values: Matrix, matrix: Matrix) -> None:
    for block in range(offsets.size - 1):
        head, end = np.int64(offsets[block]), np.int64(offsets[block + 1])
        for i in range(head, end):
            for j in range(head, end):
                matrix[i, j] += _entry(axis, values, block, head, i, j)


@kernel
def sparse_entries(
    offsets: Indices,
    axis: Vector,
    values: Matrix,
    shift: float,
    signs: Vector,
    symmetric: bool,
    rows: Indices,
    columns: Indices,
    entries: Vector,
) -> int:
    """List the entries of diag(signs)·(H + shift·I), and return their number.

    If `symmetric`, only the lower triangle is listed. The extra columns of large cones follow all
    others, in pairs; their pivots have the opposite and then the same sign as their cone's.
    """
    count, extra = 0, np.int64(offsets[-1])
    for i in range(offsets[0]):
        rows[count], columns[count], entries[count] = i, i, signs[i] * shift
        count += 1
    for block in range(offsets.size - 1):
        head, end = np.int64(offsets[block]), np.int64(offsets[block + 1])
        sign = signs[head]
        if end - head <= LARGEST_FULL_BLOCK:
            for i in range(head, end):
                for j in range(head, i + 1 if symmetric else end):
                    entry = _entry(axis, values, block, head, i, j) + (shift if i == j else 0.0)
                    rows[count], columns[count], entries[count] = i, j, sign * entry
                    count += 1
            continue
        diagonal = values[block, 2] + shift
        for i in range(head, end):
            rows[count], columns[count], entries[count] = i, i, sign * diagonal
            count += 1
        for side in range(2):
            turn = 1.0 - 2.0 * side
            length = math.sqrt(0.5 * diagonal * abs(values[block, side] - values[block, 2]))
            for mirror in range(1 if symmetric else 2):
                for i in range(head, end):
                    rows[count], columns[count] = (i, extra) if mirror else (extra, i)
                    entries[count] = length * (1.0 if i == head else turn * axis[i])
                    count += 1
            rows[count], columns[count], entries[count] = extra, extra, -turn * sign * diagonal
            count, extra = count + 1, extra + 1
    return count
