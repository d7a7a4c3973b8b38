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
_PROGRESS = 0.5  # a step is idle unless the residual has fallen to this share since the last gain
# A linear solve may leave the larger of these shares of the step's goal and of the final target.
_ERROR_BY_GOAL, _ERROR_BY_TARGET = 1e-3, 0.01
# The factors by which the proximal weight changes: up after a failure, down after an easy success.
_LARGE_CHANGE, _SMALL_CHANGE, _EASY_STEPS = 10.0, 2.0, 2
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
            allowed = max(_ERROR_BY_GOAL * wanted, _ERROR_BY_TARGET * space.target)
            system.solve_within(error, allowed, found)
            z = z - found[0]
            F = space.evaluate(z)
            residual = space.remember(z, F)
            yield from space.offer(z, F, residual)
            idle, mark = (0, residual) if residual < _PROGRESS * mark else (idle + 1, mark)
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
            change = _LARGE_CHANGE if taken <= _EASY_STEPS else _SMALL_CHANGE
            weight = max(weight / change, _LEAST_WEIGHT)
        else:
            weight *= _LARGE_CHANGE
