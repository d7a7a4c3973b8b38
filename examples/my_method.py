"""A method and a family of problems, which my_method.yaml runs beside lbfgs and auto."""

import numpy as np
from pydantic import Field

from soccp_cli import Generator, Halt, Iterate, Problem, Solver, register


@register("extragradient")
class Extragradient(Solver):
    """Korpelevich's extragradient method for a monotone F, with a step found by halving."""

    result_columns = ("halvings",)
    repeat_cold_run = True

    nu: float = Field(0.9, gt=0, lt=1)
    """A step t is taken if t·‖F(w) − F(z)‖ ≤ nu·‖w − z‖ at the trial point w."""

    def iterate(self, run):
        z, t = run.cone.project(run.start), 1.0
        run.counts["halvings"] = 0
        while True:
            F = run.F(z)
            yield Iterate(z, F)
            while True:
                w = run.cone.project(z - t * F)
                Fw = run.F(w)
                if t * np.linalg.norm(Fw - F) <= self.nu * np.linalg.norm(w - z):
                    break
                t /= 2
                run.counts["halvings"] += 1
                if t < run.min_step:
                    raise Halt("step_too_small")
            z = run.cone.project(z - t * Fw)


@register("rotating")
class Rotating(Generator):
    """M = I + S for a random skew matrix S, on cones of size 3."""

    result_columns = ()

    blocks: int = Field(10, ge=1)
    """The number of cones."""
    skew: float = Field(1.0, ge=0)
    """The norm of S."""

    def generate(self, rng):
        n = 3 * self.blocks
        A = rng.standard_normal((n, n))
        S = (A - A.T) * self.skew / np.linalg.norm(A - A.T, 2)
        return Problem.affine(np.eye(n) + S, rng.standard_normal(n), cones=[3] * self.blocks)
