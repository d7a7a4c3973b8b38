"""From a rough direction of escape to a certificate of infeasibility.

For a monotone M, a y with q'y < 0 is a certificate exactly if it solves the problem with q = 0.
So the methods that find solutions also sharpen certificates.
"""

import copy
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.cones.cone import dot, norm
from soccp_cli.driver.solve import solve
from soccp_cli.driver.solver import Iterate
from soccp_cli.methods.auto import products
from soccp_cli.methods.auto.polish import polish
from soccp_cli.methods.auto.system import System
from soccp_cli.methods.auto.workspace import AffineWorkspace
from soccp_cli.problems.program import Program

_FIRST_WEIGHT = 1e-4
_TELLING = 1e3  # a ray whose q'y is this many times its error suggests infeasibility
_SHARP, _AT_ROUNDING = 1e-13, 1e-16


def doubt_of_ray(space: AffineWorkspace, z: Vector, F: Vector) -> float:
    """How far z is from solving the problem with q = 0, for its length; inf if q'z is too small."""
    violation = -dot(space.q, z)
    if not violation > 1.0:
        return math.inf
    miss = space.cone.residual_norm(z, F - space.q)
    return miss / norm(z) if miss < violation else math.inf


def sharpen_by_newton(
    space: AffineWorkspace, system: System, direction: Vector, patience: int
) -> Iterator[Iterate]:
    """End the solve if Newton's method turns the direction into a certificate."""
    return _sharpen(space, direction, lambda rays: polish(rays, system, _FIRST_WEIGHT, patience))


def sharpen_by_products(
    space: AffineWorkspace, direction: Vector, method: Callable[[AffineWorkspace], products.Method]
) -> Iterator[Iterate]:
    """The same by a first-order method, for as long as it gains."""
    return _sharpen(
        space, direction, lambda rays: products.follow(rays, method(rays), lambda _: False)
    )


def _sharpen(
    space: AffineWorkspace, direction: Vector, phase: Callable[[AffineWorkspace], Iterator[Iterate]]
) -> Iterator[Iterate]:
    space.try_certificate(direction)
    if not dot(space.q, direction) < 0.0:
        return
    rays = copy.copy(space)
    rays.q = rays.constant = np.zeros(direction.size)
    rays.residual, rays.target = math.inf, _SHARP
    y = direction / norm(direction)
    rays.remember(y, rays.evaluate(y))
    for iterate in phase(rays):
        yield space.iterate(space.z, space.F, iterate.steps)
        space.try_certificate(rays.z)
        if not dot(space.q, rays.z) < 0.0 or rays.residual < _AT_ROUNDING:
            break
    space.seems_infeasible |= -dot(space.q, rays.z) > _TELLING * rays.residual


def prove_by_program(space: AffineWorkspace, M: Matrix) -> None:
    """End the solve if the cone program "find z in K with Mz + q in its dual" is infeasible.

    That program is convex whatever M is, and its certificate is one for the problem too.
    """
    space.run.enter("feasibility")
    d = sparse.diags_array(space.d)
    program = Program(np.zeros(space.q.size), d @ M @ d, -space.q, space.cone, space.cone)
    result = solve(program, time_limit=space.run.time_left)
    if result.certificate is not None:
        space.try_certificate(result.certificate)
