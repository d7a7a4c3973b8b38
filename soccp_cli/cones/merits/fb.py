"""The Fischer-Burmeister function, and the family of Kanzow and Kleinmichel around it."""

import math

from pydantic import Field

from soccp_cli.base.compiled import kernel
from soccp_cli.base.registry import register
from soccp_cli.cones.planar import PlanarMerit, Planes, pair, store, total
from soccp_cli.cones.planar_triples import (
    ZERO,
    Triple,
    derivative,
    inner,
    jordan,
    plus,
    positive,
    spectral,
    times,
)

_UNDERFLOW = 1e-300
_WELL_INSIDE = 0.1


@register("fb")
class FB(PlanarMerit):
    """Fischer-Burmeister: ½‖φ‖² with φ = √(x² + y²) − x − y."""

    descends_if = "monotone"

    def blocks(self, planes: Planes) -> float:
        return root_term(planes, 2.0, False)


@register("kk")
class KK(PlanarMerit):
    """Kanzow-Kleinmichel: ½‖φ‖² with φ = √((x − y)² + lam·x∘y) − x − y."""

    descends_if = "monotone"

    lam: float = Field(2.0, gt=0, lt=4)
    """2 gives fb, and towards 0 φ becomes twice the natural residual."""

    def blocks(self, planes: Planes) -> float:
        return root_term(planes, self.lam, False)


@kernel
def root_term(planes: Planes, lam: float, projected: bool) -> float:
    """½‖φ‖², or ½‖φ₊‖² if `projected`."""
    c, ss = 0.5 * lam - 1.0, 0.25 * lam * (4.0 - lam)
    for block in range(planes.shape[1]):
        x, y = pair(planes, block)
        a, b = plus(x, c, y), plus(y, c, x)
        w = plus(jordan(a, a), ss, jordan(y, y))
        _, upper, u = spectral(times(1.0 / w[0], w))
        # The root of w has the spectral values r1 and r2. As a difference, r1² would cancel near
        # the boundary, so it is found as a sum of squares.
        da, db, dy = _off_axis(a, u), _off_axis(b, u), _off_axis(y, u)
        r1, r2 = math.sqrt(inner(da, da) + ss * inner(dy, dy)), math.sqrt(upper * w[0])
        secant = 1.0 / (r1 + r2)
        phi = _phi(x, y, (0.5 * (r1 + r2), secant * w[1], secant * w[2]), r2, lam)
        v = positive(phi) if projected else phi
        # The root's slope at r1 is unbounded, so it goes with da and db, which are at most r1.
        h = derivative(u, 0.0, 1.0 / r2, 2.0 * secant, v)
        k = 0.0 if r1 == 0.0 else 0.5 * (v[0] - inner(u, v)) / r1
        gx = plus(plus(jordan(a, h), k, (-inner(u, da), da[1], da[2])), -1.0, v)
        gy = plus(plus(jordan(b, h), k, (-inner(u, db), db[1], db[2])), -1.0, v)
        if w[0] < _UNDERFLOW:  # tested last, since an early exit would stop the loop vectorising
            v = gx = gy = ZERO
        store(planes, block, 0.5 * inner(v, v), gx, gy)
    return total(planes)


@kernel(inline=True)
def _off_axis(x: Triple, u: Triple) -> Triple:
    return 0.0, x[1] - x[0] * u[1], x[2] - x[0] * u[2]


@kernel(inline=True)
def _phi(x: Triple, y: Triple, root: Triple, r2: float, lam: float) -> Triple:
    """root − x − y, which cancels when one of x and y is far smaller than the other.

    Then p = root + x + y lies well inside the cone, and φ solves p∘φ = (lam − 4)·x∘y.
    """
    both = plus(x, 1.0, y)
    p = plus(root, 1.0, both)
    tail, room = p[1] * p[1] + p[2] * p[2], p[0] - _WELL_INSIDE * r2
    if room <= 0.0 or room * room < tail:
        return plus(root, -1.0, both)
    v = times((lam - 4.0) / p[0], jordan(x, y))
    head = (p[0] * v[0] - p[1] * v[1] - p[2] * v[2]) / (p[0] * p[0] - tail)
    return head * p[0], v[1] - head * p[1], v[2] - head * p[2]
