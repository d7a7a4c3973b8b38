"""Free variables with bounds: the mixed complementarity problem."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import aslinearoperator

from soccp_cli import InputError, Problem, solve
from tests import oracle

INF = np.inf


def least_squares(seed, n=6):
    """A bounded least-squares problem as M, q and its bounds; and SciPy's solution."""
    rng = np.random.default_rng(seed)
    A, b = rng.standard_normal((2 * n, n)), 3 * rng.standard_normal(2 * n)
    lower, upper = rng.choice([-INF, -0.3, 0.0, 0.1], n), rng.choice([INF, 0.2, 0.5], n)
    x = lsq_linear(A, b, (lower, upper), "bvls", tol=1e-14).x
    return A.T @ A, -A.T @ b, {"lower": lower, "upper": upper}, x


@given(oracle.seeds)
def test_bounded_least_squares_has_scipys_solution_and_keeps_its_bounds_exactly(seed):
    M, q, bounds, x = least_squares(seed)
    result = solve(Problem.affine(M, q, [], free=q.size, **bounds))
    assert result.status == "solved"
    assert_allclose(result.x, x, atol=1e-6)
    assert (np.clip(result.x, bounds["lower"], bounds["upper"]) == result.x).all()
    clipped = np.clip(result.x - result.y, bounds["lower"], bounds["upper"])
    expected = np.linalg.norm(result.x - clipped) / (1 + np.linalg.norm(q))
    assert result.residual == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("solver", ["auto", "resna", "smoothing-newton", "lbfgs"])
@pytest.mark.parametrize("storage", [sparse.csr_array, aslinearoperator, "function"])
def test_no_solver_ignores_bounds(solver, storage):
    M, q, bounds, x = least_squares(0)
    if storage == "function":
        problem = Problem.nonlinear(lambda z: M @ z + q, [], free=q.size, **bounds)
    else:
        problem = Problem.affine(storage(M), q, [], free=q.size, **bounds)
    result = solve(problem, solver, 1e-7)
    assert result.status == "solved"
    assert_allclose(result.x, x, atol=1e-5)


def test_bounds_that_meet_fix_a_variable_beside_a_cone():
    problem = Problem.affine(np.eye(4), [5, -1, 3, 0], [3], free=1, lower=2, upper=2)
    assert_allclose(solve(problem).x, [2, 2, -2, 0], atol=1e-7)


def test_a_bound_can_make_a_problem_infeasible():
    problem = Problem.affine([[0, -1], [1, 0]], [0, -2], [1], free=1, lower=0, upper=1)
    result = solve(problem)
    assert (result.status, result.infeasibility) == ("infeasible", "primal")
    assert_allclose(result.certificate, [0, 1], atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"free": 2, "lower": [0, 2], "upper": 1}, r"lower\[1\] is 2, which is above upper\[1\]"),
        ({"free": 2, "lower": [0, np.nan]}, r"lower\[1\] is nan"),
        ({"free": 2, "upper": -INF}, r"upper\[0\] is -inf"),
        ({"free": 2, "upper": [1, 2, 3]}, "upper must have 2 entries, one for each free variable"),
        ({"cones": [1, 1], "lower": 0}, "lower bounds the free variables, and there are none"),
    ],
)
def test_bad_bounds_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem.affine(np.eye(2), [1, 1], **{"cones": [], **arguments})
