"""The equations that the smoothing Newton methods solve, and a damped step on them.

With a partner y for z, which is zero on the free variables, they are

    φ(z, y; μ) = 0   and   F(z) + εz − y = 0.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.arithmetic import dot
from soccp_cli.cones.smoothing import Smoothing, SmoothingOnCone
from soccp_cli.driver.iterates import Halt
from soccp_cli.driver.newton_steps import UNSOLVABLE
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.kkt.newton_matrix import NewtonMatrix
from soccp_cli.methods.backtracking import backtrack
from soccp_cli.methods.newton.scaling import Rescaling, balancing
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.form import StandardForm
from soccp_cli.problems.lifted import General, TwoMap


class Pair(NamedTuple):
    """A point z and its partner y, with the values of the equations there."""

    z: Vector
    y: Vector
    F: Vector
    mu: float
    epsilon: float
    phi: Vector
    residual: Vector
    """F + εz − y."""
    norm: float
    """Of φ and the residual together."""


class Direction(NamedTuple):
    dz: Vector
    dy: Vector


def is_lifted(problem: StandardForm) -> bool:
    return isinstance(problem, General | TwoMap)


def identity_start(problem: StandardForm, multiple: float = 1.0) -> Vector:
    """z for a multiple of e in the problem's own variables."""
    z = multiple * problem.cone.identity()
    return problem.embed(z[problem.cone.free :]) if is_lifted(problem) else z


def first_value(run: Run) -> Vector:
    """F at the run's start. The run ends if that is not finite."""
    F = run.F(run.start)
    if not np.isfinite(F).all():
        raise Halt(Status.ERROR, "F is not finite at the start; give an x0 inside its domain")
    return F


class Equations:
    """The equations of one run. `difference_step` is for an F that has no Jacobian.

    Pairs are in the problem's own units until `rescale` chooses others.
    """

    def __init__(self, run: Run, smoothing: Smoothing, difference_step: float | None = None):
        self._run, self._difference_step = run, difference_step
        self.smoothing = SmoothingOnCone(smoothing, run.cone)
        self._free = run.cone.free
        self._affine = isinstance(run.problem, Affine)
        self._lifted = is_lifted(run.given)
        self._scaling: Rescaling | None = None
        # The free rows of a lifted form define y or G. Adding ε there would not regularise them.
        self._regularised = np.ones(run.cone.dim)
        self._regularised[: self._free] = not self._lifted

    def start(self, y: Vector | None, mu: float) -> Pair:
        """The run's start, with y or else F as its partner."""
        z, F = self._run.start, first_value(self._run)
        y = (F if y is None else y).copy()
        y[: self._free] = 0.0
        return self.at(z, y, F, mu, 0.0)

    def at(self, z: Vector, y: Vector, F: Vector, mu: float, epsilon: float) -> Pair:
        phi, residual = self.smoothing.value(z, y, mu), np.empty(z.size)
        norm = _residual(z, y, F, epsilon, self._regularised, phi, residual)
        return Pair(z, y, F, mu, epsilon, phi, residual, norm)

    def unsmoothed(self, w: Pair) -> Pair:
        return self.at(w.z, w.y, w.F, 0.0, 0.0)

    def direction(self, w: Pair, phi: Vector) -> Direction:
        """Newton's direction at w, which takes `phi` and the residual to zero to first order."""
        A, B = self.smoothing.jacobians(w.z, w.y, w.mu)
        matrix = NewtonMatrix(A, B, self._jacobian(w), w.epsilon * self._regularised)
        rhs = np.empty(phi.size)
        B.apply(w.residual, rhs)
        solution = self._run.newton.solve(matrix, -(phi + rhs))
        if solution is None:
            raise Halt(Status.STALLED, UNSOLVABLE, certificate=self._own_z(w.z))
        if solution.null is not None:
            ray = self._own_z(solution.null)
            if self._run.proof(ray):
                raise Halt(Status.INFEASIBLE, certificate=ray)
        dy = solution.change + w.residual
        dy[: self._free] = 0.0
        return Direction(solution.d, dy)

    def search(
        self,
        w: Pair,
        d: Direction,
        shrink: float,
        target_mu: float,
        accepts: Callable[[float, Pair], bool],
    ) -> tuple[float, Pair] | None:
        """The first of the steps 1, shrink, shrink², … that is accepted, and the point it reaches.

        μ moves towards its target with the step. Where F is not finite, nor is the norm.
        """
        full, trial = self._F(w.z + d.dz), w

        def reaches_accepted_point(step: float) -> bool:
            nonlocal trial
            z, F = w.z + step * d.dz, full
            if step < 1.0:
                self._run.newton.check_time_limit()
                F = w.F + step * (full - w.F) if self._affine else self._F(z)
            mu = (1.0 - step) * w.mu + step * target_mu
            trial = self.at(z, w.y + step * d.dy, F, mu, w.epsilon)
            return accepts(step, trial)

        step = backtrack(reaches_accepted_point, 1.0, shrink, self._run.min_step)
        return None if step is None else (step, trial)

    def no_step(self, w: Pair) -> Halt:
        """The end after a failed search. If z has run away, it may prove infeasibility."""
        return Halt(Status.STEP_TOO_SMALL, certificate=self._own_z(w.z))

    def rescale(self, w: Pair) -> Pair | None:
        """Change to the units that balance the Jacobian at w. None if it is balanced already."""
        change = balancing(self._jacobian(w), self._run.cone, self._lifted)
        if change.is_negligible():
            return None
        self._scaling = change if self._scaling is None else self._scaling.then(change)
        return self.at(w.z / change.columns, w.y * change.rows, w.F * change.rows, 0.0, 0.0)

    def in_own_units(self, w: Pair) -> Pair:
        """An unsmoothed point, as the problem itself measures it."""
        if self._scaling is None:
            return w
        rows, columns = self._scaling
        return self.at(w.z * columns, w.y / rows, w.F / rows, 0.0, 0.0)

    def _own_z(self, z: Vector) -> Vector:
        return z if self._scaling is None else z * self._scaling.columns

    def _F(self, z: Vector) -> Vector:
        F = self._run.F(self._own_z(z))
        return F if self._scaling is None else F * self._scaling.rows

    def _jacobian(self, w: Pair) -> Any:
        F = w.F if self._scaling is None else w.F / self._scaling.rows
        J = self._run.jacobian(self._own_z(w.z), F, self._difference_step)
        J = self._run.newton.checked(J)
        return J if self._scaling is None else self._scaling.of(J)


@kernel
def _residual(
    z: Vector, y: Vector, F: Vector, epsilon: float, weights: Vector, phi: Vector, out: Vector
) -> float:
    """out = F − y + ε·weights·z. It returns the norm of φ and that together."""
    for i in range(z.size):
        out[i] = F[i] - y[i] + (epsilon * weights[i] * z[i] if epsilon else 0.0)
    return math.sqrt(dot(phi, phi) + dot(out, out))
