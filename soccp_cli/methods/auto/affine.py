"""Which phases an affine problem goes through, and in what order."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

from soccp_cli.driver.empty_rows import empty_row_certificate
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Halt, Iterate
from soccp_cli.methods.auto import products, rays
from soccp_cli.methods.auto.anderson import Anderson
from soccp_cli.methods.auto.costs import Rival
from soccp_cli.methods.auto.factorising import factorise
from soccp_cli.methods.auto.gradient import Gradient
from soccp_cli.methods.auto.newton_methods import try_in_turn
from soccp_cli.methods.auto.system import System
from soccp_cli.methods.auto.workspace import AffineWorkspace
from soccp_cli.problems.program import Program

_PROGRAM_ITERATIONS = 5000  # what a first-order method would need for a cone program, at best
_ANDERSON_FROM = 40.0  # nonzeros per row: under this, Anderson's history outweighs the product
_SMALL = 1000  # variables: up to here every method is tried, however slight its chance
_ROUNDING_LEVEL = 1e-11

_AT_ROUNDING = "rounding keeps the residual above the tolerance; raise tol, or rescale the data"
_UNPROVED = (
    "the problem seems to be infeasible or nearly so, but no certificate was accurate enough to "
    "prove it; the best point is returned"
)
_NO_PROGRESS = (
    "neither a solution nor a proof of infeasibility was found, and the best point is returned; "
    "the problem may be very ill-conditioned, not monotone, or feasible but without a solution"
)


def iterate_affine(run: Run) -> Iterator[Iterate]:
    space = AffineWorkspace(run)
    problem, rival = space.problem, Rival(space)
    run.counts["factorisations"] = 0
    warm = yield from _start(space)
    if (y := empty_row_certificate(problem)) is not None:
        space.run.enter("empty-rows")
        space.try_certificate(y / space.d)

    yield from _by_products(space, rival)
    if (factors := rival.factors) is not None:
        yield from factorise(space, System(space, factors), warm)

    # What is left is an accuracy that rounding denies, or a problem that is not monotone.
    if space.residual < _ROUNDING_LEVEL:
        raise Halt(Status.STALLED, _AT_ROUNDING)
    if not isinstance(problem, Program) and (space.q.size <= _SMALL or not space.seems_infeasible):
        if factors is not None:
            rays.prove_by_program(space, rival.M)
        starts = [space.z * space.z_unit, space.cone.identity() * space.z_unit]
        yield from try_in_turn(run, starts, space.z_unit)
    raise Halt(Status.STALLED, _UNPROVED if space.seems_infeasible else _NO_PROGRESS)


def _start(space: AffineWorkspace) -> Generator[Iterate, None, bool]:
    """Offer the start. Returns whether it is the caller's, and better than zero."""
    if space.run.warm:
        z = space.run.start / space.z_unit
        F = space.evaluate(z)
        space.remember(z, F)
        yield Iterate(space.run.start, F * space.F_unit)
        if space.z is z:
            return True
    yield space.iterate(space.z, space.F, steps=0)
    return False


def _by_products(space: AffineWorkspace, rival: Rival) -> Iterator[Iterate]:
    """First-order methods, until a factorisation is the better choice or they have all stalled."""
    makers: list[Callable[[AffineWorkspace], products.Method]] = [_certain_method]
    if space.M.cost >= _ANDERSON_FROM * space.q.size:
        makers.insert(0, partial(Anderson, memory=20))
    if isinstance(space.problem, Program) and rival.beats(
        _PROGRAM_ITERATIONS, products=1, passes=20
    ):
        return
    for make in makers:
        method = make(space)
        outdone = partial(rival.beats, products=method.products, passes=method.passes)
        yield from products.follow(space, method, outdone)
        if outdone(math.inf):
            return
    yield from rays.sharpen_by_products(space, method.drift(), _certain_method)


def _certain_method(space: AffineWorkspace) -> products.Method:
    """One whose plain steps converge on every monotone problem that has a solution."""
    return Gradient(space) if space.M.symmetric else Anderson(space, 8, extra=True)
