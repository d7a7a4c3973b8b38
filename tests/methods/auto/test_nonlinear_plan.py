"""The plan for a nonlinear F: where it calls F, what it counts, and what each heuristic is for."""

import math
import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from soccp_cli import Generator, InputError, Problem, solve
from soccp_cli.generators.classic.catalogue import MODELS
from soccp_cli.methods.auto.auto import Auto
from soccp_cli.methods.nonlinear.settings import NonlinearSettings
from tests import restated_nonlinear, shifted_nonlinear
from tests.classic_programs import CLASSICS
from tests.shifted_nonlinear import guarded

SEQUENCES = Path(__file__).resolve().parents[4] / "shared" / "workloads" / "sequences.py"
AFFINE = ("obstacle", "murty", "fathi")


def rng(seed=0):
    return np.random.default_rng(seed)


def generated(name, seed=0, **options):
    made = Generator.read({"generator": name, **options}).generate_instance(rng(seed))
    return made.problem, made.start


def chain(n, diagonal=2.5):
    return sparse.diags_array([-1.0, diagonal, -1], offsets=[-1, 0, 1], shape=(n, n), format="csr")


@pytest.mark.parametrize("model", [name for name in MODELS if not name.startswith(AFFINE)])
def test_a_classic_problem_is_solved_within_its_bounds_from_every_start_and_from_none(model):
    made = MODELS[model]()
    problem = generated("classic", model=model)[0]
    lower, upper = (problem.cone.project(np.full(problem.size, far)) for far in (-np.inf, np.inf))
    F = guarded(problem.evaluate, [], lower, upper)
    J = (
        None
        if problem.is_differenced
        else guarded(lambda z: problem.jacobian(z, z), [], lower, upper)
    )
    for x0 in (*made.starts, None):
        result = solve(Problem.nonlinear(F, jacobian=J, lower=lower, upper=upper), x0=x0)
        assert result.status == "solved"
        assert_allclose(
            result.x, np.clip(result.x - F(result.x), lower, upper), rtol=1e-7, atol=1e-6
        )


@pytest.mark.parametrize("n", [1, 50, 51])
@pytest.mark.parametrize(("lower", "x0"), [(0, None), (1, None), (1, 1e4), (1, -5)])
def test_a_logarithm_from_the_math_module_needs_no_guard(n, lower, x0):
    def F(p):
        return [math.log(each / 100) for each in p]

    result = solve(Problem.nonlinear(F, free=n, lower=lower), x0=x0)
    assert result.status == "solved"
    assert_allclose(result.x, 100, rtol=1e-7)


def test_a_start_outside_the_cone_is_never_evaluated_even_if_nothing_has_a_value():
    F = guarded(lambda z: np.nan * z, [3], np.ones(1), np.full(1, 2.0))
    assert solve(Problem.nonlinear(F, [3], free=1, lower=1, upper=2), x0=-5).status == "error"


@pytest.mark.parametrize("storage", [None, np.diag, sparse.diags_array])
def test_the_entry_of_a_fixed_variable_has_no_say(storage):
    demand = np.array([2.0, 5.0, 3.0])
    jacobian = storage and (lambda x: storage(0.5 * demand * x**-1.5))
    bounds = {"lower": 0, "upper": [np.inf, 0, np.inf]}
    result = solve(Problem.nonlinear(lambda x: 1 - demand / np.sqrt(x), None, jacobian, **bounds))
    assert (result.status, result.y[1], "differences" in result.message) == (
        "solved",
        -np.inf,
        False,
    )
    assert_allclose(result.x, [4, 0, 9], atol=1e-6)


def test_bounds_that_are_numbers_need_the_number_of_variables():
    with pytest.raises(InputError, match="give cones, free or a vector of bounds"):
        Problem.nonlinear(np.sin, lower=0)


