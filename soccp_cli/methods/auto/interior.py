"""The interior-point phase: Mehrotra's predictor and corrector, with Nesterov-Todd scaling."""

import math
from collections.abc import Iterator

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.cones import nesterov_todd as nt
from soccp_cli.cones.cone import dot, norm
from soccp_cli.methods.auto.directions import Directions, Step
from soccp_cli.methods.auto.system import System
from soccp_cli.methods.auto.workspace import AffineWorkspace

_TO_BOUNDARY = 0.99
_LEAST_SHARE = 0.05  # of the mean gap, that a step must leave to every cone
_BACK_OFF, _MAX_BACK_OFFS = 0.9, 30
_CORRECTORS = 3
_SOLVE_ERROR = 0.3  # allowed to a linear solve, as a share of what the point itself misses by
# The homogeneous model takes over when a step leaves this share of Mz + q − w, unless that is
# already small, and until it has fallen tenfold.
_SLOW, _NEARLY_FEASIBLE = 0.7, 1e-6
_PATIENCE, _MAX_STEPS = 4, 150
_GAP_AT_ROUNDING = 1e-15


class Path:
    """The iterates z and w, from the central point that has z − w = v and the mean gap mu."""

    def __init__(self, space: AffineWorkspace, system: System, v: Vector, mu: float) -> None:
        cone = space.cone
        self._space, self._directions = space, Directions(cone, system)
        self.z, self._w = np.empty(cone.dim), np.empty(cone.dim)
        nt.split(cone.offsets, v, mu, self.z, self._w)
        self.F, self.residual = space.evaluate(self.z), math.inf
        self._miss = self.F - self._w
        self._mu, self._share = mu, 1.0
        self._kappa = self._homogeneous_above = 0.0

    @staticmethod
    def cold(space: AffineWorkspace, system: System) -> "Path | None":
        """From a multiple of e that is as large as the fit of w = Mz + q by least squares.

        That fit has the same matrix, M + I, as the first step.
        """
        cone = space.cone
        if not system.factor(np.zeros(cone.dim), np.ones((cone.sizes.size, 3))):
            return None
        v = system.solve(-space.q, math.inf)[0]
        mu = max(8.0 * dot(v[cone.free :], v[cone.free :]) / cone.sizes.size, 1.0 / cone.dim)
        v[cone.free :] = 0.0
        path = Path(space, system, v, mu)
        path._directions.factorised = True
        return path

    @staticmethod
    def warm(space: AffineWorkspace, system: System) -> "Path":
        """From the best point, moved inside the cones as far as its residual warrants."""
        v = space.z - space.F
        v[: space.cone.free] = space.z[: space.cone.free]
        return Path(space, system, v, space.residual**2 / space.cone.sizes.size)

    def steps(self) -> Iterator[None]:
        """Pause after each step. End once they neither near a solution nor run off to infinity."""
        idle, best, least_mu, farthest = 0, math.inf, self._mu, norm(self.z)
        for _ in range(_MAX_STEPS):
            if idle == _PATIENCE or not self._advance():
                return
            yield
            if norm(self.z) > 1.5 * farthest:
                best, least_mu, farthest = math.inf, math.inf, norm(self.z)
            if self.residual > 10.0 * best and self._mu < 1e3 * _GAP_AT_ROUNDING:
                return
            gains = self.residual < 0.9 * best or _GAP_AT_ROUNDING < self._mu < 0.9 * least_mu
            idle = 0 if gains else idle + 1
            if gains:
                best, least_mu = min(best, self.residual), min(least_mu, self._mu)

    def _advance(self) -> bool:
        space, directions, miss = self._space, self._directions, norm(self._miss)
        tolerance = _SOLVE_ERROR * max(min(self.residual, miss + self._mu), 0.1 * space.target)
        if not directions.move_to(self.z, self._w, self._kappa, self._miss, tolerance):
            return False
        step = _corrected(directions)
        length = min(1.0, _TO_BOUNDARY * step.longest) / _BACK_OFF
        for _ in range(_MAX_BACK_OFFS):
            length *= _BACK_OFF
            mu, least = directions.centrality(step, length)
            if least >= min(_LEAST_SHARE, 0.5 * self._share) * mu:
                break
        dz, dw = directions.unscale(step)
        tau = 1.0 + length * step.d_tau
        if not (mu > 0.0 and tau > 0.0 and math.isfinite(dot(dz, dz))):
            return False
        self.z, self._w = self.z + length / tau * dz, self._w + length / tau * dw
        self._mu, self._share = mu / tau / tau, least / mu
        self._kappa = (self._kappa + length * step.d_kappa) / tau
        self.F = space.evaluate(self.z)
        self.residual, self._miss = space.remember(self.z, self.F), self.F - self._w
        self._choose_model(miss, norm(self._miss))
        return True

    def _choose_model(self, before: float, miss: float) -> None:
        if not self._kappa and miss > max(_SLOW * before, _NEARLY_FEASIBLE):
            self._kappa, self._homogeneous_above = self._mu, 0.1 * miss
        elif miss < self._homogeneous_above:
            self._kappa = 0.0


def _corrected(directions: Directions) -> Step:
    """The corrector is repeated while the step does not shrink, since the residual depends on all
    of z∘w, and the gap only on its heads."""
    step = directions.predictor()
    gap = directions.centrality(step, min(1.0, step.longest))[0]
    sigma = min(max(gap / directions.mu, 0.0), 1.0) ** 3
    for done in range(_CORRECTORS):
        corrected = directions.corrector(step, sigma)
        if done and not corrected.longest >= min(step.longest, 1.0 / _TO_BOUNDARY):
            break
        step = corrected
    return step
