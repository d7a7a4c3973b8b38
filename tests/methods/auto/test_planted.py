import os

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from soccp_cli import solve
from tests import oracle, planted

COUNT = int(os.environ.get("SOCCP_PLANTED", 400))


def data(problem):
    M = problem.M.toarray() if sparse.issparse(problem.M) else problem.M
    return M, problem.q, list(problem.cone.sizes), problem.cone.free


@settings(max_examples=COUNT)
@given(oracle.seeds)
def test_every_monotone_problem_with_a_planted_solution_is_solved(seed):
    problem = planted.solvable(seed)
    M, q, cones, free = data(problem)
    result = solve(problem)
    assert result.status == "solved"
    assert oracle.residual(M, q, result.x, cones, free) <= 1.01e-8


@given(oracle.seeds)
def test_a_planted_infeasible_problem_is_never_solved_and_any_certificate_holds(seed):
    problem = planted.infeasible(seed)
    M, q, cones, free = data(problem)
    result = solve(problem)
    assert result.status in ("infeasible", "stalled")
    if result.status == "infeasible":
        y = result.certificate
        assert np.linalg.norm(y - oracle.project(y, cones, free)) <= 1e-12
        assert oracle.distance_to_dual(-M.T @ y, cones, free) <= 1e-9 * np.abs(M).max()
        assert q @ y < 0


def test_nearly_every_planted_infeasible_problem_is_proved_so():
    statuses = [solve(planted.infeasible(seed)).status for seed in range(150)]
    assert statuses.count("infeasible") >= 147


@pytest.mark.parametrize("tol", [1e-3, 1e-10])
def test_other_tolerances_are_met(tol):
    for seed in range(40):
        problem = planted.solvable(seed)
        M, q, cones, free = data(problem)
        result = solve(problem, tol=tol)
        assert result.status == "solved"
        assert oracle.residual(M, q, result.x, cones, free) <= 1.01 * tol
