"""The method of paper.tex."""

import numpy as np
from pydantic import Field

from soccp_cli import Halt, Iterate, Solver, register


@register("damped")
class Damped(Solver):
    """Newton's method on r = z − P(z − F), with a multiple of I added to its matrix."""

    result_columns = ("regularised_steps", "mu", "step")
    repeat_cold_run = True

    largest_mu: float = Field(0.1, gt=0)
    """The multiple is the smaller of this and ‖r‖."""

    def iterate(self, run):
        def at(z):
            F = run.F(z)
            return z, F, z - run.cone.project(z - F)

        z, F, r = at(run.start)
        while True:
            yield Iterate(z, F)
            size = np.linalg.norm(r)
            mu, V = min(self.largest_mu, size), run.cone.projection_jacobian(z - F)
            d, t = run.newton_step(1 + mu - V, V, run.jacobian(z, F), -r), 1.0
            while not np.linalg.norm((trial := at(z + t * d))[2]) < size:
                t /= 2
                if t < run.min_step:
                    raise Halt("step_too_small")
            run.record(mu=mu, step=t)
            z, F, r = trial
