import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soccp_cli import Problem, read_problem, solve
from soccp_cli.methods.friction import factors
from tests.samples import friction_error, local_data

coulomb = Problem.contact


def planted(seed, contacts=12, dimension=3):
    """A singular W, and a q for which open, sticking and sliding contacts solve the problem."""
    rng = np.random.default_rng(seed)
    H = rng.standard_normal((contacts * dimension * 2 // 3, contacts * dimension))
    mu, (r, u) = rng.choice([0.0, 0.2, 0.5], contacts), np.zeros((2, contacts, dimension))
    for i in range(contacts):
        w = rng.standard_normal(dimension - 1)
        w /= np.linalg.norm(w)
        if i % 3 == 0:
            u[i] = 1.0, *w
        else:
            r[i], u[i, 1:] = (1.0, *(-mu[i] * w / (i % 3))), w * (i % 3 == 1)
    return H.T @ H, u.ravel() - H.T @ H @ r.ravel(), mu


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_singular_problems_with_a_solution_are_solved(seed, dimension):
    W, q, mu = planted(seed, dimension=dimension)
    result = solve(coulomb(W, q, mu))
    assert result.status == "solved"
    assert friction_error(W, q, mu, result.x) <= 1.001e-8 * np.linalg.norm(q)


def test_newton_takes_over_where_sweeps_are_slow():
    result = solve(coulomb(*planted(1)), tol=1e-12)
    assert result.phases == ("gauss-seidel", "proximal-newton")
    assert result.status == "solved"
    assert 0 < result.counts["factorisations"] < 100


@pytest.mark.parametrize(("on_w", "on_q"), [(1e8, 1), (1e-4, 1), (1, 1e9), (1, 1e-170), (1e6, 1e6)])
def test_units_do_not_change_the_solution(on_w, on_q):
    W, q, mu = local_data(contacts=6)
    result = solve(coulomb(on_w * W, on_q * q, mu))
    assert result.status == "solved"
    np.testing.assert_allclose(result.x * on_w / on_q, solve(coulomb(W, q, mu)).x, atol=1e-6)


def test_the_scale_option_does_not_change_the_solution():
    problem = coulomb(*local_data())
    np.testing.assert_allclose(solve(problem, scale=50).x, solve(problem).x, atol=1e-7)


@pytest.mark.parametrize("start", [None, 1.0])
def test_without_q_nothing_reacts(start):
    W, q, mu = planted(0)
    result = solve(coulomb(W, 0 * q, mu), x0=start)
    assert (result.status, result.residual, result.x.any()) == ("solved", 0.0, False)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_solution_as_the_start_needs_no_iteration(dimension):
    problem = coulomb(*planted(2, dimension=dimension))
    result = solve(problem, x0=solve(problem, tol=1e-10).x)
    assert (result.status, result.iterations) == ("solved", 0)


@pytest.mark.parametrize("W", [np.zeros((2, 2)), -np.eye(2), [[1.0, -1.0], [-1.0, 1.0]]])
def test_a_problem_without_a_solution_says_so_and_returns_its_best_point(W):
    W, q, mu, seen = np.array(W), np.array([-1.0, -3.0]), [2.0], []
    result = solve(coulomb(W, q, mu), callback=lambda progress: seen.append(progress.residual))
    assert result.status == "stalled"
    assert "best point" in result.message
    assert result.residual == pytest.approx(np.nanmin(seen))
    assert result.residual == pytest.approx(friction_error(W, q, mu, result.x) / 10**0.5, rel=1e-4)


def test_a_tolerance_below_rounding_is_reported_as_that():
    result = solve(coulomb(*planted(1)), tol=1e-20)
    assert result.status == "stalled"
    assert "rounding" in result.message
    assert result.residual < 1e-13


def test_a_time_limit_ends_the_solve():
    assert solve(coulomb(*planted(1)), time_limit=0).status == "time_limit"


def test_sweeps_go_on_alone_where_the_factors_would_be_too_large(monkeypatch):
    for limit in ("_MAX_FLOPS", "_NATURAL_NODES", "_BLOCK_PRODUCTS"):
        monkeypatch.setattr(factors, limit, 0)
    result = solve(coulomb(*planted(1)))
    assert (result.status, result.phases) == ("solved", ("gauss-seidel",))


@pytest.mark.parametrize("name", ["Capsules-i125-1213", "spheres-in-a-box-98-i10000-256-10"])
def test_real_problems_are_solved_with_other_friction_and_other_loads(shared, name):
    base = read_problem(shared / "data" / "fclib" / f"{name}.hdf5").contacts
    noise = 1.0 + 0.1 * np.random.default_rng(0).standard_normal(base.q.size)
    variants = [(base.W, base.q, np.full(base.mu.size, mu)) for mu in (0.0, 0.3, 1.0)]
    for data in [*variants, (base.W, base.q * noise, base.mu), (base.W * 1e8, base.q, base.mu)]:
        assert solve(Problem.contact(*data)).status == "solved"
