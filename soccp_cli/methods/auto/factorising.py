"""How the interior-point phase, the Newton phase and the search for a certificate take turns."""

from collections.abc import Iterator

from soccp_cli.driver.solver import Iterate
from soccp_cli.methods.auto.interior import Path
from soccp_cli.methods.auto.polish import polish
from soccp_cli.methods.auto.rays import doubt_of_ray, sharpen_by_newton
from soccp_cli.methods.auto.system import System
from soccp_cli.methods.auto.workspace import AffineWorkspace

_FIRST_WEIGHT = 1e-6  # of Newton's proximal term, from a point that is nearly a solution
_NEWTON_BELOW, _RAY_BELOW, _LAST_RAY_BELOW = 1e-5, 1e-4, 1e-2
_PATIENCE_MEANWHILE, _PATIENCE_AT_THE_END = 3, 25


def factorise(space: AffineWorkspace, system: System, warm: bool) -> Iterator[Iterate]:
    """A path from the warm start if there is one, a path from a cold start, then Newton."""
    if space.cone.sizes.size:
        if warm:
            yield from _follow(space, system, Path.warm(space, system))
            system.reset()
        if (path := Path.cold(space, system)) is not None:
            yield from _follow(space, system, path)
            system.reset()
    yield from polish(space, system, _FIRST_WEIGHT, _PATIENCE_AT_THE_END)


def _follow(space: AffineWorkspace, system: System, path: Path) -> Iterator[Iterate]:
    """The path's iterates. Now and then Newton's method tries to finish what it has begun.

    Without strict complementarity the path's residual falls only like √μ, and rounding can stop it
    short of the target.
    """
    ray_below, newton_below, former = _RAY_BELOW, _NEWTON_BELOW, 1.0
    for _ in path.steps():
        space.run.enter("interior-point")
        yield space.iterate(path.z, path.F)
        if (doubt := doubt_of_ray(space, path.z, path.F)) < ray_below:
            yield from sharpen_by_newton(space, system, path.z, _PATIENCE_MEANWHILE)
            ray_below = 0.01 * doubt
        in_two_steps = path.residual * min(path.residual / former, 1.0) ** 2
        if path.residual < newton_below and in_two_steps > space.target:
            yield from polish(space, system, _FIRST_WEIGHT, patience=1)
            newton_below = 0.03 * path.residual
        former = path.residual or former
    if doubt_of_ray(space, path.z, path.F) < _LAST_RAY_BELOW:
        yield from sharpen_by_newton(space, system, path.z, _PATIENCE_AT_THE_END)
