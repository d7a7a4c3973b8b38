"""The checks of a map that has no matrix. It is judged by its linearisation, which is probed.

The user's Jacobian plays no part, so that a wrong one cannot loosen a test.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.cone import Cone, norm
from soccp_cli.problems.accuracy import RESIDUAL, Checks, Verdict
from soccp_cli.problems.backward_error import Terms
from soccp_cli.problems.local_units import LocalUnits
from soccp_cli.problems.problem import Problem

_STEP = 1e-7  # of each entry of z
_PROBES = 3
_PROBE_ERROR = 1e-6  # of the terms: how far a difference may be from the product with J
_ROUNDING = 1e-13  # of the terms of a row: what Newton's method cannot be expected to remove
# Times tol and the slope. F may add and subtract constants that its linearisation does not show.
_FLOOR = 1e-7
_REVIEW_AFTER = 1e-3  # the fall in the residual after which the rounding level is probed again
_BY_ROWS = "rounding in F keeps the residual above tol, so the tests of each row decide"


class ProbedChecks(Checks):
    """F is divided by its size or slope where those are small, and its terms come from probes."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.units = LocalUnits(problem.cone)
        self._rounding, self._probed_at = 0.0, np.inf

    def scale_free(self, z: Vector, F: Vector) -> float:
        problem = self.problem
        return problem.cone.residual_norm(z, self.units.normalised(problem.evaluate, z, F))

    def terms(self, z: Vector, F: Vector) -> Terms:
        """With q = F − Jz, and for |J||z| the largest change under a few relative steps."""
        along, *others = (self._change(z, F, signs) for signs in self._signs)
        q = F - along
        return Terms(np.abs([along, *others]).max(axis=0) + np.abs(q), q)

    def floors(self, z: Vector, F: Vector) -> Vector:
        slopes = self.units.slopes(self.problem.evaluate, z, F, unknown=0.0)
        return _FLOOR * np.minimum(1.0, self.problem.cone.largest(slopes))

    def is_near(self, z: Vector, F: Vector, tol: float) -> bool:
        residual = self.problem.residual(z, F)
        if residual <= tol:
            return self.scale_free(z, F) <= tol
        if residual < _REVIEW_AFTER * self._probed_at:
            sizes = np.abs(self._change(z, F, self._signs[1])) + np.abs(F)
            self._rounding, self._probed_at = _ROUNDING * norm(sizes), residual
        return residual <= self._rounding

    def examine(self, z: Vector, tol: float) -> Verdict:
        """Where a form has variables that the user never sees, the residual is taken without."""
        problem = self.problem
        z = problem.cone.place_inside(z)
        F = problem.evaluate(z)
        seen = problem.settle(z)
        seen_F = F if seen is z else problem.evaluate(seen)
        residual = problem.residual(seen, seen_F)
        failure, note = self.normwise(seen, seen_F, residual, tol), ""
        if failure is not None and failure.test == RESIDUAL and np.isfinite(residual):
            terms = self.terms(z, F)
            if self._is_rounding(seen, seen_F, terms, tol):
                failure, note = self.rowwise(z, F, tol, terms), _BY_ROWS
        elif failure is None:
            failure = self.rowwise(z, F, tol)
        if failure is not None and not failure.is_normwise:
            return Verdict(z, F, residual, failure)
        return Verdict(seen, seen_F, residual, failure, note)

    def _is_rounding(self, z: Vector, F: Vector, terms: Terms, tol: float) -> bool:
        """Whether the residual is rounding error, and meets tol for the linearisation.

        The second part keeps out a z that has run off so far that its terms hide any error.
        """
        cone = self.problem.cone
        errors = np.abs(cone.natural_residual(z, F))
        beyond = np.maximum(errors - _ROUNDING * cone.largest(terms.sizes), 0.0)
        constant = np.maximum(np.abs(terms.q) - _PROBE_ERROR * terms.sizes, 0.0)
        return norm(beyond) <= tol and norm(errors) <= tol * norm(constant)

    def _change(self, z: Vector, F: Vector, signs: Vector) -> Vector:
        """J·(signs∘z), from a step that stays in the cone; or 0 where F has no value there."""
        return _difference(self.problem.evaluate, self.problem.cone, z, F, signs * z)

    @cached_property
    def _signs(self) -> list[Any]:
        """Ones, then random weights within ±1 that never let a tail outgrow its head."""
        cone, rng, signs = self.problem.cone, np.random.default_rng(0), [1.0]
        sizes = np.concatenate([np.ones(cone.free, np.int64), cone.sizes])
        inward = np.where(np.repeat(sizes, sizes) > 1, 2.0 * cone.identity() - 1.0, 0.0)
        for _ in range(_PROBES):
            whole = np.repeat(
                rng.choice([-1.0, 1.0], sizes.size) * rng.uniform(0.5, 1.0, sizes.size), sizes
            )
            signs.append((whole + inward * rng.random(cone.dim)) / (1.0 + np.abs(inward)))
        return signs


def _difference(
    function: Callable[[Vector], Vector], cone: Cone, z: Vector, F: Vector, direction: Vector
) -> Vector:
    for step in (_STEP, -_STEP):
        moved = z + step * direction
        change = (function(cone.project(moved) if cone.is_bounded else moved) - F) / step
        if np.isfinite(change).all():
            return change
    return np.where(np.isfinite(change), change, 0.0)
