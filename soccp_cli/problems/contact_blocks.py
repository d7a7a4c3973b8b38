"""A contact problem in 3 by 3 blocks, and the scaling that makes its diagonal blocks near 1."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Indices, Matrix, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.cone import norm
from soccp_cli.problems.accuracy import Checks
from soccp_cli.problems.contact_measures import alart_curnier_norm
from soccp_cli.problems.problem import Problem


class Blocks(NamedTuple):
    """W by block rows, and q. A plane contact gets a second tangent that is coupled to nothing.

    The pattern is symmetric and has every diagonal block. `values` has 9 entries for each block,
    row by row, and `diagonal` lists the diagonal blocks.
    """

    pointers: Indices
    columns: Indices
    diagonal: Indices
    values: Vector
    q: Vector

    @staticmethod
    def of(W: Matrix, q: Vector, dimension: int) -> "Blocks":
        count, entries = q.size // dimension, W.tocoo()
        (i, row), (j, column) = divmod(entries.row, dimension), divmod(entries.col, dimension)
        graph = sparse.csr_array((np.ones(i.size), (i, j)), shape=(count, count))
        graph = sparse.csr_array(graph + graph.T + sparse.eye_array(count))
        graph.sort_indices()
        rows = np.repeat(np.arange(count), np.diff(graph.indptr))
        block = np.searchsorted(rows * count + graph.indices, i.astype(np.int64) * count + j)
        values, padded = np.zeros((graph.nnz, 3, 3)), np.zeros((count, 3))
        values[block, row, column] = entries.data
        padded[:, :dimension] = q.reshape(count, dimension)
        pattern = graph.indptr, graph.indices, np.flatnonzero(rows == graph.indices)
        pointers, columns, diagonal = (part.astype(np.int64) for part in pattern)
        return Blocks(pointers, columns, diagonal, values.reshape(-1), padded.reshape(-1))


class ContactScaling(Checks):
    """r = unit·S·x gives Coulomb's problem for SWS and Sq/unit, whatever the units of W and q.

    S is diagonal: `scales`. The test is the norm of Alart and Curnier's map on that problem.
    """

    def __init__(self, problem: Problem, blocks: Blocks, mu: Vector) -> None:
        super().__init__(problem)
        self.mu, self.cone = mu, problem.cone
        self.scales = np.empty(3 * mu.size)
        _scales(blocks.diagonal, blocks.values, self.scales)
        self.q = self.scales * blocks.q
        # With q = 0 the solutions form a cone, and have no size but the user's own unit.
        self.unit = norm(self.q) or 1.0 / self.scales.max()
        self.q /= self.unit

    def scale_free(self, z: Vector, F: Vector) -> float:
        z, F = self.cone.checked(z), self.cone.checked(F)
        return alart_curnier_norm(self.cone.offsets, self.mu, self.scales, z, F, self.unit)


@kernel
def _scales(diagonal: Indices, values: Vector, out: Vector) -> None:
    """(a, b, b)^(−½) for each contact: a is W_NN, and b the top eigenvalue of W_TT."""
    largest = 0.0
    for contact in range(diagonal.size):
        at = 9 * diagonal[contact]
        w11, w12, w22 = values[at + 4], 0.5 * (values[at + 5] + values[at + 7]), values[at + 8]
        a, b = abs(values[at]), 0.5 * abs(w11 + w22) + math.hypot(0.5 * (w11 - w22), w12)
        out[3 * contact] = a if a > 0.0 else b
        out[3 * contact + 1] = out[3 * contact + 2] = b if b > 0.0 else a
        largest = max(largest, max(a, b))
    for i in range(out.size):
        size = out[i] if out[i] > 0.0 else largest
        out[i] = 1.0 / math.sqrt(size) if size > 0.0 else 1.0
