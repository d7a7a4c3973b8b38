"""The regularised smoothing Newton method of ReSNA, for mixed problems.

It solves x − P_μ(x − y) = 0 and F(z) + εz − y = 0 while μ and ε tend to zero. For a monotone F with
no free variables and a bounded, nonempty set of solutions, it converges globally and quadratically.

Hayashi, "Manual of ReSNA" (2013), after Hayashi, Yamashita and Fukushima, "A combined smoothing and
regularization method for monotone second-order cone complementarity problems" (2005).
"""

from pydantic import Field

from soccp_cli.base.registry import register
from soccp_cli.cones.smoothing import Smoothing
from soccp_cli.cones.smoothings.chks import SmoothedResidual
from soccp_cli.methods.newton.two_loop import TwoLoop


@register("resna")
class Resna(TwoLoop):
    """Hayashi's regularised smoothing Newton method, on the natural residual."""

    smoothing: Smoothing = SmoothedResidual()
    """The smoothing function φ."""
    kappa_bar: float | None = Field(None, gt=0)
    """Has no effect. ReSNA's manual lists it, but its algorithm does not use it."""

    def regularisation(self, bound: float) -> float:
        return bound
