"""The factorisation for a cone program with a dense A, by its Schur complement."""

import numpy as np
from scipy.linalg import blas

from soccp_cli.base.arrays import Indices, Matrix, Vector
from soccp_cli.cones import spectral
from soccp_cli.cones.cone import Cone
from soccp_cli.kkt.factorisations import (
    FLOPS_PER_NANOSECOND,
    Factorisation,
    cholesky,
    cholesky_solve,
)

_LARGE = 0.25  # a cone's size, as a share of the order of S


class Schur(Factorisation):
    """For M = [0, −B; B', 0]: eliminate the first part, and factorise S = B'H₁⁻¹B + H₂.

    Each part is given as its cone and its places in z. A large cone's share of S is a multiple of
    a fixed matrix plus rank two, so that its rows of B are multiplied out only once.
    """

    def __init__(
        self, B: Matrix, cone: Cone, first: tuple[Cone, Indices], second: tuple[Cone, Indices]
    ) -> None:
        (part, places), (self._second, self._second_at) = first, second
        long, short = B.shape
        large = part.sizes > max(_LARGE * short, spectral.LARGEST_FULL_BLOCK)
        in_large = np.concatenate([np.zeros(part.free, bool), np.repeat(large, part.sizes)])
        order = np.argsort(in_large, kind="stable")
        self._B = B if (np.diff(order) > 0).all() else B[order]
        self._first = Cone(np.concatenate([part.sizes[~large], part.sizes[large]]), part.free)
        self._first_at = places[order]
        self._blocks = np.searchsorted(cone.heads, self._first_at[self._first.heads])
        self._second_blocks = np.searchsorted(cone.heads, self._second_at[self._second.heads])
        self._small = self._first.offsets[: np.count_nonzero(~large) + 1]
        self._scaled = np.empty((self._small[-1], short))
        self._grams: dict[int, Matrix] = {}
        self._S = np.zeros((short, short), order="F")
        flops = short**2 * (len(self._scaled) + short / 3)
        self.cost = flops / FLOPS_PER_NANOSECOND + 3.0 * long * short

    def prepare(self) -> None:
        offsets = self._first.offsets
        for block in range(self._small.size - 1, offsets.size - 1):
            B = self._B[offsets[block] : offsets[block + 1]]
            self._grams[block] = blas.dsyrk(1.0, B.T, lower=True)

    def factor(self, axis: Vector, values: Matrix, shift: float) -> bool:
        free, S = self._first.free, self._S
        self._shift, self._axis = shift, axis[self._first_at]
        self._inverse = 1.0 / (values[self._blocks] + shift)
        if self._scaled.size:
            root = np.sqrt(self._inverse)
            np.multiply(self._B[:free], shift**-0.5, out=self._scaled[:free])
            spectral.multiply_rows(self._small, self._axis, root, self._B, self._scaled)
            blas.dsyrk(1.0, self._scaled.T, c=S, lower=True, overwrite_c=True)
        else:
            S.fill(0.0)
        for block in range(self._small.size - 1, self._first.sizes.size):
            self._add_large(block)
        second_axis, second_values = axis[self._second_at], values[self._second_blocks]
        spectral.add_to_dense(self._second.offsets, second_axis, second_values, S.T)
        S.T.flat[:: len(S) + 1] += shift
        return cholesky(S)

    def _add_large(self, block: int) -> None:
        head, end = self._first.offsets[block : block + 2]
        B, S, (along, against, across) = self._B[head:end], self._S, self._inverse[block]
        blas.daxpy(self._grams[block].ravel("F"), S.ravel("F"), a=across)
        tail = self._axis[head + 1 : end] @ B[1:]
        for value, column in ((along, B[0] + tail), (against, B[0] - tail)):
            blas.dsyr(0.5 * (value - across), column, a=S, lower=True, overwrite_a=True)

    def solve(self, rhs: Vector) -> Vector:
        out, top = np.empty(rhs.size), rhs[self._first_at]
        y = cholesky_solve(self._S, rhs[self._second_at] - self._divide(top.copy()) @ self._B)
        out[self._first_at], out[self._second_at] = self._divide(top + self._B @ y), y
        return out

    def _divide(self, x: Vector) -> Vector:
        spectral.multiply(self._first.offsets, self._axis, self._inverse, x, x)
        x[: self._first.free] /= self._shift
        return x
