"""The Jacobian of a smoothing function: on each cone, a multiple of I plus a term of rank two.

A block of size n takes 5n numbers and is applied in O(n), so one huge cone costs no more than many
small ones.
"""

import numpy as np

from soccp_cli.base.arrays import Indices, Matrix, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.cone import Cone

DIAGONAL, LEFT, RIGHT = 0, 1, 3
"""Rows of `Blocks.parts`. LEFT and RIGHT are each the first of two."""


class Blocks:
    """diag(d) + l₁r₁' + l₂r₂' on each cone, and diag(d) alone on the free variables."""

    def __init__(self, cone: Cone, on_free: float) -> None:
        self.cone = cone
        self.parts = np.zeros((5, cone.dim))
        """The rows d, l₁, l₂, r₁, r₂."""
        self.parts[DIAGONAL, : cone.free] = on_free

    def __matmul__(self, v: Vector) -> Vector:
        out = np.empty(self.cone.dim)
        _apply(self.cone.offsets, self.parts, v, out)
        return out

    def times(self, B: Matrix) -> Matrix:
        """The product with a dense, C-ordered matrix."""
        out = np.empty(B.shape)
        _times(self.cone.offsets, self.parts, B, out)
        return out

    def add_to(self, B: Matrix, weights: Vector) -> None:
        """Add this matrix to a dense one, with its columns multiplied by `weights`."""
        _add_to(self.cone.offsets, self.parts, weights, B)


class SpectralBlocks(Blocks):
    """Symmetric blocks with the eigenvectors u₁,₂ = ½(1, ∓ω), where ω is the tail of `axis`.

    `spectrum` has a column per cone: the eigenvalues on u₁, on u₂ and on all that is orthogonal to
    both. Matrices with the same axis are added, multiplied and inverted through these.
    """

    def __init__(self, cone: Cone, on_free: float, axis: Vector, spectrum: Matrix) -> None:
        super().__init__(cone, on_free)
        self.axis, self.spectrum = axis, spectrum
        _from_spectrum(cone.offsets, axis, spectrum, self.parts)


@kernel
def _from_spectrum(offsets: Indices, axis: Vector, spectrum: Matrix, parts: Matrix) -> None:
    for block in range(offsets.size - 1):
        head, a = offsets[block], spectrum[2, block]
        for i in range(head, offsets[block + 1]):
            lower, upper = (0.5, 0.5) if i == head else (-0.5 * axis[i], 0.5 * axis[i])
            parts[DIAGONAL, i] = a
            parts[LEFT, i] = 2.0 * (spectrum[0, block] - a) * lower
            parts[LEFT + 1, i] = 2.0 * (spectrum[1, block] - a) * upper
            parts[RIGHT, i] = lower
            parts[RIGHT + 1, i] = upper


@kernel
def _apply(offsets: Indices, parts: Matrix, v: Vector, out: Vector) -> None:
    for i in range(v.size):
        out[i] = parts[DIAGONAL, i] * v[i]
    for block in range(offsets.size - 1):
        first = second = 0.0
        for i in range(offsets[block], offsets[block + 1]):
            first += parts[RIGHT, i] * v[i]
            second += parts[RIGHT + 1, i] * v[i]
        for i in range(offsets[block], offsets[block + 1]):
            out[i] += parts[LEFT, i] * first + parts[LEFT + 1, i] * second


@kernel
def _times(offsets: Indices, parts: Matrix, B: Matrix, out: Matrix) -> None:
    width = B.shape[1]
    for i in range(offsets[0]):
        for j in range(width):
            out[i, j] = parts[DIAGONAL, i] * B[i, j]
    first, second = np.empty(width), np.empty(width)
    for block in range(offsets.size - 1):
        for j in range(width):
            first[j] = second[j] = 0.0
        for i in range(offsets[block], offsets[block + 1]):
            r1, r2 = parts[RIGHT, i], parts[RIGHT + 1, i]
            for j in range(width):
                first[j] += r1 * B[i, j]
                second[j] += r2 * B[i, j]
        for i in range(offsets[block], offsets[block + 1]):
            d, l1, l2 = parts[DIAGONAL, i], parts[LEFT, i], parts[LEFT + 1, i]
            for j in range(width):
                out[i, j] = d * B[i, j] + l1 * first[j] + l2 * second[j]


@kernel
def _add_to(offsets: Indices, parts: Matrix, weights: Vector, B: Matrix) -> None:
    for i in range(B.shape[0]):
        B[i, i] += parts[DIAGONAL, i] * weights[i]
    for block in range(offsets.size - 1):
        for i in range(offsets[block], offsets[block + 1]):
            l1, l2 = parts[LEFT, i], parts[LEFT + 1, i]
            for j in range(offsets[block], offsets[block + 1]):
                B[i, j] += (l1 * parts[RIGHT, j] + l2 * parts[RIGHT + 1, j]) * weights[j]