def test_an_economy_with_a_numeraire_needs_no_start():
    capital, budget = np.array([0.3, 0.6]), np.array([0.55, 0.45])
    base = 1000 * budget
    K, L = capital @ base, (1 - capital) @ base

    def F(z):
        y, p, (r, w, income) = z[:2], z[2:4], z[4:]
        cost = r**capital * w ** (1 - capital)
        factors = K - capital @ (base * y * cost) / r, L - (1 - capital) @ (base * y * cost) / w
        return np.r_[
            base * (cost - p), base * y - budget * income / p, factors, income - r * K - w * L
        ]

    is_wage = np.arange(7) == 5
    result = solve(Problem.nonlinear(F, lower=1.0 * is_wage, upper=np.where(is_wage, 1, np.inf)))
    assert_allclose(result.x, [1, 1, 1, 1, 1, 1, 1000], rtol=1e-6)


def test_a_bound_that_the_other_constraints_imply_does_no_harm():
    problem = Problem.nsocp(
        lambda x: -x[0] - 0.1 * np.sqrt(x[1]),
        lambda x: [-1, -0.05 / np.sqrt(x[1])],
        [5e4, 5e4],
        H=lambda x: [x.sum() - 1e5],
        lower=0,
        upper=1e5,
    )
    result = solve(problem)
    assert (result.status, result.x[1]) == ("solved", pytest.approx(0.0025, rel=1e-5))


@pytest.mark.parametrize("solver", ["auto", "resna"])
@pytest.mark.parametrize("pattern", [None, chain(12)])
def test_nf_counts_every_call_that_the_method_makes(solver, pattern):
    """The check of the last point, which is not counted, takes one call under this stop rule."""
    calls, M = [], chain(12)
    problem = Problem.nonlinear(
        lambda z: calls.append(z) or M @ z + z**3 - 1, [1] * 12, sparsity=pattern
    )
    result = solve(problem, solver, stop="merit-and-gap")
    assert (result.status, len(calls) - result.nf) == ("solved", 1)


def test_a_pattern_with_a_dense_row_needs_memory_only_for_its_entries():
    n = 1500
    pattern = sparse.vstack([chain(n)[:-1], np.ones((1, n))])
    problem, z = Problem.nonlinear(np.sin, [1] * n, sparsity=pattern), np.ones(n)
    tracemalloc.start()
    J = problem.jacobian(z, np.sin(z))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(J.diagonal(), np.cos(1), rtol=1e-6)
    assert peak < 100 * pattern.nnz


@pytest.mark.skipif(not SEQUENCES.exists(), reason="../shared is absent")
@pytest.mark.parametrize("goods", [15, 16, 100])
@pytest.mark.parametrize("unit", [1.0, 1e6])
def test_a_tax_in_a_calibrated_economy_takes_few_steps_at_any_size(goods, unit):
    F, lower, upper, benchmark, parameters, error = runpy.run_path(SEQUENCES)["cge"](goods, unit)
    parameters["tax"] = 0.05
    result = solve(Problem.nonlinear(F, lower=lower, upper=upper), x0=benchmark)
    assert (result.status, result.iterations <= 10) == ("solved", True)
    assert error(result.x) <= 1e-6


def test_newtons_method_takes_over_where_an_operator_is_too_large_to_write_out(monkeypatch):
    monkeypatch.setattr(Auto, "nonlinear_settings", NonlinearSettings(largest_to_form=0))
    d, c = np.tile([1e-3, 1e4], 20), rng().standard_normal(40)
    F = guarded(lambda z: d * z + 1e-3 * z**3 - c, [], np.full(40, -1), np.inf)
    problem = Problem.nonlinear(
        F, None, lambda z: aslinearoperator(np.diag(d + 3e-3 * z * z)), 40, lower=-1
    )
    result = solve(problem)
    assert (result.status, result.phases) == ("solved", ("anderson", "newton"))


def shifted(kind, seed):
    return shifted_nonlinear.KINDS[kind](seed)[:2]


def restated(kind, seed):
    return restated_nonlinear.KINDS[kind](seed).problem, None


