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
from soccp_cli.driver.stop import Judge, Rule, Stop
from soccp_cli.driver.trace import Trace
from soccp_cli.problems.problem import Problem, Proof

_ADVICE = {
    Status.STEP_TOO_SMALL: "the line search found no step; try another start, scale or solver",
    Status.ITERATION_LIMIT: "the iteration limit was reached; raise max_iterations or tol",
    Status.TIME_LIMIT: "the time limit was reached; raise time_limit or tol",
    Status.STALLED: "the method makes no more progress; try another start, solver or tol",
    Status.ERROR: "F or its Jacobian is not finite at an iterate; try another start",
}
_STUCK = (Status.STALLED, Status.STEP_TOO_SMALL)
_AT_ROUNDING = "rounding in F keeps the residual above tol; divide F by a constant, or raise tol"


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
        self.judge = Judge(problem, scale, stop, solver.measure)
        self.trace = Trace() if trace else None
        self.run = Run(
            self.judge,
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
            z, F = self._follow(self.solver.iterate(self.run))
        except Halt as halt:
            return self._conclude(halt)
        return self._result(z, F, Status.SOLVED, self._success())

    def _follow(self, iterates: Iterator[Iterate]) -> tuple[Vector, Vector]:
        """The first iterate that meets the stop rule, with its fresh F. Any other end is a Halt."""
        run, judge, checked = self.run, self.judge, self.run.cone.checked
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
            if not far and judge.seems_solved(z, F, merit):
                z, F = self._recompute(z)
                if judge.is_solved(z, F, merit):
                    self.kept = iterate
                    return z, F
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
        error = residual = self.judge.residual(z, F)
        if self.solver.returns_best:
            error = self.judge.error(z, F, residual)
            if error < self.least_error:
                self.kept, self.least_error = Iterate(z.copy(), None, iterate.merit), error
        if self.trace is not None and traced:
            self.trace.add(self._progress(residual))
        if self.callback is not None:
            self.callback(self._progress(residual))
        return self.judge.stop.rule == "residual" and error > self.run.tol

    def _conclude(self, halt: Halt) -> Result:
        """The result of a solve that ended early. A method's own verdict counts for nothing."""
        z, F = self._recompute(self.run.cone.checked(self.kept.z))
        if halt.certificate is not None:
            proof = self.judge.scale_free.proof(self.run.cone.checked(halt.certificate))
            if proof is not None:
                return self._result(z, F, Status.INFEASIBLE, proof.message, proof)
        if not (np.isfinite(z).all() and np.isfinite(F).all()):
            reason = halt.reason if halt.status is Status.ERROR else ""
            return self._result(z, F, Status.ERROR, reason or _ADVICE[Status.ERROR])
        if self.judge.is_solved(z, F, self.kept.merit):
            return self._result(z, F, Status.SOLVED, self._success())
        if halt.status in _STUCK and self.judge.scale_free.is_lost_in_rounding(z, F, self.run.tol):
            return self._result(z, F, halt.status, _AT_ROUNDING)
        if halt.status in _ADVICE:
            return self._result(z, F, halt.status, halt.reason or _ADVICE[halt.status])
        claim = f"{self.solver.name} reports {halt.status}, but that does not pass the check"
        return self._result(z, F, Status.STALLED, claim)

    def _recompute(self, z: Vector) -> tuple[Vector, Vector]:
        z = self.problem.settle(z.copy())
        return z, self.problem.evaluate(z)

    def _success(self) -> str:
        return f"the {self.judge.stop.rule} rule holds at tolerance {self.judge.stop.tol:g}"

    def _progress(self, residual: float) -> Progress:
        return Progress(self.run.iterations, self.run.nf, residual, cpu_clock() - self.began_cpu)

    def _result(
        self, z: Vector, F: Vector, status: Status, reason: str, proof: Proof | None = None
    ) -> Result:
        run, point = self.run, self.problem.present(z, F)
        last = self._progress(self.problem.residual(z, F))
        return Result(
            status=status,
            message="; ".join(filter(None, [reason, self.problem.remark, *run.notes])),
            solver=self.solver.name,
            x=point.x,
            y=point.y,
            residual=last.residual,
            gap=self.judge.gap(z, F),
            merit_value=self.judge.merit(z, F, self.kept.merit),
            iterations=run.iterations,
            nf=run.nf,
            cpu_time=last.cpu_time,
            wall_time=wall_clock() - self.began_wall,
            objective=point.objective,
            multipliers=point.multipliers,
            certificate=None if proof is None else proof.certificate,
            phases=tuple(run.phases),
            counts=dict(run.counts),
            trace=() if self.trace is None else self.trace.ending_in(last),
        )
