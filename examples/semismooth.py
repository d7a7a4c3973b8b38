"""A semismooth Newton method, on the linear algebra of the built-in ones."""

import numpy as np
from pydantic import Field

from soccp_cli import Halt, Iterate, Solver, register


@register("semismooth")
class Semismooth(Solver):
    """Newton's method on the natural residual r = z − P(z − F), damped by halving."""

    result_columns = ("regularised_steps", "step")
    repeat_cold_run = True

    sigma: float = Field(1e-4, gt=0, lt=1)
    """A step t must shrink ‖r‖ by the factor 1 − sigma·t."""

    def iterate(self, run):
        def at(z):
            F = run.F(z)
            return z, F, z - run.cone.project(z - F)

        z, F, r = at(run.start)
        while True:
            size = np.linalg.norm(r)
            yield Iterate(z, F, size)
            V = run.cone.projection_jacobian(z - F)
            d = run.newton_step(1 - V, V, run.jacobian(z, F), -r)
            t = 1.0
            while not np.linalg.norm((trial := at(z + t * d))[2]) <= (1 - self.sigma * t) * size:
                t /= 2
                if t < run.min_step:
                    raise Halt("step_too_small")
            run.record(step=t)
            z, F, r = trial
