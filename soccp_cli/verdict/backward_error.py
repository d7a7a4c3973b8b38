"""The tests that hold each row to the size of its own terms, so that no large entry hides an error.

A block is a cone or a free variable. For F = Mz + q, T is the norm of a block of |M||z| + |q|. A
point of the cone that passes solves a problem in which each row is changed by at most
a = ROW_SLACK·tol·T + floor, where the floor serves rows whose terms all vanish.

On a cone's boundary z'F shows only the square of the angle by which z and F fail to be opposite.
So each block's natural residual is tested too, in units in which its z and F are comparable.
"""

import math
from typing import NamedTuple

from soccp_cli.base.arrays import Indices, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.arithmetic import projection

ROW_SLACK = 100.0
"""Times tol: the relative change of a row, and the relative gap, that are allowed."""
FLOOR = 1e-4
"""Times tol: the absolute change of a row that is allowed."""
GAP_FLOOR = 0.01
"""Times tol·Σ‖z‖·T: the gap that is allowed where the terms of the gap all cancel."""
ROUNDING = 1e-14
"""Of T: an error, or a q, below this may be rounding."""
INFEASIBLE, NOT_COMPLEMENTARY = 1, 2
"""The marks that `measure` leaves on the entries of a block that fails."""


class Terms(NamedTuple):
    """F = Mz + q, or its linearisation at z."""

    sizes: Vector
    """|M||z| + |q|."""
    q: Vector


class Errors(NamedTuple):
    """The worst block of each row test, by the ratio of its error to a; and the sums of the gap."""

    infeasibility: float
    infeasible_row: int
    complementarity: float
    uncomplementary_row: int
    gap: float
    """Σ|z'F| over the blocks."""
    allowed_gap: float
    weight: float
    """Σ‖z‖·T."""
    relative_infeasibility: float
    """The largest ratio of a block's infeasibility, above its floor, to its T."""
    least_constant: float
    """The least ratio of a block's q to its T, of those that rounding does not explain; or inf."""
    has_lost_constants: bool
    """Whether any q is below the rounding of its T."""


@kernel
def measure(
    offsets: Indices,
    lower: Vector,
    upper: Vector,
    z: Vector,
    F: Vector,
    sizes: Vector,
    q: Vector,
    floors: Vector,
    d: Vector,
    tol: float,
    marks: Indices,
) -> tuple[float, int, float, int, float, float, float, float, float, bool]:
    """The fields of `Errors`. `lower` and `upper` bound the free variables, or are empty.

    z/d and F·d are comparable. With an empty d, the angles are not tested.
    """
    worst_distance = worst_overlap = gap = weight = of_q = of_M = 0.0
    distance_at = overlap_at = 0
    relative, least_constant, is_any_lost = 0.0, math.inf, False
    free = int(offsets[0])
    for block in range(free + offsets.size - 1):
        head = block if block < free else int(offsets[block - free])
        end = head + 1 if block < free else int(offsets[block - free + 1])
        length, T, twist = abs(z[head]), sizes[head], 0.0
        if block < free:
            at_lower = lower.size > 0 and z[head] == lower[head] and F[head] > 0.0
            at_upper = upper.size > 0 and z[head] == upper[head] and F[head] < 0.0
            distance = overlap = 0.0 if at_lower or at_upper else abs(F[head])
        elif end - head == 1:
            distance, overlap = 0.0 if F[head] >= 0.0 else -F[head], abs(F[head]) if length else 0.0
        else:
            scale = d[head] if d.size else math.inf
            length, T, distance, overlap, twist = _cone_errors(z, F, sizes, scale, head, end)
        allowed, mark = ROW_SLACK * tol * T + tol * floors[head], 0
        error = twist if twist > overlap else overlap
        if not error <= allowed:
            mark = NOT_COMPLEMENTARY
            if not error <= worst_overlap * allowed:
                worst_overlap, overlap_at = error / allowed, head
        if not distance <= allowed:
            mark = INFEASIBLE
            if not distance <= worst_distance * allowed:
                worst_distance, distance_at = distance / allowed, head
        gap, weight = gap + length * overlap, weight + length * T
        constant = 0.0
        for i in range(head, end):
            marks[i] = mark
            constant = max(constant, abs(q[i]))
            of_q, of_M = of_q + abs(q[i] * z[i]), of_M + z[i] * (F[i] - q[i])
        if distance - tol * floors[head] > relative * T:
            relative = (distance - tol * floors[head]) / T
        if ROUNDING * T < constant < least_constant * T:
            least_constant = constant / T
        is_any_lost |= 0.0 < constant <= ROUNDING * T
    allowed_gap = ROW_SLACK * tol * (of_q + abs(of_M)) + GAP_FLOOR * tol * weight
    return (
        worst_distance,
        distance_at,
        worst_overlap,
        overlap_at,
        gap,
        allowed_gap,
        weight,
        relative,
        least_constant,
        is_any_lost,
    )


@kernel(inline=True)
def _cone_errors(
    z: Vector, F: Vector, sizes: Vector, d: float, head: int, end: int
) -> tuple[float, float, float, float, float]:
    """‖z‖, T, the distance of F from the cone, |z'F|/‖z‖, and the natural residual of z/d² and F.

    No square overflows.
    """
    unit, z_unit = 1e-300, max(z[head], 1e-300)
    for i in range(head, end):
        unit = max(unit, sizes[i])
    # A z that is larger than the terms counts as their size: F alone must then change.
    weight = min((z_unit / d) / (unit * d), 1.0)
    x_head, top = z[head] / z_unit, F[head] / unit
    terms = (sizes[head] / unit) * (sizes[head] / unit)
    x_tail = tail = product = apart = 0.0
    for i in range(head + 1, end):
        x, y, term = z[i] / z_unit, F[i] / unit, sizes[i] / unit
        terms += term * term
        x_tail += x * x
        tail += y * y
        product += x * y
        apart += (weight * x - y) * (weight * x - y)
    size, tail, apart = math.sqrt(top * top + tail), math.sqrt(tail), math.sqrt(apart)
    length = math.sqrt(x_head * x_head + x_tail)
    distance = size if tail <= -top else (tail - top) * math.sqrt(0.5)
    overlap = abs(x_head * top + product) / length if length else 0.0

    height, shrink = projection(weight * x_head - top, apart, 1.0)
    twist = (weight * x_head - height) * (weight * x_head - height)
    for i in range(head + 1, end):
        entry = (1.0 - shrink) * weight * (z[i] / z_unit) + shrink * (F[i] / unit)
        twist += entry * entry
    return (
        z_unit * length,
        unit * math.sqrt(terms),
        0.0 if tail <= top else unit * distance,
        unit * overlap,
        unit * math.sqrt(twist) if length and d < math.inf else 0.0,
    )
