"""Coulomb friction: Gauss-Seidel while it pays, then proximal Newton with full steps.

Newton's method works on Alart and Curnier's map of a regularised problem, in which y gains
s(x − centre). That keeps its systems nonsingular where W is singular, and s takes the place of a
line search: it shrinks after an easy subproblem and grows after a failed one. The problem is not
monotone, so nothing guarantees convergence, and a failure proves nothing about the problem.
"""

import math
from collections.abc import Iterator

import numpy as np

from soccp_cli.cones.cone import norm
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Halt, Iterate
from soccp_cli.methods.friction.state import State

_BATCH = 10  # sweeps
_LONGEST_BATCH = 100  # between two looks at the clock
_DIVERGED = 10.0  # sweeps that raise the error by more are undone
_FIRST_S, _LEAST_S, _LARGEST_S = 0.03, 1e-12, 1e3
_REDUCTION = 0.3  # of the norm of the map, at which a subproblem counts as solved
_SHRINK = (5.0, 5.0, 2.0, 2.0, 1.0)  # s, after a subproblem that took 1, 2, ... steps
_GROW = 8.0
_ROUNDING = 1e-14  # the error, relative to x, that double precision cannot go far below
_RUNAWAY = 1e10  # a larger x is on its way to infinity, and rounding would fake progress
# Newton steps without a halving of the error, after which the method gives up.
_PATIENCE, _PATIENCE_AT_ROUNDING, _LEAST_PATIENCE = 2000, 20, 100
_PATIENT_PRODUCTS = 1e10  # fewer steps where each is dear

_NO_PROGRESS = (
    "the method makes no more progress, and its best point is returned; Coulomb's law may have no "
    "solution here, so try a larger tol or the relaxed problem"
)
_AT_ROUNDING = (
    "rounding keeps the error above the tolerance, and the best point is returned; raise tol"
)
_TOO_MUCH_FILL = (
    "Gauss-Seidel makes no more progress, and the factors for Newton's method would be too large; "
    "the best point is returned"
)


def iterate_coulomb(run: Run) -> Iterator[Iterate]:
    """The iterates on a `Coulomb` problem. A batch of sweeps is one, and so is a Newton step."""
    state = State(run)
    yield state.offer()
    run.phases.append("gauss-seidel")
    yield from _gauss_seidel(state, _BATCH, 0.5)
    if state.factors is None:
        yield from _gauss_seidel(state, 10 * _LONGEST_BATCH, 0.9)
        raise Halt(Status.STALLED, _TOO_MUCH_FILL)
    # Sweeps go on for as long as those that cost one factorisation halve the error.
    products = state.factors.products
    if products > _BATCH * state.blocks:
        yield from _gauss_seidel(state, int(products / state.blocks), 0.5)
    run.phases.append("proximal-newton")
    patience = min(_PATIENCE, max(_LEAST_PATIENCE, _PATIENT_PRODUCTS / (1.0 + products)))
    yield from _proximal_newton(state, patience)


def _gauss_seidel(state: State, sweeps: int, reduction: float) -> Iterator[Iterate]:
    """Rounds of so many sweeps, while each reduces the error by the given factor."""
    before, error = math.inf, state.error()
    while error < reduction * before:
        for done in range(0, sweeps, _LONGEST_BATCH):
            state.sweep(min(sweeps - done, _LONGEST_BATCH))
            yield state.offer()
        before, error = error, state.error()
    if not error <= _DIVERGED * max(before, 1.0):
        state.x[:] = 0.0
        state.offer()


def _proximal_newton(state: State, patience: float) -> Iterator[Iterate]:
    s, centre, record, waited = _FIRST_S, np.empty_like(state.x), math.inf, 0
    while True:
        error, size = state.error(), 1.0 + norm(state.x)
        if error < 0.5 * record:
            record, waited = error, 0
        if waited >= _PATIENCE_AT_ROUNDING and record <= _ROUNDING * size:
            raise Halt(Status.STALLED, _AT_ROUNDING)
        if waited >= patience or size > _RUNAWAY:
            raise Halt(Status.STALLED, _NO_PROGRESS)
        # The subproblem's matrix has its spectrum between s and about 1. Weighing y by the
        # geometric mean of the two guesses the contacts' states better than either end does.
        h = 0.4 / math.sqrt(s * (1.0 + s))
        centre[:] = state.x
        first = state.linearise(centre, s, h)
        for shrink in _SHRINK:
            state.newton_step()
            yield state.offer()
            waited += 1
            last = state.linearise(centre, s, h)
            if last <= _REDUCTION * first:
                s = max(s / shrink, _LEAST_S)
                break
        else:
            s = min(s * _GROW, _LARGEST_S)
            if not last < first:
                state.x[:] = centre
                state.offer()
