"""Which phases an affine problem goes through."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

from soccp_cli.driver.empty_rows import empty_row_certificate
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Halt, Iterate
from soccp_cli.methods.auto import products, rays
from soccp_cli.methods.auto.anderson import Anderson
from soccp_cli.methods.auto.costs import CostModel
from soccp_cli.methods.auto.factorising import factorise
from soccp_cli.methods.auto.feasibility import Feasibility, OneSide, prove_infeasible
from soccp_cli.methods.auto.gradient import Gradient
from soccp_cli.methods.auto.newton_methods import try_in_turn
from soccp_cli.methods.auto.setup import Setup
from soccp_cli.methods.auto.workspace import AffineWorkspace
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.program import Program

_PROGRAM_ITERATIONS, _PROGRAM_PASSES = 20_000, 20  # what a first-order method needs for a program
_ANDERSON_FROM = 40.0  # nonzeros per row: under this, Anderson's history outweighs the product
_SMALL = 1000  # variables: up to here every method is tried, however slight its chance
_NEARLY_SOLVED = 1e-11  # a residual that no other method would improve on

_UNPROVED = (
    "the iterates run off along a direction that nearly proves infeasibility, but not accurately "
    "enough; the best point is returned"
)
_NO_PROGRESS = (
    "neither a solution nor a proof of infeasibility was found, and the best point is returned"
)
_NO_MEMORY = "a factorisation did not fit in memory, so the solve went on without one"


def iterate_affine(run: Run) -> Iterator[Iterate]:
    problem = run.problem
    assert isinstance(problem, Affine)
    try:
        yield from _phases(run, problem)
    except Halt as halt:
        # A direction of falling cost makes a program unbounded only if the program is feasible.
        proof = None if halt.certificate is None else run.termination.proof(halt.certificate)
        if isinstance(problem, Program) and proof is not None and proof.infeasibility == "dual":
            yield from prove_infeasible(run, OneSide(problem, dual=False))
        raise


def _phases(run: Run, problem: Affine) -> Iterator[Iterate]:
    setup = run.memory.get("setup") or run.memory.setdefault("setup", Setup())
    run.counts["factorisations"] = 0
    space, start = None, run.start if run.warm else None
    is_program = isinstance(problem, Program)
    costs = CostModel(
        run,
        problem,
        setup,
        problem.entries.values.size if isinstance(problem, Program) else run.M.cost,
    )
    if is_program or (setup.is_needed and run.warm):
        if (
            run.watched
            or not (run.max_iterations and run.time_left)
            or (run.warm and not setup.is_needed)
        ):
            yield Iterate(run.start)
        run.has_begun = True
        at_once = costs.favours_factorising(
            math.inf if setup.is_needed else _PROGRAM_ITERATIONS, 1, _PROGRAM_PASSES
        )
    else:
        at_once = False
    if not at_once:
        space = AffineWorkspace(run)
        start = start if (yield from _start(space)) else None
        yield from _by_products(space, costs)

    reduced = None
    if costs.can_factorise:
        try:
            reduced = yield from factorise(run, setup, start, costs.reductions)
        except MemoryError:
            run.notes.append(_NO_MEMORY)
            costs.rule_out()
            space = space or AffineWorkspace(run)
            yield from _by_products(space, costs)

    # What is left is an accuracy that rounding denies, or a problem that is not monotone.
    spaces = [each for each in (space, reduced) if each is not None]
    seems_infeasible = any(each.seems_infeasible for each in spaces)
    is_close = any(each.residual < _NEARLY_SOLVED for each in spaces)
    if isinstance(problem, Program) and costs.can_factorise:
        for dual in (False, True):
            yield from prove_infeasible(run, OneSide(problem, dual=dual))
    elif not (is_program or is_close) and (problem.q.size <= _SMALL or not seems_infeasible):
        space = space or AffineWorkspace(run)
        if costs.can_factorise and (M := costs.entries or problem.compressed()) is not None:
            yield from prove_infeasible(run, Feasibility(problem, M))
        best = space.z * space.z_unit
        if reduced is not None and reduced.residual < space.residual:
            best = reduced.reductions.back(reduced.z)
        yield from try_in_turn(run, [best, space.cone.identity() * space.z_unit], space.z_unit)
    raise Halt(Status.STALLED, _UNPROVED if seems_infeasible and not is_close else _NO_PROGRESS)


def _start(space: AffineWorkspace) -> Generator[Iterate, None, bool]:
    """Offer the start, and look at the empty rows. Returns whether the caller's beats zero."""
    run, is_better = space.run, False
    if run.warm:
        z = run.start / space.z_unit
        F = space.evaluate(z)
        space.remember(z, F)
        yield Iterate(run.start, F * space.F_unit, steps=0)
        is_better = space.z is z
    if not is_better:
        yield space.iterate(space.z, space.F, steps=0)
    if (y := empty_row_certificate(space.problem)) is not None:
        run.enter("empty-rows")
        space.try_certificate(y / space.d)
    return is_better


def _by_products(space: AffineWorkspace, costs: CostModel) -> Iterator[Iterate]:
    """First-order methods, until a factorisation is the better choice or they have all stalled."""
    makers: list[Callable[[AffineWorkspace], products.Method]] = [_certain_method]
    if space.M.cost >= _ANDERSON_FROM * space.q.size:
        makers.insert(0, partial(Anderson, memory=20))
    for make in makers:
        method = make(space)
        outdone = partial(costs.favours_factorising, products=method.products, passes=method.passes)
        yield from products.follow(space, method, outdone)
        if outdone(math.inf):
            return
    yield from rays.sharpen_by_products(space, method.drift(), _certain_method)


def _certain_method(space: AffineWorkspace) -> products.Method:
    """One whose plain steps converge on every monotone problem that has a solution."""
    return Gradient(space) if space.M.symmetric else Anderson(space, 8, extra=True)
