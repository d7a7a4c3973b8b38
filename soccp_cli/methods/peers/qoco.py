"""QOCO: an interior-point method for second-order cone programs with a quadratic objective.

It has no time limit, and it does not detect infeasibility.
"""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from soccp_cli.base.registry import register
from soccp_cli.driver.run import Run
from soccp_cli.methods.peers.conic import Outcome, PeerProgram, Reply
from soccp_cli.methods.peers.peer import Peer

_ITERATIONS_A_CALL = 200


@register("qoco")
class Qoco(Peer):
    """The interior-point solver QOCO, on a conic form of a monotone affine problem."""

    def load(self) -> Any:
        qoco = super().load()
        import_module("qoco.qoco_ext")  # QOCO would load it during the first solve
        return qoco

    def replies(self, conic: PeerProgram, accuracies: list[float], run: Run) -> Iterator[Reply]:
        data = arguments(conic)
        for accuracy in accuracies:
            solver = self.load().QOCO()
            limit = min(_ITERATIONS_A_CALL, run.max_iterations - run.iterations)
            solver.setup(*data, abstol=accuracy, reltol=accuracy, max_iters=limit, verbose=0)
            yield reply(solver.solve())


def arguments(conic: PeerProgram) -> tuple[Any, ...]:
    """Those of QOCO's `setup`."""
    free, sizes = conic.cone.free, conic.second_order
    shape = conic.c.size, conic.cone.dim - free, free
    return *shape, conic.P, conic.c, *conic.split(), conic.half_lines, len(sizes), sizes


def reply(found: Any) -> Reply:
    outcome: Outcome = "solved" if found.status == "QOCO_SOLVED" else "gave up"
    s, y = np.r_[np.zeros(len(found.y)), found.s], np.r_[found.y, found.z]
    return Reply(outcome, found.status, found.iters, np.array(found.x), s, y)
