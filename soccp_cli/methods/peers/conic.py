"""The conic program that all peers take, and what they reply."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Indices, Matrix, Vector
from soccp_cli.cones.cone import Cone

Outcome = Literal["solved", "infeasible", "unbounded", "gave up"]


class Reply(NamedTuple):
    """A peer's answer. With `infeasible` y is a ray, and with `unbounded` x is."""

    outcome: Outcome
    status: str
    """The peer's own word for the outcome."""
    iterations: int
    x: Vector
    s: Vector
    y: Vector

    def restored(self, conic: "PeerProgram", places: Indices | slice) -> "Reply":
        """The reply to `conic`, from the one to what `conic.ordered` gave with these places."""
        return self._replace(x=self.x[: conic.c.size], s=self.s[places], y=self.y[places])


@dataclass(frozen=True)
class PeerProgram:
    """Minimise x'Px/2 + c'x subject to Ax + s = b, with s in the dual of `cone`.

    The multipliers y lie in `cone`, so its free variables stand for equality rows. P is an upper
    triangle, or None for a linear objective.
    """

    P: Matrix | None
    c: Vector
    A: Matrix
    b: Vector
    cone: Cone

    @cached_property
    def half_lines(self) -> int:
        return int(np.count_nonzero(self.cone.sizes == 1))

    @cached_property
    def second_order(self) -> list[int]:
        """The sizes of the other cones."""
        return self.cone.sizes[self.cone.sizes > 1].tolist()

    def with_quadratic(self, P: Matrix) -> "PeerProgram":
        return replace(self, P=P if P.nnz else None)

    def ordered(self) -> tuple["PeerProgram", Indices | slice]:
        """The program in CSC with the half-lines first, and the new place of each row."""
        equalities = self.A.indptr[self.cone.free]
        if equalities == self.A.nnz or (equalities == 0 and self.cone.free):
            padded, places = self._padded().ordered()
            return padded, np.arange(padded.cone.dim)[places][1:-1]
        sizes, free = self.cone.sizes, self.cone.free
        if (sizes[: self.half_lines] == 1).all():
            return replace(self, A=csc(self.A)), slice(None)
        order = np.r_[:free, free + np.argsort(np.repeat(sizes > 1, sizes), kind="stable")]
        cone = Cone(sizes[np.argsort(sizes > 1, kind="stable")], free)
        return replace(self, A=csc(self.A[order]), b=self.b[order], cone=cone), np.argsort(order)

    def _padded(self) -> "PeerProgram":
        """With a last variable t, a first row t = 1 and a last row t ≥ 0.

        An empty block of rows makes SCS and QOCO refuse the program, and ECOS crash the process.
        """
        A = sparse.block_array([[None, [[1.0]]], [self.A, None], [None, [[-1.0]]]], format="csr")
        P = None if self.P is None else csc(sparse.block_diag([self.P, sparse.csr_array((1, 1))]))
        cone = Cone(np.r_[self.cone.sizes, 1], self.cone.free + 1)
        return PeerProgram(P, np.r_[self.c, 0.0], A, np.r_[1.0, self.b, 0.0], cone)

    def split(self) -> tuple[Matrix | None, Vector | None, Matrix, Vector]:
        """A and b of the equality rows, or None if there are none; then those of the others."""
        free = self.cone.free
        if free == 0:
            return None, None, self.A, self.b
        return self.A[:free], self.b[:free], self.A[free:], self.b[free:]


def csc(matrix: Matrix) -> Matrix:
    """In the older of SciPy's two classes, since ECOS knows no other."""
    result = sparse.csc_matrix(matrix)
    result.sort_indices()
    return result


def csr(matrix: Matrix) -> Matrix:
    """SciPy converts a dense array by way of coordinates, which takes several times as long."""
    if sparse.issparse(matrix):
        return sparse.csr_array(matrix)
    nonzero = matrix != 0.0
    columns = np.broadcast_to(np.arange(matrix.shape[1], dtype=np.int32), matrix.shape)
    pointers = np.r_[0, np.cumsum(np.count_nonzero(nonzero, axis=1))].astype(np.int32)
    return sparse.csr_array((matrix[nonzero], columns[nonzero], pointers), shape=matrix.shape)


def upper_triangle(S: Matrix) -> Matrix:
    """The upper triangle of a symmetric matrix in CSC, which is its lower triangle in CSR."""
    if not sparse.issparse(S):
        return csc(csr(np.tril(S)).T)
    lower = S.copy()
    lower.data[lower.indices > np.repeat(np.arange(S.shape[0]), np.diff(S.indptr))] = 0.0
    lower.eliminate_zeros()
    return csc(lower.T)
