"""The stop rules: the only place where a point becomes `solved`."""

import math
from collections.abc import Callable

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.arithmetic import dot, norm
from soccp_cli.driver.iterates import Iterate
from soccp_cli.driver.measure import NO_MEASURES, Measuring
from soccp_cli.driver.stop import Stop
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.form import Proof, StandardForm
from soccp_cli.reductions.bounds import WithoutBounds
from soccp_cli.verdict.checks import RESIDUAL, Checks, Failure, Verdict
from soccp_cli.verdict.choice import checks_for

_CONE_SLACK = 100.0  # times tol: the natural residual that `method-norm` allows
# An FB or YF merit of at most tol bounds ‖z − P(z − F)‖ by 2.42·√tol. A flatter merit does not.
_MERIT_SLACK = 3.0
_CLEAN_AFTER = 0.5  # the fall in the residual after which a failed point is cleaned again


class Termination:
    """Applies a stop rule to the points of one solve.

    The method works on `scaled`. That is `original` with F divided by `scale`, and without its
    bounds unless the method takes them. `merit` is the method's merit function. `earlier` is the
    termination of the last solve, if the problem was prepared.
    """

    def __init__(
        self,
        original: StandardForm,
        scale: float,
        stop: Stop,
        merit: Callable[[StandardForm, Vector, Vector], float],
        takes_bounds: bool,
        earlier: "Termination | None" = None,
        measuring: Measuring = NO_MEASURES,
    ) -> None:
        self.original = self._reduced = original
        self._bounds: WithoutBounds | None = None
        if original.cone.is_bounded and not takes_bounds:
            self._bounds = WithoutBounds(original, earlier._bounds if earlier else None)
            self._reduced = self._bounds.problem
        self.scaled = self._reduced if scale == 1.0 else self._reduced.scaled(1.0 / scale)
        self.scale, self.stop, self._merit_function = scale, stop, merit
        self.measuring = measuring
        self.stop_measure = stop.measure
        self._checks: dict[bool | None, Checks] = {}
        self._earlier_checks: dict[bool | None, Checks] = earlier._checks if earlier else {}
        self._cleaned_at = math.inf
        self.failed_on_rows = False
        self._proved: tuple[bytes, Proof] | None = None

    @property
    def checks(self) -> Checks:
        return self._checks.get(None) or self.checks_of(self.original)

    def checks_of(self, problem: StandardForm) -> Checks:
        """Those of the original problem, or of one that the method works on."""
        role = None if problem is self.original else problem is self._reduced
        if role not in self._checks:
            earlier = self._earlier_checks.get(role)
            self._checks[role] = (earlier and earlier.renewed(problem)) or checks_for(problem)
        return self._checks[role]

    def reduced_start(self, z: Vector) -> Vector:
        return z if self._bounds is None else self._bounds.forward(z)

    def original_point(self, z: Vector) -> Vector:
        return z if self._bounds is None else self._bounds.back(z)

    def proof(self, y: Vector) -> Proof | None:
        """What a method's direction proves, if it is a certificate of infeasibility."""
        if self._proved is not None and self._proved[0] == y.tobytes():
            return self._proved[1]
        if (proof := self.checks_of(self._reduced).proof(y)) is None:
            return None
        if self._bounds is not None:
            ray = self._bounds.back_ray(proof.certificate)
            proof = self.checks.proof_within_bounds(ray / norm(ray))
        self._proved = y.tobytes(), proof
        return proof

    def residual(self, z: Vector, F: Vector) -> float:
        """The residual of the original problem, from a method's point."""
        return self.original.residual(*self.restored(z, F))

    def error(self, z: Vector, F: Vector, residual: float) -> float:
        """What ranks the points of a failed solve. With tiny data, `residual` would favour 0."""
        if not isinstance(self.original, Affine):
            return residual
        return max(residual, self.checks.scale_free(*self.restored(z, F)))

    def rules_out(self, error: float) -> bool:
        """Whether a point with this `error` is known to fail."""
        return (
            error > self.stop.tol
            and self.stop.rule == "residual"
            and isinstance(self.original, Affine)
        )

    def seems_solved(self, z: Vector, F: Vector, merit: float | None) -> bool:
        """A quick test on the method's own values, which decides when `verdict` is worth it."""
        tol = self.stop.tol
        if self.stop.rule == "residual":
            return self.checks.is_near(*self.restored(z, F), tol)
        if merit is not None and not merit <= tol:
            return False
        if self.stop.rule == "method-norm":
            return True
        if self.stop.rule == "merit-and-gap" and not self._gap(z, F) <= tol:
            return False
        return self._distance(z, F) <= _MERIT_SLACK * math.sqrt(tol)

    def accepts(self, z: Vector, F: Vector) -> bool:
        """Whether the rule holds, for a method that must choose among several points."""
        return self.seems_solved(z, F, None) and self.verdict(z, None, last=True).failure is None

    def verdict(self, z: Vector, merit: float | None, *, last: bool = False) -> Verdict:
        """The rule itself, from a fresh value of F. With `last`, no better point will follow."""
        if self.stop_measure is not None:
            point = self.unchanged(z)
            value = self.measuring.required(self.stop_measure, self.original, point.z, point.F)
            if abs(value) <= self.stop.tol:
                return point._replace(note=self._measure_holds(point))
            return point._replace(failure=Failure(self.stop.rule, value, self.stop.tol))
        if self.stop.rule != "residual":
            point = self.unchanged(z)
            return point._replace(failure=self._papers_rule(*self._as_method_sees(point, z), merit))
        verdict = self.checks.examine(self.original_point(z), self.stop.tol)
        if verdict.failure is None or verdict.failure.is_normwise:
            return verdict
        self.failed_on_rows = True
        if not (last or verdict.residual <= _CLEAN_AFTER * self._cleaned_at):
            return verdict
        self._cleaned_at = math.inf if last else verdict.residual
        return self.checks.cleaned(verdict, self.stop.tol) or verdict

    def _measure_holds(self, point: Verdict) -> str:
        """A measure may vanish far from any solution, so the residual stands beside it."""
        rule = f"the {self.stop.rule} rule holds at tolerance {self.stop.tol:g}"
        return f"{rule}, and the residual is {point.residual:.1e}"

    def measures(self, z: Vector, F: Vector) -> dict[str, float]:
        """The measures of a point of the original problem, that of the stop rule among them."""
        values = self.measuring.values(self.original, z, F)
        if self.stop_measure is not None and self.stop.rule not in values:
            values[self.stop.rule] = self.measuring.required(self.stop_measure, self.original, z, F)
        return values

    def unchanged(self, z: Vector) -> Verdict:
        """A method's point with a fresh value of F, and no test."""
        z = self.original.as_presented(self.original_point(z.copy()))
        F = self.original.evaluate(z)
        return Verdict(z, F, self.original.residual(z, F))

    def is_lost_in_rounding(self, verdict: Verdict) -> bool:
        return self.checks.is_lost_in_rounding(verdict.z, verdict.F, self.stop.tol)

    def describe(self, point: Verdict, verdict: Verdict) -> str:
        """The test that fails at the returned point. `verdict` is that of its projection."""
        assert verdict.failure is not None
        if self.stop.rule != "residual":
            test, value, limit, _ = verdict.failure
            return f"{test} is {value:.1e} where {limit:.1e} is allowed"
        if point.residual > self.stop.tol and verdict.failure.is_normwise:
            verdict = point._replace(failure=Failure(RESIDUAL, point.residual, self.stop.tol))
        return self.checks.describe(verdict)

    def figures(self, point: Verdict, iterate: Iterate) -> tuple[float, float]:
        """|z'F| and the method's own measure, on the scaled problem. `iterate` led to the point."""
        z, F = self._as_method_sees(point, iterate.z)
        return self._gap(z, F), self._merit(z, F, iterate.merit)

    def _as_method_sees(self, point: Verdict, own: Vector) -> tuple[Vector, Vector]:
        """`own` is the method's z, which alone has the multipliers of any bounds."""
        if self._bounds is not None:
            z = self._bounds.with_multipliers(point.z, own)
            return z, self.scaled.evaluate(z)
        return point.z, point.F if self.scale == 1.0 else point.F / self.scale

    def _merit(self, z: Vector, F: Vector, reported: float | None) -> float:
        if self.stop.rule != "method-norm":
            return self._merit_function(self.scaled, z, F)
        # A Newton method's norm depends on its smoothing parameter, which only the method knows.
        return self._distance(z, F) if reported is None else reported

    def _papers_rule(self, z: Vector, F: Vector, merit: float | None) -> Failure | None:
        tol, own, distance = self.stop.tol, self._merit(z, F, merit), "|z - P(z - F)|"
        if self.stop.rule == "method-norm":
            tests = [Failure("the method's norm", own, tol)]
            farthest = _CONE_SLACK * tol
        else:
            tests = [Failure("the merit value", own, tol)]
            farthest = _MERIT_SLACK * math.sqrt(tol)
        if self.stop.rule == "merit-and-gap":
            tests.append(Failure("the gap", self._gap(z, F), tol))
        tests.append(Failure(distance, self._distance(z, F), farthest))
        return next((test for test in tests if not test.value <= test.limit), None)

    def _gap(self, z: Vector, F: Vector) -> float:
        """|z'F|, where a variable that the method keeps within bounds counts from the nearest."""
        cone = self.scaled.cone
        return abs(dot(z - cone.nearest_corner(z) if cone.is_bounded else z, F))

    def _distance(self, z: Vector, F: Vector) -> float:
        return self.scaled.cone.residual_norm(z, F)

    def restored(self, z: Vector, F: Vector) -> tuple[Vector, Vector]:
        """A method's point and value, as the original problem has them."""
        F = F if self.scale == 1.0 else F * self.scale
        if self._bounds is None:
            return z, F
        return self._bounds.back_with_value(z, F)
