"""Each heuristic for affine problems earns its place: some problem goes worse without it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from soccp_cli import Problem, read_problem, solve
from soccp_cli.methods.auto.auto import Auto
from soccp_cli.methods.auto.settings import Settings
from tests import planted, restated
from tests.methods.auto.test_hard_programs import braking, squares_as_cones
from tests.methods.auto.test_phases import draw
from tests.methods.auto.test_planted import data
from tests.methods.auto.test_warm_starts import laplacian, load


def any_restated(kind):
    return lambda: [solve(restated.KINDS[kind](seed).problem) for seed in range(100)]


def obstacle(side=55, x0=None, change=0.0):
    q = load(side * side) + change * np.cos(np.arange(side * side))
    return solve(Problem.affine(laplacian(side), q, [1] * side**2), x0=x0)


def small_obstacle_again():
    return [obstacle(8, obstacle(8), 0.01)]


def programs_again(quadratic, change):
    rng = np.random.default_rng(0)
    A, c = np.r_[rng.standard_normal((120, 40)), np.eye(40)], rng.standard_normal(40)
    P = sparse.eye_array(40) if quadratic else None
    first = solve(Problem.conic(c, A, np.ones(160), P, nonneg=160))
    sides = 1 + change * rng.standard_normal((6, 160))
    return [solve(Problem.conic(c, A, b, P, nonneg=160), x0=first) for b in sides]


def rows_in_their_own_units():
    """Monotone problems, which those units make indefinite."""
    for seed in range(60):
        rng, (M, q, sizes, free) = np.random.default_rng(seed), data(planted.solvable(seed))
        blocks = np.r_[np.ones(free, int), sizes].astype(int)
        columns, rows = np.repeat(10.0 ** rng.uniform(-3, 3, (2, blocks.size)), blocks, axis=1)
        yield solve(Problem.affine(rows[:, None] * M * columns, rows * q, sizes, free))


def test_a_monotone_problem_is_solved_with_its_rows_in_units_of_their_own():
    assert unsolved(rows_in_their_own_units()) == 0


def unsolved(results):
    return sum(result.status not in ("solved", "infeasible") for result in results)


def factorisations(results):
    return sum(result.counts["factorisations"] for result in results)


def products(results):
    return sum(result.nf for result in results)


# A setting, the value that switches it off, the solves that show it, and what then rises.
WITNESSES = [
    ("anderson_from", math.inf, lambda: [solve(draw("full"))], products),
    ("least_iterations", 0, small_obstacle_again, products),
    ("forecast_trust", 0.0, lambda: [solve(draw("stiff"))], products),
    ("continues_below", 0.0, lambda: [obstacle()], factorisations),
    ("few_steps_below", 0.0, lambda: [obstacle()], products),
    ("program_iterations", 0, lambda: [solve(draw("program"))], products),
    ("warm_newton_below", 0.0, lambda: programs_again(True, 0.01), factorisations),
    ("warm_newton_growth", math.inf, lambda: programs_again(False, 0.05), factorisations),
    ("warm_path_below", 0.0, lambda: programs_again(False, 0.05), factorisations),
    ("newton_below", 0.0, lambda: [solve(planted.solvable(s)) for s in range(60)], factorisations),
    ("ray_below", 0.0, lambda: [solve(planted.infeasible(s)) for s in range(20)], factorisations),
    (
        "last_ray_below",
        0.0,
        lambda: [solve(planted.infeasible(s)) for s in range(120)],
        factorisations,
    ),
    ("final_patience", 1, lambda: [solve(braking(2 - 3e-7))], factorisations),
    ("guesses_at_loose_rows", 1, lambda: [solve(restated.KINDS["rows"](262).problem)], unsolved),
    ("nonlinear_up_to", 0, rows_in_their_own_units, unsolved),
    ("tries_curtis_reid", False, any_restated("exact fit"), unsolved),
    ("rotations", 0, lambda: [solve(squares_as_cones(0, 1e3)[0])], unsolved),
    ("tries_feasibility", False, any_restated("unbounded"), unsolved),
]


@pytest.mark.parametrize(
    ("name", "off", "solves", "cost"), WITNESSES, ids=[w[0] for w in WITNESSES]
)
def test_some_problem_goes_worse_without(name, off, solves, cost, monkeypatch):
    with_it = cost(solves())
    monkeypatch.setattr(Auto, "settings", replace(Settings(), **{name: off}))
    assert cost(solves()) > with_it


def test_programs_that_end_near_rounding_go_worse_without_restoring_feasibility(
    shared, monkeypatch
):
    names = "LISWET7.npz", "strictmin_2D_43_dual.cbf.gz"
    problems = [read_problem(shared / "faults" / name) for name in names]
    with_it = factorisations(list(map(solve, problems)))
    monkeypatch.setattr(Auto, "settings", Settings(restores_feasibility=False))
    assert factorisations(list(map(solve, problems))) > with_it
