"""soccp beside the peers on one problem, each judged by the error of its objective.

A peer is called through its own Python interface, at its default tolerances. Its arrays are put in
the form that it wants before its clock starts. Our clock includes making the `Problem`.
"""

import argparse
import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from soccp_cli import Problem, Result, Solver, solve
from soccp_cli.base.errors import NotApplicableError
from soccp_cli.linalg.csr import to_scipy
from soccp_cli.methods.peers import clarabel, ecos, piqp, qoco, scs
from soccp_cli.methods.peers.conic import PeerProgram, Reply
from soccp_cli.methods.peers.forms import formulate
from soccp_cli.problems.conic import Conic
from soccp_cli.problems.program import Program

import harness

US = "soccp"
PEERS = ("Clarabel", "PIQP", "SCS", "ECOS", "QOCO")
TOLERANCE = 1e-6
# A peer's words for an answer that misses its own tolerance. It counts if its objective is right.
_NEARLY = re.compile("almostsolved|inaccurate|close to optimal", re.IGNORECASE)
_LARGEST_FOR_QOCO = 500  # it keeps a cone's block dense, and cannot be stopped


class Outcome(NamedTuple):
    """`verdict` is "right"; "wrong" for an answer that was called solved; or "failed"."""

    verdict: str
    seconds: float
    error: float
    work: str

    def __str__(self) -> str:
        fault = "" if self.verdict == "right" else f" {self.verdict.upper()} {self.error:.0e}"
        return f"{harness.milliseconds(self.seconds)} ms ({self.work}){fault}"


class Entry(NamedTuple):
    """A timed call, and how to read its answer as a claim, some points z and a count of work."""

    solver: str
    call: Callable[[], Any]
    read: Callable[[Any], tuple[str, list[np.ndarray], str]]


class Answer(NamedTuple):
    solver: str
    seconds: float
    claim: str
    points: list[np.ndarray]
    work: str


def add_options(parser: argparse.ArgumentParser) -> None:
    def names(text: str) -> list[str]:
        known = {name.lower(): name for name in (US, *PEERS)}
        if unknown := set(text.lower().split(",")) - known.keys():
            raise argparse.ArgumentTypeError(f"{min(unknown)} is none of {', '.join(known)}")
        return [known[name] for name in text.lower().split(",")]

    parser.add_argument(
        "--solvers", type=names, default=[US, *PEERS], metavar="A,B", help="by default, all"
    )
    parser.add_argument("--verbose", action="store_true", help="print a line for each problem")


def maker(problem: Problem) -> Callable[[], Problem]:
    """A call that makes the problem from a user's arrays, by a public constructor."""
    if isinstance(problem, Conic):
        c, A, b, P, *rest = problem.data
        A, P = (None if rows is None else to_scipy(rows, c.size) for rows in (A, P))
        return partial(Problem.conic, c, A, b, P, *rest)
    if not isinstance(problem, Program):
        return partial(Problem.affine, problem.M, problem.q, problem.cone.sizes, problem.cone.free)
    if problem.rows.sizes.size == 0 and not problem.constant:
        cone = problem.variables
        return partial(Problem.socp, problem.c, problem.A, problem.b, cone.sizes, cone.free)
    form = formulate(problem, "primal", quadratic=True).conic.ordered()[0]
    sizes = form.cone.free, form.half_lines, form.second_order
    return partial(Problem.conic, form.c, form.A, form.b, None, *sizes, problem.constant)


def ours(make: Callable[[], Problem], limit: float) -> Entry:

    def call() -> tuple[Problem, Result]:
        problem = make()
        return problem, solve(problem, time_limit=limit)

    def read(answer: tuple[Problem, Result]) -> tuple[str, list[np.ndarray], str]:
        problem, result = answer
        claim = "unbounded" if result.infeasibility == "dual" else result.status.value
        z = problem.embed(result.x, result.y, result.multipliers)
        return claim, [z], f"{result.iterations}, {result.counts.get('factorisations', 0)}"

    return Entry(US, call, read)


def direct(
    peer: str,
    problem: Problem,
    form: str,
    limit: float,
    backend: str = "auto",
    accuracy: float = 0.0,
) -> list[Entry]:
    """The peer on one form of the problem, or nothing if it cannot take that.

    Only Clarabel and SCS keep the time limit. An `accuracy` replaces the default tolerances.
    """
    kind = Solver.registry.get(peer.lower())
    largest = problem.cone.sizes.max(initial=1)
    if largest > {"PIQP": 1, "QOCO": _LARGEST_FOR_QOCO}.get(peer, math.inf):
        return []
    try:
        formulation = formulate(problem, form, quadratic=kind.quadratic)
    except NotApplicableError:
        return []
    ordered, places = formulation.conic.ordered()
    caller, tolerances = _CALLS[peer]
    options: dict[str, Any] = dict.fromkeys(tolerances, accuracy) if accuracy else {}
    if peer == "SCS":
        options["linear_solver"] = scs.linear_solver(backend, ordered, problem)
    call, as_reply = caller(kind().load(), ordered, limit, **options)

    def read(found: Any) -> tuple[str, list[np.ndarray], str]:
        reply = as_reply(found).restored(formulation.conic, places)
        claim = reply.outcome
        if claim == "gave up" and _NEARLY.search(reply.status):
            claim = "nearly"
        elif claim == "unbounded" and (form == "dual" or not isinstance(problem, Program)):
            claim = "infeasible"
        elif claim == "infeasible" and form == "dual" and isinstance(problem, Program):
            claim = "unbounded"
        return claim, formulation.points(reply), f"{reply.iterations}, {form}"

    return [Entry(peer, call, read)]


