"""The comparison of what the interior-point phase would cost with what products do.

Costs are in nanoseconds of a typical processor. They are compared with each other and never with a
clock, so the path of a solve does not depend on the machine's load.
"""

import math

import numpy as np

from soccp_cli.base.arrays import Matrix
from soccp_cli.cones.spectral import LARGEST_FULL_BLOCK
from soccp_cli.kkt.factorisations import Factorisation
from soccp_cli.linalg.operators import explicit
from soccp_cli.methods.auto.structure import DENSE_FROM, factorisation
from soccp_cli.methods.auto.workspace import AffineWorkspace

_PER_NONZERO = 0.4
_CALLS = 4e3  # Python's share of a first-order iteration
_STEPS = 14  # of the interior-point phase, each with these products, passes over z, and calls:
_STEP_PRODUCTS, _STEP_PASSES, _STEP_CALLS = 5, 250, 1e5
_AT_STAKE = 400.0  # per edge of the graph, to pay for analysing it
_DEAREST = 3e11  # a factorisation beyond this would not fit in memory either
_LARGEST_TO_FORM = 4000  # variables of a matrix-free M that may be turned into a dense one


class Rival:
    """The interior-point phase. Its factorisation is analysed only once that may pay."""

    def __init__(self, space: AffineWorkspace) -> None:
        self._space, self._analysed_up_to = space, 0.0
        self.M: Matrix = None
        self.factors: Factorisation | None = None

    def beats(self, iterations: float, products: int, passes: float) -> bool:
        """Whether it should cost less than so many iterations with these products and passes."""
        space = self._space
        n, product = space.cone.dim, space.M.cost
        budget = iterations * (_PER_NONZERO * (products * product + passes * n) + _CALLS)
        overhead = _PER_NONZERO * (_STEP_PRODUCTS * product + _STEP_PASSES * n) + _STEP_CALLS
        allowed = min(budget / _STEPS - overhead, _DEAREST)
        unknown = self.factors is None and allowed > self._analysed_up_to
        if unknown and budget > _AT_STAKE * self._edges() and self._find_entries(budget):
            self._analysed_up_to = min(4.0 * allowed, _DEAREST)
            factors = factorisation(space, self.M, self._analysed_up_to)
            self.factors = factors if factors.cost <= _DEAREST else None
        return self.factors is not None and self.factors.cost <= allowed

    def _edges(self) -> float:
        """Roughly those that an analysis would meet, with each small cone as one node."""
        cone, nonzeros = self._space.cone, self._space.M.cost
        if nonzeros > DENSE_FROM * cone.dim**2:
            return 0.0
        small = cone.sizes[cone.sizes <= LARGEST_FULL_BLOCK]
        return nonzeros * (1.0 - (small.sum() - small.size) / cone.dim) ** 2

    def _find_entries(self, budget: float) -> bool:
        """A small matrix-free M is formed column by column, if the budget allows for that twice."""
        space, n = self._space, self._space.cone.dim
        if self.M is None:
            self.M = explicit(space.problem.M)
        forming = n * (_PER_NONZERO * space.M.cost + _CALLS) if n <= _LARGEST_TO_FORM else math.inf
        if self.M is None and 2.0 * forming < budget:
            columns = np.empty((n, n))
            for unit, column in zip(np.eye(n), columns, strict=True):
                space.apply(unit, column)
            self.M = np.ascontiguousarray(columns.T)
        return self.M is not None
