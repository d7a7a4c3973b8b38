"""Small nonlinear problems in awkward units, and what a solve says when it fails."""

import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from soccp_cli import Generator, Problem, solve


@pytest.mark.parametrize("solver", ["auto", "resna"])
@pytest.mark.parametrize(
    ("problem", "x0", "answer"),
    [
        (
            Problem.nonlinear(
                lambda z: [z[0] - 100, 1e-12 * np.expm1(z[1] / 0.025) - 1e-9], [1, 1]
            ),
            None,
            [100, 0.025 * np.log(1001)],
        ),
        (Problem.nonlinear(lambda z: 1e-10 * np.log(z / (1 - z)), [1]), 0.995, [0.5]),
        (Problem.nonlinear(lambda z: z * z - 1e-14, [1]), None, [1e-7]),
        (Problem.two_map(lambda z: z * z - 1e-14, lambda z: z, [1]), None, [1e-7]),
    ],
    ids=["diode", "logit", "tiny root", "tiny root of two maps"],
)
def test_a_tiny_equation_gets_its_root(problem, x0, answer, solver):
    result = solve(problem, solver, x0=x0)
    assert result.status == "solved"
    assert_allclose(result.x, answer, rtol=1e-6)


@pytest.mark.parametrize("unit", [1.0, 10.0, 1e-3, 1e4])
def test_the_market_has_its_prices_in_any_unit_of_quantity(unit):
    cost = 0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]])
    capacity, usual = np.array([3500, 6000]) / unit, np.array([3250, 3000, 2750]) / unit

    def F(z):
        x, rents, prices = z[:6].reshape(2, 3), z[6:8], z[8:]
        demand = usual * ([1.225, 1.153, 1.126] / prices) ** [1.5, 1.2, 2]
        margins = rents[:, None] + cost - prices
        return np.r_[margins.ravel(), capacity - x.sum(axis=1), x.sum(axis=0) - demand]

    result = solve(Problem.nonlinear(F, [1] * 11))
    assert result.status == "solved"
    assert_allclose(result.x[8:], [1.18516, 1.11316, 1.08616], atol=5e-6)


@pytest.mark.parametrize("solver", ["auto", "resna"])
def test_a_map_that_only_underflows_to_zero_has_no_solution(solver):
    result = solve(Problem.nonlinear(lambda z: -np.exp(-z), [1]), solver, x0=800, max_iterations=9)
    assert (result.status != "solved", "F[0] is zero only by underflow" in result.message) == (1, 1)


@pytest.mark.parametrize("size", [2, 3])
def test_a_point_beside_a_degenerate_solution_is_not_solved(size):
    """z'F is of second order there, and the residual is small only because F is."""
    solution = np.array([1e6, -1e6, 0.0])[:size]
    near = solution + np.array([100.0, 100.0, 0.0])[:size]

    def F(z):
        return np.r_[1e-12 * (z[:size] - solution), z[size] + 1e9]

    problem = Problem.nonlinear(F, [size, 1])
    assert solve(problem, x0=np.r_[near, 0], max_iterations=0).status != "solved"
    assert_allclose(solve(problem).x[:size], solution, atol=10)


def test_a_map_that_is_truly_flat_is_solved_there():
    assert solve(Problem.nonlinear(lambda z: np.minimum(z - 5, 0), [1]), x0=9).status == "solved"


def test_a_failure_names_its_test_and_its_row_and_guesses_nothing():
    result = solve(Problem.nonlinear(lambda z: [z[0] - 1, -1 - z[1] ** 2], [1, 1]))
    assert result.status == "stalled"
    assert result.message.endswith("is 1.0e+00 where 1.0e-08 is allowed, and is worst in F[1]")
    assert not any(guess in result.message for guess in ("no solution", "rounding", "Jacobian"))


def test_resna_does_not_blame_rounding_for_a_point_that_has_run_off():
    family, ran_off = Generator.read({"generator": "eigenvalue", "cones": [5, 5]}), 0
    for seed in range(4):
        result = solve(family.generate_instance(np.random.default_rng(seed)).problem, "resna")
        if np.abs(result.x).max() > 1e40:
            ran_off += 1
            assert ("run off" in result.message, "rounding" in result.message) == (True, False)
    assert ran_off


@pytest.mark.parametrize("limit", [0.002, 0.02, 0.06])
@pytest.mark.parametrize("n", [2, 60])
def test_a_solve_that_runs_out_of_time_says_so_in_any_phase(limit, n):
    def slow(z):
        time.sleep(1e-4)
        return -1.0 - z * z

    assert solve(Problem.nonlinear(slow, [1] * n), time_limit=limit).status == "time_limit"


def test_a_failed_solve_suspects_a_wrong_jacobian():
    M = np.array([[1.0, 9.0], [-9.0, 1.0]])
    result = solve(Problem.nonlinear(lambda z: M @ z - [29, -15], [1, 1], lambda z: M.T), "resna")
    assert result.status != "solved"
    assert "the Jacobian of F disagrees with finite differences, and its transp" in result.message
