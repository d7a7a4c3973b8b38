"""F(z) = Mz + q, and its normalised copy."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from soccp_cli.base.arrays import (
    Mask,
    Matrix,
    Vector,
    as_vector,
    require_shape,
    require_sound_operator,
)
from soccp_cli.base.compiled import kernel
from soccp_cli.base.errors import InputError, NotApplicableError
from soccp_cli.cones.cone import Cone, norm
from soccp_cli.linalg.csr import Csr, from_matrix
from soccp_cli.linalg.equilibration import LEAST_SHARE_OF_Q, equilibrate
from soccp_cli.linalg.gram import Gram
from soccp_cli.linalg.operators import Operator, explicit, operator
from soccp_cli.problems.accuracy import Checks, Proof
from soccp_cli.problems.backward_error import FLOOR, Terms
from soccp_cli.problems.certificates import checked_ray
from soccp_cli.problems.problem import Problem, Step
from soccp_cli.problems.updating import Pattern, matrix_and_pattern, require_names, within_pattern


class Affine(Problem):
    """M is a dense or CSR matrix, a `Gram` or a `LinearOperator`."""

    signs: Vector | None = None
    """Known signs that make diag(signs)·M symmetric."""
    pattern: Pattern | None = None
    """Where an update may put nonzeros, if M is sparse."""

    def __init__(self, M: Any, q: Vector, cone: Cone) -> None:
        self.M = M
        self.q = q
        self.cone = cone
        self._divisor = 1.0 + norm(q)

    @staticmethod
    def checked(M: Any, q: Any, cone: Cone) -> "Affine":
        """A problem that owns clean copies of a user's data."""
        pattern = None
        if not isinstance(M, LinearOperator | Gram):
            M, pattern = matrix_and_pattern(M, "M")
        rows, columns = M.shape
        if rows != columns:
            raise InputError(f"M must be square, not {rows} by {columns}")
        if rows == 0:
            raise InputError("M is empty: a problem needs at least one variable")
        cone.require_dim(rows, f"M has {rows} rows")
        if isinstance(M, LinearOperator):
            require_sound_operator(M, "M")
        problem = Affine(M, as_vector(q, "q", rows), cone)
        problem.pattern = pattern
        return problem

    def updated(self, arrays: Mapping[str, Any]) -> Self:
        require_names(arrays, ("M", "q", "lower", "upper"))
        M, q, cone = arrays.get("M", self.M), self.q, self.cone
        if isinstance(M, LinearOperator) and "M" in arrays:
            require_shape(M, "M", self.M.shape)
            require_sound_operator(M, "M")
        elif "M" in arrays:
            M = within_pattern(M, "M", self.M.shape, self.pattern)
        if "q" in arrays:
            q = as_vector(arrays["q"], "q", q.size)
        if "lower" in arrays or "upper" in arrays:
            lower, upper = (cone.lower, cone.upper) if cone.is_bounded else (None, None)
            cone = Cone(
                cone.sizes, cone.free, arrays.get("lower", lower), arrays.get("upper", upper)
            )
        other = self.twin()
        Affine.__init__(other, M, q, cone)
        return other

    def twin(self) -> Self:
        """A copy that shares the arrays. `copy.copy` takes several times as long."""
        other = object.__new__(type(self))
        other.__dict__ = self.__dict__.copy()
        return other

    @property
    def storage(self) -> Any:
        """M as it is kept. An update of the vectors leaves it the same object."""
        return self.M

    @property
    def is_matrix_free(self) -> bool:
        return isinstance(self.storage, LinearOperator)

    def compressed(self) -> Csr | None:
        """M in compressed rows, or None if it is matrix-free."""
        entries = explicit(self.M)
        return None if entries is None else from_matrix(entries)

    def evaluate(self, z: Vector) -> Vector:
        return self.M @ z + self.q

    def operator(self) -> Operator:
        """M, set up for many products."""
        return operator(self.M)

    def jacobian(self, z: Vector, F: Vector, step: Step = None) -> Matrix:
        """M itself, which the caller must not change. It is a `LinearOperator` if matrix-free."""
        entries = explicit(self.M)
        return self.M if entries is None else entries

    def scaled(self, factor: float) -> Self:
        other = self.twin()
        Affine.__init__(other, self.M * factor, self.q * factor, self.cone)
        return other

    def residual(self, z: Vector, F: Vector) -> float:
        return self.cone.residual_norm(z, F) / self._divisor

    def checks(self) -> "Normalised":
        return Normalised(self, equilibrate(self.M, self.cone))


class Normalised(Checks):
    """The checks of an affine problem. Its normalised copy is (dMd, dq/unit).

    The solutions of the copy are z/(d·unit). `unit` is the residual of (dMd, dq) at z = 0. Unlike
    ‖dq‖ it leaves out the part of q that lies deep in the cone.
    """

    problem: Affine

    def __init__(self, problem: Affine, d: Vector) -> None:
        super().__init__(problem)
        self.d, cone = d, problem.cone
        self._scaled_cone = cone.divided(d)
        q = d * problem.q
        self.violation = self._scaled_cone.residual_norm(np.zeros(q.size), q)
        # With q = 0 the solutions form a cone, and have no size but the user's own unit.
        self.unit = max(self.violation, LEAST_SHARE_OF_Q * norm(q)) or 1.0 / d.max()

    @cached_property
    def M(self) -> Operator:
        return self.problem.operator()

    def renewed(self, problem: Problem) -> Checks:
        """New vectors keep the scaling and the operator."""
        assert isinstance(problem, Affine)
        if problem is self.problem:
            return self
        if problem.M is not self.problem.M:
            return problem.checks()
        checks = type(self)(problem, self.d)
        checks.M = self.M
        return checks

    def normalised(self, z: Vector, F: Vector) -> tuple[Vector, Vector]:
        return z / self.d, F * self.d

    def scale_free(self, z: Vector, F: Vector) -> float:
        return self._scaled_cone.residual_norm(z / self.d, F * self.d) / (2.0 * self.unit)

    def terms(self, z: Vector, F: Vector) -> Terms:
        q = self.problem.q
        sizes = self.M.magnitudes(z)
        _add_constant(F, q, sizes)
        return Terms(sizes, q)

    def floors(self, z: Vector, F: Vector) -> Vector:
        """In the user's units, or in those of the normalised copy if they are smaller."""
        return np.minimum(FLOOR, FLOOR * self.unit / self.d)

    def scales(self) -> Vector:
        return self.d if self.needs_complementarity else super().scales()

    def appearing_in(self, rows: Mask) -> Mask:
        out = np.zeros(rows.size)
        if rows.any():
            with suppress(NotApplicableError):  # with weights that do not cancel
                self.M.apply_transpose(rows * np.sqrt(np.arange(2.0, rows.size + 2)), out)
        return out != 0.0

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
        """y, put in the cone and to unit length, if it proves that no point is feasible."""
        return checked_ray(self.M, self.problem.q, self.problem.cone, self.d, self.unit, y)


@kernel(borrows=True)
def _add_constant(F: Vector, q: Vector, sizes: Vector) -> None:
    """From |M||z|, or a lower bound on it, to the terms of F."""
    for i in range(q.size):
        sizes[i] = max(sizes[i], abs(F[i] - q[i])) + abs(q[i])
