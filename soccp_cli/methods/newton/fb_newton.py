"""The semismooth Newton method on the Fischer-Burmeister function, with a line search.

It solves Φ(z) = z + F − (z² + F²)^½ = 0, where a free variable's equation is F = 0, and descends on
Ψ = ½‖Φ‖². For a monotone F, every limit point is a solution. The rate is quadratic where the
generalised Jacobians of Φ are nonsingular.

The scheme is that of De Luca, Facchinei and Kanzow for half-lines, with the Jordan product.
"""

from typing import Any

import numpy as np
from pydantic import Field

from soccp_cli.base.arrays import Vector
from soccp_cli.base.registry import register
from soccp_cli.cones.arithmetic import dot, norm
from soccp_cli.driver.iterates import Halt
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.methods.newton.fb_equation import FbDescent, FbPoint


@register("fb-newton")
class FbNewton(FbDescent):
    """The semismooth Newton method on the Fischer-Burmeister function, with a line search."""

    result_columns = ("gradient_steps", "regularised_steps", "step")

    rho: float = Field(1e-8, ge=0)
    """Newton's direction d is taken if the slope along it is at most −rho·‖d‖^p."""
    p: float = Field(2.1, gt=2)
    """The power in that test."""

    def direction(self, run: Run, point: FbPoint) -> tuple[Vector, float]:
        """Newton's direction if it descends enough, or else −∇Ψ; and the slope along it."""
        J, Phi = run.jacobian(point.z, point.F), point.Phi
        W = point.linearised(J)
        solution = run.newton.solve(W, -Phi)
        if solution is not None:
            slope = dot(Phi, W.A @ solution.d + W.B @ solution.change)
            if slope < -self.rho * np.power(norm(solution.d), self.p):
                return solution.d, slope
        run.count("gradient_steps")
        gradient = W.A.T @ Phi + _transposed_product(J, W.B.T @ Phi)
        if not dot(gradient, gradient) > 0.0:
            raise Halt(Status.STALLED, certificate=point.z)
        return -gradient, -dot(gradient, gradient)


def _transposed_product(J: Any, v: Vector) -> Vector:
    try:
        return J.T @ v
    except NotImplementedError:
        reason = "Newton's direction does not descend, and a gradient step needs an rmatvec"
        raise Halt(Status.STALLED, reason) from None
