"""Smoothing functions φ(x, y; μ), which at μ = 0 vanish exactly at complementary pairs.

This file has the two that are built on P_μ, the projection smoothed after Chen, Harker, Kanzow and
Smale. P_μ maps each spectral value λ to ½(λ + √(λ² + 4μ²)).
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from soccp_cli.base.arrays import Indices, Matrix, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.cone import Cone, tail_dot
from soccp_cli.cones.smoothing_blocks import Blocks, SpectralBlocks


class Smoothing(ABC):
    """φ on every cone at once. It is zero on the free variables."""

    def __init__(self, cone: Cone) -> None:
        self.cone = cone

    @abstractmethod
    def value(self, x: Vector, y: Vector, mu: float) -> Vector:
        """φ, for μ ≥ 0."""

    @abstractmethod
    def jacobians(self, x: Vector, y: Vector, mu: float) -> tuple[Blocks, Blocks]:
        """∂φ/∂x and ∂φ/∂y, for μ > 0.

        On the free variables they are 0 and I, which is the linearised equation y = 0.
        """

    @abstractmethod
    def kinks(self, x: Vector, y: Vector) -> Vector:
        """Spectral values, one of which is zero wherever φ at μ = 0 is not differentiable."""


class SmoothedResidual(Smoothing):
    """φ = x − P_μ(x − y), the smoothed natural residual."""

    def value(self, x: Vector, y: Vector, mu: float) -> Vector:
        out = np.zeros(self.cone.dim)
        _residual(self.cone.offsets, x, y, mu, out)
        return out

    def jacobians(self, x: Vector, y: Vector, mu: float) -> tuple[Blocks, Blocks]:
        return self._blocks(*self._spectra(x - y, mu))

    def kinks(self, x: Vector, y: Vector) -> Vector:
        return np.concatenate(self.cone.spectral_values(x - y))

    def _spectra(self, z: Vector, mu: float) -> tuple[Vector, Matrix, Matrix]:
        """The axis of z, and the spectra of I − D and of D, the Jacobian of P_μ at z."""
        axis, spectra = np.zeros(self.cone.dim), np.empty((2, 3, self.cone.sizes.size))
        _spectra(self.cone.offsets, z, mu, axis, spectra)
        return axis, spectra[0], spectra[1]

    def _blocks(self, axis: Vector, in_x: Matrix, in_y: Matrix) -> tuple[Blocks, Blocks]:
        cone = self.cone
        return SpectralBlocks(cone, 0.0, axis, in_x), SpectralBlocks(cone, 1.0, axis, in_y)


class PerturbedResidual(SmoothedResidual):
    """φ = (1 + μ)(x + y) − √((1 − μ)²(x − y)² + 4μ²e), the function of Tang et al.

    It is twice the smoothed natural residual of the pair x + μy and μx + y.
    """

    def value(self, x: Vector, y: Vector, mu: float) -> Vector:
        return 2.0 * super().value(x + mu * y, mu * x + y, mu)

    def jacobians(self, x: Vector, y: Vector, mu: float) -> tuple[Blocks, Blocks]:
        axis, first, second = self._spectra((1.0 - mu) * (x - y), mu)
        return self._blocks(axis, 2.0 * (first + mu * second), 2.0 * (mu * first + second))

    def slope(self, x: Vector, y: Vector, mu: float) -> Vector:
        """∂φ/∂μ."""
        out = np.zeros(self.cone.dim)
        _slope(self.cone.offsets, x, y, mu, out)
        return out


@kernel(inline=True)
def _plus(lam: float, mu: float) -> tuple[float, float]:
    """½(λ + f) and f = √(λ² + 4μ²). For λ < 0 the sum would cancel."""
    f = math.sqrt(lam * lam + 4.0 * mu * mu)
    return (0.5 * (lam + f) if lam >= 0.0 else 2.0 * mu * mu / (f - lam)), f


@kernel
def _residual(offsets: Indices, x: Vector, y: Vector, mu: float, out: Vector) -> None:
    for i in range(offsets[0], x.size):
        out[i] = x[i] - y[i]
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        top, norm = out[head], math.sqrt(tail_dot(out, out, head, end))
        # φ also equals y − P_μ(y − x). Subtracting from the smaller of x and y keeps its digits
        # when the other is huge.
        p1, f1 = _plus(-abs(top) - norm, mu)
        p2, f2 = _plus(-abs(top) + norm, mu)
        a = (p1 + p2) / (f1 + f2) if p2 != 0.0 else 0.0
        for i in range(head + 1, end):
            out[i] = y[i] + a * out[i] if top >= 0.0 else x[i] - a * out[i]
        out[head] = (y[head] if top >= 0.0 else x[head]) - 0.5 * (p1 + p2)


@kernel
def _spectra(offsets: Indices, z: Vector, mu: float, axis: Vector, spectra: Matrix) -> None:
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        norm = math.sqrt(tail_dot(z, z, head, end))
        for i in range(head + 1, end):
            axis[i] = z[i] / norm if norm > 0.0 else 0.0
        # I − D is the Jacobian of P_μ at −z. Taken so, its small eigenvalues keep their digits.
        for side in range(2):
            sign = 2.0 * side - 1.0
            p1, f1 = _plus(sign * (z[head] - norm), mu)
            p2, f2 = _plus(sign * (z[head] + norm), mu)
            spectra[side, 0, block] = p1 / f1
            spectra[side, 1, block] = p2 / f2
            spectra[side, 2, block] = (p1 + p2) / (f1 + f2)  # (p2 − p1)/(λ2 − λ1), also at λ1 = λ2


@kernel
def _slope(offsets: Indices, x: Vector, y: Vector, mu: float, out: Vector) -> None:
    theta = 1.0 - mu
    for i in range(offsets[0], x.size):
        out[i] = x[i] - y[i]
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        norm = math.sqrt(tail_dot(out, out, head, end))
        lower, upper = out[head] - norm, out[head] + norm
        g1 = (4.0 * mu - theta * lower * lower) / _plus(theta * lower, mu)[1]
        g2 = (4.0 * mu - theta * upper * upper) / _plus(theta * upper, mu)[1]
        a = 0.5 * (g2 - g1) / norm if norm > 0.0 else 0.0
        out[head] = x[head] + y[head] - 0.5 * (g1 + g2)
        for i in range(head + 1, end):
            out[i] = x[i] + y[i] - a * out[i]
