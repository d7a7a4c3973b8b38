"""The standard form, which every problem offers to every solver.

Find z in K with F(z) in the dual cone and z'F(z) = 0. Other forms are rewritten as this one, and
translate between z and their own variables with `embed` and `present`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple, Self

from soccp_cli.base.arrays import Matrix, Vector, as_vector
from soccp_cli.base.errors import InputError
from soccp_cli.cones.cone import Cone
from soccp_cli.problems.accuracy import Checks


class Point(NamedTuple):
    """A point in the problem's own variables."""

    x: Vector
    y: Vector
    multipliers: Vector | None = None
    objective: float | None = None


class Problem(ABC):
    """A second-order cone complementarity problem. Make one with the static methods."""

    cone: Cone
    remark = ""
    """What the message of a result says of the problem, where a file could mean several."""

    def __new__(cls, *_: Any, **__: Any) -> Self:
        if cls is Problem:
            raise InputError(
                "make a problem with Problem.affine, .nonlinear, .socp, .two_map or .general"
            )
        return super().__new__(cls)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} problem of size {self.size}>"

    @staticmethod
    def affine(M: Any, q: Any, cones: Any, free: int = 0) -> "Problem":
        """F(z) = Mz + q, with M dense, sparse or a `LinearOperator`."""
        return _form("affine").Affine.checked(M, q, Cone(cones, free))

    @staticmethod
    def nonlinear(
        F: Callable[[Vector], Any],
        cones: Any,
        jacobian: Callable[[Vector], Any] | None = None,
        free: int = 0,
    ) -> "Problem":
        """Any smooth F. `jacobian(z)` has a row per output; without it, differences are used."""
        return _form("nonlinear").Nonlinear(F, jacobian, Cone(cones, free))

    @staticmethod
    def socp(c: Any, A: Any, b: Any, cones: Any, free: int = 0) -> "Problem":
        """Minimise c'x subject to Ax = b and x in the cone."""
        return _form("program").Program.checked(c, A, b, Cone(cones, free))

    @staticmethod
    def two_map(
        F: Callable[[Vector], Any],
        G: Callable[[Vector], Any],
        cones: Any,
        jacobian_f: Callable[[Vector], Any] | None = None,
        jacobian_g: Callable[[Vector], Any] | None = None,
    ) -> "Problem":
        """Find z with F(z) and G(z) in the cone and F(z)'G(z) = 0."""
        return _form("lifted").TwoMap(F, G, jacobian_f, jacobian_g, Cone(cones))

    @staticmethod
    def general(
        F: Callable[[Vector, Vector, Vector], Any],
        cones: Any,
        jacobian: Callable[[Vector, Vector, Vector], Any] | None = None,
        free: int = 0,
    ) -> "Problem":
        """Find x and y in the cone and `free` numbers p with x'y = 0 and F(x, y, p) = 0.

        F has as many entries as x and p together. `jacobian` has the columns of x, y and p in turn.
        """
        return _form("lifted").General(F, jacobian, Cone(cones, free))

    @property
    def size(self) -> int:
        """The length of x in the problem's own variables."""
        return self.cone.dim

    @abstractmethod
    def evaluate(self, z: Vector) -> Vector:
        """F(z), as a new array."""

    @abstractmethod
    def jacobian(self, z: Vector, F: Vector, step: float | None = None) -> Matrix:
        """The Jacobian at z, where the value is F. `step` is for finite differences."""

    @abstractmethod
    def scaled(self, factor: float) -> "Problem":
        """The problem with F multiplied by a positive factor, which has the same solutions."""

    @abstractmethod
    def checks(self) -> Checks:
        """The tests that a solution must pass."""

    def row_name(self, row: int) -> str:
        """An entry of F, as the user knows it."""
        return f"F[{row}]"

    def residual(self, z: Vector, F: Vector) -> float:
        """The residual that a result reports."""
        return self.cone.residual_norm(z, F)

    def embed(self, x: Any, y: Vector | None = None, multipliers: Vector | None = None) -> Vector:
        """z from a start in the problem's own variables."""
        return as_vector(x, "x0", self.size)

    def settle(self, z: Vector) -> Vector:
        """z as `embed` would rebuild it from `present`: the point that the user gets to check."""
        return z

    def present(self, z: Vector, F: Vector) -> Point:
        """z and F(z) in the problem's own variables."""
        return Point(z, F)


def _form(module: str) -> Any:
    """The forms subclass `Problem`, so they cannot be imported before it exists."""
    return import_module(f"soccp_cli.problems.{module}")
