"""The search directions of the interior-point phase.

An ordinary step is Newton's for w = Mz + q, z∘w = μe. It does badly where the solution is far away
or absent, and there the homogeneous model of Andersen and Ye takes over:

    w = Mz + τq,    κ = −z'Mz/τ − q'z,    z∘w = μe,    τκ = μ.

As μ falls, z/τ tends to a solution if there is one, and otherwise z tends to a certificate. The
model's scale is free, so each point is taken with τ = 1. Its step is then an ordinary one, plus dτ
times a second that the predictor and the correctors share.
"""

import math
from typing import NamedTuple

import numpy as np

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.cones import nesterov_todd as nt
from soccp_cli.cones import spectral
from soccp_cli.cones.cone import Cone, dot
from soccp_cli.methods.auto.system import System

_LOOSE = 100.0  # the predictor only aims the correctors, so its solve may be this much poorer


class Step(NamedTuple):
    dz: Vector
    dw: Vector
    """These two are scaled by W and its inverse, and serve to choose the step's length."""
    difference: Vector
    total: Vector
    """dz − dw and W²dz + dw, unscaled, for the point divided by τ. They serve to take the step."""
    longest: float
    error: float
    d_tau: float = 0.0
    d_kappa: float = 0.0


class Directions:
    """The Newton equations at one point after another. `kappa` is 0 for ordinary steps."""

    def __init__(self, cone: Cone, system: System) -> None:
        n, self._count = cone.dim, cone.sizes.size
        self._offsets, self._free, self._system = cone.offsets, cone.free, system
        self._axis, self._W = np.zeros(n), np.empty((self._count, 3))
        self._lam, self._dets = np.zeros(n), np.empty(self._count)
        self.factorised = False
        """Whether the system already has the factors for the next point."""

    def move_to(self, z: Vector, w: Vector, kappa: float, miss: Vector, tolerance: float) -> bool:
        """`miss` is Mz + q − w. False if rounding has made the point or the matrix unusable."""
        if not nt.scale(self._offsets, z, w, self._axis, self._W, self._lam, self._dets):
            return False
        self._H = self._W * self._W
        if not (self.factorised or self._system.factor(self._axis, self._H)):
            return False
        self.factorised = False
        self._kappa, self._miss, self._tolerance = kappa, miss, tolerance
        self._WV, self._gap = self._W * self._system.V, dot(self._lam, self._lam) + kappa
        self.mu = self._gap / (self._count + (kappa > 0.0))
        if kappa:
            self._per_tau = self._ordinary(-2.0 * self._lam, 1.0, tolerance)
            self._scaled_miss = self._times(1.0 / self._W, miss)
            self._stiffness = max(self._gap - dot(self._scaled_miss, self._per_tau.dz), kappa)
        return True

    def predictor(self) -> Step:
        return self._step(-self._lam, -self._kappa, 1.0, _LOOSE * self._tolerance)

    def corrector(self, step: Step, sigma: float) -> Step:
        """The step to the gap sigma·mu, with the second-order terms of an earlier step."""
        total, target = np.zeros(self._lam.size), sigma * self.mu
        nt.aim(self._offsets, self._lam, self._dets, step.dz, step.dw, target, total)
        last = target - self._kappa - step.d_tau * step.d_kappa
        return self._step(total, last, 1.0 - sigma, self._tolerance)

    def centrality(self, step: Step, length: float) -> tuple[float, float]:
        """The mean gap after a part of a step, and the least of any cone."""
        gap, least = nt.gaps(self._offsets, self._lam, step.dz, step.dw, length)
        if not self._kappa:
            return gap / self._count, least
        last = (1.0 + length * step.d_tau) * (self._kappa + length * step.d_kappa)
        return (gap + last) / (self._count + 1), min(least, last)

    def unscale(self, step: Step) -> tuple[Vector, Vector]:
        """dz and dw. Going by V = (I + W²)⁻¹ keeps W from magnifying any error."""
        V = self._system.V
        dz = self._times(V, step.total + step.difference)
        dw = self._times(V, step.total) - self._times(self._H * V, step.difference)
        dw[: self._free] = 0.0
        return dz, dw

    def _step(self, total: Vector, last: float, share: float, tolerance: float) -> Step:
        """The step with dz + dw = total and dκ + κ·dτ = last that removes a share of the miss."""
        step, fastest = self._ordinary(total, share, tolerance), 0.0
        if self._kappa:
            # The equation for κ, less z' times those for w: no large terms cancel in this form.
            push = share * self._gap + dot(self._scaled_miss, step.dz) + dot(self._lam, total)
            d_tau, other = (push + last) / self._stiffness, self._per_tau
            d_kappa, dz = last - self._kappa * d_tau, step.dz + d_tau * (other.dz + self._lam)
            step = Step(
                dz, total - dz, step.difference + d_tau * other.difference,
                step.total + d_tau * other.total, 0.0, step.error + abs(d_tau) * other.error,
                d_tau, d_kappa,
            )  # fmt: skip
            fastest = max(-d_tau, -d_kappa / self._kappa)
        for part in (step.dz, step.dw):
            fastest = max(fastest, nt.speed_to_boundary(self._offsets, self._lam, self._dets, part))
        return step._replace(longest=1.0 / fastest if fastest else math.inf)

    def _ordinary(self, total: Vector, share: float, tolerance: float) -> Step:
        unscaled = self._times(self._W, total)
        removed = share * self._miss
        difference, M_dz, error = self._system.solve(unscaled - removed, tolerance)
        M_dz += removed
        difference[self._free :] -= M_dz[self._free :]
        dz = self._times(self._WV, unscaled + difference)
        return Step(dz, total - dz, difference, unscaled, 0.0, error)

    def _times(self, values: Matrix, x: Vector) -> Vector:
        out = np.empty(x.size)
        spectral.multiply(self._offsets, self._axis, values, x, out)
        return out
