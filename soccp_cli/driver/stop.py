"""The stop rules: the only place where a point becomes `solved`."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from soccp_cli.base.arrays import Vector
from soccp_cli.base.options import Options
from soccp_cli.cones.cone import dot
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.problem import Problem, ScaleFreeTest

Rule = Literal["residual", "merit-and-gap", "method-norm"]
_CONE_SLACK = 100.0
# An FB or YF merit of at most tol bounds ‖z − P(z − F)‖ by 2.42·√tol. A flatter merit does not.
_MERIT_SLACK = 3.0


class Stop(Options):
    """When a solve ends."""

    rule: Rule = "residual"
    """`residual`: the residual of the problem and of its normalised copy are at most tol.
    `merit-and-gap`: the method's merit value and |z'F| are at most tol, and ‖z − P(z − F)‖ is at
    most 3·√tol, all on the scaled problem.
    `method-norm`: the norm of the method's own equations is at most tol, and ‖z − P(z − F)‖ is at
    most 100·tol."""
    tol: float = Field(1e-8, gt=0)
    """The tolerance of the rule."""
    max_iterations: int | None = Field(None, ge=0)
    """The iteration limit. Each method has its own default."""
    min_step: float | None = Field(None, gt=0, lt=1)
    """A line search gives up below this step. Each method has its own default."""
    time_limit: float | None = Field(None, ge=0)
    """Seconds of wall-clock time, compilation aside."""

    @classmethod
    def read(cls, value: Any, default: Any = None) -> Any:
        """A bare name stands for that rule."""
        return super().read({"rule": value} if isinstance(value, str) else value)


class Judge:
    """Applies a stop rule to the points of one solve.

    The method works on `scaled`, whose F is that of `original` divided by `scale`.
    """

    def __init__(
        self,
        original: Problem,
        scale: float,
        stop: Stop,
        measure: Callable[[Problem, Vector, Vector], float],
    ) -> None:
        self.original = original
        self.scaled = original if scale == 1.0 else original.scaled(1.0 / scale)
        self.scale = scale
        self.stop = stop
        self._measure = measure

    @cached_property
    def scale_free(self) -> ScaleFreeTest:
        return self.original.scale_free_test()

    def residual(self, z: Vector, F: Vector) -> float:
        """The residual of the original problem, from a value of the scaled one."""
        return self.original.residual(z, F if self.scale == 1.0 else F * self.scale)

    def error(self, z: Vector, F: Vector, residual: float) -> float:
        """What ranks the points of a failed solve. With tiny data, `residual` would favour 0."""
        if not isinstance(self.original, Affine):
            return residual
        return max(residual, self.scale_free.residual(z, F * self.scale))

    def seems_solved(self, z: Vector, F: Vector, merit: float | None) -> bool:
        """A quick test on the method's own values, which decides when `is_solved` is worth it."""
        tol = self.stop.tol
        if self.stop.rule == "residual":
            if not self.residual(z, F) <= tol:
                return False
            return self.scale_free.residual(z, F * self.scale) <= tol
        if merit is not None and not merit <= tol:
            return False
        return self.stop.rule == "method-norm" or (abs(dot(z, F)) <= tol and self._is_near(z, F))

    def is_solved(self, z: Vector, F: Vector, merit: float | None) -> bool:
        """The rule itself, where F was computed afresh from z on the original problem."""
        tol = self.stop.tol
        if self.stop.rule == "residual":
            return self.original.residual(z, F) <= tol and self.scale_free.residual(z, F) <= tol
        own = self.merit(z, F, merit)
        if self.stop.rule == "merit-and-gap":
            return own <= tol and self.gap(z, F) <= tol and self._is_near(z, F / self.scale)
        return own <= tol and self.scaled.cone.residual_norm(z, F / self.scale) <= _CONE_SLACK * tol

    def _is_near(self, z: Vector, F: Vector) -> bool:
        """The bound on the natural residual in `merit-and-gap`, from a value of the scaled F."""
        return self.scaled.cone.residual_norm(z, F) <= _MERIT_SLACK * math.sqrt(self.stop.tol)

    def gap(self, z: Vector, F: Vector) -> float:
        """|z'F| of the scaled problem, from a value of the original one."""
        return abs(dot(z, F)) / self.scale

    def merit(self, z: Vector, F: Vector, reported: float | None) -> float:
        """The method's measure of z, from a value of the original problem."""
        if self.stop.rule != "method-norm":
            return self._measure(self.scaled, z, F / self.scale)
        # A Newton method's norm depends on its smoothing parameter, which only the method knows.
        return self.scaled.cone.residual_norm(z, F / self.scale) if reported is None else reported
