"""F(z) = Mz + q, and its normalised copy."""

import copy
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from soccp_cli.base.arrays import Matrix, Vector, as_matrix, as_vector, require_sound_operator
from soccp_cli.base.errors import InputError, NotApplicableError
from soccp_cli.cones.cone import Cone, norm
from soccp_cli.linalg.equilibration import equilibrate
from soccp_cli.linalg.gram import Gram
from soccp_cli.linalg.operators import Operator, explicit, operator
from soccp_cli.problems.problem import Problem, Proof, ScaleFreeTest

# A certificate must show that any feasible point is this many times the size of normalised data.
CERTIFIED_RADIUS = 1e11
_LEAST_DEPTH = 1e-5  # a −q'y that is enough where −M'y misses by rounding error alone
# On a curved boundary, y can tilt by the square root of the rounding error and still seem inside.
_LEAST_TILT = 1e-6
_LEAST_VIOLATION = 1e-11  # of |q|'|y|: below this, rounding could have made q'y negative
_LEAST_SHARE_OF_Q = 1e-6
_CANCELLED = 1e-3
_ROUNDING = 1e-14
_NOISE_LEVELS = (0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


class Affine(Problem):
    """M is a dense or CSR matrix, a `Gram` or a `LinearOperator`."""

    def __init__(self, M: Any, q: Vector, cone: Cone) -> None:
        self.M = M
        self.q = q
        self.cone = cone
        self._divisor = 1.0 + norm(q)

    @staticmethod
    def checked(M: Any, q: Any, cone: Cone) -> "Affine":
        """A problem that owns clean copies of a user's data."""
        if not isinstance(M, LinearOperator | Gram):
            M = as_matrix(M, "M")
        rows, columns = M.shape
        if rows != columns:
            raise InputError(f"M must be square, not {rows} by {columns}")
        if rows == 0:
            raise InputError("M is empty: a problem needs at least one variable")
        cone.require_dim(rows, f"M has {rows} rows")
        if isinstance(M, LinearOperator):
            require_sound_operator(M, "M")
        return Affine(M, as_vector(q, "q", rows), cone)

    def evaluate(self, z: Vector) -> Vector:
        return self.M @ z + self.q

    def operator(self) -> Operator:
        """M, set up for many products."""
        return operator(self.M)

    def jacobian(self, z: Vector, F: Vector, step: float | None = None) -> Matrix:
        """M itself, which the caller must not change. It is a `LinearOperator` if matrix-free."""
        entries = explicit(self.M)
        return self.M if entries is None else entries

    def scaled(self, factor: float) -> Self:
        other = copy.copy(self)
        Affine.__init__(other, self.M * factor, self.q * factor, self.cone)
        return other

    def residual(self, z: Vector, F: Vector) -> float:
        return self.cone.residual_norm(z, F) / self._divisor

    def scale_free_test(self) -> "Normalised":
        return Normalised(self, equilibrate(self.M, self.cone))


class Normalised(ScaleFreeTest):
    """The copy (dMd, dq/unit), whose solutions are z/(d·unit).

    `unit` is the residual of (dMd, dq) at z = 0. Unlike ‖dq‖ it leaves out the part of q that lies
    deep in the cone, so one huge inactive entry cannot hide the errors of all the others.
    """

    def __init__(self, problem: Affine, d: Vector) -> None:
        self.problem = problem
        self.d = d
        q = d * problem.q
        at_zero = problem.cone.residual_norm(np.zeros(q.size), q)
        # With q = 0 the solutions form a cone, and have no size but the user's own unit.
        self.unit = max(at_zero, _LEAST_SHARE_OF_Q * norm(q)) or 1.0 / d.max()

    def residual(self, z: Vector, F: Vector) -> float:
        return self.problem.cone.residual_norm(z / self.d, F * self.d) / (2.0 * self.unit)

    def proof(self, y: Vector) -> Proof | None:
        checked = self.certificate(y)
        if checked is None:
            return None
        return Proof(
            checked,
            "no point is feasible: the certificate y is in the cone, -M'y is in the dual cone "
            "and q'y < 0",
        )

    def certificate(self, y: Vector) -> Vector | None:
        """y, put in the cone and to unit length, if −M'y is in the dual cone and q'y < 0.

        Then y'F(z) < 0 for every z in the cone. If −M'y misses the dual cone by δ, that still holds
        for ‖z‖ < |q'y|/δ.
        """
        cone, q = self.problem.cone, self.problem.q
        y = cone.project(y / np.abs(y).max())
        violation = -(q @ y)
        curved = cone.heads[cone.sizes > 2]
        tangential = _LEAST_TILT * (cone.largest(q)[curved] @ y[curved])
        if not violation > _LEAST_VIOLATION * (np.abs(q) @ np.abs(y)) + tangential:
            return None
        try:
            miss = cone.residual_norm(np.zeros(y.size), -self.d * self._transposed_product(y))
        except NotApplicableError:
            return None
        length, depth = norm(y / self.d), violation / self.unit
        is_exact = miss <= _ROUNDING * length and depth >= _LEAST_DEPTH * length
        is_far = is_exact or miss * CERTIFIED_RADIUS <= depth
        return y / norm(y) if is_far and self._cancels(y) else None

    def _cancels(self, y: Vector) -> bool:
        """Whether −M'y nears the dual cone by cancellation, and not because entries of M are small.

        Each block's miss must be small beside the terms that were summed for it. Blocks of y that
        should be zero spoil that, so y is tried again without those below rising levels.
        """
        M, cone = self.problem.M, self.problem.cone
        if isinstance(M, LinearOperator):
            return True
        factors = [abs(M.N).T, abs(M.N)] if isinstance(M, Gram) else [abs(M).T]
        sizes = cone.largest(y / self.d)
        for level in _NOISE_LEVELS:
            kept = np.where(sizes > level * sizes.max(), y, 0.0)
            terms = np.abs(kept)
            for factor in factors:
                terms = factor @ terms
            miss = cone.natural_residual(np.zeros(y.size), -(M.T @ kept))
            allowed = _CANCELLED * cone.largest(terms) + _ROUNDING * sizes.max() / self.d
            if self.problem.q @ kept < 0.0 and (abs(miss) <= allowed).all():
                return True
        return False

    def _transposed_product(self, y: Vector) -> Vector:
        M = self.problem.M
        if not isinstance(M, LinearOperator):
            return M.T @ y
        out = np.empty(y.size)
        operator(M).apply_transpose(y, out)
        return out
