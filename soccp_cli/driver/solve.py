"""The driver: it starts a method, watches its iterates and turns the last one into a result."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.base.compiled import cpu_clock, wall_clock
from soccp_cli.base.errors import InputError, OptionError
from soccp_cli.driver.arguments import read_solver, read_start, read_stop
from soccp_cli.driver.result import Progress, Result, Status
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Halt, Iterate, Solver
from soccp_cli.driver.stop import Rule, Stop
from soccp_cli.driver.termination import Termination
from soccp_cli.driver.trace import Trace
from soccp_cli.problems.accuracy import Proof, Verdict
from soccp_cli.problems.problem import Problem

_ADVICE = {
    Status.STEP_TOO_SMALL: "the line search found no step; try another start, scale or solver",
    Status.ITERATION_LIMIT: "the iteration limit was reached; raise max_iterations or tol",
    Status.TIME_LIMIT: "the time limit was reached; raise time_limit or tol",
    Status.STALLED: "the method makes no more progress; try another start, solver or tol",
    Status.ERROR: "F or its Jacobian is not finite at an iterate; try another start",
}
_STUCK = (Status.STALLED, Status.STEP_TOO_SMALL)
_AT_ROUNDING = "rounding keeps the residual above tol; raise tol, or rescale the data"


def solve(
    problem: Problem,
    solver: str | Solver = "auto",
    tol: float = 1e-8,
    x0: Any = None,
    time_limit: float | None = None,
    *,
    stop: Rule = "residual",
    max_iterations: int | None = None,
    min_step: float | None = None,
    scale: float = 1.0,
    trace: bool = False,
    callback: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Result:
    """Solve a problem. `options` are those of the solver.

    `x0` is a vector, one number for every entry, or an earlier `Result`. `stop` names the stop
    rule. With `scale`, the method works on F divided by it. `callback` is called at each iterate.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    if not (callback is None or callable(callback)):
        raise OptionError(("callback",), f"must be a function, not {type(callback).__name__}")
    solver = read_solver(solver, options)
    limits = read_stop(stop, time_limit, tol=tol, max_iterations=max_iterations, min_step=min_step)
    return drive(problem, solver, limits, x0=x0, scale=scale, trace=trace, callback=callback)


def drive(
    problem: Problem,
    solver: Solver,
    stop: Stop,
    *,
    x0: Any = None,
    scale: float = 1.0,
    trace: bool = False,
    callback: Callable[[Progress], None] | None = None,
    floor: bool = False,
) -> Result:
    """`solve`, for options that are already checked.

    With `floor`, the linear algebra that the method declared is timed again, alone, once the
    solve's clocks have stopped.
    """
    if not (isinstance(scale, Real) and 0.0 < scale < math.inf):
        raise OptionError(("scale",), f"must be a number above 0, not {scale!r}")
    # Trial points may overflow or leave F's domain; the methods test for that themselves.
    with np.errstate(all="ignore"):
        solving = _Solve(problem, solver, stop, x0, float(scale), trace, callback)
        result = solving.finish()
        if floor and solving.run.work:
            return replace(result, counts={**result.counts, "floor_time": solving.run.work.floor()})
    return result


