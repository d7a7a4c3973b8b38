"""ECOS: an interior-point method for second-order cone programs. It has no time limit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from soccp_cli.base.registry import register
from soccp_cli.driver.run import Run
from soccp_cli.methods.peers.conic import Outcome, PeerProgram, Reply
from soccp_cli.methods.peers.peer import Peer

_ITERATIONS_A_CALL = 100
_INTERRUPTED = -4
_OUTCOMES: dict[int, Outcome] = {
    0: "solved",
    1: "infeasible",
    2: "unbounded",
    11: "infeasible",
    12: "unbounded",
}


@register("ecos")
class Ecos(Peer):
    """The interior-point solver ECOS, on a conic form of a monotone affine problem."""

    quadratic = False

    def replies(self, conic: PeerProgram, accuracies: list[float], run: Run) -> Iterator[Reply]:
        for accuracy in accuracies:
            found = self.load().solve(
                *arguments(conic),
                feastol=accuracy,
                abstol=accuracy,
                reltol=accuracy,
                max_iters=min(_ITERATIONS_A_CALL, run.max_iterations - run.iterations),
                verbose=False,
            )
            yield reply(found)


def arguments(conic: PeerProgram) -> list[Any]:
    """Those of `ecos.solve`, as copies: it scales them in place, and restores them only roughly."""
    A, b, G, h = conic.split()
    sizes = {"l": conic.half_lines, "q": conic.second_order}
    return [None if part is None else part.copy() for part in (conic.c, G, h, sizes, A, b)]


def reply(found: Any) -> Reply:
    info = found["info"]
    if info["exitFlag"] == _INTERRUPTED:  # ECOS takes Ctrl-C for itself
        raise KeyboardInterrupt
    outcome = _OUTCOMES.get(info["exitFlag"], "gave up")
    s, y = np.r_[np.zeros(found["y"].size), found["s"]], np.r_[found["y"], found["z"]]
    return Reply(outcome, info["infostring"], info["iter"], found["x"], s, y)
