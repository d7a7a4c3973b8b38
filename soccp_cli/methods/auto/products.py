"""The first phase, which needs only values of F, and the rule for when to leave it."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import Protocol

from soccp_cli.base.arrays import Vector
from soccp_cli.driver.solver import Iterate
from soccp_cli.methods.auto.workspace import Workspace

_FIRST_REVIEW, _REVIEW_GROWTH = 32, 1.5
# A forecast is believed only between these multiples of the iterations done. So a plateau, which
# often ends, does not cause an early switch, and a rate that keeps falling does not prevent one.
_LEAST_LEFT, _MOST_LEFT = 0.5, 5.0
# Late in a solve, a forecast that twice fails to shrink shows a sublinear rate, and is too low.
_PAST_PLATEAUS, _RECEDING = 1e-4, 4.0
_SHRUNK = 0.9  # a forecast has shrunk if it is at most this share of the one before
_PROGRESS = 0.98  # two reviews must leave less than this share of the residual
_PATIENCE = 2000  # iterations before a lack of progress counts as a stall


class Method(Protocol):
    name: str
    products: int
    passes: float
    """The vector work of an iteration, in nonzeros of a product per variable."""

    def advance(self) -> float:
        """Take one iteration, and return a cheap estimate of its residual."""

    def point(self) -> tuple[Vector, Vector]:
        """The latest z and F, normalised, as new arrays."""

    def drift(self) -> Vector:
        """The direction in which the iterates escape if there is no solution."""


def follow(
    space: Workspace, method: Method, should_leave: Callable[[float], bool]
) -> Iterator[Iterate]:
    """Iterate until the method stalls, or `should_leave` accepts the iterations it seems to need.

    The driver's tests cost as much as a few iterations, so it sees only the points that matter.
    """
    run, target, advance = space.run, space.target, method.advance
    space.run.enter(method.name)
    timed, allowed = run.deadline < math.inf, run.max_iterations - run.iterations
    least, history = math.inf, [(0, space.residual)]
    shown, review, leaving = 0, _FIRST_REVIEW, False
    forecast, receded = math.inf, 0
    for done in count(1):
        estimate = advance()
        if estimate < least:
            least = estimate
        if done == review:
            review = int(done * _REVIEW_GROWTH)
            history.append((done, least))
            former, forecast = forecast, _iterations_left(history, target)
            receded = receded + 1 if least < _PAST_PLATEAUS and forecast > _SHRUNK * former else 0
            left = forecast * (_RECEDING if receded > 1 else 1.0)
            if left > _PATIENCE:
                space.try_certificate(method.drift())
            stalled = done > _PATIENCE and not 0.0 < least < _PROGRESS * history[-3][1]
            leaving = stalled or should_leave(min(max(left, _LEAST_LEFT * done), _MOST_LEFT * done))
        late = done >= allowed or (timed and not done % 4 and not run.time_left)
        if leaving or late or estimate <= target or run.watched:
            z, F = method.point()
            residual = space.remember(z, F)
            yield space.iterate(z, F, done - shown)
            shown = done
            if leaving or estimate == 0.0:
                return
            if estimate <= target:  # the driver wants more than the estimate suggested
                target = estimate * min(0.8, max(0.01, space.target / (residual or math.inf)))


def _iterations_left(history: list[tuple[int, float]], target: float) -> float:
    """A forecast from the least residual at each review, at the rate of the last two intervals."""
    (then, before), (done, least) = history[max(len(history) - 3, 0)], history[-1]
    if not 0.0 < least < before:
        return math.inf
    return math.log(max(least / target, 2.0)) / math.log(before / least) * (done - then)
