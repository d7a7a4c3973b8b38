import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, minimize

from soccp_cli import InputError, Problem, prepare, solve
from tests.classic_programs import CLASSICS, derivative

DISCS = {
    "cone": {"G": lambda x: np.r_[1.0, x], "cones": [3]},
    "half-line": {"G": lambda x: 1.0 - x @ x, "cones": [1]},
}


def dome(start, **given):
    return Problem.nsocp(lambda x: -x @ (x * [1, 2]), lambda x: -2 * x * [1, 2], start, **given)


def bowl(start=(3.0, 1.0), gradient=lambda x: 2 * (x - 1), **given):
    return Problem.nsocp(lambda x: (x - 1) @ (x - 1), gradient, start, **given)


def by_slsqp(classic):
    constraints = [
        {"type": kind, "fun": lambda x, g=g: g(*x), "jac": derivative(g)}
        for kind, g in (("ineq", classic.G), ("eq", classic.H))
        if g
    ]
    bounds = Bounds(classic.lower, classic.upper)
    start = np.clip(classic.start, bounds.lb, bounds.ub).astype(float)
    unit = max(1.0, abs(classic.f(*start)) ** 0.5)

    def f(*x):
        return classic.f(*x) / unit

    given = {"bounds": bounds, "constraints": constraints, "options": {"maxiter": 500}}
    found = minimize(lambda x: f(*x), start, jac=derivative(f), method="SLSQP", tol=1e-14, **given)
    return found.fun * unit


