"""A proof of infeasibility, from a program that has the same constraints and no cost."""

import math
from collections.abc import Iterator

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Candidate, Iterate
from soccp_cli.linalg.csr import Csr
from soccp_cli.methods.auto.factorising import solve_reduced
from soccp_cli.methods.auto.reduced import Reduced, WrongGuessError
from soccp_cli.methods.auto.setup import Setup, Strategy
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.compact import Compact
from soccp_cli.problems.program import Program
from soccp_cli.problems.reduction import Chain, Reduction


class _Feasibility(Reduction[Program]):
    """A program without its cost; or else "find z in K with Mz + q in its dual".

    That is convex whatever M is, and its certificate is one for the problem too.
    """

    def __init__(self, problem: Affine, M: Csr) -> None:
        self._is_program = isinstance(problem, Program)
        if isinstance(problem, Program):
            parts = problem.A, problem.b, problem.variables, problem.rows
            self.problem = Program(np.zeros(problem.c.size), *parts)
        else:
            self.problem = Program(
                np.zeros(problem.q.size), M, -problem.q, problem.cone, problem.cone
            )

    def forward(self, z: Vector) -> Vector:
        return z if self._is_program else self.problem.join(z, 0.0)

    def back(self, z: Vector) -> Vector:
        return z if self._is_program else z[self.problem.x_at]

    def back_ray(self, y: Vector) -> Vector:
        return (
            self.problem.join(0.0, y[self.problem.y_at])
            if self._is_program
            else y[self.problem.y_at]
        )


def prove_infeasible(run: Run, problem: Affine, M: Csr) -> Iterator[Iterate]:
    """End the solve with a certificate if no point is feasible, and return at a feasible one."""
    run.enter("feasibility")
    phases, feasibility, setup = len(run.phases), _Feasibility(problem, M), Setup()
    setup.take(feasibility.problem)
    reductions: Chain[Compact] = Chain(
        feasibility, *setup.reductions(Strategy.USUAL, None, None).links
    )
    if not reductions.problem.q.size or (cost := setup.cost(reductions.problem)) == math.inf:
        return
    path = setup.path(reductions.problem)
    try:
        for iterate in solve_reduced(
            Reduced(run, reductions, path.directions.system), path, None, cost
        ):
            del run.phases[phases:]
            if isinstance(iterate, Candidate):
                return
            yield iterate
    except WrongGuessError:
        return
    finally:
        del run.phases[phases:]
