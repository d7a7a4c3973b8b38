"""The compiled merits' common ground: every cone is reduced to one of size 3.

A merit does not change when both tails of a block are rotated together, and its gradients lie in
the plane of those tails. So two passes over a block find coordinates in that plane, the merit is a
formula in five numbers, and one more pass rotates the gradients back. The coordinates come from a
Gram-Schmidt step and not from the three inner products, which would lose half the digits where the
tails are nearly parallel, as they are near a solution.
"""

import math
from abc import abstractmethod
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from soccp_cli.base.arrays import Indices, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.cone import Cone
from soccp_cli.cones.merit import Evaluator, Merit
from soccp_cli.cones.planar_triples import Triple

Planes: TypeAlias = NDArray[np.float64]
"""A column per block: x0, x1, y0, y1, y2 (x2 is zero), y1/x1, both gradients and the value."""

_ROWS = 13
_NEGLIGIBLE = 1e-290  # a sum of squares below this has lost digits to underflow


class PlanarMerit(Merit):
    """ψ0(x'y) plus a sum over the blocks."""

    @abstractmethod
    def blocks(self, planes: Planes) -> float:
        """The sum over the blocks. Their gradients are left in `planes`."""

    def of_gap(self, gap: float) -> tuple[float, float]:
        """ψ0 and its derivative."""
        return 0.0, 0.0

    def compute(self, x: Vector, y: Vector, cone: Cone) -> tuple[float, Vector, Vector]:
        evaluator, gx, gy = _Planar(self, cone), np.empty(cone.dim), np.empty(cone.dim)
        value = evaluator.value(cone.checked(x), cone.checked(y))
        evaluator.gradients(gx, gy)
        return value, gx, gy

    def _block_evaluator(self, cone: Cone) -> Evaluator:
        # A subclass with a `compute` of its own means that one.
        if type(self).compute is not PlanarMerit.compute:
            return super()._block_evaluator(cone)
        return _Planar(self, cone)


class _Planar(Evaluator):
    def __init__(self, psi: PlanarMerit, cone: Cone) -> None:
        self._blocks, self._of_gap = psi.blocks, psi.of_gap
        self._offsets = cone.offsets
        self._planes = np.empty((_ROWS, cone.sizes.size))

    def value(self, x: Vector, y: Vector) -> float:
        self._x, self._y = x, y
        gap = _reduce(self._offsets, x, y, self._planes)
        value, self._slope = self._of_gap(gap)
        value += self._blocks(self._planes)
        # Any NaN or inf in x or y shows in the gap, while a projection may hide it.
        return value if math.isfinite(gap) else math.nan

    def gradients(self, gx: Vector, gy: Vector) -> None:
        _expand(self._offsets, self._x, self._y, self._planes, self._slope, gx, gy)

    def without_gap_term(self, gy: Vector) -> Vector:
        return gy - self._slope * self._x if self._slope else gy


@kernel(inline=True)
def pair(planes: Planes, block: int) -> tuple[Triple, Triple]:
    """x and y of one block."""
    x = planes[0, block], planes[1, block], 0.0
    return x, (planes[2, block], planes[3, block], planes[4, block])


@kernel(inline=True)
def stored(planes: Planes, block: int) -> tuple[Triple, Triple]:
    """The gradients of one block."""
    gx = planes[6, block], planes[7, block], planes[8, block]
    return gx, (planes[9, block], planes[10, block], planes[11, block])


@kernel(inline=True)
def store(planes: Planes, block: int, value: float, gx: Triple, gy: Triple) -> None:
    planes[6, block], planes[7, block], planes[8, block] = gx
    planes[9, block], planes[10, block], planes[11, block] = gy
    planes[12, block] = value


@kernel(reorder=True)
def total(planes: Planes) -> float:
    """The sum of the stored values. Left in a merit's own loop, it would stop that vectorising."""
    value = 0.0
    for block in range(planes.shape[1]):
        value += planes[12, block]
    return value


@kernel(reorder=True)
def _reduce(offsets: Indices, x: Vector, y: Vector, planes: Planes) -> float:
    """Fill in the coordinates, and return x'y."""
    gap = 0.0
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        xx = xy = rest = 0.0
        for i in range(head + 1, end):
            xx += x[np.uint64(i)] * x[np.uint64(i)]
            xy += x[np.uint64(i)] * y[np.uint64(i)]
        ratio = 0.0 if xx < _NEGLIGIBLE else xy / xx
        for i in range(head + 1, end):
            across = y[np.uint64(i)] - ratio * x[np.uint64(i)]
            rest += across * across
        norm = 0.0 if xx < _NEGLIGIBLE else math.sqrt(xx)
        planes[0, block], planes[1, block] = x[head], norm
        planes[2, block], planes[3, block] = y[head], ratio * norm
        planes[4, block] = 0.0 if rest < _NEGLIGIBLE else math.sqrt(rest)
        planes[5, block] = ratio
        gap += x[head] * y[head] + xy
    return gap


@kernel
def _expand(
    offsets: Indices, x: Vector, y: Vector, planes: Planes, slope: float, gx: Vector, gy: Vector
) -> None:
    """The blocks' gradients in the original coordinates, plus `slope` times those of x'y."""
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        a, b = stored(planes, block)
        first = 0.0 if planes[1, block] == 0.0 else 1.0 / planes[1, block]
        second = 0.0 if planes[4, block] == 0.0 else 1.0 / planes[4, block]
        a1, a2, b1, b2 = a[1] * first, a[2] * second, b[1] * first + slope, b[2] * second
        ratio = planes[5, block]
        gx[head], gy[head] = a[0] + slope * y[head], b[0] + slope * x[head]
        for i in range(head + 1, end):
            xi, yi = x[np.uint64(i)], y[np.uint64(i)]
            across = yi - ratio * xi
            gx[np.uint64(i)] = a1 * xi + a2 * across + slope * yi
            gy[np.uint64(i)] = b1 * xi + b2 * across
