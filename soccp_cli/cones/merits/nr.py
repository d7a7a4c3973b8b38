"""The natural residual, squared."""

from soccp_cli.base.compiled import kernel
from soccp_cli.base.registry import register
from soccp_cli.cones.planar import PlanarMerit, Planes, pair, store, total
from soccp_cli.cones.planar_triples import ZERO, derivative, inner, natural, plus, spectral


@register("nr")
class NR(PlanarMerit):
    """Natural residual: ½‖x − (x − y)₊‖². Its gradient jumps where x − y has a spectral value 0."""

    descends_if = "strongly monotone"

    def blocks(self, planes: Planes) -> float:
        return _squared_residual(planes)


@kernel
def _squared_residual(planes: Planes) -> float:
    for block in range(planes.shape[1]):
        x, y = pair(planes, block)
        r = natural(x, y)
        lower, upper, axis = spectral(plus(x, -1.0, y))
        if lower > 0.0:
            gy = r
        elif upper <= 0.0:
            gy = ZERO
        else:
            gy = derivative(axis, 0.0, 1.0, upper / (upper - lower), r)
        store(planes, block, 0.5 * inner(r, r), plus(r, -1.0, gy), gy)
    return total(planes)
