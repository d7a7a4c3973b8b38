"""The Levenberg-Marquardt method on the Fischer-Burmeister function Φ, with a line search.

With W a generalised Jacobian of Φ, the direction solves (W'W + μI)d = −W'Φ for μ = damping·‖Φ‖. It
exists and descends on Ψ = ½‖Φ‖² even where W is singular. For a monotone F, every limit point is a
solution. The rate is quadratic where the generalised Jacobians are nonsingular.

This is the method's usual form, recalled, and follows no one paper. Pan and Chen (2011) apply such
a method to a larger system, but only their abstract was at hand. So the default damping is ours,
and no published count has been compared. The tests check the direction against differences of Φ.
"""

from pydantic import Field
from scipy.sparse.linalg import LinearOperator

from soccp_cli.base.arrays import Vector
from soccp_cli.base.registry import register
from soccp_cli.cones.arithmetic import dot
from soccp_cli.driver.iterates import Halt
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.kkt.damped_least_squares import damped_least_squares
from soccp_cli.methods.newton.fb_equation import FbDescent, FbPoint


@register("levenberg-marquardt")
class LevenbergMarquardt(FbDescent):
    """The Levenberg-Marquardt method on the Fischer-Burmeister function, with a line search."""

    result_columns = ("mu", "step")

    damping: float = Field(1e-4, gt=0)
    """The multiple of I that is added to W'W is this times ‖Φ‖."""

    def direction(self, run: Run, point: FbPoint) -> tuple[Vector, float]:
        W = point.linearised(run.jacobian(point.z, point.F))
        if isinstance(W.J, LinearOperator):
            raise Halt("not_applicable", "levenberg-marquardt needs the Jacobian's entries")
        mu = self.damping * point.norm
        run.record(mu=mu)
        d = damped_least_squares(W, -point.Phi, mu)
        if d is None or not (slope := dot(point.Phi, W.apply(d))) < 0.0:
            raise Halt(Status.STALLED, certificate=point.z)
        return d, slope
