"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

from soccp_cli.base.arrays import Indices, Vector


class Status(StrEnum):
    """How a solve ended. Only `solved` and `infeasible` say anything about the problem."""

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    STEP_TOO_SMALL = "step_too_small"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    ERROR = "error"


class Progress(NamedTuple):
    """The state of a solve at one iterate."""

    iteration: int
    nf: int
    residual: float
    cpu_time: float


@dataclass(frozen=True, eq=False)
class Result:
    """The returned point, its status and the work that it took."""

    status: Status
    message: str
    """Why the solve ended, and after a failure what to try next."""
    solver: str
    x: Vector = field(repr=False)
    """z; for a cone program the primal point, and for a contact problem the reactions."""
    y: Vector = field(repr=False)
    """F(z); for a cone program the dual slack, and for a contact problem the velocities."""
    residual: float
    """‖z − P(z − F(z))‖ / (1 + ‖q‖), recomputed from the point on the data as given."""
    gap: float
    """|z'F(z)|, divided by `scale` if the solve had one."""
    merit_value: float
    """The method's own measure of the point."""
    iterations: int
    nf: int
    """Evaluations of F, or products with M."""
    cpu_time: float
    wall_time: float
    objective: float | None = None
    multipliers: Vector | None = field(default=None, repr=False)
    """For a cone program the multipliers of its rows; for the general form, p."""
    certificate: Vector | None = field(default=None, repr=False)
    """With `infeasible`: the vector that proves it. `message` says what it satisfies."""
    infeasibility: Literal["primal", "dual"] | None = None
    """With `infeasible`: "dual" if a program is unbounded, and otherwise "primal"."""
    phases: tuple[str, ...] = ()
    """The phases that ran, for a method that has several."""
    counts: Mapping[str, float] = field(default_factory=dict, repr=False)
    """Further counts of the method, such as `outer_iterations` or `factorisations`."""
    trace: tuple[Progress, ...] = field(default=(), repr=False)
    """With `trace=True`: a thinned history, which has the first and the last iterate."""
    trace_values: tuple[Mapping[str, float], ...] = field(default=(), repr=False)
    """For each entry of `trace`, the method's own values, such as its step."""
    body_velocities: Vector | None = field(default=None, repr=False)
    """For a multibody problem, v."""
    joint_impulses: Vector | None = field(default=None, repr=False)
    """For a multibody problem, l."""
    ids: Indices | None = field(default=None, repr=False)
    """The ids of the contacts, if the problem has them."""
