"""Newton steps on the regularised problem, in which y gains s(x − centre)."""

import math

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.methods.friction import linearisation
from soccp_cli.methods.friction.factors import ByBlocks, BySupernodes, explicit
from soccp_cli.methods.friction.state import State

_STEP_NS = 1e4  # the calls of one step, whatever its size
_PASSES = 4.0  # the sweeps that a step's products with A are worth


class Newton:
    """The buffers and the factors of the steps."""

    def __init__(self, state: State) -> None:
        self._state, n = state, state.x.size
        self._reduced = (
            np.empty(n // 3, np.int64), np.empty(3 * n), np.empty(3 * n),
            np.empty(n), np.empty(n), np.empty(n),
        )  # fmt: skip
        memory, matrix = state.run.memory, explicit(state.blocks)
        solver: ByBlocks | BySupernodes | None = None
        if matrix is not None:
            solver = memory["blocks"] = ByBlocks.if_cheap(matrix, memory.get("blocks"))
        if matrix is None or solver is None:
            matrix = state.blocks
            solver = BySupernodes(symmetric=matrix[3] > 0 and not state.problem.is_coulomb)
            self.linearise(state.x, 1.0)
            solver.analyse(matrix, self._reduced[0])
        self._matrix, self._solver = matrix, solver

    @property
    def cost(self) -> float:
        """That of a step in sweeps, or inf if the factors would be too large."""
        return _PASSES + (_STEP_NS + self._solver.nanoseconds) / self._state.sweep_ns

    def linearise(self, centre: Vector, s: float) -> float:
        """The norm of the regularised map, which `step` then solves."""
        state = self._state
        # The subproblem's matrix has its spectrum between s and about 1. Weighing y by the
        # geometric mean of the two guesses the contacts' states better than either end does.
        h, dimension = 0.4 / math.sqrt(s * (1.0 + s)), state.problem.contacts.dimension
        return linearisation.linearise(
            state.nodes, dimension, state.x, state.y, centre, s, h, self._reduced
        )

    def step(self) -> bool:
        """A full step. False, with x as it was, if the factors would be too large."""
        state, reduced = self._state, self._reduced
        linearisation.complete(state.blocks, state.x, state.v, reduced)
        if not self._solver.solve(self._matrix, reduced):
            return False
        state.error = linearisation.advance(
            state.blocks, state.nodes, reduced, state.x, state.v, state.y
        )
        state.run.nf += 2
        state.run.counts["factorisations"] += 1
        return True