def race(entries: list[Entry], budget: float = 0.1) -> list[Answer]:
    calls = {str(number): entry.call for number, entry in enumerate(entries)}
    timed = harness.race(calls, budget=budget).values()
    return [
        Answer(entry.solver, seconds, *entry.read(found))
        for entry, (seconds, found) in zip(entries, timed, strict=True)
    ]


def judged(answer: Answer, error: Callable[[np.ndarray], float] | None) -> Outcome:
    """`error` is that of the objective at a point z, or None if no point is feasible."""
    with np.errstate(all="ignore"):
        least = (
            math.nan if error is None else float(np.fmin.reduce(list(map(error, answer.points))))
        )
    return Outcome(
        verdict(answer.claim, least, error is not None), answer.seconds, least, answer.work
    )


def best(answers: list[Answer], judge: Callable[[Answer], Outcome]) -> dict[str, Outcome]:
    """Each solver's quickest right answer, or else its most accurate one."""
    found: dict[str, list[Outcome]] = {}
    for answer in answers:
        found.setdefault(answer.solver, []).append(judge(answer))
    return {solver: min(outcomes, key=rank) for solver, outcomes in found.items()}


def verdict(claim: str, error: float, feasible: bool) -> str:
    if not feasible:
        return {"infeasible": "right", "solved": "wrong"}.get(claim, "failed")
    if claim in ("solved", "nearly") and error <= TOLERANCE:
        return "right"
    return "wrong" if claim in ("solved", "infeasible", "unbounded") else "failed"


def rank(outcome: Outcome) -> tuple[bool, float]:
    if outcome.verdict == "right":
        return False, outcome.seconds
    return True, math.inf if math.isnan(outcome.error) else outcome.error


def ratios(results: dict[str, dict[str, Outcome]], peer: str) -> Iterator[tuple[float, str]]:
    """The peer's time over ours, with the problem's name, wherever both are right."""
    for name, outcomes in results.items():
        if all(solver in outcomes and outcomes[solver].verdict == "right" for solver in (US, peer)):
            yield outcomes[peer].seconds / outcomes[US].seconds, name


def summary(results: dict[str, dict[str, Outcome]]) -> list[list[Any]]:
    """For each solver, a row under `SUMMARY`."""
    rows = []
    for solver in dict.fromkeys(solver for outcomes in results.values() for solver in outcomes):
        verdicts = [outcomes[solver].verdict for outcomes in results.values() if solver in outcomes]
        both = [] if solver == US else sorted(ratios(results, solver))
        row = [solver, *map(verdicts.count, ("right", "wrong", "failed"))]
        row.append(harness.figure(harness.geomean(ratio for ratio, _ in both), 2))
        losses = sum(ratio < 1.0 for ratio, _ in both)
        worst = f"{harness.figure(both[0][0], 2)} ({both[0][1]})" if both else ""
        rows.append([*row, f"{losses} of {len(both)}" if both else "", worst])
    return rows


SUMMARY = ["Solver", "Right", "Wrong", "Failed", "Its time / ours", "We lose on", "Least ratio"]


def show(name: str, outcomes: dict[str, Outcome]) -> None:
    """In brackets: our iterations and factorisations, or a peer's iterations and form."""
    print(
        f"{name:28}",
        *(f"{solver} {outcome}" for solver, outcome in outcomes.items()),
        sep=" | ",
        flush=True,
    )


Call = tuple[Callable[[], Any], Callable[[Any], Reply]]


def _clarabel(module: Any, program: PeerProgram, limit: float, **options: float) -> Call:
    data, settings = clarabel.arguments(program), module.DefaultSettings()
    for name, value in dict(options, verbose=False, max_threads=1, time_limit=limit).items():
        setattr(settings, name, value)
    return lambda: module.DefaultSolver(*data, settings).solve(), clarabel.reply


def _piqp(module: Any, program: PeerProgram, limit: float, **options: float) -> Call:
    boxed = piqp.Boxed(program)

    def call() -> Any:
        solver = module.SparseSolver()
        for name, value in options.items():
            setattr(solver.settings, name, value)
        solver.setup(**boxed.arguments)
        solver.solve()
        return solver

    return call, lambda solver: boxed.reply(solver.result)


def _scs(module: Any, program: PeerProgram, limit: float, **options: Any) -> Call:
    data, options = scs.arguments(program), dict(options, verbose=False, time_limit_secs=limit)
    return lambda: module.SCS(*data, **options).solve(), scs.reply


def _ecos(module: Any, program: PeerProgram, limit: float, **options: float) -> Call:
    return partial(module.solve, *ecos.arguments(program), verbose=False, **options), ecos.reply


def _qoco(module: Any, program: PeerProgram, limit: float, **options: float) -> Call:
    data = qoco.arguments(program)

    def call() -> Any:
        solver = module.QOCO()
        solver.setup(*data, verbose=0, **options)
        return solver, solver.solve()  # the vectors may be views of the solver's memory

    return call, lambda answer: qoco.reply(answer[1])


# Each peer's call, and the names of its tolerances.
_CALLS = {
    "Clarabel": (_clarabel, ("tol_gap_abs", "tol_gap_rel", "tol_feas")),
    "PIQP": (_piqp, ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel")),
    "SCS": (_scs, ("eps_abs", "eps_rel")),
    "ECOS": (_ecos, ("abstol", "reltol", "feastol")),
    "QOCO": (_qoco, ("abstol", "reltol")),
}
