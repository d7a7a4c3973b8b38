"""What differences show of a map near one point: the terms of each row, and its rounding error.

A step is a share of each variable's offset from its nearest bound, or from zero, so units play no
part. Nor may a distant origin inflate the terms: they count only as far as the row is linear.
The user's Jacobian is not used, so that a wrong one cannot loosen a test.
"""

from functools import cached_property, lru_cache

import numpy as np

from soccp_cli.base.arrays import Mask, Matrix, Vector
from soccp_cli.cones.cone import Cone
from soccp_cli.problems.differences.forward import difference, room
from soccp_cli.problems.form import StandardForm
from soccp_cli.verdict.backward_error import Terms

ROUNDING = 5e-14
"""Of the terms of a row: the error that Newton's method cannot be expected to remove."""
_FEW_FLOATS, _SHORT = 4e-15, 1e-7  # steps, as shares of z
_LONGEST, _SHORTENING, _MAX_SHORTENINGS = 1e-2, 1e-2, 6
_BENT = 0.1  # the relative change of a slope from one step to the next
_CANCELLED = 1e-8  # of the terms: constants below this have lost half of their digits
_EXCUSABLE = 1e-9  # of the constants: the most that rounding may excuse
_SHRUNK = 1e-30  # brings a point that has run off back to where the constants show
_MAX_NARROWINGS = 5
_FINE = 0.05  # the relative change of F over a step that is short enough to show a root's order
_WHOLE = 2e-3  # how far from a whole number that order may be, relatively


