"""A nonlinear program from the user's start: rounds of the barrier method, each in fresh units."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.cone import norm
from soccp_cli.driver.result import Status
from soccp_cli.driver.solver import Halt, Iterate
from soccp_cli.linalg import csr
from soccp_cli.methods.auto.nonlinear.barrier import Barrier
from soccp_cli.methods.auto.nonlinear.linearised import Linearised
from soccp_cli.methods.auto.nonlinear.newton import NEWTON_AGAIN, NEWTON_BELOW, newton
from soccp_cli.methods.auto.nonlinear.scaled import Point, Scaled
from soccp_cli.methods.auto.nonlinear.source import Source
from soccp_cli.methods.auto.nonlinear.starts import clear_of_bounds
from soccp_cli.methods.auto.nonlinear.units import Units
from soccp_cli.problems.nonlinear_program import NonlinearProgram

_ROUNDS, _MAX_STEPS = 8, 300
_MARGIN = 0.01  # of its unit: the distance of a start from its bounds
_OUTGROWN = 1e3  # times its unit: an entry of x that calls for new units
_CURVATURE_SHARE = 1e-3  # the cost's unit is no less than this share of the Hessian's terms
_OFF_SADDLE = 0.1  # of the size of x
_RUN_OFF, _FEASIBLE = 1e20, 1e-8  # x over the start, and the violation over x
_PATIENCE = 30  # steps in a row that lower neither mu, the residual nor f


def minimise(source: Source) -> Iterator[Iterate]:
    """A start with multipliers gets Newton's method first."""
    program, z = source.problem, source.cone.project(source.run.start)
    assert isinstance(program, NonlinearProgram)
    n, linear = program.size, Linearised(source.cone, with_inertia=True)
    linear.signs = np.where(np.arange(z.size) < n, 1.0, -1.0)
    sizes = np.abs(z[:n])
    sizes[sizes == 0.0] = sizes.max() or 1.0
    for done in range(_ROUNDS if (linear.kept < n).any() else 0):
        found = _units(source, z, sizes)
        if found is None:
            return
        scaled = Scaled(source, linear, found[0])
        if not done and z[n:].any():
            yield from newton(scaled, scaled.at(scaled.scale(z)), patience=1)
        point = scaled.at(clear_of_bounds(scaled, scaled.scale(z), _MARGIN))
        barrier = Barrier(scaled, program, point, found[1])
        if barrier.point.residual == math.inf:
            return
        former, z = z, (yield from _round(barrier, program))
        if np.allclose(z[:n], former[:n], rtol=_MARGIN, atol=0.0) and done:
            return
        sizes = np.maximum(np.abs(z[:n]), sizes / _OUTGROWN)
        if sizes.max() > _RUN_OFF * max(1.0, np.abs(program.start).max()):
            _halt_if_unbounded(program, barrier.point)


def _halt_if_unbounded(program: NonlinearProgram, point: Point) -> None:
    x, missed = point.z[: program.size], point.value.copy()
    missed[: program.size] = 0.0
    missed -= program.cone.project_dual(missed)
    objective = program.objective(x)
    if objective < program.objective(program.start) and norm(missed) <= _FEASIBLE * norm(x):
        raise Halt(
            Status.STALLED,
            f"f falls to {objective:.0e} as x runs off to {norm(x):.0e}, so the program seems to "
            "be unbounded",
        )


def _round(barrier: Barrier, program: NonlinearProgram) -> Generator[Iterate, None, Vector]:
    """Returns the point for the next round."""
    scaled, newton_below, idle, least = barrier.scaled, NEWTON_BELOW, 0, np.full(3, math.inf)
    for _ in range(_MAX_STEPS):
        scaled.run.enter("barrier")
        if idle >= _PATIENCE or not barrier.advance():
            break
        point = barrier.point
        yield scaled.offer(point)
        if np.abs(point.x[: barrier.primal]).max() > _OUTGROWN:
            return point.z
        marks = barrier.mu, point.residual, program.objective(point.z[: program.size])
        idle, least = 0 if (marks < least).any() else idle + 1, np.minimum(least, marks)
        if point.error < newton_below:
            scaled.best, newton_below = point, NEWTON_AGAIN * point.error
            yield from newton(scaled, point, patience=2)
            if descent := program.descent(scaled.best.z, scaled.best.value):
                x = scaled.best.z[: program.size] + _OFF_SADDLE * descent.direction
                return program.embed(x)
    yield from newton(scaled, barrier.point, patience=3, halvings=5)
    return barrier.point.z


def _units(source: Source, z: Vector, sizes: Vector) -> tuple[Units, float] | None:
    """Units in which J keeps its symmetry, and that of f. None if F or J is not finite."""
    cone, n = source.cone, sizes.size
    of_z = np.pad(sizes, (0, z.size - n), constant_values=1.0)
    z = np.pad(z[:n], (0, z.size - n))
    if cone.is_bounded:
        lower, upper = cone.lower[:n], cone.upper[:n]
        of_z[:n] = np.where(upper > lower, np.minimum(sizes, upper - lower), sizes)
        z[:n] = np.clip(z[:n], lower + _MARGIN * of_z[:n], upper - _MARGIN * of_z[:n]).clip(
            lower, upper
        )
    F = source.F(z)
    J = source.jacobian(z, F, of_z) if np.isfinite(F).all() else None
    if J is None:
        return None
    terms = np.empty(z.size)
    csr.csr_magnitudes(*J, np.where(np.arange(z.size) < n, of_z, 0.0), terms)
    cost = (of_z[:n] * np.maximum(np.abs(F), _CURVATURE_SHARE * terms)[:n]).max() or 1.0
    rows = cone.largest(np.maximum(terms, _MARGIN * np.abs(F)))[n:]
    of_z[n:] = cost / np.where(rows > 0.0, rows, 1.0)
    return Units(of_z, cost / of_z), float(cost)
