"""The scheme that `resna` and `smoothing-newton` share.

An inner loop of damped Newton steps solves the smoothed equations H_k = 0 to an accuracy β_k. An
outer loop then shrinks β_k and the smoothing, at a pace set by r, the norm of the unsmoothed H.
"""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator

from soccp_cli.base.arrays import Vector, as_vector
from soccp_cli.base.errors import OptionError
from soccp_cli.base.options import as_numbers
from soccp_cli.cones.smoothing import LEAST_MU, Smoothing
from soccp_cli.driver.iterates import Halt, Iterate
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Solver
from soccp_cli.methods.newton.equations import Equations, Pair, identity_start, is_lifted
from soccp_cli.problems.form import StandardForm
from soccp_cli.problems.lifted import General

_PATIENCE = 30  # Newton steps in one inner loop


class TwoLoop(Solver):
    result_columns = (
        "outer_iterations",
        "regularised_steps",
        "rescalings",
        "mu",
        "epsilon",
        "step",
    )
    iteration_limit: ClassVar[int] = 500
    smallest_step: ClassVar[float] = 1e-12

    smoothing: Smoothing
    eta: float = Field(0.01, gt=0, lt=1)
    """The factor by which the inner loop's tolerance shrinks in each outer iteration."""
    eta_bar: float = Field(0.001, gt=0, lt=1)
    """The factor by which the bound on the smoothing shrinks. It is at most eta."""
    rho: float = Field(0.5, gt=0, lt=1)
    """The factor by which the line search shortens a step."""
    sigma: float = Field(0.4, gt=0, lt=0.5)
    """The share of the predicted decrease that a step must achieve."""
    kappa: float = Field(0.01, gt=0)
    """The smoothing is at most kappa times the squared residual."""
    kappa_hat: float = Field(1.0, gt=0)
    """The smoothed Jacobian stays within kappa_hat times the residual of an unsmoothed one."""
    beta0: float | None = Field(None, gt=0)
    """The inner loop's first tolerance. By default it is the residual at the start."""
    tole_diff: float = Field(1e-8, gt=0)
    """The relative step of forward differences, for an F that has no Jacobian."""
    rescale: bool = True
    """Whether to balance a badly scaled problem and begin again, once an inner loop struggles."""
    y0: float | tuple[float, ...] | Literal["e"] | None = None
    """y at the start: an entry for each entry of the cones, one number for all, or the identity e.
    By default it is F(x0), or e where no x0 is given."""

    @field_validator("y0", mode="plain")
    @classmethod
    def _partner(cls, given: Any) -> Any:
        if isinstance(given, str) and given in ("e", "identity"):
            return "e"
        return None if given is None else as_numbers(given)

    def model_post_init(self, _: Any) -> None:
        if self.eta_bar > self.eta:
            raise OptionError(("eta_bar",), f"must be at most eta, {self.eta}, not {self.eta_bar}")

    @abstractmethod
    def regularisation(self, bound: float) -> float:
        """ε, where `bound` is the most that the scheme allows."""

    def default_start(self, problem: StandardForm) -> Vector:
        return identity_start(problem)

    def first_partner(self, run: Run) -> Vector | None:
        """y at the start, or None for F(z). That suits a chosen start, which may be a solution."""
        if self.y0 is None:
            chosen = run.warm or is_lifted(run.given)
            return None if chosen else run.cone.identity()
        if run.given.cone.is_bounded:
            raise Halt("not_applicable", "y0 cannot be given for a problem with bounds")
        y, free = run.cone.identity(), run.cone.free
        if isinstance(self.y0, tuple):
            y[free:] = as_vector(self.y0, "y0", y.size - free)
        elif self.y0 != "e":
            y[free:] = self.y0
        if isinstance(run.given, General):  # there y is also among the unknowns
            run.start[: run.given.size] = y[free:]
        return y / run.scale

    def iterate(self, run: Run) -> Iterator[Iterate]:
        H = Equations(run, self.smoothing, self.tole_diff)
        w = H.start(self.first_partner(run), 0.0)
        yield Iterate(w.z, w.F, w.norm)
        loops = self._loops(run, H, w)
        while True:
            w, struggling = next(loops)
            own = H.in_own_units(w)
            yield Iterate(own.z, own.F, own.norm)
            if struggling and self.rescale and (balanced := H.rescale(w)):
                run.count("rescalings")
                loops = self._loops(run, H, balanced)

    def _loops(self, run: Run, H: Equations, w: Pair) -> Iterator[tuple[Pair, bool]]:
        """After each Newton system: the unsmoothed point, and whether the inner loop struggles."""
        mu = bound = ceiling = w.norm
        beta, stuck = self.beta0 or w.norm, False
        while True:
            run.count("outer_iterations")
            w = H.at(w.z, w.y, w.F, max(mu, LEAST_MU), self.regularisation(bound))
            for steps in itertools.count(1):
                tau, moved = self._step(H, w, beta)
                run.record(mu=w.mu, epsilon=w.epsilon, step=tau)
                if moved is None and stuck:
                    raise H.no_step(w)
                # H_k may have no zero within reach although H has one, so the next H_k gets a try.
                w, stuck = moved or w, moved is None
                plain = H.unsmoothed(w)
                yield plain, stuck or steps % _PATIENCE == 0
                if stuck or w.norm <= beta:
                    break
            r = plain.norm
            beta, ceiling = beta * self.eta, ceiling * self.eta_bar
            bound = min(self.kappa * r * r, ceiling)
            mu = min(bound, _mu_bar(H.smoothing.kinks(w.z, w.y), self.kappa_hat * r))

    def _step(self, H: Equations, w: Pair, beta: float) -> tuple[float, Pair | None]:
        """A full step if it ends the inner loop, or else Armijo's, with its point if it has one."""

        def accepts(tau: float, trial: Pair) -> bool:
            ends_loop = tau == 1.0 and trial.norm <= beta
            return ends_loop or trial.norm <= math.sqrt(1.0 - 2.0 * self.sigma * tau) * w.norm

        return H.search(w, H.direction(w, w.phi), self.rho, w.mu, accepts) or (0.0, None)


def _mu_bar(kinks: Vector, delta: float) -> float:
    """The largest μ that keeps the smoothed Jacobian within δ of an unsmoothed one."""
    if delta >= 0.5:
        return math.inf
    return 0.5 * np.abs(kinks).min(where=kinks != 0.0, initial=math.inf) * math.sqrt(delta)
