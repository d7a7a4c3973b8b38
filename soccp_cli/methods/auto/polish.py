"""The Newton phase: proximal-point steps, each solved by semismooth Newton on z − P(z − F).

It needs no interior point and no strict complementarity, and converges in a few steps from nearby.
Steps are taken whole. If a few of them do not cut the residual, the proximal weight rises instead.
"""

import math
from collections.abc import Iterator

import numpy as np

from soccp_cli.base.arrays import Indices, Matrix, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones import spectral
from soccp_cli.cones.cone import norm, tail_dot
from soccp_cli.driver.solver import Iterate
from soccp_cli.methods.auto.system import System
from soccp_cli.methods.auto.workspace import AffineWorkspace

_STEPS, _REDUCTION = 5, 0.3  # a proximal step must cut its own residual so far in so many steps
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-12, 1e3
_HUGE = 1e9  # stands for the infinite eigenvalues of H, where the projection is flat


def polish(
    space: AffineWorkspace, system: System, weight: float, patience: int
) -> Iterator[Iterate]:
    """Iterate from the best point, until `patience` steps in a row have not halved its residual."""
    space.run.enter("newton")
    cone, centre, at_centre = space.cone, space.z, space.F
    axis, H = np.zeros(cone.dim), np.empty((cone.sizes.size, 3))
    idle, mark = 0, space.residual
    while idle < patience and weight <= _MOST_WEIGHT:
        z, F, shifted = centre, at_centre, at_centre
        error = cone.natural_residual(z, F)
        wanted = _REDUCTION * norm(error)
        taken = 0
        while taken < _STEPS:
            taken += 1
            _flatness(cone.offsets, z - shifted, axis, H)
            if not system.factor(axis, H, weight):
                break
            spectral.multiply(cone.offsets, axis, 1.0 + H, error, error)
            z = z - system.solve(error, max(1e-3 * wanted, 0.01 * space.target))[0]
            F = space.evaluate(z)
            residual = space.remember(z, F)
            yield space.iterate(z, F)
            idle, mark = (0, residual) if residual < 0.5 * mark else (idle + 1, mark)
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


@kernel
def _flatness(offsets: Indices, v: Vector, axis: Vector, H: Matrix) -> None:
    """The H for which (I + H)⁻¹ is the Jacobian of the projection at v."""
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        top, length = v[head], math.sqrt(tail_dot(v, v, head, end))
        for i in range(head + 1, end):
            axis[i] = -v[i] / length if length > 0.0 else 0.0
        if length <= abs(top):
            H[block, 0] = H[block, 1] = H[block, 2] = 0.0 if top > 0.0 else _HUGE
        else:
            across = min((length - top) / (length + top), _HUGE)
            H[block, 0], H[block, 1], H[block, 2] = _HUGE, 0.0, across
