"""M + H as a sparse matrix, factorised without pivoting.

A small cone's block of H is written out. A large one enters as a diagonal and two extra columns.
"""

import math
from functools import cached_property

import numpy as np

from soccp_cli.base.arrays import Indices, Vector, signed
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.spectral import LARGEST_FULL_BLOCK, block_entry, eigenvalues
from soccp_cli.kkt.factorisation import Factorisation
from soccp_cli.linalg import costs
from soccp_cli.linalg.csr import Csr
from soccp_cli.linalg.sparse_ldu import SparseLDU
from soccp_cli.linalg.supernodes import analyse

_LEAST_PIVOT = 0.1  # of the shift
# Of a block's largest eigenvalue: what writing it out may take from its least. That much is added
# to its diagonal, or the block could be indefinite, and the factors would blow up.
_ROUNDING = 4e-16


class SparseFactorisation(Factorisation):
    """LDU on a fixed pattern. With `signs`, diag(signs)·M is symmetric, and the work is halved.

    The analysis gives up, with infinite `flops`, once those would exceed `max_flops`. With
    `indefinite` the pivots keep whatever signs they come with, and so show the inertia.
    """

    def __init__(
        self,
        M: Csr,
        offsets: Indices,
        signs: Vector | None,
        max_flops: float = math.inf,
        *,
        indefinite: bool = False,
    ) -> None:
        self._offsets, self._symmetric, self._indefinite = offsets, signs is not None, indefinite
        self._signs = np.ones(M.pointers.size - 1) if signs is None else signs
        self._rows, self._columns, groups, self._pivot_signs = _list_pattern(
            M.pointers, M.columns, offsets, self._signs, self._symmetric
        )
        sides = 1 if self._symmetric else 2
        plain_flops = max_flops * costs.DENSE_SPEEDUP / sides
        self._analysis = analyse(self._rows, self._columns, groups, plain_flops)
        self.flops = math.inf
        if self._analysis is not None:
            tree, flops = self._analysis
            stored = int(tree.panel_at[-1])
            self.flops = sides * (flops + costs.STORED_ENTRY * stored)
            self.is_cheap = _plain_flops(tree.first, tree.below) < costs.CHEAP_FLOPS * stored

    @cached_property
    def ldu(self) -> SparseLDU:
        assert self._analysis is not None
        signs = 0.0 * self._pivot_signs if self._indefinite else self._pivot_signs
        ldu = SparseLDU(self._analysis[0], self._rows, self._columns, signs, self._symmetric)
        ldu.row_factors = self._signs
        return ldu

    def load(self, M: Csr) -> None:
        super().load(M)
        self._entries = np.empty(self._rows.size)
        """Those of H, and then those of M."""
        _list_values(*M, self._signs, self._symmetric, self._entries)

    def factor(self, axis: Vector, H: Vector, shift: float) -> bool:
        _list_spectral_values(self._offsets, axis, H, self._signs, self._symmetric, self._entries)
        self.ldu.factor(self._entries, _LEAST_PIVOT * shift)
        return True

    def solve(self, rhs: Vector, out: Vector, transposed: bool = False) -> None:
        if not (transposed and self._symmetric):
            self.ldu.solve(rhs, out, transposed)
            return
        n = self._signs.size
        self.ldu.solve(self._signs * rhs[:n], out)
        out[:n] *= self._signs

    def inertia(self) -> int:
        expected = np.count_nonzero(self._pivot_signs > 0.0)
        return int(expected - np.count_nonzero(self.ldu.pivots > 0.0))


@kernel
def _plain_flops(first: Indices, below: Indices) -> float:
    total = 0.0
    for s in range(below.size):
        width = first[s + 1] - first[s]
        total += width * (below[s] + 0.5 * width) ** 2
    return total


