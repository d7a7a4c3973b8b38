"""The equation Φ(z) = z + F − (z² + F²)^½ = 0, and a line search on Ψ = ½‖Φ‖².

A free variable's equation is F = 0. `fb-newton` and `levenberg-marquardt` differ in the direction.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.cones.arithmetic import dot
from soccp_cli.cones.smoothing import LEAST_MU
from soccp_cli.cones.smoothings.fb import SmoothedFischerBurmeister
from soccp_cli.driver.iterates import Halt, Iterate
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Solver
from soccp_cli.kkt.newton_matrix import NewtonMatrix
from soccp_cli.methods.first_order.line_search import LineSearch, Monotone
from soccp_cli.methods.newton.equations import first_value, identity_start
from soccp_cli.problems.form import StandardForm

_FB = SmoothedFischerBurmeister()


class FbPoint:
    """z with F, Φ and the value of Ψ, which is inf where F is not finite."""

    def __init__(self, run: Run, z: Vector, F: Vector) -> None:
        self._run, self.z, self.F = run, z, F
        self.Phi = _FB.value(z, F, 0.0, run.cone)
        self.Phi[: run.cone.free] = F[: run.cone.free]
        value = 0.5 * dot(self.Phi, self.Phi)
        self.value = value if math.isfinite(value) else math.inf

    @property
    def norm(self) -> float:
        """‖Φ‖."""
        return math.sqrt(2.0 * self.value)

    def linearised(self, J: Matrix) -> NewtonMatrix:
        """A generalised Jacobian of Φ, from that of F: the limit of the smoothed ones at μ = 0."""
        A, B = _FB.jacobians(self.z, self.F, LEAST_MU, self._run.cone)
        return NewtonMatrix(A, B, self._run.newton.checked(J), np.zeros(self.z.size))

    def search(self, rule: LineSearch, values: list[float], d: Vector, slope: float) -> "FbPoint":
        """The point that a line search accepts along d. `values` are those of Ψ so far."""
        run = self._run
        trials: dict[float, FbPoint] = {}

        def at(t: float) -> FbPoint:
            if t not in trials:
                trials.clear()  # only the last one is worth its memory
                z = self.z + t * d
                trials[t] = FbPoint(run, z, run.F(z))
            return trials[t]

        def trial(t: float) -> float:
            if t < run.min_step:
                raise Halt(Status.STEP_TOO_SMALL, certificate=self.z)
            run.newton.check_time_limit()
            return at(t).value

        step = rule.step(trial, values, lambda t: -t * slope)
        run.record(step=step)
        return at(step)


class FbDescent(Solver):
    iteration_limit: ClassVar[int] = 500
    smallest_step: ClassVar[float] = 1e-12

    line_search: LineSearch = Monotone()
    """The rule that accepts a step."""

    @abstractmethod
    def direction(self, run: Run, point: FbPoint) -> tuple[Vector, float]:
        """A direction in which Ψ falls, and the slope of Ψ along it."""

    def default_start(self, problem: StandardForm) -> Vector:
        return identity_start(problem)

    def iterate(self, run: Run) -> Iterator[Iterate]:
        point = FbPoint(run, run.start, first_value(run))
        line_search = self.line_search.for_run()
        values = []
        while True:
            yield Iterate(point.z, point.F, point.norm)
            values.append(point.value)
            d, slope = self.direction(run, point)
            point = point.search(line_search, values, d, slope)
