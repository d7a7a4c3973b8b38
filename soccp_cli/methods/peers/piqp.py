"""PIQP: a proximal interior-point method for quadratic programs. It has no time limit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.base.registry import register
from soccp_cli.driver.run import Run
from soccp_cli.methods.peers.conic import Outcome, PeerProgram, Reply, csc
from soccp_cli.methods.peers.peer import Peer

_ITERATIONS_A_CALL = 250
_OUTCOMES: dict[str, Outcome] = {
    "PIQP_SOLVED": "solved",
    "PIQP_PRIMAL_INFEASIBLE": "infeasible",
    "PIQP_DUAL_INFEASIBLE": "unbounded",
}


@register("piqp")
class Piqp(Peer):
    """The interior-point solver PIQP, for a convex problem whose cones are all half-lines."""

    second_order = False

    def replies(self, conic: PeerProgram, accuracies: list[float], run: Run) -> Iterator[Reply]:
        boxed = Boxed(conic)
        for accuracy in accuracies:
            solver = self.load().SparseSolver()
            settings = solver.settings
            settings.eps_abs = settings.eps_duality_gap_abs = accuracy
            settings.eps_rel = settings.eps_duality_gap_rel = accuracy
            settings.max_iter = min(_ITERATIONS_A_CALL, run.max_iterations - run.iterations)
            solver.setup(**boxed.arguments)
            solver.solve()
            yield boxed.reply(solver.result)


class Boxed:
    """A program in PIQP's own form, which has bounds on x and rows with two sides.

    Inequalities whose rows are multiples of a unit vector become bounds, and those whose rows are
    equal or opposite become one row. `arguments` are those of PIQP's `setup`.
    """

    def __init__(self, conic: PeerProgram) -> None:
        self._conic, n = conic, conic.c.size
        A, b, G, h = conic.split()
        G = sparse.csr_array(G)
        G.eliminate_zeros()
        # Inequality i reads factors[i]·v[places[i]] ≤ h[i], where v is x followed by rows·x.
        rows, self._places, self._factors = _directions(G)
        limits, rises = h / self._factors, self._factors > 0.0
        self._sides = [self._tightest(limits, rises), self._tightest(-limits, ~rises)]
        upper, lower = np.full(n + rows.shape[0], np.inf), np.full(n + rows.shape[0], -np.inf)
        for bounds, side in zip((upper, lower), self._sides, strict=True):
            bounds[self._places[side]] = limits[side]
        P = sparse.csc_matrix((n, n)) if conic.P is None else conic.P
        self.arguments = {"P": P, "c": conic.c, "A": A, "b": b, "x_l": lower[:n], "x_u": upper[:n]}
        if rows.shape[0]:
            self.arguments |= {"G": csc(rows), "h_l": lower[n:], "h_u": upper[n:]}

    def _tightest(self, limits: Vector, among: Any) -> Any:
        """For each place, the inequality with the least limit."""
        ranked = np.flatnonzero(among)[np.argsort(limits[among], kind="stable")]
        return ranked[np.unique(self._places[ranked], return_index=True)[1]]

    def reply(self, found: Any) -> Reply:
        """PIQP's result in the rows of the program."""
        conic, x, z = self._conic, np.array(found.x), np.zeros(self._places.size)
        duals = np.r_[found.z_bu, found.z_u], np.r_[found.z_bl, found.z_l]
        for dual, side in zip(duals, self._sides, strict=True):
            z[side] = dual[self._places[side]] / np.abs(self._factors[side])
        status, s, y = found.info.status.name, conic.b - conic.A @ x, np.r_[found.y, z]
        return Reply(_OUTCOMES.get(status, "gave up"), status, found.info.iter, x, s, y)


def _directions(G: Matrix) -> tuple[Matrix, Any, Vector]:
    """The distinct rows of G but for their signs and for bounds; each row's place and factor."""
    n, counts = G.shape[1], np.diff(G.indptr)
    leading = np.where(counts > 0, np.append(G.data, 1.0)[G.indptr[:-1]], 1.0)
    places = np.append(G.indices, 0)[G.indptr[:-1]].astype(np.int64)
    factors = np.where(counts == 1, leading, np.sign(leading))
    signed = G.copy()
    signed.data *= np.repeat(np.sign(leading), counts)
    first: dict[bytes, int] = {}
    for row in np.flatnonzero(counts != 1).tolist():
        entries = slice(G.indptr[row], G.indptr[row + 1])
        key = signed.indices[entries].tobytes() + signed.data[entries].tobytes()
        places[row] = first.setdefault(key, row)
    kept = np.array(list(first.values()), np.int64)
    places[counts != 1] = n + np.searchsorted(kept, places[counts != 1])
    return signed[kept], places, factors
