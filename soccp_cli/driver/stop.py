"""The choice of a stop rule and of the limits."""

from typing import Any, Literal

from pydantic import Field

from soccp_cli.base.options import Options

Rule = Literal["residual", "merit-and-gap", "method-norm"]


class Stop(Options):
    """When a solve ends."""

    rule: Rule = "residual"
    """`residual`: the residual of the problem and of its normalised copy are at most tol, and each
    row and the gap are accurate to 100·tol of their own terms.
    `merit-and-gap`: the method's merit value and |z'F| are at most tol, and ‖z − P(z − F)‖ is at
    most 3·√tol, all on the scaled problem.
    `method-norm`: the norm of the method's own equations is at most tol, and ‖z − P(z − F)‖ is at
    most 100·tol."""
    tol: float = Field(1e-8, gt=0)
    """The tolerance of the rule."""
    max_iterations: int | None = Field(None, ge=0)
    """The iteration limit. Each method has its own default."""
    min_step: float | None = Field(None, gt=0, lt=1)
    """A line search gives up below this step. Each method has its own default."""
    time_limit: float | None = Field(None, ge=0)
    """Seconds of wall-clock time, compilation aside."""

    @classmethod
    def read(cls, value: Any, default: Any = None) -> Any:
        """A bare name stands for that rule."""
        return super().read({"rule": value} if isinstance(value, str) else value)
