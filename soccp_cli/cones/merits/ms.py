"""The implicit Lagrangian of Mangasarian and Solodov."""

from pydantic import Field

from soccp_cli.base.compiled import kernel
from soccp_cli.base.registry import register
from soccp_cli.cones.planar import PlanarMerit, Planes, pair, store, total
from soccp_cli.cones.planar_triples import Triple, inner, natural, plus, spectral, times


@register("ms")
class MS(PlanarMerit):
    """Mangasarian-Solodov: x'y + (‖(x − αy)₊‖² − ‖x‖² + ‖(y − αx)₊‖² − ‖y‖²)/2α."""

    descends_if = "strongly monotone"

    alpha: float = Field(2.0, gt=1)
    """α of the formula."""

    def blocks(self, planes: Planes) -> float:
        return _lagrangian(planes, self.alpha)


@kernel
def _lagrangian(planes: Planes, alpha: float) -> float:
    """The definition subtracts terms that stay large near a solution; these all tend to zero."""
    for block in range(planes.shape[1]):
        x, y = pair(planes, block)
        r = natural(x, times(alpha, y))
        t = natural(y, times(alpha, x))
        overlap = _inner_of_projections(plus(x, -alpha, y), plus(y, -alpha, x))
        value = inner(r, t) - (inner(r, r) + inner(t, t)) / (2.0 * alpha) - overlap
        store(planes, block, value, plus(t, -1.0 / alpha, r), plus(r, -1.0 / alpha, t))
    return total(planes)


@kernel(inline=True)
def _inner_of_projections(p: Triple, q: Triple) -> float:
    """p₊'q₊, as a sum of terms that are not negative."""
    p1, p2, p_axis = spectral(p)
    q1, q2, q_axis = spectral(q)
    p1, p2, q1, q2 = max(p1, 0.0), max(p2, 0.0), max(q1, 0.0), max(q2, 0.0)
    axes = plus(p_axis, 1.0, q_axis)
    return 0.5 * (p1 * q2 + p2 * q1) + 0.125 * (p2 - p1) * (q2 - q1) * inner(axes, axes)
