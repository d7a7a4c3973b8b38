"""What the peers share: the rewriting, the search for a tolerance and the reading of a reply."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from importlib import import_module
from typing import Any, ClassVar

import numpy as np
from pydantic import Field
from scipy.sparse.linalg import LinearOperator

from soccp_cli.base.arrays import Vector
from soccp_cli.base.errors import NotApplicableError, OptionError
from soccp_cli.driver.iterates import Halt, Iterate
from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Solver
from soccp_cli.linalg.gram import Gram
from soccp_cli.linalg.operators import is_symmetric
from soccp_cli.methods.peers.conic import PeerProgram, Reply
from soccp_cli.methods.peers.factor import factor
from soccp_cli.methods.peers.forms import Form, formulate
from soccp_cli.methods.peers.silence import silenced
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.conic import Conic
from soccp_cli.problems.contact import Coulomb
from soccp_cli.problems.program import Program

_TIGHTEST = 1e-15
_SMALL = 100  # variables: up to here, M is tested for monotonicity before the peer is called
_NOISE_LEVELS = (0.0, 1e-9, 1e-6, 1e-3)
_FAR = 1e-4  # a residual that the peers beat on almost any solvable monotone problem


class Peer(Solver):
    """A conic solver from the package of the same name."""

    result_columns = ("calls", "claims_infeasible")

    form: Form = "auto"
    """The conic program that the peer gets. `dual` needs a symmetric M or a linear cost."""
    accuracy: float | None = Field(None, gt=0, lt=1)
    """The peer's own tolerance, for one call. By default it is tightened until tol is met."""

    quadratic: ClassVar[bool] = True
    """Whether the peer takes a quadratic objective."""
    second_order: ClassVar[bool] = True
    """Whether the peer takes cones other than half-lines."""
    first_guess: ClassVar[float] = 1e-3
    """The accuracy of the first call, as a multiple of tol."""
    tightening: ClassVar[float] = 1e-2
    """The accuracy of each further call, as a multiple of the last."""
    returns_best = True

    def model_post_init(self, _: Any) -> None:
        """Load the package now: a config fails before it runs, and no solve pays for the import."""
        try:
            self.load()
        except ImportError as error:
            absent = error.name == self.name
            cause = "is not installed" if absent else f"does not load ({error})"
            advice = f'run pip install {self.name}, or pip install ".[peers]" in a clone of soccp'
            reason = f"needs the package {self.name}, which {cause}; {advice}"
            raise OptionError((), reason) from None

    def load(self) -> Any:
        return import_module(self.name)

    @abstractmethod
    def replies(self, conic: PeerProgram, accuracies: list[float], run: Run) -> Iterator[Reply]:
        """Solve the program at each accuracy in turn, within what is left of the run's limits."""

    def best_form(self, problem: Affine) -> Form:
        """The form that `auto` stands for."""
        if isinstance(problem, Conic):
            return "primal"
        if isinstance(problem, Program):
            return "dual" if problem.rows.dim else "primal"
        if isinstance(problem.M, Gram) or (not self.quadratic and is_symmetric(problem.M)):
            return "dual"
        return "primal"

    def iterate(self, run: Run) -> Iterator[Iterate]:
        problem = self._admit(run)
        form = self.best_form(problem) if self.form == "auto" else self.form
        formulation = formulate(problem, form, quadratic=self.quadratic)
        run.enter(formulation.form)
        yield Iterate(run.start)

        for reply in self._ask(formulation.conic, problem, run):
            if reply.outcome in ("infeasible", "unbounded"):
                run.note_figure("claims_infeasible", 1)
                for ray in _ray_readings(formulation.ray(reply)):
                    if run.proof(ray) is not None:
                        run.count_iterations(reply.iterations)
                        raise Halt(Status.INFEASIBLE, certificate=ray)
                yield Iterate(run.start, steps=reply.iterations)
                continue
            residual, z, F = _best_reading(formulation.points(reply), run)
            if residual > _FAR and run.time_left:
                _require_monotone(problem)
            yield Iterate(z, F, steps=reply.iterations)
            if reply.outcome == "gave up":
                break
        raise Halt(Status.STALLED, self._verdict(reply))

    def _admit(self, run: Run) -> Affine:
        problem = run.problem
        if isinstance(problem, Coulomb):
            raise NotApplicableError(f"{self.name} takes only relaxed friction; use that, or auto")
        if not isinstance(problem, Affine):
            raise NotApplicableError(f"{self.name} takes only an affine F; use auto")
        if isinstance(problem.M, LinearOperator):
            raise NotApplicableError(f"{self.name} needs the entries of M; use auto")
        if not self.second_order and (problem.cone.sizes > 1).any():
            raise NotApplicableError(f"{self.name} takes no second-order cones; use auto")
        if problem.cone.dim <= _SMALL:
            _require_monotone(problem)
        return problem

    def _ask(self, conic: PeerProgram, problem: Affine, run: Run) -> Iterator[Reply]:
        """The peer's replies in the rows of `conic`, with its printing and exceptions caught."""
        ordered, places = conic.ordered()
        replies = self.replies(ordered, self._accuracies(run.tol), run)
        while True:
            try:
                with silenced():
                    reply = next(replies, None)
            except (KeyboardInterrupt, SystemExit, MemoryError):
                raise
            except BaseException as error:  # a panic in Rust is no `Exception`
                _require_monotone(problem)
                cause = " ".join(str(error).split()) or type(error).__name__
                raise Halt(Status.ERROR, f"{self.name} failed ({cause}); use auto") from None
            if reply is None:
                return
            run.count("calls")
            yield reply.restored(conic, places)

    def _accuracies(self, tol: float) -> list[float]:
        if self.accuracy is not None:
            return [self.accuracy]
        accuracies = [max(min(tol, 0.1) * self.first_guess, _TIGHTEST)]
        while accuracies[-1] * self.tightening > 0.5 * _TIGHTEST:
            accuracies.append(accuracies[-1] * self.tightening)
        return accuracies

    def _verdict(self, reply: Reply) -> str:
        is_ray = reply.outcome in ("infeasible", "unbounded")
        fault = "its certificate fails the check" if is_ray else "its point misses the stop rule"
        can_tighten = self.accuracy is not None and reply.outcome != "gave up"
        option = "a smaller accuracy" if can_tighten else "another form"
        return f"{self.name} reports {reply.status!r}, and {fault}; try {option} or use auto"


def _require_monotone(problem: Affine) -> None:
    """This takes a factorisation, so a large problem is tested only once a peer has failed."""
    if not isinstance(problem, Program):
        factor(problem.M)


def _ray_readings(ray: Vector) -> Iterator[Vector]:
    """The ray, then copies without its small entries: a peer never brings them quite to zero."""
    sizes = np.abs(ray)
    for share in _NOISE_LEVELS:
        yield np.where(sizes < share * sizes.max(), 0.0, ray)


def _best_reading(points: list[Vector], run: Run) -> tuple[float, Vector, Vector | None]:
    """Of the points and their projections, the first that meets the stop rule, or else the best."""
    best: tuple[float, Vector, Vector | None] = math.inf, run.start, None
    for point in points:
        for z in (point, run.cone.project(point)):
            run.count_evaluations()
            F = run.problem.evaluate(z)
            residual = run.residual(z, F)
            if run.is_solution(z, F):
                return residual, z, F
            if residual < best[0]:
                best = residual, z, F
    return best
