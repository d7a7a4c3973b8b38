"""F as a Python function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from soccp_cli.base.arrays import (
    Matrix,
    Vector,
    as_matrix,
    as_vector,
    checked_product,
    require_shape,
)
from soccp_cli.base.errors import InputError, NotApplicableError
from soccp_cli.cones.cone import Cone
from soccp_cli.problems.accuracy import Checks
from soccp_cli.problems.probing import ProbedChecks
from soccp_cli.problems.problem import Problem

_DIFFERENCE_STEP = 1e-8
_MAX_DENSE_SIZE = 20_000  # a dense Jacobian of this order takes 3.2 GB


class Map:
    """A user's function and its Jacobian, with their outputs checked and copied."""

    def __init__(
        self,
        function: Callable[[Vector], Any],
        jacobian: Callable[[Vector], Any] | None,
        shape: tuple[int, int],
        name: str = "F",
    ) -> None:
        if not callable(function):
            raise InputError(f"{name} must be a function, not {type(function).__name__}")
        if jacobian is not None and not callable(jacobian):
            kind = type(jacobian).__name__
            raise InputError(f"the Jacobian of {name} must be a function, not {kind}")
        if shape[1] == 0:
            raise InputError("cones is empty and free is 0: a problem needs at least one variable")
        self._function, self._jacobian = function, jacobian
        self.shape, self.name = shape, name
        self.is_differenced = jacobian is None

    def __call__(self, z: Vector) -> Vector:
        value = self._function(z.copy())
        if value is None:
            raise InputError(f"{self.name} must return a vector, not None")
        return as_vector(value, f"the value of {self.name}", self.shape[0], finite=False)

    def jacobian(
        self, z: Vector, value: Vector, step: float | None = None, *, matrix_free: bool = False
    ) -> Matrix:
        """The user's Jacobian, or else forward differences from `value`, the value at z.

        A `LinearOperator` stays one with `matrix_free`, and is otherwise written out.
        """
        if self._jacobian is None:
            step = step or _DIFFERENCE_STEP
            return self._by_columns(lambda i: self._difference(z, value, i, step))
        J, name = self._jacobian(z.copy()), f"the Jacobian of {self.name}"
        if not isinstance(J, LinearOperator):
            return as_matrix(J, name, self.shape, finite=False)
        require_shape(J, name, self.shape)
        J = _checked_operator(J, name)
        return J if matrix_free else self._by_columns(lambda i: J @ np.eye(1, z.size, i)[0])

    def _by_columns(self, column: Callable[[int], Vector]) -> Matrix:
        if (size := self.shape[1]) > _MAX_DENSE_SIZE:
            raise InputError(
                f"{self.name} has {size} variables, and a dense Jacobian is built for at most "
                f"{_MAX_DENSE_SIZE}; give a sparse jacobian"
            )
        return np.column_stack([column(i) for i in range(size)])

    def _difference(self, z: Vector, value: Vector, i: int, step: float) -> Vector:
        moved = z.copy()
        for sign in (1.0, -1.0):  # backward, where the forward point is outside F's domain
            moved[i] = z[i] + sign * step * max(1.0, abs(z[i]))
            column = (self(moved) - value) / (moved[i] - z[i])
            if np.isfinite(column).all():
                break
        return column


def _checked_operator(J: LinearOperator, name: str) -> LinearOperator:
    rows, columns = J.shape

    def product(v: Vector) -> Vector:
        return checked_product(J.matvec, v.copy(), f"the matvec of {name}", rows)

    def transposed_product(v: Vector) -> Vector:
        try:
            return checked_product(J.rmatvec, v.copy(), f"the rmatvec of {name}", columns)
        except NotImplementedError:
            raise NotApplicableError(f"{name} needs an rmatvec for this solver; try auto") from None

    return LinearOperator(J.shape, product, transposed_product, dtype=np.float64)


class Smooth(Problem):
    """What all problems without a matrix share."""

    def scaled(self, factor: float) -> Problem:
        return Nonlinear(
            lambda z: factor * self.evaluate(z),
            lambda z: factor * self.jacobian(z, self.evaluate(z)),
            self.cone,
        )

    def checks(self) -> Checks:
        return ProbedChecks(self)


class Nonlinear(Smooth):
    """The standard form with a user's F."""

    def __init__(
        self, F: Callable[[Vector], Any], jacobian: Callable[[Vector], Any] | None, cone: Cone
    ) -> None:
        self.cone = cone
        self.F = Map(F, jacobian, (cone.dim, cone.dim))

    def evaluate(self, z: Vector) -> Vector:
        return self.F(z)

    def jacobian(self, z: Vector, F: Vector, step: float | None = None) -> Matrix:
        return self.F.jacobian(z, F, step, matrix_free=True)
