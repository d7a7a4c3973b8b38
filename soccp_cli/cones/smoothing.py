"""What a smoothing function is: φ(x, y; μ), which at μ = 0 is zero just at complementary pairs."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from soccp_cli.base.arrays import Vector, as_vector
from soccp_cli.base.errors import InputError
from soccp_cli.base.registry import Part, Registry, is_built_in
from soccp_cli.cones.block_jacobian import BlockJacobian, as_block_jacobian
from soccp_cli.cones.cone import Cone

LEAST_MU = 1e-50
"""The Jacobians divide by μ, and its square must not underflow."""
_RELATIVE_STEP = 1e-5  # of central differences in μ


class Smoothing(Part):
    """A smoothing function φ(x, y; μ), for the option `smoothing` of the smoothing Newton methods.

    Its fields are its parameters. A subclass defines `value` and `jacobians`, and may define
    `slope` and `kinks`. Their entries for the cone's free variables are ignored.

    Raises:
        InputError: When it is made with an unknown or bad parameter.
    """

    registry: ClassVar[Registry] = Registry("smoothing function", "soccp_cli.cones.smoothings")

    @abstractmethod
    def value(self, x: Vector, y: Vector, mu: float, cone: Cone) -> Vector:
        """φ on all cones at once.

        Args:
            x: The iterate z.
            y: Its partner, which tends to F(z).
            mu: The smoothing parameter μ ≥ 0.
            cone: The cone of x and y.

        Returns:
            A vector as long as x. At μ = 0 it is zero exactly where x and y are complementary.
        """

    @abstractmethod
    def jacobians(
        self, x: Vector, y: Vector, mu: float, cone: Cone
    ) -> tuple[BlockJacobian, BlockJacobian]:
        """The derivatives of φ.

        Args:
            x, y, mu, cone: As in `value`, with μ > 0.

        Returns:
            ∂φ/∂x and ∂φ/∂y, as block Jacobians made from `cone.spectral_jacobian`.
        """

    def slope(self, x: Vector, y: Vector, mu: float, cone: Cone) -> Vector:
        """The derivative in μ.

        Args:
            x, y, mu, cone: As in `value`, with μ > 0.

        Returns:
            ∂φ/∂μ, which `tang` and `huang-hu-han` use. By default it is a central difference.
        """
        step = _RELATIVE_STEP * mu
        above, below = (self.value(x.copy(), y.copy(), mu + h, cone) for h in (step, -step))
        return np.subtract(above, below) / (2.0 * step)

    def kinks(self, x: Vector, y: Vector, cone: Cone) -> Vector:
        """How near x and y are to a point where φ at μ = 0 is not differentiable.

        Args:
            x, y, cone: As in `value`.

        Returns:
            Spectral values, one of which is zero at such a point. `resna` and `smoothing-newton`
            keep μ small beside them. By default there are none.
        """
        return np.empty(0)


class SmoothingOnCone:
    """A smoothing function as a method uses it.

    On the free variables φ is 0 and its Jacobians are 0 and I, which is the linearised equation
    y = 0. A plug-in may do anything, so its input is copied and its output checked.
    """

    def __init__(self, phi: Smoothing, cone: Cone) -> None:
        self._phi, self._cone, self._trusted = phi, cone, is_built_in(type(phi))

    def value(self, x: Vector, y: Vector, mu: float) -> Vector:
        return self._vector(self._phi.value(*self._given(x, y), mu, self._cone), "value")

    def slope(self, x: Vector, y: Vector, mu: float) -> Vector:
        return self._vector(self._phi.slope(*self._given(x, y), mu, self._cone), "slope")

    def kinks(self, x: Vector, y: Vector) -> Vector:
        return np.asarray(self._phi.kinks(*self._given(x, y), self._cone), dtype=np.float64)

    def jacobians(self, x: Vector, y: Vector, mu: float) -> tuple[BlockJacobian, BlockJacobian]:
        pair = self._phi.jacobians(*self._given(x, y), mu, self._cone)
        if self._trusted:
            return pair
        name = f"jacobians of the smoothing function {self._phi.name}"
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise InputError(f"{name} must return two block Jacobians")
        in_x, in_y = (as_block_jacobian(part, self._cone, f"each of the {name}") for part in pair)
        return in_x.with_free(0.0), in_y.with_free(1.0)

    def _given(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return (x, y) if self._trusted else (x.copy(), y.copy())

    def _vector(self, returned: Vector, method: str) -> Vector:
        if self._trusted:
            return returned
        name = f"the {method} of the smoothing function {self._phi.name}"
        out = as_vector(returned, name, self._cone.dim, finite=False).copy()
        out[: self._cone.free] = 0.0
        return out
