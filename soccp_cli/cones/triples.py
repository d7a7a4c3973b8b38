"""The projection for the commonest case, in which every cone has size 3.

These loops have a fixed stride and no branches, so several cones go through them at once.
"""

import math

from soccp_cli.base.arrays import Indices, Vector
from soccp_cli.base.compiled import kernel


@kernel(inline=True, borrows=True)
def are_triples(offsets: Indices) -> bool:
    if offsets[-1] != offsets[0] + 3 * (offsets.size - 1):
        return False
    others = 0
    for block in range(offsets.size - 1):
        others += offsets[block + 1] != offsets[block] + 3
    return others == 0


@kernel(inline=True, borrows=True)
def project_triples(x: Vector) -> None:
    """x = P(x)."""
    for block in range(x.size // 3):
        top, a, b = x[3 * block], x[3 * block + 1], x[3 * block + 2]
        norm = math.sqrt(a * a + b * b)
        height = 0.0 if norm <= -top else 0.5 * (top + norm)
        shrink = 1.0 if norm <= top else height / norm
        shrink = 0.0 if norm <= -top else shrink
        x[3 * block] = top if norm <= top else height
        x[3 * block + 1], x[3 * block + 2] = shrink * a, shrink * b


@kernel(inline=True, borrows=True)
def residual_of_triples(x: Vector, y: Vector, out: Vector) -> None:
    """out = x − P(x − y), in the form of `cone.natural_residual`."""
    for block in range(x.size // 3):
        i = 3 * block
        x0, x1, x2, y0, y1, y2 = x[i], x[i + 1], x[i + 2], y[i], y[i + 1], y[i + 2]
        top, a, b = x0 - y0, x1 - y1, x2 - y2
        norm, inside = math.sqrt(a * a + b * b), top >= 0.0
        height = 0.0 if norm <= abs(top) else 0.5 * (norm - abs(top))
        shrink = 0.0 if height == 0.0 else (-height if inside else height) / norm
        out[i] = (y0 if inside else x0) - height
        out[i + 1] = (y1 if inside else x1) - shrink * a
        out[i + 2] = (y2 if inside else x2) - shrink * b
