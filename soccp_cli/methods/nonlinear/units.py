"""Units for the variables and the equations of a nonlinear problem, whatever the user's are.

A variable's unit is the size at which its terms in F match the constant ones. That is found for the
linearisation at an origin, which no change of units can alter, and again at the point that those
units suggest, until they agree.
"""

import math
from typing import NamedTuple

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.cone import Cone
from soccp_cli.linalg import csr
from soccp_cli.linalg.csr import Csr
from soccp_cli.linalg.logarithms import fit_units
from soccp_cli.methods.backtracking import backtrack
from soccp_cli.methods.nonlinear.counted_map import CountedMap
from soccp_cli.problems.differences.forward import room

_NEAR, _ABOVE_ROUNDING = 1e-60, 1e-12  # the distance from an origin, and the same relative to it
_ROUNDS = 14
_AGREED, _LONGEST_MOVE, _WIDEST = math.log(30.0), math.log(1e4), math.log(1e25)
_LEAST_MOVE = 0.1
_BLOW_UP = 100.0  # times the terms that J at the origin foretells: the most that one may grow
_VISIBLE = 0.01  # of the terms of some row: what a variable's own must at least amount to
_ROUGH = 10.0  # times a unit that may be too small: the size of its variable, for differences
_LOST = 1e-5  # of the terms of a row: a constant that may be no more than the error of J
_SHORT_STEP = 1e-4  # of z: F must be linear over this, or else the origin is distant


