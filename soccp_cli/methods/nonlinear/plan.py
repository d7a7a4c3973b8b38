"""The phases that a nonlinear problem goes through. The driver ends them at a solution."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.driver.iterates import Candidate, Fallback, Halt, Iterate, Yielded
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.linalg import costs
from soccp_cli.methods.nonlinear import matrix_free, starts, units
from soccp_cli.methods.nonlinear.costs import factorising_cost
from soccp_cli.methods.nonlinear.counted_map import CountedMap
from soccp_cli.methods.nonlinear.minimisation import minimise
from soccp_cli.methods.nonlinear.pivoting import solve_linearised
from soccp_cli.methods.nonlinear.scaled_map import ScaledMap
from soccp_cli.methods.nonlinear.settings import NonlinearSettings
from soccp_cli.methods.nonlinear.system import NewtonSystem
from soccp_cli.methods.nonlinear.units import LinearModel, Units
from soccp_cli.problems.nonlinear import Smooth
from soccp_cli.problems.nonlinear_program import NonlinearProgram

_TRIAL = 12  # the evaluations of F that Anderson's method needs to show its rate
_NO_PROGRESS = (
    "neither the central path nor Newton's method makes more progress, and the best point is "
    "returned; try another start"
)
_NO_MEMORY = "the factors of the Jacobian did not fit in memory"


class NonlinearPlan:
    """`phases` is the plan. The other methods are its phases and its conditions."""

    def __init__(self, run: Run, problem: Smooth, settings: NonlinearSettings) -> None:
        self._run, self._problem, self._settings = run, problem, settings
        self._map, self._cone = CountedMap(run, problem), problem.cone
        self._system = NewtonSystem(problem.cone, run.work)
        self._z = problem.cone.place_inside(run.start)
        self._F = self._map.F(self._z)
        self._attempts = 0
        self._model: LinearModel | None = None

    def phases(self) -> Iterator[Yielded]:
        yield self._start()
        cost = self._factorising_cost()
        if self._first_order_may_pay(cost):
            yield from self._anderson(cost)  # for as long as that looks cheaper
        if cost < math.inf:
            try:
                yield from self._factorising_phases()
            except MemoryError:
                self._run.notes.append(_NO_MEMORY)
                cost = math.inf
        if cost == math.inf:
            yield from self._matrix_free_phases()
        raise Halt(Status.STALLED, _NO_PROGRESS)

    def _factorising_phases(self) -> Iterator[Yielded]:
        settings, is_program = self._settings, isinstance(self._problem, NonlinearProgram)
        if is_program:
            yield from minimise(self._map, self._z, self._origin, settings)
        elif self._run.warm:
            yield from self._from_point(self._z, self._F)
        if self._run.warm and self._cone.free and settings.tries_start_as_origin:
            yield from self._from_centre(self._start_as_origin())
        yield from self._from_centre(self._cone.nearest_corner(self._z))

        # A monotone problem is solved by now, unless its units have been misjudged.
        if not self._run.warm and settings.tries_default_start:
            yield from self._from_point(self._z, self._F)
        if fault := self._fault_of_jacobian():
            yield from self._by_differences(fault)
        elif not is_program:
            yield from self._from_random_points()
            yield from self._from_linearised_solution()

    def _matrix_free_phases(self) -> Iterator[Yielded]:
        if self._problem.is_differenced:
            yield from self._anderson(math.inf)
            return
        yield from self._anderson(self._settings.krylov_evaluations)
        yield from matrix_free.iterate_newton_by_products(self._slope_scaled)

    def _start(self) -> Iterate:
        """A program's start may be stationary, on a bound, without being a minimum."""
        kind = Fallback if isinstance(self._problem, NonlinearProgram) else Iterate
        return self._map.iterate(self._z, self._F, kind if self._system.kept.size else Candidate)

    def _factorising_cost(self) -> float:
        most_columns = self._settings.largest_to_form
        return factorising_cost(
            self._map, self._system, self._z, self._F, self._sizes, most_columns
        )

    def _first_order_may_pay(self, cost: float) -> bool:
        settings = self._settings
        if not _TRIAL <= settings.first_order_share * cost < math.inf:
            return False
        return bool(self._slope_scaled.cosine >= settings.least_cosine)

    @cached_property
    def _slope_scaled(self) -> matrix_free.SlopeScaled:
        return matrix_free.SlopeScaled(self._run, self._z)

    def _anderson(self, allowed: float) -> Iterator[Yielded]:
        """For as long as it seems to need no more evaluations than that."""
        if self._slope_scaled.best.residual < math.inf:
            share = self._settings.first_order_share
            yield from matrix_free.iterate_anderson(self._slope_scaled, allowed, share)

    @cached_property
    def _sizes(self) -> Vector:
        """A first guess at the units, from the start."""
        sizes = self._cone.largest(self._z - self._origin)
        return np.where(sizes > 0.0, sizes, 1.0)

    @cached_property
    def _origin(self) -> Vector:
        """The variables count from zero or a bound, or from the start if those are far away."""
        may_be_distant = self._run.warm and self._settings.finds_distant_origin
        if may_be_distant and units.has_distant_origin(self._map, self._z, self._F):
            return self._start_as_origin()
        return self._cone.nearest_corner(self._z)

    def _start_as_origin(self) -> Vector:
        return np.where(np.arange(self._cone.dim) < self._cone.free, self._z, 0.0)

    def _scaled(self, model: LinearModel) -> ScaledMap:
        """For a new attempt. Only the first counts on a monotone F."""
        if self._attempts:
            self._system.expect_indefinite()
        else:
            self._system.find_symmetry(model.J, model.units.of_z)
        self._attempts += 1
        return ScaledMap(self._map, self._system, model.units)

    def _from_point(self, z: Vector, F: Vector, guess: Units | None = None) -> Iterator[Yielded]:
        guess = guess or Units(self._origin, self._sizes, self._sizes)
        if model := units.at_point(self._map, z, F, guess):
            yield from starts.from_point(self._scaled(model), model, self._settings)

    def _from_centre(self, origin: Vector) -> Iterator[Yielded]:
        if model := units.from_origin(self._map, origin):
            self._model = self._model or model
            yield from starts.from_centre(self._scaled(model), model, self._settings)

    def _fault_of_jacobian(self) -> str:
        """What is wrong with the user's, if differences could take its place."""
        problem, most_calls = self._map.problem, self._settings.largest_to_form
        if problem.is_differenced or problem.differenced().calls_per_jacobian > most_calls:
            return ""
        not_finite = "the Jacobian of F is not finite at an iterate"
        return problem.diagnosis(self._z) or (not_finite if self._map.met_bad_jacobian else "")

    def _by_differences(self, fault: str) -> Iterator[Yielded]:
        self._run.notes.append(f"differences were tried instead, since {fault}")
        self._map = CountedMap(self._run, self._problem.differenced())
        yield from self._factorising_phases()

    def _from_random_points(self) -> Iterator[Yielded]:
        """In turn in the units that were estimated, and in the user's own."""
        settings, cone, rng = self._settings, self._cone, np.random.default_rng(0)
        flops = costs.dense_factorisation(cone.dim, symmetric=False)
        own = Units(self._origin, self._sizes, self._sizes)
        guesses = [own] if self._model is None else [self._model.units, own]
        for count in range(min(settings.random_starts, int(settings.random_start_flops / flops))):
            guess = guesses[count % len(guesses)]
            v = rng.standard_normal(cone.dim) * 10.0 ** rng.uniform(-1.0, 1.0) * guess.of_z
            outside = guess.origin + v
            z = cone.place_inside(2.0 * cone.project(outside) - outside)
            yield from self._from_point(z, self._map.F(z), guess)

    def _from_linearised_solution(self) -> Iterator[Yielded]:
        if self._model is None:
            return
        flops = self._settings.pivoting_flops
        z = yield from solve_linearised(self._run, self._cone, self._model, flops)
        if z is not None:
            yield from self._from_point(z, self._map.F(z), self._model.units)
