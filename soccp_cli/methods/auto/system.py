"""The linear systems of the interior-point and Newton phases: (M + H)·x = rhs.

Near a solution the eigenvalues of H run from nearly 0 to nearly infinity. The error of a solve is
therefore measured after multiplying by V = (I + H)⁻¹, as it shows in the natural residual.
"""

import math

import numpy as np

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.cones import spectral
from soccp_cli.cones.cone import dot
from soccp_cli.kkt.factorisations import Factorisation
from soccp_cli.methods.auto.workspace import AffineWorkspace

_SHIFT, _SHIFT_WITH_FREE = 1e-13, 1e-9
_MOST_FOR_ACCURACY, _MOST_FOR_SUCCESS = 1e-8, 1e-5  # that the shift may rise to
_MAX_REFINEMENTS, _USEFUL_REFINEMENT = 8, 0.7
_ROUNDING = 1e-14


class System:
    """A factorisation with a small shift, and refinement that removes the shift's effect."""

    def __init__(self, space: AffineWorkspace, factors: Factorisation) -> None:
        self._space, self._factors, self._offsets = space, factors, space.cone.offsets
        self.reset()
        factors.prepare()
        space.run.work.declare(factors.prepare).count = 1
        self._factorisations = space.run.work.declare(lambda: factors.factor(*self._arguments))
        self._solves = space.run.work.declare(lambda: factors.solve(space.q))

    def factor(self, axis: Vector, values: Matrix, proximal: float = 0.0) -> bool:
        """Prepare for M + H + proximal·I. False if that is singular or indefinite."""
        self._axis, self._values, self._proximal = axis, values, proximal
        self._whole = 1.0 + values
        self.V = 1.0 / self._whole
        shift = self._shift = self._next_shift
        while shift <= _MOST_FOR_SUCCESS:
            self._arguments = axis, values, max(shift, proximal)
            self._factorisations.count += 1
            self._space.run.counts["factorisations"] += 1
            if self._factors.factor(*self._arguments):
                return True
            shift = 30.0 * max(shift, proximal)
        return False

    def reset(self) -> None:
        """Return to the first shift."""
        self._shift = self._next_shift = _SHIFT_WITH_FREE if self._space.cone.free else _SHIFT

    def solve(self, rhs: Vector, tolerance: float) -> tuple[Vector, Vector, float]:
        """x, M·x and the error. Refinement is by conjugate residuals, while it pays."""
        x, Mx = self._approximate(rhs)
        error = self._image(x, Mx - rhs)
        size = math.sqrt(dot(error, error))
        if size > tolerance and self._proximal < self._shift:
            self._review_shift(x, size)
        searched: list[tuple[Vector, Vector, Vector]] = []
        while size > tolerance and len(searched) < _MAX_REFINEMENTS:
            unweighted = np.empty(x.size)
            spectral.multiply(self._offsets, self._axis, self._whole, error, unweighted)
            step, M_step = self._approximate(unweighted)
            image = self._image(step, M_step)
            for old_step, old_M_step, old_image in searched:
                overlap = dot(image, old_image) / dot(old_image, old_image)
                step -= overlap * old_step
                M_step -= overlap * old_M_step
                image -= overlap * old_image
            length = np.divide(dot(error, image), dot(image, image))
            if not abs(length) * math.sqrt(dot(step, step)) * _ROUNDING < size:
                break
            searched.append((step, M_step, image))
            x -= length * step
            Mx -= length * M_step
            error -= length * image
            former, size = size, math.sqrt(dot(error, error))
            if size > _USEFUL_REFINEMENT * former:
                break
        return x, Mx, size

    def _review_shift(self, x: Vector, error: float) -> None:
        """After a poor solve, shift less next time if the shift explains the error, and more if
        rounding does: small pivots are what magnifies it."""
        explained = self._shift * math.sqrt(dot(x, x))
        if error <= explained:
            self._next_shift = max(self._shift / 10.0, _SHIFT)
        elif error > 30.0 * explained:
            self._next_shift = min(self._shift * 10.0, _MOST_FOR_ACCURACY)

    def _approximate(self, rhs: Vector) -> tuple[Vector, Vector]:
        self._solves.count += 1
        self._space.run.counts["solves"] += 1
        x = self._factors.solve(rhs)
        return x, self._space.product(x)

    def _image(self, x: Vector, Mx: Vector) -> Vector:
        """V·(Mx + proximal·x + Hx), by way of VH = I − V."""
        out = Mx - x if self._proximal == 0.0 else Mx + (self._proximal - 1.0) * x
        spectral.multiply(self._offsets, self._axis, self.V, out, out)
        out += x
        return out
