import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from soccp_cli import InputError, Problem, solve
from tests import oracle

CONES = [3, 1, 2]
M, q, _, _, SOLUTION = oracle.planted(1, CONES, 0, skew=1.0)


def F(z):
    return M @ z + q + z - SOLUTION + z**3 - SOLUTION**3


def slope(z):
    return M + np.diag(1.0 + 3.0 * z**2)


def operator(z):
    return aslinearoperator(slope(z))


def without_transpose(z):
    return LinearOperator((6, 6), slope(z).dot, dtype=float)


@pytest.mark.parametrize("scale", [1.0, 3.0])
@pytest.mark.parametrize("solver", ["auto", "lbfgs", "resna", "smoothing-newton", "tang"])
def test_an_operator_gives_the_solution(solver, scale):
    jacobian = operator if solver == "lbfgs" else without_transpose
    result = solve(Problem.nonlinear(F, CONES, jacobian), solver, scale=scale)
    assert result.status == "solved"
    assert_allclose(result.x, SOLUTION, atol=1e-6)


@pytest.mark.parametrize(
    "problem",
    [
        Problem.two_map(F, lambda u: u, CONES, operator, lambda u: aslinearoperator(np.eye(6))),
        Problem.general(
            lambda x, y, p: F(x) - y,
            CONES,
            lambda x, y, p: aslinearoperator(np.hstack([slope(x), -np.eye(6)])),
        ),
    ],
    ids=["two maps", "general"],
)
def test_the_lifted_forms_take_an_operator(problem):
    assert_allclose(solve(problem).x, SOLUTION, atol=1e-6)


def test_an_operator_is_not_written_out():
    n = 21_000  # too many for a dense Jacobian
    target = np.tile([2.0, 1.0, -1.0], n // 3)
    problem = Problem.nonlinear(
        lambda z: z + z**3 - target - target**3,
        [3] * (n // 3),
        lambda z: LinearOperator((n, n), (1.0 + 3.0 * z**2).__mul__, dtype=float),
    )
    assert_allclose(solve(problem, "resna").x, target, atol=1e-8)


@pytest.mark.parametrize(
    ("jacobian", "solver", "message"),
    [
        (lambda z: aslinearoperator(M[:5]), "resna", "Jacobian of F must be 6 by 6, not 5 by 6"),
        (lambda z: LinearOperator((6, 6), M[:5].dot, dtype=float), "resna", "return 6 entries"),
        (without_transpose, "lbfgs", "the Jacobian of F needs an rmatvec"),
    ],
)
def test_an_unfit_operator_is_refused_by_name(jacobian, solver, message):
    with pytest.raises(InputError, match=message):
        solve(Problem.nonlinear(F, CONES, jacobian), solver)


@pytest.mark.parametrize("solver", ["resna", "lbfgs"])
def test_an_operator_that_gives_nan_is_an_error_and_no_exception(solver):
    result = solve(Problem.nonlinear(F, CONES, lambda z: aslinearoperator(M * np.nan)), solver)
    assert (result.status, "not finite" in result.message) == ("error", True)


@pytest.mark.parametrize("solver", ["auto", "resna"])
def test_a_steep_map_that_is_solved_up_to_rounding_says_so(solver):
    result = solve(Problem.nonlinear(lambda z: 1e12 * F(z), CONES), solver)
    assert_allclose(result.x, SOLUTION, atol=1e-10)
    assert (result.status, "rounding in F" in result.message) == ("solved", True)


def test_a_steep_map_without_a_solution_is_not_blamed_on_rounding():
    result = solve(Problem.nonlinear(lambda z: -1e12 * (1.0 + z**2), [1]))
    assert (result.status, "rounding" in result.message) == ("stalled", False)
