"""The matrix that the papers' Newton methods and plug-ins solve with."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.cones.block_jacobian import BlockJacobian

Inverse: TypeAlias = Callable[[Vector, Matrix], None]
"""Solves with a Newton matrix, perhaps only roughly. It writes d and J·d to the first two of three
rows."""


class NewtonMatrix(NamedTuple):
    """A + B·(J + diag(shift)), where J is the Jacobian of F. The shift is constant on each cone."""

    A: BlockJacobian
    B: BlockJacobian
    J: Any
    """Dense, a `LinearOperator`, or CSR with sorted and distinct indices."""
    shift: Vector

    def apply(self, v: Vector) -> Vector:
        return self.A @ v + self.B @ (self.J @ v + self.shift * v)

    def inverse(self, solve: Callable[[Vector], Vector]) -> Inverse:
        """The `Inverse` of a back end that has no product with J of its own."""

        def with_product(rhs: Vector, found: Matrix) -> None:
            found[0] = d = solve(rhs)
            found[1] = self.J @ d

        return with_product
