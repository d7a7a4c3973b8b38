"""What a method sees of the solve in progress."""

import math
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.base.clocks import wall_clock
from soccp_cli.driver.iterates import Halt
from soccp_cli.driver.newton_steps import NewtonSteps
from soccp_cli.driver.result import Status
from soccp_cli.driver.termination import Termination
from soccp_cli.kkt.solver import Work
from soccp_cli.linalg.operators import Operator
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.form import Proof, StandardForm
from soccp_cli.problems.program import Program
from soccp_cli.verdict.affine import AffineChecks
from soccp_cli.verdict.checks import Checks


class Run:
    """The problem, the start, the limits and the counters of one solve."""

    def __init__(
        self,
        termination: Termination,
        start: Vector,
        memory: dict[str, Any],
        work: Work,
        *,
        warm: bool,
        watched: bool,
        max_iterations: int,
        min_step: float,
        deadline: float,
    ) -> None:
        self.termination = termination
        self.problem: StandardForm = termination.scaled
        self.cone = self.problem.cone
        self.tol = termination.stop.tol
        self.scale = termination.scale
        """What the given F has been divided by."""
        self.start = start
        """z to begin from. The method owns this array."""
        self.memory = memory
        """What the method keeps from one solve of a prepared problem to the next."""
        self.warm = warm
        """Whether the caller chose the start."""
        self.watched = watched
        """Whether the caller wants to see every iterate."""
        self.max_iterations = max_iterations
        self.min_step = min_step
        self.deadline = deadline
        self.iterations = 0
        self.nf = 0
        """`F` adds to it. So must a method that gets values of F in another way."""
        self.counts: Counter[str] = Counter()
        self.work = work
        """What Newton systems count in. Their products are a part of the `nf` of the result."""
        self.phases: list[str] = []
        self.notes: list[str] = []
        """Sentences for the result's message, whatever the status."""
        self.recorded: dict[str, float] = {}

    def record(self, **values: float) -> None:
        """Add values of the method's own to the trace, from the next iterate on.

        Args:
            **values: Numbers by name, such as `step=0.5`.
        """
        self.recorded.update(values)

    def F(self, z: Vector) -> Vector:
        """Evaluate F, and count that in `nf`.

        Args:
            z: The point, with `cone.dim` entries.

        Returns:
            F(z) as a new array. It may be not finite where F is not defined.

        Raises:
            InputError: If z or the value has another length.
        """
        self.nf += 1
        if not isinstance(self.problem, Affine):
            return self.problem.evaluate(z)
        value = np.empty(self.cone.dim)
        self.M.apply(self.cone.checked(z), value)
        value += self.problem.q
        return value

    def jacobian(self, z: Vector, F: Vector, step: float | None = None) -> Matrix:
        """Evaluate the Jacobian of F, and count that in `jacobians`, and any differences in `nf`.

        Args:
            z: The point.
            F: The value there.
            step: The relative step of differences, for a problem without a Jacobian.

        Returns:
            A dense or CSR matrix or a `LinearOperator`, which the method must not change.

        Raises:
            InputError: If the problem's Jacobian returns the wrong shape.
        """
        self.counts["jacobians"] += 1
        self.nf += self.termination.original.calls_per_jacobian
        return self.problem.jacobian(z, F, step)

    @cached_property
    def affine(self) -> tuple[Matrix, Vector] | None:
        """(M, q) if F(z) = Mz + q, and otherwise None. The method must not change them.

        M is dense or CSR, or a `LinearOperator` if the problem is matrix-free.
        """
        if not isinstance(self.problem, Affine):
            return None
        return self.problem.jacobian(self.start, self.problem.q), self.problem.q

    def data(self, *names: str) -> tuple[Any, ...]:
        """What the problem's generator has attached to it with `with_data`.

        Args:
            *names: Such as "A", "B" and "b".

        Returns:
            A value for each name, as given, whatever the `scale`. The method must not change them.

        Raises:
            Halt: As "not_applicable", if the problem lacks one of them.
        """
        known = self.given.named_data
        if missing := [name for name in names if name not in known]:
            has = f"; it has {', '.join(known)}" if known else ""
            raise Halt("not_applicable", f"the problem has no data named {', '.join(missing)}{has}")
        return tuple(known[name] for name in names)

    def x_of(self, z: Vector) -> Vector:
        """The x, in the problem's own variables, that a z such as `start` stands for."""
        given = self.to_given(self.cone.checked(z))
        return self.given.present(given, self.given.evaluate(given)).x.copy()

    def z_of(self, x: Vector) -> Vector:
        """The z to yield for an x in the problem's own variables."""
        return self.from_given(self.given.embed(x))

    def newton_step(self, A: Any, B: Any, J: Any, rhs: Vector) -> Vector:
        """Solve (A + BJ)d = rhs with the linear algebra of the built-in Newton methods.

        Args:
            A: A block Jacobian, or a number for that multiple of I.
            B: Likewise.
            J: A dense or sparse matrix or a `LinearOperator`, such as `jacobian` returns.
            rhs: The right-hand side.

        Returns:
            d. If the matrix is singular, a small multiple of I is added to J, and the count
            `regularised_steps` goes up.

        Raises:
            Halt: As "stalled" if that fails too, and as "error" if J is not finite.
            InputError: For an argument of the wrong kind or shape.
        """
        return self.newton.step(A, B, J, rhs)

    @cached_property
    def newton(self) -> NewtonSteps:
        """What is behind `newton_step`."""
        return NewtonSteps(self.problem, self.affine, self.counts, self.work, self.deadline)

    @cached_property
    def M(self) -> Operator:
        """The matrix of an affine problem. Its products are not counted."""
        assert isinstance(self.problem, Affine)
        if self.termination.stop.rule != "residual" or isinstance(self.problem, Program):
            return self.problem.operator()
        assert isinstance(self.checks, AffineChecks)
        return self.checks.M

    @property
    def checks(self) -> Checks:
        """The checks of `problem`, for a method that works in the units of its normalised copy."""
        return self.termination.checks_of(self.problem)

    @property
    def given(self) -> StandardForm:
        """The problem with its bounds, where `problem` has rows in their place."""
        return self.termination.original

    @property
    def given_checks(self) -> Checks:
        return self.termination.checks

    def to_given(self, z: Vector) -> Vector:
        """The point of `given` that one of `problem` stands for."""
        return self.termination.original_point(z)

    def from_given(self, z: Vector) -> Vector:
        """The point of `problem` that stands for one of `given`."""
        return self.termination.reduced_start(z)

    @property
    def failed_on_rows(self) -> bool:
        """Whether a point has been refused for single rows, although its residual was small."""
        return self.termination.failed_on_rows

    def count(self, name: str, times: int = 1) -> None:
        """Add to one of the result's `counts`."""
        self.counts[name] += times

    def note_figure(self, name: str, value: float) -> None:
        """Put a number that is no tally among the result's `counts`."""
        self.counts[name] = value  # type: ignore[assignment]

    def count_evaluations(self, times: int = 1) -> None:
        """Add to `nf`, for values of F that `F` has not made."""
        self.nf += times

    def product(self, z: Vector, out: Vector) -> None:
        """out = M·z for an affine problem, counted in `nf`."""
        self.nf += 1
        self.M.apply(z, out)

    def count_iterations(self, times: int) -> None:
        """Add iterations that end in no point, such as those that lead to a certificate."""
        self.iterations += times

    def residual(self, z: Vector, F: Vector) -> float:
        """That of the given problem, as a result would report it."""
        return self.termination.residual(z, F)

    def is_solution(self, z: Vector, F: Vector) -> bool:
        """Whether the default stop rule is in force and holds, for a choice among points."""
        return self.termination.stop.rule == "residual" and self.termination.accepts(z, F)

    def proof(self, y: Vector) -> Proof | None:
        """What a direction proves, if it is a certificate of infeasibility."""
        return self.termination.proof(y)

    def stop_if_infeasible(self, y: Vector) -> None:
        """End the solve if a direction proves that no point is feasible."""
        if self.proof(y) is not None:
            raise Halt(Status.INFEASIBLE, certificate=y)

    def enter(self, phase: str) -> None:
        """Note the phase that the next iterates belong to."""
        if self.phases[-1:] != [phase]:
            self.phases.append(phase)

    @property
    def time_left(self) -> float:
        """Seconds to the time limit, for a method that hands work to other code; inf if none."""
        return max(0.0, self.deadline - wall_clock()) if self.deadline < math.inf else math.inf