class Probe:
    """F around a point z of the cone. It is called only within the cone and the bounds.

    `corner` is the origin from which z counts.
    """

    def __init__(self, problem: StandardForm, z: Vector, F: Vector, corner: Vector) -> None:
        self._problem, self.cone = problem, problem.cone
        self.weights = _weights(problem.cone)
        self.z, self.F, self._corner = z, F, corner
        self.offset = z - corner
        self._sizes = problem.cone.largest(z)  # every entry of a block is rounded at its size
        self._below, self._above = room(problem.cone, z)

    def change(self, step: Vector) -> Vector:
        """The change of F along a step, or 0 where F has no value."""
        change = difference(self.value_at, self.cone, self.z, self.F, step)
        return np.where(np.isfinite(change), change, 0.0)

    def turned_inward(self, step: Vector) -> Vector:
        """The step, reversed for each variable that has more room on the other side."""
        ahead = np.where(step > 0.0, self._above, self._below)
        behind = np.where(step > 0.0, self._below, self._above)
        return np.where(ahead >= np.minimum(np.abs(step), behind), step, -step)

    @cached_property
    def local_terms(self) -> Vector:
        """About |J||z|, from one short step."""
        return (
            np.abs(self.change(self.turned_inward(_SHORT * self.weights[1] * self._sizes))) / _SHORT
        )

    @cached_property
    def rounding(self) -> Vector:
        """The error in each block that the spacing of floats explains. A pole or a jump is none."""
        steps = (self.turned_inward(_FEW_FLOATS * each * self._sizes) for each in self.weights)
        terms = np.abs([self.change(step) for step in steps]).max(axis=0) / _FEW_FLOATS
        return ROUNDING * self.cone.largest(np.minimum(terms, 1e3 * self.local_terms))

    @cached_property
    def terms(self) -> Terms:
        """Those of F = Jz + q, with z counted from its corner.

        Where a row bends, its slope counts only over the shortest step that shows the bend. Bends
        that are smaller than the row's own error do not matter.
        """
        largest, step = self.cone.largest, _LONGEST
        changes = self._changes(step)
        sizes = np.abs(changes).max(axis=0) / step
        errors = self._errors(sizes)
        linear = sizes
        for _ in range(_MAX_SHORTENINGS):
            step *= _SHORTENING
            expected, changes = _SHORTENING * changes, self._changes(step)
            found = largest(np.abs(changes).max(axis=0))
            rounding = self.rounding + ROUNDING * np.minimum(largest(linear), found / step)
            noise = 2.0 * errors + rounding
            bends = largest(np.abs(changes - expected).max(axis=0)) > _BENT * found + noise
            linear = np.where(bends, np.minimum(linear, found / _SHORTENING), linear)
            if not ((errors > self.rounding) & (found > noise)).any():
                break
        q = self.F - np.clip(changes[0] / step, -linear, linear)
        q[~np.isfinite(q)] = 0.0
        return Terms(linear + np.abs(q), q)

    def at_multiple_root(self, share: float) -> Mask:
        """The rows that vanish like a power, within this share of z. No step finds them linear.

        For a root of order m, F·F''/F'² is 1 − 1/m. A row that merely bends has no whole m, and one
        that only comes near zero has no change of sign, and an m above 2.
        """
        F, step = self.F, share * self.weights[1] * self.offset
        ahead, behind = self.change(step), self.change(-step)
        changes_sign = np.minimum(ahead / F, behind / F) <= -1.0
        is_valley = np.minimum(ahead / F, behind / F) >= 1.0
        ratios = np.zeros(F.size)
        for _ in range(_MAX_SHORTENINGS // 2):
            step *= _SHORTENING
            ahead, behind = self.change(step) / F, self.change(-step) / F
            slopes = 0.5 * (ahead - behind)
            is_first = (ratios == 0.0) & (np.abs(slopes) <= _FINE)
            ratios = np.where(is_first, (ahead + behind) / slopes**2, ratios)
        orders = np.round(1.0 / (1.0 - ratios))
        is_power = (orders >= 2.0) & (np.abs(orders * (1.0 - ratios) - 1.0) < _WHOLE)
        return is_power & (changes_sign | (is_valley & (orders == 2.0)))

    def run_off(self, excused: Vector) -> tuple[Mask, "Probe"] | None:
        """The variables that can shrink together and leave their rows as they are, if any can.

        They come with a probe of the point at which they have all but vanished. A cycle of
        precedences looks solved at 1e17, where rounding hides its constants, but not there.
        The errors that have been `excused` as rounding must be tiny beside the constants too.
        """
        largest = self.cone.largest
        moving, terms = largest(self.offset) > 0.0, largest(self.terms.sizes)
        shares = excused / np.maximum(terms, self.rounding / ROUNDING)
        for _ in range(_MAX_NARROWINGS):
            step = np.where(moving, -0.5 * self.offset, 0.0)
            change = largest(self.value_at(self.z + step) - self.F)
            worst = np.max(shares, where=moving & (excused > 0.0), initial=0.0)
            staying = moving & (change < max(_CANCELLED, worst / _EXCUSABLE) * terms)
            if not staying.any():
                break
            if np.array_equal(staying, moving):  # a row must depend on these variables at all
                staying &= largest(self.change(_LONGEST * self.weights[1] * step)) > 0.0
            if np.array_equal(staying, moving):
                share = _SHRUNK / max(np.abs(step).max(), 1.0)
                z = np.where(moving, self._corner + share * self.offset, self.z)
                return moving, Probe(self._problem, z, self.value_at(z), self._corner)
            moving = staying
        return None

    @cached_property
    def errors(self) -> Vector:
        """The change of each block of F that would make it complementary to z."""
        return self._errors(self.terms.sizes)

    def _errors(self, sizes: Vector) -> Vector:
        cone = self.cone
        units = cone.largest(self.offset) / cone.largest(sizes + np.abs(self.F))
        units = np.where((units > 0.0) & (units < np.inf), units, 1.0)
        return cone.largest(cone.natural_residual(self.z, units * self.F)) / units

    def _changes(self, share: float) -> Matrix:
        return np.array([self.change(share * each * self.offset) for each in self.weights])

    def value_at(self, z: Vector) -> Vector:
        return self._problem.evaluate(self.cone.place_inside(z))


@lru_cache(maxsize=1)
def _weights(cone: Cone) -> Matrix:
    """A row of ones, and two of random weights within ±1 that keep the blocks in their cones.

    Each block grows by one of those two, and shrinks by the other.
    """
    rng, block = np.random.default_rng(0), cone.block_numbers
    signs = np.outer([1.0, -1.0], np.sign(rng.random(block[-1] + 1) - 0.5))
    scales = (signs * rng.uniform(0.5, 1.0, signs.shape))[:, block]
    inward = np.where(np.bincount(block)[block] > 1, 2.0 * cone.identity() - 1.0, 0.0)
    weights = (scales + inward * rng.random(scales.shape)) / (1.0 + np.abs(inward))
    return np.vstack([np.ones(cone.dim), weights])
