"""Clarabel: an interior-point method for conic programs with a quadratic objective."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from soccp_cli.base.registry import register
from soccp_cli.driver.run import Run
from soccp_cli.methods.peers.conic import Outcome, PeerProgram, Reply
from soccp_cli.methods.peers.peer import Peer

_ITERATIONS_A_CALL = 200
_OUTCOMES: dict[str, Outcome] = {
    "Solved": "solved",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
}


@register("clarabel")
class Clarabel(Peer):
    """The interior-point solver Clarabel, on a conic form of a monotone affine problem."""

    def load(self) -> Any:
        _blas()
        return super().load()

    def replies(self, conic: PeerProgram, accuracies: list[float], run: Run) -> Iterator[Reply]:
        clarabel = self.load()
        data, settings = arguments(conic), clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = min((library.num_threads for library in _blas()), default=1)
        for accuracy in accuracies:
            settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
            settings.tol_infeas_rel = accuracy
            settings.max_iter = min(_ITERATIONS_A_CALL, run.max_iterations - run.iterations)
            settings.time_limit = run.time_left
            yield reply(clarabel.DefaultSolver(*data, settings).solve())


def arguments(conic: PeerProgram) -> tuple[Any, ...]:
    """Those of Clarabel's `DefaultSolver`, up to its settings."""
    import clarabel

    cones = [clarabel.ZeroConeT(conic.cone.free), clarabel.NonnegativeConeT(conic.half_lines)]
    cones += map(clarabel.SecondOrderConeT, conic.second_order)
    P = sparse.csc_matrix((conic.c.size,) * 2) if conic.P is None else conic.P
    return P, conic.c, conic.A, conic.b, cones


def reply(found: Any) -> Reply:
    status = str(found.status)
    x, s, y = (np.array(vector, dtype=float) for vector in (found.x, found.s, found.z))
    return Reply(_OUTCOMES.get(status, "gave up"), status, found.iterations, x, s, y)


@cache
def _blas() -> list[Any]:
    """The BLAS libraries, whose thread count Clarabel is given. Finding them takes milliseconds."""
    return ThreadpoolController().select(user_api="blas").lib_controllers
