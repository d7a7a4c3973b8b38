"""The factorising phases: under which reductions they run, and in which order.

A phase is left in one of three ways, besides failing: the driver accepts a point and asks for no
more; `Halt` brings a certificate; or `RowsBindError` says that rows which were left out do matter.
"""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from soccp_cli.base.arrays import Mask, Vector
from soccp_cli.driver.iterates import Candidate, Yielded
from soccp_cli.driver.run import Run
from soccp_cli.methods.auto import newton
from soccp_cli.methods.auto.central_path import follow_central_path
from soccp_cli.methods.auto.reduced import ReducedProblem, RowsBindError
from soccp_cli.methods.auto.settings import Settings
from soccp_cli.methods.auto.setup import Setup
from soccp_cli.methods.interior_point.affine import start_cold, start_warm
from soccp_cli.reductions.compact import Compact
from soccp_cli.reductions.loose_rows import LooseRows
from soccp_cli.reductions.reduction import Chain
from soccp_cli.verdict.empty_rows import certificate_from

Reducer = Callable[[Vector | None, Mask | None], Chain[Compact] | None]

_CLEARLY_UNSOLVED = 2.0  # times the tolerance: a residual that is worth a search for a certificate
_RAY_PATIENCE = 3


class Factorising:
    """`phase` names all the work. `last` is the latest reduced problem, whose scaling is the one
    most to be trusted. The best point of all is the driver's to keep."""

    def __init__(
        self, run: Run, settings: Settings, setup: Setup, phase: str | None = None
    ) -> None:
        self._run, self._settings, self._setup, self._phase = run, settings, setup, phase
        self._binding: Mask | None = None
        self.last: ReducedProblem | None = None

    def iterate(self, start: Vector | None) -> Iterator[Yielded]:
        """Each further reduction is for a problem that the one before could not finish."""
        setup, settings = self._setup, self._settings
        yield from self._solve_with(setup.ruiz, known_point=start, start=start)
        if settings.tries_curtis_reid:
            yield from self._solve_with(setup.curtis_reid)
        for _ in range(settings.rotations):
            if (last := self.last) is None:
                return
            best = last.reductions.back(last.best.z)
            yield from self._solve_with(setup.rotated, known_point=best)
            if self.last is last:  # no cone was worth rotating
                return

    def _solve_with(
        self, reduce: Reducer, known_point: Vector | None = None, start: Vector | None = None
    ) -> Iterator[Yielded]:
        """Solve, and solve again whenever rows that were left out turn out to bind."""
        for _ in range(self._settings.guesses_at_loose_rows):
            if (reductions := reduce(known_point, self._binding)) is None:
                return
            try:
                yield from self._solve(reductions, start)
                return
            except RowsBindError as error:
                self._binding = error.rows if self._binding is None else self._binding | error.rows

    def _solve(self, reductions: Chain[Compact], start: Vector | None) -> Iterator[Yielded]:
        if not reductions.problem.q.size:
            self._run.enter(self._phase or "presolve")
            yield _all_that_presolve_leaves(reductions)
            return
        methods = self._setup.methods(reductions.problem)
        reduced = ReducedProblem(self._run, self._settings, reductions, methods, self._phase)
        self.last = reduced
        yield from _solve_reduced(reduced, start)
        yield reduced.best_iterate()
        reduced.require_loose_rows_hold(reduced.best.z)


def _solve_reduced(reduced: ReducedProblem, start: Vector | None) -> Iterator[Yielded]:
    """Each line runs only if those before it have found no solution and no certificate."""
    problem, best = reduced.problem, reduced.best
    is_warm = yield from _try_starts(reduced, start)
    if not problem.cone.sizes.size:
        yield from newton.solve_equations(reduced)
        yield from newton.sharpen_by_newton(reduced, -best.F, _RAY_PATIENCE)
    else:
        if is_warm:
            yield from _from_warm_start(reduced)
        if start_cold(reduced.methods.interior_point, reduced.q, reduced.target):
            yield from follow_central_path(reduced)
    yield from _finish(reduced)
    if best.residual > _CLEARLY_UNSOLVED * reduced.run.tol:
        # The least violation of inconsistent rows is a proof.
        yield from newton.sharpen_by_newton(reduced, problem.cone.project(-best.F), _RAY_PATIENCE)


def _finish(reduced: ReducedProblem) -> Iterator[Yielded]:
    """Newton's method from the best point, once the path has ended."""
    reduced.kkt.shift.reset()
    reduced.kkt.shift.balance(reduced.best.z)
    weight = newton.weight_near_solution(reduced.best)
    return newton.finish_by_newton(reduced, weight, reduced.settings.final_patience)


def _try_starts(reduced: ReducedProblem, start: Vector | None) -> Generator[Yielded, None, bool]:
    """Zero, and the caller's start. Returns whether that is the better one."""
    problem, best, is_warm = reduced.problem, reduced.best, False
    best.residual = reduced.residual(best.z, best.F)
    if start is not None:
        z = reduced.reductions.forward(start)
        F = reduced.product(z) + reduced.q
        is_warm = best.consider(z, F, reduced.residual(z, F))
    elif (y := certificate_from(_empty_rows(problem), problem.q, problem.cone)) is not None:
        reduced.enter("empty-rows")
        reduced.stop_if_infeasible(y)
    if best.residual <= reduced.target:
        if not is_warm:
            reduced.enter("presolve")
        yield from reduced.report(best.z, best.F, best.residual, 0 if is_warm else 1)
    return is_warm


def _from_warm_start(reduced: ReducedProblem) -> Iterator[Yielded]:
    best, settings, method = reduced.best, reduced.settings, reduced.methods
    if best.residual < settings.warm_newton_below:
        reduced.kkt.shift.reset()
        yield from newton.finish_by_newton(
            reduced,
            newton.FROM_WARM_START,
            settings.warm_newton_patience,
            settings.warm_newton_growth,
        )
    if best.residual < settings.warm_path_below:
        share = math.sqrt(best.residual)
        start_warm(method.interior_point, reduced.q, reduced.target, best.z, best.F, share)
        yield from follow_central_path(reduced)
        if best.residual < settings.newton_below:
            yield from _finish(reduced)


def _all_that_presolve_leaves(reductions: Chain[Compact]) -> Candidate:
    z, last = np.empty(0), reductions.links[-1]
    if isinstance(last, LooseRows) and (rows := last.broken_by(z)).any():
        raise RowsBindError(rows)
    return Candidate(reductions.back(z))


def _empty_rows(problem: Compact) -> Mask:
    empty, pointers = np.zeros(problem.q.size, bool), problem.M.pointers
    np.equal(pointers[1:], pointers[:-1], out=empty[: problem.order])
    empty[problem.bounds.at] = False
    return empty