@kernel
def _list_pattern(
    pointers: Indices, indices: Indices, offsets: Indices, signs: Vector, symmetric: bool
) -> tuple[Indices, Indices, Indices, Vector]:
    """The rows and columns of the entries, the groups of variables that stay together, and the
    signs that the pivots must have."""
    n, extra = signs.size, 0
    room = indices.size + n
    for block in range(offsets.size - 1):
        size = signed(offsets[block + 1] - offsets[block])
        room += 4 * size + 2 if size > LARGEST_FULL_BLOCK else size * size
        extra += 2 if size > LARGEST_FULL_BLOCK else 0
    rows, columns = np.empty(room, np.uint32), np.empty(room, np.uint32)
    groups, pivot_signs = np.empty(n + extra, np.int64), np.empty(n + extra)
    for i in range(n + extra):
        groups[i] = 1
        pivot_signs[i] = signs[i] if symmetric and i < n else 0.0
    joined, extra = 0, n
    for block in range(offsets.size - 1):
        head, size = signed(offsets[block]), signed(offsets[block + 1] - offsets[block])
        if size > LARGEST_FULL_BLOCK:
            pivot_signs[extra], pivot_signs[extra + 1] = -pivot_signs[head], pivot_signs[head]
            extra += 2
        else:
            groups[head - joined] = size
            joined += size - 1
    count = _list_spectral_pattern(offsets, n, symmetric, rows, columns)
    for i in range(n):
        for k in range(pointers[i], pointers[i + 1]):
            if indices[k] <= i or not symmetric:
                rows[count], columns[count] = i, indices[k]
                count += 1
    return rows[:count], columns[:count], groups[: groups.size - joined], pivot_signs


@kernel
def _list_values(
    pointers: Indices,
    columns: Indices,
    values: Vector,
    signs: Vector,
    symmetric: bool,
    entries: Vector,
) -> None:
    count = entries.size
    for i in range(signs.size - 1, -1, -1):
        for k in range(signed(pointers[i + 1]) - 1, signed(pointers[i]) - 1, -1):
            if columns[k] <= i or not symmetric:
                count -= 1
                entries[count] = signs[i] * values[k]


@kernel(inline=True)
def _list_spectral_pattern(
    offsets: Indices, n: int, symmetric: bool, rows: Indices, columns: Indices
) -> int:
    """List the places of the entries of `_list_spectral_values`, and return their number.

    The diagonal comes first. If `symmetric`, only the lower triangle is listed. The extra columns
    of large cones follow all others, in pairs.
    """
    for i in range(n):
        rows[i] = columns[i] = i
    count = extra = n
    for block in range(offsets.size - 1):
        head, end = int(offsets[block]), int(offsets[block + 1])
        large = end - head > LARGEST_FULL_BLOCK
        for i in range(extra if large else head + 1, extra + 2 if large else end):
            for j in range(head, end if large else i):
                for mirror in range(1 if symmetric else 2):
                    rows[count], columns[count] = (signed(j), i) if mirror else (i, signed(j))
                    count += 1
            if large:
                rows[count] = columns[count] = i
                count += 1
        extra += 2 * large
    return count


@kernel
def _list_spectral_values(
    offsets: Indices, axis: Vector, values: Vector, signs: Vector, symmetric: bool, entries: Vector
) -> None:
    """The entries of diag(signs)·H.

    The pivots of a large cone's extra columns have the opposite and then the same sign as its own.
    """
    for i in range(signs.size):
        entries[i] = signs[i] * values[i]
    count, copies = signs.size, 1 if symmetric else 2
    for block in range(offsets.size - 1):
        head, end = signed(offsets[block]), signed(offsets[block + 1])
        sign, spectrum = signs[head], eigenvalues(values, head, end)
        if end - head <= LARGEST_FULL_BLOCK:
            margin = _ROUNDING * max(spectrum[0], spectrum[1])
            for i in range(head, end):
                entries[i] = sign * (block_entry(axis, spectrum, head, i, i) + margin)
                for j in range(head, i):
                    entries[count] = entries[count + copies - 1] = sign * block_entry(
                        axis, spectrum, head, i, j
                    )
                    count += copies
            continue
        across = spectrum[2]
        entries[head] = entries[head + 1] = sign * across
        for side in range(2):
            turn = 1.0 - 2.0 * side
            length = math.sqrt(0.5 * across * abs(spectrum[side] - across))
            for i in range(head, end):
                entries[count] = entries[count + copies - 1] = length * (
                    1.0 if i == head else turn * axis[i]
                )
                count += copies
            entries[count] = -turn * sign * across
            count += 1
