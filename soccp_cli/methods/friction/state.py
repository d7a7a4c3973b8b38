"""The point that the phases of the friction method move, in scaled variables."""

from functools import cached_property

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Iterate
from soccp_cli.linalg.block_lu import BlockLU
from soccp_cli.linalg.ordering import order_within
from soccp_cli.methods.friction import kernels
from soccp_cli.problems.contact import Coulomb
from soccp_cli.problems.contact_blocks import ContactScaling

_MAX_PRODUCTS = 2e9  # block products of one factorisation, about ten seconds


class State:
    """x and y = Ax + q for the scaled problem, whose friction coefficients are m."""

    def __init__(self, run: Run) -> None:
        problem = run.problem
        assert isinstance(problem, Coulomb)
        scaling = run.checks
        assert isinstance(scaling, ContactScaling)
        blocks, S, mu = problem.blocks, scaling.scales, problem.contacts.mu
        self.run, self._diagonal, self._unit = run, blocks.diagonal, scaling.unit
        self._A = blocks.pointers, blocks.columns, np.empty(blocks.values.size)
        kernels.scale_blocks(blocks.pointers, blocks.columns, blocks.values, S, self._A[2])
        self.blocks = blocks.columns.size
        self.q, self.m = scaling.q, mu * S[::3] / S[1::3]
        places = problem.standard.kept
        if problem.contacts.dimension == 2:
            places = places + places // 2  # past the idle tangents
        self._to_z = S[places] / problem.standard.D
        self.x, self.y = np.zeros(S.size), np.zeros(S.size)
        if run.warm and problem.contacts.q.any():  # with q = 0, r = 0 is a solution
            self.x[places] = run.start / (self._unit * self._to_z)
        self._z, self._F = np.empty(run.cone.dim), np.empty(run.cone.dim)
        self._system = np.empty(S.size), np.empty(mu.size, np.bool_), np.empty(9 * mu.size)
        """The step, which contacts are closed, and their Jacobians."""
        self._weights = 0.0, 1.0

    def offer(self) -> Iterate:
        """Bring y up to date, and give the point in the driver's variables."""
        self.run.nf += 1
        z, F, offsets = self._z, self._F, self.run.cone.offsets
        kernels.evaluate(*self._A, self.q, self.x, self.y, offsets, self._to_z, self._unit, z, F)
        return Iterate(z, F)

    def sweep(self, count: int) -> None:
        self.run.nf += count
        self.run.counts["sweeps"] += count
        kernels.sweep(*self._A, self.q, self._diagonal, self.m, self.x, count)

    def error(self) -> float:
        """The norm of Alart and Curnier's map."""
        return self.linearise(self.x, 0.0, 1.0)

    def linearise(self, centre: Vector, s: float, h: float) -> float:
        """The norm of the map with h(y + s(x − centre)) for y, which `newton_step` then solves."""
        self._weights = s, h
        return kernels.alart_curnier(self.m, self.x, self.y, centre, s, h, *self._system)

    def newton_step(self) -> None:
        assert self.factors is not None
        self.run.counts["factorisations"] += 1
        (s, h), (step, active, J) = self._weights, self._system
        kernels.assemble(*self._A, self._diagonal, s, h, step, active, J, self._B)
        self.factors.solve(self._B, active, step)
        self.x += step

    @cached_property
    def factors(self) -> BlockLU | None:
        """None if the fill is too great for Newton's method."""
        pointers, columns, _ = self._A
        order = order_within(pointers, columns, np.ones(self.m.size, np.int32), _MAX_PRODUCTS)
        return None if order is None else BlockLU(pointers, columns, order)

    @cached_property
    def _B(self) -> Vector:
        return np.empty(self._A[2].size)