class _Solve:
    """One solve, from the start of its clocks to its result."""

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        stop: Stop,
        x0: Any,
        scale: float,
        trace: bool,
        callback: Callable[[Progress], None] | None,
    ) -> None:
        self.began_cpu, self.began_wall = cpu_clock(), wall_clock()
        self.problem, self.solver, self.callback = problem, solver, callback
        self.termination = Termination(problem, scale, stop, solver.measure)
        self.trace = Trace() if trace else None
        self.run = Run(
            self.termination,
            solver.default_start(problem) if x0 is None else read_start(problem, x0),
            warm=x0 is not None,
            watched=trace or callback is not None,
            max_iterations=(
                solver.iteration_limit if stop.max_iterations is None else stop.max_iterations
            ),
            min_step=stop.min_step or solver.smallest_step,
            deadline=math.inf if stop.time_limit is None else self.began_wall + stop.time_limit,
        )
        self.kept = Iterate(self.run.start.copy())
        self.least_error = math.inf

    def finish(self) -> Result:
        try:
            verdict = self._follow(self.solver.iterate(self.run))
        except Halt as halt:
            return self._conclude(halt)
        return self._solved(verdict)

    def _follow(self, iterates: Iterator[Iterate]) -> Verdict:
        """The first iterate that meets the stop rule. Any other end is a Halt."""
        run, termination, checked = self.run, self.termination, self.run.cone.checked
        watched = self.solver.returns_best or run.watched
        timed, started = run.deadline < math.inf, False
        for iterate in iterates:
            if not isinstance(iterate, Iterate):
                kind = type(iterate).__name__
                raise InputError(f"{self.solver.name} must yield Iterate(z, F), not {kind}")
            z, F, merit, steps = iterate
            run.iterations += steps if started else 0
            started = True
            z = checked(z)
            F = run.problem.evaluate(z) if F is None else checked(F)
            far = watched and self._watch(iterate, z, F)
            if not self.solver.returns_best:
                self.kept = iterate
            if not far and termination.seems_solved(z, F, merit):
                verdict = termination.verdict(z, merit)
                if verdict.failure is None:
                    self.kept = iterate
                    return verdict
            if run.iterations >= run.max_iterations:
                raise Halt(Status.ITERATION_LIMIT)
            if timed and wall_clock() >= run.deadline:
                raise Halt(Status.TIME_LIMIT)
        raise Halt(Status.STALLED)

    def _watch(self, iterate: Iterate, z: Vector, F: Vector) -> bool:
        """Record an iterate. True if that has already shown that it fails the stop rule."""
        traced = self.trace is not None and self.trace.wants(self.run.iterations)
        if not (traced or self.solver.returns_best or self.callback):
            return False
        error = residual = self.termination.residual(z, F)
        if self.solver.returns_best:
            error = self.termination.error(z, F, residual)
            if error < self.least_error:
                self.kept, self.least_error = Iterate(z.copy(), None, iterate.merit), error
        if self.trace is not None and traced:
            self.trace.add(self._progress(residual))
        if self.callback is not None:
            self.callback(self._progress(residual))
        return self.termination.rules_out(error)

    def _conclude(self, halt: Halt) -> Result:
        """The result of a solve that ended early. A method's own verdict counts for nothing."""
        termination, checked = self.termination, self.run.cone.checked
        point = termination.unchanged(checked(self.kept.z))
        if halt.certificate is not None and (proof := termination.proof(checked(halt.certificate))):
            return self._result(point, Status.INFEASIBLE, proof.message, proof)
        if not (np.isfinite(point.z).all() and np.isfinite(point.F).all()):
            reason = halt.reason if halt.status is Status.ERROR else ""
            return self._result(point, Status.ERROR, reason or _ADVICE[Status.ERROR])
        verdict = termination.verdict(checked(self.kept.z), self.kept.merit, last=True)
        if verdict.failure is None:
            return self._solved(verdict)
        status, reason = halt.status, halt.reason or _ADVICE.get(halt.status, "")
        if status in _STUCK and self.run.time_left == 0.0:
            status, reason = Status.TIME_LIMIT, _ADVICE[Status.TIME_LIMIT]
        elif status in _STUCK and termination.is_lost_in_rounding(verdict):
            reason = _AT_ROUNDING
        elif status not in _ADVICE:
            claim = f"{self.solver.name} reports {status}, but that does not pass the check"
            status, reason = Status.STALLED, claim
        return self._result(point, status, f"{reason}; {termination.describe(point, verdict)}")

    def _solved(self, verdict: Verdict) -> Result:
        stop = self.termination.stop
        reason = verdict.note or f"the {stop.rule} rule holds at tolerance {stop.tol:g}"
        return self._result(verdict, Status.SOLVED, reason)

    def _progress(self, residual: float) -> Progress:
        return Progress(self.run.iterations, self.run.nf, residual, cpu_clock() - self.began_cpu)

    def _result(
        self, verdict: Verdict, status: Status, reason: str, proof: Proof | None = None
    ) -> Result:
        z, F = verdict.z, verdict.F
        run, point = self.run, self.problem.present(z, F)
        last = self._progress(verdict.residual)
        return Result(
            status=status,
            message="; ".join(filter(None, [reason, self.problem.remark, *run.notes])),
            solver=self.solver.name,
            x=point.x,
            y=point.y,
            residual=last.residual,
            gap=self.termination.gap(z, F),
            merit_value=self.termination.merit(z, F, self.kept.merit),
            iterations=run.iterations,
            nf=run.nf,
            cpu_time=last.cpu_time,
            wall_time=wall_clock() - self.began_wall,
            objective=point.objective,
            multipliers=point.multipliers,
            certificate=None if proof is None else proof.certificate,
            infeasibility=None if proof is None else proof.infeasibility,
            phases=tuple(run.phases),
            counts=dict(run.counts),
            trace=() if self.trace is None else self.trace.ending_in(last),
        )
