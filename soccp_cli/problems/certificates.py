"""The check of a certificate of infeasibility: y in the cone, −M'y in the dual cone and q'y < 0.

Then y'F(z) < 0 for every z in the cone. If −M'y misses the dual cone by δ, that still holds for
‖z‖ < |q'y|/δ.
"""

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.base.errors import NotApplicableError
from soccp_cli.cones.cone import Cone, norm
from soccp_cli.linalg.operators import Operator, estimated_magnitudes

# A certificate must show that any feasible point is this many times the size of normalised data.
CERTIFIED_RADIUS = 1e11
_LEAST_DEPTH = 1e-5  # a −q'y that is enough where −M'y misses by rounding error alone
# On a curved boundary, y can tilt by the square root of the rounding error and still seem inside.
_LEAST_TILT = 1e-6
_LEAST_VIOLATION = 1e-11  # of |q|'|y|: below this, rounding could have made q'y negative
_CANCELLED = 1e-3
_ROUNDING = 1e-14
_NOISE_LEVELS = (0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


def checked_ray(
    M: Operator, q: Vector, cone: Cone, d: Vector, unit: float, y: Vector
) -> Vector | None:
    """y in the cone and at unit length, if it passes. (dMd, dq/unit) is the normalised copy."""
    y = cone.project(y / np.abs(y).max())
    violation = -(q @ y)
    curved = cone.heads[cone.sizes > 2]
    tangential = _LEAST_TILT * (cone.largest(q)[curved] @ y[curved])
    if not violation > _LEAST_VIOLATION * (np.abs(q) @ np.abs(y)) + tangential:
        return None
    try:
        miss = norm(d * _miss(M, cone, y))
    except NotApplicableError:  # an operator without a transpose
        return None
    length, depth = norm(y / d), violation / unit
    is_exact = miss <= _ROUNDING * length and depth >= _LEAST_DEPTH * length
    is_far = is_exact or miss * CERTIFIED_RADIUS <= depth
    return y / norm(y) if is_far and _cancels(M, q, cone, d, y) else None


def _miss(M: Operator, cone: Cone, y: Vector) -> Vector:
    """The step from −M'y to the dual cone."""
    product = np.empty(y.size)
    M.apply_transpose(y, product)
    return cone.project(product)


def _cancels(M: Operator, q: Vector, cone: Cone, d: Vector, y: Vector) -> bool:
    """Whether −M'y nears the dual cone by cancellation, and not because entries of M are small.

    Each block's miss must be small beside the terms that were summed for it. Blocks of y that
    should be zero spoil that, so y is tried again without those below rising levels.
    """
    sizes = cone.largest(y / d)
    for level in _NOISE_LEVELS:
        kept = np.where(sizes > level * sizes.max(), y, 0.0)
        terms = cone.largest(estimated_magnitudes(M.apply_transpose, kept))
        allowed = _CANCELLED * terms + _ROUNDING * sizes.max() / d
        if q @ kept < 0.0 and (np.abs(_miss(M, cone, kept)) <= allowed).all():
            return True
    return False
