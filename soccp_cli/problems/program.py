"""A second-order cone program, as the complementarity problem of its optimality conditions.

    minimise c'x   subject to   x in K_x,   Ax − b in the dual cone of K_y.

The multipliers y lie in K_y, whose free variables belong to the equality rows. The unknown z holds
x and y, their free parts first, and F holds s = c − A'y and Ax − b in the same places.
"""

import math
from typing import Any, Self

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Matrix, Vector, as_matrix, as_vector
from soccp_cli.base.errors import InputError
from soccp_cli.cones.cone import Cone, norm
from soccp_cli.linalg.equilibration import equilibrate
from soccp_cli.linalg.operators import Operator, Saddle
from soccp_cli.problems.accuracy import Proof
from soccp_cli.problems.affine import Affine, Normalised
from soccp_cli.problems.backward_error import FLOOR, ROW_SLACK
from soccp_cli.problems.problem import Point

_DENSE_FROM = 0.2
_BOUNDARY_WIDTH = 1e-7


class Program(Affine):
    """`variables` is K_x and `rows` is K_y. z[x_at] is x, and z[y_at] is y."""

    constant = 0.0

    def __init__(self, c: Vector, A: Matrix, b: Vector, variables: Cone, rows: Cone) -> None:
        self.c, self.A, self.b = c, A, b
        self.variables, self.rows = variables, rows
        n, m = variables.dim, rows.dim
        self.x_at = slice(rows.free, rows.free + n)
        self.y_at = np.r_[0 : rows.free, rows.free + n : m + n]
        entries = sparse.coo_array(A)
        i, j = self.y_at[entries.row], entries.col + rows.free
        M = sparse.coo_array(
            (np.r_[entries.data, -entries.data], (np.r_[i, j], np.r_[j, i])), shape=(m + n, m + n)
        )
        cone = Cone(np.r_[variables.sizes, rows.sizes], rows.free + variables.free)
        super().__init__(as_matrix(M, "A"), self.join(c, -b), cone)

    @staticmethod
    def checked(c: Any, A: Any, b: Any, variables: Cone) -> "Program":  # type: ignore[override]
        """The program with equality rows only, on clean copies of a user's data."""
        c, b = as_vector(c, "c"), as_vector(b, "b")
        if c.size == 0:
            raise InputError("c is empty: a problem needs at least one variable")
        variables.require_dim(c.size, f"c has {c.size} entries")
        if b.size == 0 and not sparse.issparse(A) and np.size(A) == 0:
            A = np.zeros((0, c.size))
        return Program(c, as_matrix(A, "A", (b.size, c.size)), b, variables, Cone([], b.size))

    @property
    def size(self) -> int:
        return self.variables.dim

    @property
    def is_dense(self) -> bool:
        """Whether A is full enough for dense products and a dense Schur complement."""
        return 0 < _DENSE_FROM * math.prod(self.A.shape) < self.M.nnz / 2

    def operator(self) -> Operator:
        if not self.is_dense:
            return super().operator()
        A = self.A.toarray() if sparse.issparse(self.A) else self.A
        return Saddle(A, self.x_at.start, self.y_at)

    def join(self, x: Any, y: Any) -> Vector:
        """The vector with x in the places of the variables and y in those of the rows."""
        z = np.empty(self.variables.dim + self.rows.dim)
        z[self.x_at], z[self.y_at] = x, y
        return z

    def scaled(self, factor: float) -> Self:
        other = super().scaled(factor)
        other.c, other.A, other.b = self.c * factor, self.A * factor, self.b * factor
        return other

    def embed(self, x: Any, y: Vector | None = None, multipliers: Vector | None = None) -> Vector:
        duals = 0.0 if multipliers is None else as_vector(multipliers, "multipliers", self.b.size)
        return self.join(as_vector(x, "x0", self.variables.dim), duals)

    def present(self, z: Vector, F: Vector) -> Point:
        x = z[self.x_at]
        return Point(x, F[self.x_at], z[self.y_at], float(self.c @ x))

    def present_ray(self, ray: Vector, unbounded: bool) -> Proof:
        """A checked certificate, which is zero on y if `unbounded` and on x if not."""
        if unbounded:
            return Proof(
                ray[self.x_at],
                "the program is unbounded if it is feasible (its dual is infeasible): the "
                "certificate x is in the cone, keeps the constraints and has c'x < 0",
                "dual",
            )
        return Proof(
            ray[self.y_at],
            "the program is infeasible: the certificate y has -A'y in the dual cone and b'y > 0",
        )

    def row_name(self, row: int) -> str:
        if self.x_at.start <= row < self.x_at.stop:
            return f"the dual slack of variable {row - self.x_at.start}"
        return f"constraint {np.searchsorted(self.y_at, row)}"

    def checks(self) -> Normalised:
        d = equilibrate(self.M, self.cone)
        # Scaling x up and y down leaves A alone. Use that to give b and c the same weight, or else
        # with a tiny c every feasible point would pass.
        q = d * self.q
        at_zero = self.cone.project(-q)
        costs, bounds = (_weight(at_zero[part], q[part]) for part in (self.x_at, self.y_at))
        if costs > 0.0 and bounds > 0.0:
            balance = np.sqrt(bounds / costs)
            d *= self.join(balance, 1.0 / balance)
        return _NormalisedProgram(self, d)


def _weight(violation: Vector, data: Vector) -> float:
    """The size of what z = 0 violates; or of the data, if they lie on a boundary or inside."""
    return norm(violation) if norm(violation) > _BOUNDARY_WIDTH * norm(data) else norm(data)


class _NormalisedProgram(Normalised):
    problem: Program
    needs_complementarity = False

    def allowed_gap(self, z: Vector, F: Vector, weight: float, tol: float) -> float:
        """The gap is also small beside the two objectives, in which terms may cancel."""
        program = self.problem
        primal = float(program.c @ z[program.x_at]) + program.constant
        dual = float(program.b @ z[program.y_at]) + program.constant
        return tol * (ROW_SLACK * (abs(primal) + abs(dual)) + min(ROW_SLACK, FLOOR * weight))

    def proof(self, y: Vector) -> Proof | None:
        program = self.problem
        for unbounded in (False, True):
            ray = self.certificate(y * program.join(unbounded, not unbounded))
            if ray is not None:
                return program.present_ray(ray, unbounded)
        return None
