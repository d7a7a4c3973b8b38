"""The Newton phase: proximal-point steps, each solved by semismooth Newton on z − P(z − F).

It needs no interior point and no strict complementarity, and converges in a few steps from nearby.
Steps are taken whole. If a few of them do not cut the residual, the proximal weight rises instead.
"""

import math
from collections.abc import Iterator

import numpy as np

from soccp_cli.cones import spectral
from soccp_cli.cones.cone import norm
from soccp_cli.driver.solver import Iterate
from soccp_cli.methods.auto.reduced import Rays, Reduced

_STEPS, _REDUCTION = 5, 0.3  # a proximal step must cut its own residual so far in so many steps
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-12, 1e3
_ROUNDING, _PATIENCE_AT_ROUNDING = 1e-15, 3
_HUGE = 1e9  # stands for the infinite eigenvalues of H, where the projection is flat


def polish(space: Reduced | Rays, weight: float, patience: int) -> Iterator[Iterate]:
    """Iterate from the best point, until `patience` steps in a row have not halved its residual."""
    space.run.enter("newton")
    system, cone, centre, at_centre = space.system, space.cone, space.z, space.F
    (axis, H), found = system.vectors[:2], np.empty((3, cone.dim))
    idle, mark = 0, space.residual
    while idle < patience and weight <= _MOST_WEIGHT:
        z, F, shifted = centre, at_centre, at_centre
        error = cone.natural_residual(z, F)
        wanted = _REDUCTION * norm(error)
        taken = 0
        while taken < _STEPS:
            taken += 1
            spectral.flatness(system.offsets, z - shifted, _HUGE, axis, H)
            if not system.refactor(weight):
                break
            spectral.multiply(system.offsets, axis, 1.0 + H, error, error)
            system.solve_within(error, max(1e-3 * wanted, 0.01 * space.target), found)
            z = z - found[0]
            F = space.evaluate(z)
            residual = space.remember(z, F)
            yield from space.offer(z, F, residual)
            idle, mark = (0, residual) if residual < 0.5 * mark else (idle + 1, mark)
            if residual < _ROUNDING * norm(z):
                patience = min(patience, _PATIENCE_AT_ROUNDING)
            shifted = F + weight * (z - centre)
            error = cone.natural_residual(z, shifted)
            if not wanted < norm(error) < math.inf or idle >= patience:
                break
        if z is not centre and norm(error) <= wanted:
            if idle:
                space.try_certificate(z - centre)
            centre, at_centre = z, F
            weight = max(weight / (10.0 if taken <= 2 else 2.0), _LEAST_WEIGHT)
        else:
            weight *= 10.0
