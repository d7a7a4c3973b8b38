"""The Jordan algebra of one cone of size 3, on tuples, which kernels keep in registers."""

import math
from typing import TypeAlias

from soccp_cli.base.compiled import kernel

Triple: TypeAlias = tuple[float, float, float]

ZERO = (0.0, 0.0, 0.0)


@kernel(inline=True)
def times(a: float, x: Triple) -> Triple:
    return a * x[0], a * x[1], a * x[2]


@kernel(inline=True)
def plus(x: Triple, a: float, y: Triple) -> Triple:
    """x + a·y."""
    return x[0] + a * y[0], x[1] + a * y[1], x[2] + a * y[2]


@kernel(inline=True)
def inner(x: Triple, y: Triple) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@kernel(inline=True)
def jordan(x: Triple, y: Triple) -> Triple:
    """x∘y."""
    return inner(x, y), x[0] * y[1] + y[0] * x[1], x[0] * y[2] + y[0] * x[2]


@kernel(inline=True)
def spectral(x: Triple) -> tuple[float, float, Triple]:
    """The spectral values, the smaller first, and the axis: a unit vector with a zero head."""
    norm = math.sqrt(x[1] * x[1] + x[2] * x[2])
    if norm == 0.0:
        return x[0], x[0], (0.0, 1.0, 0.0)
    return x[0] - norm, x[0] + norm, times(1.0 / norm, (0.0, x[1], x[2]))


@kernel(inline=True)
def compose(lower: float, upper: float, axis: Triple) -> Triple:
    """The inverse of `spectral`."""
    half = 0.5 * (upper - lower)
    return 0.5 * (upper + lower), half * axis[1], half * axis[2]


@kernel(inline=True)
def positive(x: Triple) -> Triple:
    """x₊, the projection on the cone."""
    lower, upper, axis = spectral(x)
    if lower >= 0.0:
        return x
    return ZERO if upper <= 0.0 else compose(0.0, upper, axis)


@kernel(inline=True)
def negative(x: Triple) -> Triple:
    """x₋ = x − x₊, without that subtraction."""
    return times(-1.0, positive(times(-1.0, x)))


@kernel(inline=True)
def natural(x: Triple, y: Triple) -> Triple:
    """x − (x − y)₊. It equals y − (y − x)₊, and the form that subtracts less is taken."""
    if x[0] >= y[0]:
        x, y = y, x
    return plus(x, -1.0, positive(plus(x, -1.0, y)))


@kernel(inline=True)
def derivative(axis: Triple, lower: float, upper: float, across: float, v: Triple) -> Triple:
    """J·v for a spectral function: its slopes at the spectral values, and the secant between."""
    along = inner(axis, v)
    in_plane = compose(lower * (v[0] - along), upper * (v[0] + along), axis)
    return plus(in_plane, across, plus((0.0, v[1], v[2]), -along, axis))
