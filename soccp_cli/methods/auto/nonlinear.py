"""Which phases a nonlinear problem goes through."""

from collections.abc import Iterator

from soccp_cli.driver.result import Status
from soccp_cli.driver.run import Run
from soccp_cli.driver.solver import Halt, Iterate
from soccp_cli.methods.auto import products
from soccp_cli.methods.auto.anderson import Anderson
from soccp_cli.methods.auto.newton_methods import try_in_turn
from soccp_cli.methods.auto.workspace import Workspace
from soccp_cli.methods.newton.equations import identity_start
from soccp_cli.problems.nonlinear import Nonlinear

_NEWTON_UP_TO = 50  # variables: a Newton step is then about as cheap as an evaluation
_WORTH_NEWTON = 500  # evaluations of F that a solve by Newton's method costs, at a guess
_NEWTON_STEPS = 10

_NO_PROGRESS = (
    "Newton's methods make no more progress, and the best point is returned; the problem may have "
    "no solution, or need a start nearer to one"
)


def iterate_nonlinear(run: Run) -> Iterator[Iterate]:
    """Anderson's method first, if the problem is large; then the smoothing Newton methods."""
    problem, starts = run.problem, [run.start]
    yield Iterate(run.start, run.F(run.start))
    if isinstance(problem, Nonlinear) and run.cone.dim > _NEWTON_UP_TO:
        space = Workspace.around_start(run)
        first = space.residual
        differences = _NEWTON_STEPS * run.cone.dim if problem.F.is_differenced else 0
        allowed = _WORTH_NEWTON + differences
        if first < float("inf"):
            yield from products.follow(space, Anderson(space, 12), lambda left: left > allowed)
        if space.residual < 0.01 * first:
            starts.insert(0, space.z)
    if run.warm:
        starts.append(identity_start(problem))
    yield from try_in_turn(run, starts, 1.0)
    raise Halt(Status.STALLED, _NO_PROGRESS)