def well_conditioned():
    M = np.eye(200) + 0.02 * rng().standard_normal((200, 200))
    return Problem.nonlinear(lambda z: M @ z + 0.1 * z**3 - np.sin(np.arange(200)), [1] * 200), None


def game_as_a_function():
    game = generated("bimatrix-game", strategies=50)[0]
    return Problem.nonlinear(game.evaluate, [1] * 100), None


@pytest.mark.parametrize(
    ("off", "make"),
    [
        ({"first_order_share": 1e-9}, well_conditioned),
        ({"larger_start": 1.0}, lambda: generated("classic", model="billups")),
        (
            {"tries_newton_first": False},
            lambda: generated("classic", model="kojima-shindo", start_number=5),
        ),
        ({"finds_distant_origin": False}, lambda: shifted("monotone", 74)),
        ({"path_patience": 8}, lambda: restated("nonlinear", 457)),
        ({"barrier_rounds": 1}, lambda: shifted("stationary", 2)),
        ({"tries_start_as_origin": False}, lambda: shifted("monotone", 26)),
        (
            {"tries_default_start": False},
            lambda: (generated("classic", model="hansen-activity")[0], None),
        ),
        ({"random_starts": 0}, lambda: generated("eigenvalue", cones=[5, 5])),
        ({"pivoting_flops": 0.0}, game_as_a_function),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_without_a_heuristic_a_solve_fails_or_takes_much_longer(off, make, monkeypatch):
    problem, x0 = make()
    usual = solve(problem, x0=x0)
    monkeypatch.setattr(Auto, "nonlinear_settings", NonlinearSettings(**off))
    without = solve(problem, x0=x0, max_iterations=2 * usual.iterations)
    assert usual.status == "solved"
    assert without.status != "solved" or without.nf > 1.5 * usual.nf


def singular_at_the_start():
    """So many variables that no random start is tried."""
    slopes, n = lambda z: sparse.diags_array(2 * z), 3000
    return Problem.nonlinear(lambda z: z * z - 1, jacobian=slopes, free=n), 0.0


def symmetric_and_indefinite():
    A = rng().standard_normal((150, 150))
    A, root = A + A.T, rng(1).standard_normal(150)
    return Problem.nonlinear(lambda z: A @ (z - root), jacobian=lambda _: A, free=150), 0.0


@pytest.mark.parametrize(
    ("make", "most"),
    [
        pytest.param(lambda: restated("nonlinear", 5), 30, id="units by J at the origin"),
        pytest.param(lambda: restated("nonlinear", 122), 40, id="units within F's growth"),
        pytest.param(lambda: restated("nonlinear program", 44), 30, id="a penalty"),
        pytest.param(lambda: restated("nonlinear program", 176), 80, id="the path for a program"),
        pytest.param(lambda: shifted("stationary", 90), 25, id="Marquardt's weights"),
        pytest.param(lambda: shifted("stationary", 181), 60, id="sizes by the curvature"),
        pytest.param(lambda: restated("nonlinear program", 104), 80, id="Newton after the barrier"),
        pytest.param(
            lambda: (CLASSICS["hs39"].problem(True, 1e4, 1e-5), None), 30, id="short steps"
        ),
        pytest.param(lambda: generated("obstacle", side=9, ceiling=1), 20, id="a load of 1e-14"),
        pytest.param(lambda: shifted("monotone", 501), 30, id="differences above rounding"),
        pytest.param(singular_at_the_start, 40, id="a proximal weight"),
        pytest.param(symmetric_and_indefinite, 20, id="pivoting after a failure"),
    ],
)
def test_a_problem_that_needs_a_safeguard_is_solved_promptly(make, most):
    problem, x0 = make()
    assert solve(problem, x0=x0, max_iterations=most).status == "solved"


@pytest.mark.parametrize("seed", [33, 93, 194])
def test_the_iterates_of_a_cycle_far_from_the_origin_do_not_run_off_to_a_false_solution(seed):
    problem, x0 = shifted("rootless", seed)
    assert solve(problem, x0=x0, max_iterations=150).status != "solved"
