"""The merit function of Evtushenko and Purtov."""

from pydantic import Field

from soccp_cli.base.compiled import kernel
from soccp_cli.base.registry import register
from soccp_cli.cones.planar import PlanarMerit, Planes, pair, store, total
from soccp_cli.cones.planar_triples import (
    derivative,
    inner,
    jordan,
    negative,
    plus,
    spectral,
    times,
)


@register("ep")
class EP(PlanarMerit):
    """Evtushenko-Purtov: ½‖φ‖² with φ = ((x + y)₋)²/(2·beta1) − x∘y."""

    beta1: float = Field(1.0, gt=0, le=1)
    """A smaller value penalises an x + y outside the cone more."""

    def blocks(self, planes: Planes) -> float:
        return _penalty(planes, 0.5 / self.beta1)


@kernel
def _penalty(planes: Planes, weight: float) -> float:
    for block in range(planes.shape[1]):
        x, y = pair(planes, block)
        both = plus(x, 1.0, y)
        outside = negative(both)
        phi = plus(times(weight, jordan(outside, outside)), -1.0, jordan(x, y))
        lower, upper, axis = spectral(both)
        if lower >= 0.0:
            secant = 0.0
        elif upper <= 0.0:
            secant = lower + upper
        else:
            secant = -lower * lower / (upper - lower)
        k = times(
            weight, derivative(axis, 2.0 * min(lower, 0.0), 2.0 * min(upper, 0.0), secant, phi)
        )
        gx, gy = plus(k, -1.0, jordan(y, phi)), plus(k, -1.0, jordan(x, phi))
        store(planes, block, 0.5 * inner(phi, phi), gx, gy)
    return total(planes)