@pytest.mark.parametrize("name", CLASSICS)
def test_a_classic_program_has_the_minimum_that_slsqp_finds(name):
    classic = CLASSICS[name]
    least = by_slsqp(classic)
    for jacobians, unit, cost in ((False, 1.0, 1.0), (True, 1e4, 1e-5), (True, 1e-4, 1e5)):
        result = solve(classic.problem(jacobians, unit, cost))
        assert result.status == "solved"
        assert result.objective * cost == pytest.approx(least, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("disc", DISCS)
@pytest.mark.parametrize("start", [(0.1, 0.1), (0, 0), (0.1, 0), (1, 0), (3, -4)])
def test_a_maximum_and_a_saddle_are_left_for_a_minimum(start, disc):
    result = solve(dome(start, **DISCS[disc]))
    assert (result.status, result.objective) == ("solved", pytest.approx(-2))
    assert_allclose(np.abs(result.x), [0, 1], atol=1e-7)
    assert result.iterations <= 80


def test_a_stationary_start_on_a_bound_is_left_too():
    assert solve(dome([0, 0], lower=0, upper=1)).x.tolist() == [1.0, 1.0]


def test_no_solver_calls_a_maximum_solved():
    result = solve(dome([0, 0], **DISCS["cone"]), "resna", max_iterations=0)
    assert (result.status, "a saddle or a maximum" in result.message) == ("iteration_limit", True)


@pytest.mark.parametrize("solver", ["auto", "resna", "smoothing-newton"])
def test_the_multipliers_are_p_and_then_y(solver):
    """At (0.6, 0.8, 0): (x − (3, 4, 2))/1 = y·(−2x) + p·(0, 0, 1) for y = 2 and p = −2."""
    target = np.array([3.0, 4.0, 2.0])
    problem = Problem.nsocp(
        lambda x: (x - target) @ (x - target) / 2,
        lambda x: x - target,
        [0.0, 0.0, 1.0],
        G=lambda x: [1 - x @ x, 5 - x[0]],
        cones=[1, 1],
        H=lambda x: x[2],
        hessian=lambda x, y, p: (1 + 2 * y[0] + 0 * p[0]) * np.eye(3),
        upper=7,
    )
    result = solve(problem, solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(10))
    assert_allclose(np.r_[result.x, result.y], [0.6, 0.8, 0, 0, 4.4], atol=1e-7)
    assert_allclose(result.multipliers, [-2, 2, 0], atol=1e-7)


@pytest.mark.parametrize("least", [10, 100], ids=["feasible", "infeasible"])
def test_no_function_is_called_beyond_the_bounds(least):
    lower, upper = np.array([0.0, 1.0, 2.0]), np.array([1.0, 3.0, 2.0])

    def within(function):
        def checked(x):
            assert (lower <= x).all()
            assert (x <= upper).all()
            return function(x)

        return checked

    problem = Problem.nsocp(
        within(lambda x: x @ x),
        within(lambda x: 2 * x),
        [-5, 9, 0],
        G=within(lambda x: x[0] ** 2 + x[1] ** 2 * x[2] + x[1] - least),
        cones=[1],
        lower=lower,
        upper=upper,
    )
    result = solve(problem)
    assert result.status == ("solved" if least == 10 else "stalled")
    assert least == 100 or result.x == pytest.approx([0, 2, 2], abs=1e-7)


def test_differences_resolve_a_constraint_that_is_steep_beside_a_bound():
    steep = {"G": lambda x: np.log(x / 1e-7), "cones": [1], "lower": 0}
    result = solve(Problem.nsocp(lambda x: x[0], np.ones_like, [1.0], **steep))
    assert result.status == "solved"
    assert_allclose([result.x, result.multipliers], 1e-7, rtol=1e-6)


def test_a_minimum_just_beside_a_bound_is_not_taken_for_one_on_it():
    c = np.array([19.0, 0.0])
    problem = Problem.nsocp(
        lambda x: x @ (np.log(x) + c), lambda x: np.log(x) + c + 1, [1, 1], lower=0
    )
    result = solve(problem)
    assert (result.status, result.counts["factorisations"] <= 40) == ("solved", True)
    # `solved` promises each row to 1e-6 of its terms, which here add up to 2.
    assert_allclose(np.log(result.x), -c - 1, rtol=0, atol=2e-6)


def test_a_large_sparse_program_that_is_not_convex_reaches_a_minimum():
    """Each pair has the dome on its own disc."""
    pairs = 2000
    weights, E = np.tile([1.0, 2.0], pairs), sparse.kron(sparse.eye_array(pairs), np.eye(3, 2, -1))
    problem = Problem.nsocp(
        lambda x: -x @ (weights * x),
        lambda x: -2 * weights * x,
        np.random.default_rng(0).uniform(0.1, 0.3, 2 * pairs),
        G=lambda x: E @ x + np.tile([1.0, 0, 0], pairs),
        cones=[3] * pairs,
        jacobian_g=lambda x: E,
        hessian=lambda x, y, p: sparse.diags_array(-2 * weights),
    )
    result = solve(problem)
    assert (result.status, result.objective) == ("solved", pytest.approx(-2 * pairs))


def test_a_large_cone_keeps_the_signs_of_a_minimum():
    A = np.random.default_rng(0).standard_normal((12, 12))
    A, ball = A + A.T, {"G": lambda x: np.r_[1.0, x], "cones": [13]}
    result = solve(Problem.nsocp(lambda x: x @ A @ x, lambda x: 2 * A @ x, np.ones(12), **ball))
    assert (result.status, result.phases[0]) == ("solved", "barrier")
    assert result.objective == pytest.approx(np.linalg.eigvalsh(A)[0])


def test_a_solution_is_a_warm_start():
    prepared = prepare(CLASSICS["hs71"].problem())
    cold, warm = prepared.solve(), prepared.solve()
    assert (warm.status, warm.iterations <= 1) == ("solved", True)
    assert_allclose(warm.x, cold.x)


def test_a_wrong_gradient_is_never_solved_and_is_named():
    result = solve(bowl(gradient=lambda x: 2 * x - 1), max_iterations=50)
    assert (result.status != "solved", "the gradient of f disagrees" in result.message) == (1, 1)


@pytest.mark.parametrize("wrong", [-1.0, 0.0, np.nan])
def test_a_wrong_hessian_fails_no_solve(wrong):
    result = solve(bowl(hessian=lambda *_: wrong * np.eye(2)))
    assert (result.status, result.x) == ("solved", pytest.approx([1, 1]))


def test_a_right_gradient_passes_where_rounding_hides_the_change_in_f():
    result = solve(Problem.nsocp(lambda x: 1e13 + x @ x - 1e13, lambda x: 2 * x, [3, 2], lower=1))
    assert (result.status, result.x.tolist()) == ("solved", [1, 1])


def test_an_objective_must_be_one_number():
    with pytest.raises(InputError, match="f must return one number, not 2 of them"):
        solve(Problem.nsocp(np.square, lambda x: 2 * x, [3, 2]))


def test_an_unbounded_program_says_so():
    result = solve(dome([1, 1]))
    assert (result.status, "seems to be unbounded" in result.message) == ("stalled", True)


def test_an_infeasible_program_names_a_constraint():
    result = solve(bowl(H=lambda x: x.sum() - 3, **DISCS["cone"]), max_iterations=100)
    assert (result.status != "solved", result.message[-4] in "GH") == (True, True)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": np.zeros(20_001) + 2}, "give a sparse hessian"),
        ({"start": []}, "start is empty"),
        ({"start": [1, np.nan]}, r"start\[1\] is nan"),
        ({"gradient": None}, "gradient must be a function, not NoneType"),
        ({"gradient": lambda x: x[:1]}, "the value of gradient must have 2 entries, not 1"),
        ({"G": np.sin}, "G and cones go together"),
        ({"cones": [2]}, "G and cones go together"),
        ({"G": np.sin, "cones": [3]}, "the value of G must have 3 entries, not 2"),
        ({"H": 3}, "H must be a function, not int"),
        ({"jacobian_h": np.diag}, "jacobian_h is given, but H is not"),
        ({"H": np.sum, "jacobian_h": np.diag}, "the Jacobian of H must be 1 by 2, not 2 by 2"),
        ({"hessian": np.eye(2)}, "hessian must be a function, not ndarray"),
        ({"hessian": lambda *_: np.eye(3)}, "the value of hessian must be 2 by 2, not 3 by 3"),
        ({"lower": [0, 2], "upper": 1}, r"lower\[1\] is 2, which is above upper\[1\]"),
    ],
)
def test_bad_input_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        solve(bowl(**given))