class Units(NamedTuple):
    """z counts from an origin in the cone. Both units are constant on each block."""

    origin: Vector
    of_z: Vector
    of_F: Vector

    def times(self, factor: float) -> "Units":
        return Units(self.origin, factor * self.of_z, factor * self.of_F)

    def symmetrised(self) -> "Units":
        """Nearby units in which a symmetric J stays so: their product is the same everywhere."""
        products = self.of_z * self.of_F
        product = np.partition(products, place := 3 * products.size // 4)[place]
        of_z = np.sqrt(product * self.of_z / self.of_F)
        return Units(self.origin, of_z, product / of_z)


class LinearModel(NamedTuple):
    """A point of the cone with its F and J, and the units that suit it."""

    z: Vector
    F: Vector
    J: Csr
    units: Units


def inward(cone: Cone, z: Vector, lengths: Vector) -> Vector:
    """z moved into the cone: along each head, and away from the nearer bound."""
    offset = lengths * cone.identity()
    below, above = (side[: cone.free] for side in room(cone, z))
    reach = np.minimum(lengths[: cone.free], 0.5 * np.maximum(below, above))
    offset[: cone.free] = np.where(above >= np.minimum(below, 2.0 * reach), reach, -reach)
    return z + offset


def has_distant_origin(given: CountedMap, z: Vector, F: Vector) -> bool:
    """Whether F bends within a small share of z, which then says nothing of the units."""
    cone = given.cone
    step = _SHORT_STEP * _irregular(z.size) * (z - cone.nearest_corner(z))
    step[cone.free :] = 0.0
    if not step.any():
        return False
    ahead, behind = given.F(z + step) - F, F - given.F(z - step)
    return not (np.abs(ahead - behind) <= 0.1 * np.abs(ahead + behind) + 1e-3 * np.abs(F)).all()


def from_origin(given: CountedMap, origin: Vector) -> LinearModel | None:
    """At about one unit from the origin. None if F or J is not finite anywhere on the way."""
    cone, lengths, model = given.cone, np.ones(origin.size), None
    limit, first_J = _limits(given, origin)
    if first_J is not None:
        lengths = np.exp(_wanted(cone, first_J, limit, lengths))
    last, longest = np.zeros(origin.size), np.full(origin.size, _LONGEST_MOVE)
    for _ in range(_ROUNDS):
        z, F, share = _retreat(given, origin, lengths)
        lengths = share * lengths
        if (J := given.jacobian(z, F, _ROUGH * lengths, shorten=False)) is None:
            break
        q = np.where(np.isnan(limit), _intercept(J, z - origin, F), limit)
        model = LinearModel(z, F, J, Units(origin, lengths, _row_terms(cone, J, q, lengths, 1.0)))
        wanted = _wanted(cone, J, q, lengths)
        if first_J is not None:
            foretold = _row_terms(cone, first_J, limit, lengths, np.inf)
            wanted = np.minimum(wanted, np.log(_BLOW_UP / _shares(cone, J, foretold)))
        move = wanted - np.log(lengths)
        longest = np.where(move * last < 0.0, 0.5 * np.abs(last), longest)
        if ((np.abs(move) < _AGREED) | (longest < _LEAST_MOVE)).all():
            break
        last = np.clip(0.5 * move, -longest, longest)
        lengths = lengths * np.exp(last)
    return model


def at_point(given: CountedMap, z: Vector, F: Vector, guess: Units) -> LinearModel | None:
    """For a point of the cone that may be near a solution, from a guess at the units."""
    cone, offset = given.cone, z - guess.origin
    sizes = cone.largest(offset)
    if (J := given.jacobian(z, F, np.maximum(sizes, 1e-2 * guess.of_z))) is None:
        return None
    terms = _row_terms(cone, J, _intercept(J, offset, F), np.abs(offset), 0.0)
    fitted = np.exp(_wanted(cone, J, terms, guess.of_z))
    lengths = np.where(sizes > 1e-6 * fitted, np.maximum(sizes, 1e-2 * fitted), 0.1 * fitted)
    units = Units(guess.origin, lengths, _row_terms(cone, J, terms, lengths, 1.0))
    return LinearModel(z, F, J, units)


def _limits(given: CountedMap, origin: Vector) -> tuple[Vector, Csr | None]:
    """Those of F at the origin, or NaN; and if every row has one, the finite ones of J.

    F itself may have no value there. The steps are irregular, so that no terms cancel.
    """
    lengths = (_NEAR + _ABOVE_ROUNDING * np.abs(origin)) * _irregular(origin.size)
    z = inward(given.cone, origin, lengths)
    F, nearer = given.F(z), given.F(inward(given.cone, origin, 1e-4 * lengths))
    limit = np.where(np.abs(F - nearer) <= 1e-3 * np.abs(F), nearer, np.nan)
    limit = np.where(np.abs(nearer) <= 0.1 * np.abs(F), 0.0, limit)
    limit[~np.isfinite(F)] = np.nan
    if np.isnan(limit).any():
        return limit, None
    if (J := given.jacobian(z, F, np.full(z.size, _ROUGH), shorten=False)) is None:
        return limit, None
    is_finite = np.abs(np.log(np.abs(J.values))) < -0.45 * math.log(_NEAR)
    return limit, J._replace(values=np.where(is_finite, J.values, 0.0))


def _retreat(given: CountedMap, origin: Vector, lengths: Vector) -> tuple[Vector, Vector, float]:
    """The first point on the way back to the origin at which F is finite, F, and its share."""
    z = F = origin

    def has_value(share: float) -> bool:
        nonlocal z, F
        z = inward(given.cone, origin, share * lengths)
        F = given.F(z)
        return bool(np.isfinite(F).all())

    share = backtrack(has_value, 1.0, 0.2, 1e-30)
    return z, F, share or 1.0


def _shares(cone: Cone, J: Csr, terms: Vector) -> Vector:
    """For each block, its slopes over the terms of their rows, added up."""
    shares = np.abs(J.values) / np.repeat(terms, np.diff(J.pointers))
    return cone.largest(np.bincount(J.columns, shares, terms.size).astype(float))


def _row_terms(cone: Cone, J: Csr, q: Vector, sizes: Vector, unknown: float) -> Vector:
    terms = np.empty(q.size)
    csr.csr_magnitudes(*J, sizes, terms)
    terms = cone.largest(np.maximum(terms, np.abs(q)))
    return np.where((terms > 0.0) & (terms < np.inf), terms, unknown)


def _intercept(J: Csr, offset: Vector, F: Vector) -> Vector:
    """F − J·offset, or 0 where the error of J may explain that."""
    product, terms = np.empty((2, F.size))
    J.apply(offset, product)
    csr.csr_magnitudes(*J, offset, terms)
    return np.where(np.abs(F - product) > _LOST * terms, F - product, 0.0)


def _wanted(cone: Cone, J: Csr, q: Vector, otherwise: Vector) -> Vector:
    """The logarithms of the units that J and q call for, within the width of any bounds."""
    lengths = fit_units(J, cone.largest(q), cone.block_numbers)[0]
    lengths = np.where(lengths > 0.0, lengths, otherwise)
    # A constant that stands for zero must not make a variable negligible in all of its rows.
    shares = _shares(cone, J, _row_terms(cone, J, q, lengths, np.inf))
    lengths = np.maximum(lengths, np.where(shares > 0.0, _VISIBLE / shares, 0.0))
    if cone.is_bounded:
        width = cone.upper - cone.lower
        lengths[: cone.free] = np.where(width > 0.0, np.minimum(lengths[: cone.free], width), 1.0)
    return np.log(lengths).clip(-_WIDEST, _WIDEST)


def _irregular(size: int) -> Vector:
    """Numbers between ½ and 1, in no pattern that a problem could share."""
    return 0.75 + 0.25 * np.sin(np.arange(size) ** 2.0)
