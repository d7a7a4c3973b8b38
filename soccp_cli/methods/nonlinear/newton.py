"""Semismooth Newton steps on x − P(x − F(x)) = 0, each projected so that x stays in its cone."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from soccp_cli.base.arrays import Mask, Vector
from soccp_cli.cones import spectral
from soccp_cli.driver.iterates import Iterate
from soccp_cli.methods.backtracking import backtrack
from soccp_cli.methods.newton.proximal import ProximalNewton, WeightRule
from soccp_cli.methods.nonlinear.scaled_map import Point, ScaledMap
from soccp_cli.methods.stall import Stall

CONVERGED = 1e-11
"""A point with this error that is no solution calls for other units, and not for more steps."""
_FIRST_WEIGHT, _MAX_STEPS = 1e-12, 40
_AT_ROUNDING = 1e-20
_ANNULLED = 1e-7  # of its step: what is left of an entry that stands for zero
_SOLVE_ERROR = 1e-5  # of the residual
_DECREASE = 1e-4  # Armijo's share
_GAIN = 0.5  # a step is idle unless the residual has fallen to this share since the last gain


class Effort(NamedTuple):
    """How long Newton's method persists."""

    patience: int
    """The idle steps in a row that end it."""
    shortest: float
    """The least length of a step. At 1, every step is taken whole, even if the error grows."""
    rule: WeightRule


_NO_WEIGHT = WeightRule(most=_FIRST_WEIGHT)
FINISHING = Effort(2, 1.0, _NO_WEIGHT)
BRIEF = Effort(2, 0.1, _NO_WEIGHT)
THOROUGH = Effort(12, 1e-10, WeightRule(shrink=(100.0,) * 8, growth=1e3))


def iterate_newton(
    scaled: ScaledMap, point: Point, effort: Effort
) -> Generator[Iterate, None, Point]:
    """Iterate until the steps gain little. Returns the best point."""
    scaled.run.enter("newton")
    problem = DampedResidual(scaled, point, effort.shortest)
    method = ProximalNewton(problem, _FIRST_WEIGHT, effort.rule)
    stall, best = Stall(_GAIN, effort.patience), point
    for _ in range(_MAX_STEPS):
        if not (problem.point.error > _AT_ROUNDING and method.step()):
            break
        yield scaled.iterate(problem.point)
        best = problem.point if problem.point.residual < best.residual else best
        if stall.update(problem.error(0.0)):
            break
    return best


class DampedResidual:
    """The `Linearisation` of a nonlinear F, with a line search down to the `shortest` length.

    Before the projection, F is divided by a scalar variable's own slope if that is steep. Otherwise
    a small x beside the pole of a logarithm would be taken for one on its bound.
    """

    def __init__(self, scaled: ScaledMap, point: Point, shortest: float) -> None:
        self._scaled, self._cone, self._shortest = scaled, scaled.cone, shortest
        self.point = self._centre = self._trial = point
        self._slopes = np.ones(scaled.n)

    def error(self, weight: float) -> float:
        return self._error_at(self.point, weight)

    def newton_step(self, weight: float, goal: float) -> bool:
        scaled, cone, x = self._scaled, self._cone, self.point.x
        if not scaled.linearise(self.point):
            return False
        self._slopes = np.maximum(scaled.system.M.diagonal(), 1.0)
        self._slopes[cone.free : scaled.system.curved[-1]] = 1.0
        F = self._regularised(self.point, weight)
        projected = cone.project(x - F)
        is_held = self._held(projected)
        if (dx := self._direction(F, is_held, weight)) is None:
            return False
        before = cone.residual_norm(x, F)
        whole = np.where(np.abs(x + dx) < _ANNULLED * np.abs(dx), 0.0, x + dx)

        def accepts(length: float) -> bool:
            moved = np.where(is_held, projected, whole) if length == 1.0 else x + length * dx
            self._trial = scaled.at(cone.project(moved))
            allowed = math.inf if self._shortest == 1.0 else (1.0 - _DECREASE * length) * before
            return self._error_at(self._trial, weight) < allowed

        if backtrack(accepts, 1.0, 0.5, self._shortest) is None:
            return False
        self.point = self._trial
        return True

    def move_centre(self) -> None:
        self._centre = self.point

    def return_to_centre(self) -> None:
        self.point = self._centre

    def _regularised(self, point: Point, weight: float) -> Vector:
        return (point.F + weight * (point.x - self._centre.x)) / self._slopes

    def _error_at(self, point: Point, weight: float) -> float:
        if point.residual == math.inf:
            return math.inf
        return self._cone.residual_norm(point.x, self._regularised(point, weight))

    def _held(self, projected: Vector) -> Mask:
        """The entries that the projection holds at an apex or a bound."""
        cone = self._cone
        is_held, free = cone.largest(projected) == 0.0, projected[: cone.free]
        is_held[: cone.free] = cone.is_bounded and (free == cone.lower) | (free == cone.upper)
        return is_held

    def _direction(self, F: Vector, is_held: Mask, weight: float) -> Vector | None:
        system, cone, x, n = self._scaled.system, self._cone, self.point.x, F.size
        axis, H, error, rhs = np.zeros((4, system.cone.dim))
        spectral.projection_matrix(system.curved, x - F, spectral.HUGE, axis[:n], H[:n])
        H[: cone.free] = np.where(is_held[: cone.free], spectral.HUGE, 0.0)
        H[n:] = spectral.HUGE**3  # the multipliers of bounds take no part
        if not system.kkt.update(axis, H, weight):
            return None
        error[:n] = cone.natural_residual(x, F) * np.where(is_held, 1.0, self._slopes)
        system.kkt.divide_by_V(error, rhs)
        dx = -system.kkt.solve(rhs, _SOLVE_ERROR * self.point.residual).x[:n]
        return dx if np.isfinite(dx).all() else None
