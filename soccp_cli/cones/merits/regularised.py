"""Merits with a term that penalises a positive x'y, and so bounds their level sets.

The term is ψ0(x'y) of the whole vectors, or for the hatted merits ½‖(x∘y)₊‖² of each block.
"""

from typing import Literal

from soccp_cli.base.compiled import kernel
from soccp_cli.base.registry import register
from soccp_cli.cones.merits.fb import root_term
from soccp_cli.cones.planar import PlanarMerit, Planes, pair, store, stored, total
from soccp_cli.cones.planar_triples import inner, jordan, negative, plus, positive


class _WithGap(PlanarMerit):
    psi0: Literal["quadratic", "quartic"] = "quadratic"
    """ψ0(t) is max(t, 0)²/2 or max(t, 0)⁴/4."""

    def of_gap(self, gap: float) -> tuple[float, float]:
        if gap <= 0.0:
            return 0.0, 0.0
        if self.psi0 == "quadratic":
            return 0.5 * gap * gap, gap
        cube = gap * gap * gap
        return 0.25 * gap * cube, cube


@register("yf")
class YF(_WithGap):
    """Yamashita-Fukushima: ψ0(x'y) + fb."""

    descends_if = "monotone"

    def blocks(self, planes: Planes) -> float:
        return root_term(planes, 2.0, False)


@register("lt1")
class LT1(_WithGap):
    """Luo-Tseng: ψ0(x'y) + ½‖x₋‖² + ½‖y₋‖²."""

    descends_if = "strongly monotone"

    def blocks(self, planes: Planes) -> float:
        return _outside_term(planes)


@register("lt2")
class LT2(_WithGap):
    """Luo-Tseng: ψ0(x'y) + ½‖φ₊‖², with the φ of fb."""

    descends_if = "monotone"

    def blocks(self, planes: Planes) -> float:
        return root_term(planes, 2.0, True)


@register("yf-hat")
class YFHat(PlanarMerit):
    """½‖(x∘y)₊‖² + fb."""

    def blocks(self, planes: Planes) -> float:
        return root_term(planes, 2.0, False) + _add_product_term(planes)


@register("lt1-hat")
class LT1Hat(PlanarMerit):
    """½‖(x∘y)₊‖² + ½‖x₋‖² + ½‖y₋‖²."""

    def blocks(self, planes: Planes) -> float:
        return _outside_term(planes) + _add_product_term(planes)


@register("lt2-hat")
class LT2Hat(PlanarMerit):
    """½‖(x∘y)₊‖² + ½‖φ₊‖², with the φ of fb."""

    def blocks(self, planes: Planes) -> float:
        return root_term(planes, 2.0, True) + _add_product_term(planes)


@kernel
def _outside_term(planes: Planes) -> float:
    for block in range(planes.shape[1]):
        x, y = pair(planes, block)
        gx, gy = negative(x), negative(y)
        store(planes, block, 0.5 * (inner(gx, gx) + inner(gy, gy)), gx, gy)
    return total(planes)


@kernel
def _add_product_term(planes: Planes) -> float:
    """½‖(x∘y)₊‖². Its gradients are added to those of the term before it."""
    for block in range(planes.shape[1]):
        x, y = pair(planes, block)
        gx, gy = stored(planes, block)
        v = positive(jordan(x, y))
        gx, gy = plus(gx, 1.0, jordan(y, v)), plus(gy, 1.0, jordan(x, v))
        store(planes, block, 0.5 * inner(v, v), gx, gy)
    return total(planes)
