"""From a rough direction of escape to a certificate of infeasibility.

For a monotone M, a y with q'y < 0 is a certificate exactly if it solves the problem with q = 0.
So the methods that find solutions also sharpen certificates.
"""

from collections.abc import Callable, Iterator

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.cone import dot, norm
from soccp_cli.driver.solver import Iterate
from soccp_cli.methods.auto import products
from soccp_cli.methods.auto.polish import polish
from soccp_cli.methods.auto.reduced import Rays, Reduced
from soccp_cli.methods.auto.workspace import AffineWorkspace, BestPoint

_FIRST_WEIGHT = 1e-4  # of Newton's proximal term
_TELLING = 1e3  # a ray whose q'y is this many times its error suggests infeasibility
_SHARP, _AT_ROUNDING = 1e-13, 1e-16  # errors of a ray of unit length


def sharpen_by_newton(space: Reduced, direction: Vector, patience: int) -> Iterator[Iterate]:
    """End the solve if Newton's method turns the direction into a certificate."""
    if not dot(space.q, direction) < 0.0:
        return
    space.try_certificate(direction)
    rays = Rays(space, direction / norm(direction), _SHARP)
    yield from _sharpen(space, rays, polish(rays, _FIRST_WEIGHT, patience))
    if dot(space.q, rays.z) < 0.0:
        space.require_loose_rows_hold(rays.z, as_ray=True)


def sharpen_by_products(
    space: AffineWorkspace, direction: Vector, method: Callable[[AffineWorkspace], products.Method]
) -> Iterator[Iterate]:
    """The same by a first-order method, for as long as it gains."""
    if not dot(space.q, direction) < 0.0:
        return
    space.try_certificate(direction)
    rays, y = AffineWorkspace(space.run, without_q=True), direction / norm(direction)
    rays.target = _SHARP
    rays.remember(y, rays.product(y))
    for iterate in _sharpen(space, rays, products.follow(rays, method(rays), lambda _: False)):
        yield space.iterate(space.z, space.F, iterate.steps)


def _sharpen(
    space: AffineWorkspace | Reduced, rays: BestPoint, iterates: Iterator[Iterate]
) -> Iterator[Iterate]:
    for iterate in iterates:
        yield iterate
        space.try_certificate(rays.z)
        if not dot(space.q, rays.z) < 0.0 or rays.residual < _AT_ROUNDING:
            break
    space.seems_infeasible |= -dot(space.q, rays.z) > _TELLING * rays.residual
