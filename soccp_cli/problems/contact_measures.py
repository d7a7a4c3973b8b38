"""Kernels that measure how far a point is from the law of friction.

z and F are in standard cones, as in `contact`: r = Dz and F = Dû, with D = diag(1, mu, mu). They
are divided by their unit before anything is squared, or tiny data would underflow to no error.
"""

import math

from soccp_cli.base.arrays import Indices, Vector
from soccp_cli.base.compiled import kernel


@kernel
def add_slip(offsets: Indices, F: Vector) -> None:
    """Turn Du into Dû: add De Saxcé's term ‖FT‖ to each normal component."""
    for contact in range(offsets.size - 1):
        _, F1, F2 = _components(F, offsets, contact, 1.0)
        F[offsets[contact]] += math.hypot(F1, F2)


@kernel
def friction_error(offsets: Indices, mu: Vector, z: Vector, F: Vector, unit: float) -> float:
    """‖r − P(r − û)‖/unit, where P projects on the friction cones."""
    total, weight = 0.0, 1.0 / unit
    for contact in range(mu.size):
        m = mu[contact]
        inverse = 1.0 / m if m > 0.0 else 0.0
        zN, z1, z2 = _components(z, offsets, contact, weight)
        FN, F1, F2 = _components(F, offsets, contact, weight)
        rN, r1, r2, uN, u1, u2 = zN, m * z1, m * z2, FN, inverse * F1, inverse * F2
        top, t1, t2 = rN - uN, r1 - u1, r2 - u2
        norm = math.sqrt(t1 * t1 + t2 * t2)
        if m * norm <= -top:
            total += rN * rN + r1 * r1 + r2 * r2
        elif norm <= m * top:
            total += uN * uN + u1 * u1 + u2 * u2
        else:
            height = (top + m * norm) / (1.0 + m * m)
            shrink = height * m / norm
            total += (rN - height) ** 2 + (r1 - shrink * t1) ** 2 + (r2 - shrink * t2) ** 2
    return math.sqrt(total)


@kernel
def alart_curnier_norm(
    offsets: Indices, mu: Vector, scales: Vector, z: Vector, F: Vector, unit: float
) -> float:
    """The norm of Alart and Curnier's map at r/S and Su, over unit. S is diag(scales)."""
    total, weight = 0.0, 1.0 / unit
    for contact in range(mu.size):
        m = mu[contact]
        normal, tangent = scales[3 * contact], scales[3 * contact + 1]
        zN, z1, z2 = _components(z, offsets, contact, weight)
        FN, F1, F2 = _components(F, offsets, contact, weight)
        xN, yN = zN / normal, normal * (FN - math.sqrt(F1 * F1 + F2 * F2))
        total += (xN if xN <= yN else yN) ** 2
        if m > 0.0:
            x1, x2, y1, y2 = m * z1 / tangent, m * z2 / tangent, tangent * F1 / m, tangent * F2 / m
            norm = math.sqrt((x1 - y1) ** 2 + (x2 - y2) ** 2)
            radius = m * normal / tangent * max(xN - yN, 0.0)
            if norm <= radius:
                total += y1 * y1 + y2 * y2
            else:
                shrink = radius / norm
                total += (x1 - shrink * (x1 - y1)) ** 2 + (x2 - shrink * (x2 - y2)) ** 2
    return math.sqrt(total)


@kernel(inline=True)
def _components(
    x: Vector, offsets: Indices, contact: int, weight: float
) -> tuple[float, float, float]:
    """The three components of a contact, weighted, with zero for those that it lacks."""
    head, end = offsets[contact], offsets[contact + 1]
    first, second = x[head + 1] if head + 1 < end else 0.0, x[head + 2] if head + 2 < end else 0.0
    return weight * x[head], weight * first, weight * second
