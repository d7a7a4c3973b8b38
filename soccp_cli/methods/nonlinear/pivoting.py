"""A step of Josephy's Newton method: the linearised problem, solved by pivoting.

It finds a start where F is nearly affine but far from monotone, as it is for a game.
"""

from collections.abc import Generator

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.cone import Cone
from soccp_cli.driver.iterates import Candidate, Yielded
from soccp_cli.driver.run import Run
from soccp_cli.linalg import csr
from soccp_cli.linalg.costs import pivot_cost
from soccp_cli.methods.nonlinear.units import LinearModel
from soccp_cli.methods.pivoting.paths import Paths
from soccp_cli.methods.pivoting.standard_lcp import StandardLcp, refusal
from soccp_cli.problems.affine import Affine


def solve_linearised(
    run: Run, cone: Cone, model: LinearModel, flops: float
) -> Generator[Yielded, None, Vector | None]:
    """The solution, or None if pivoting does not apply or finds none within these flops."""
    pivots = int(flops / pivot_cost(cone.dim))
    if pivots < cone.dim:
        return None
    J = csr.to_scipy(model.J, cone.dim)
    linearised = Affine(J, model.F - J @ model.z, cone)
    if refusal(linearised):
        return None
    run.enter("lemke")
    paths = Paths(run, StandardLcp(linearised), forward=cone.place_inside)
    for point in paths.iterate(pivots):
        if isinstance(point, Candidate):
            return point.z
        yield point
    return None
