"""The matrix that every smoothing Newton method solves with."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.block_jacobian import BlockJacobian

Inverse: TypeAlias = Callable[[Vector], Vector]
"""Solves with a Newton matrix, perhaps only roughly."""


class NewtonMatrix(NamedTuple):
    """Dx + Dy·(J + diag(shift)): Dx and Dy are the Jacobians of φ, and J is that of F."""

    Dx: BlockJacobian
    Dy: BlockJacobian
    J: Any
    """Dense, CSR or a `LinearOperator`."""
    shift: Vector

    def apply(self, v: Vector) -> tuple[Vector, Vector]:
        """The product with v, and on the way to it (J + diag(shift))·v."""
        change = self.J @ v + self.shift * v
        return self.Dx @ v + self.Dy @ change, change
