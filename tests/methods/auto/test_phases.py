import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from soccp_cli import Generator, Problem, solve
from soccp_cli.experiments.running.floor import floor_time
from soccp_cli.kkt import sparse as sparse_kkt
from tests import oracle

TRIPLES = {"count": 60, "size": 3}
FAMILIES = {
    "full": {"generator": "symmetric-affine", "cones": {"count": 4, "size": 50}, "density": 0.3},
    "skew": {"generator": "skew-affine", "cones": {"count": 20, "size": 10}, "density": 0.05},
    "ill": {"generator": "ill-conditioned", "cones": TRIPLES},
    "band": {"generator": "band", "cones": {"count": 2000, "size": 3}},
    "grid": {"generator": "grid", "side": 12},
    "stiff": {"generator": "grid", "side": 25, "load": "smooth"},
    "contact": {"generator": "contact-grid", "side": 12},
    "program": {"generator": "dense-socp", "cones": TRIPLES, "rows": 90},
    "one cone": {"generator": "dense-socp", "cones": 120, "rows": 60},
}


def draw(family):
    return Generator.read(FAMILIES[family]).generate_instance(np.random.default_rng(0)).problem


def residual(problem, result):
    z = problem.embed(result.x, result.y, result.multipliers)
    return oracle.residual(problem.M, problem.q, z, problem.cone.sizes, problem.cone.free)


@pytest.mark.parametrize(
    ("family", "first", "factorises"),
    [
        ("full", "anderson", False),
        ("skew", "extragradient", False),
        ("ill", "gradient", True),
        ("band", "gradient", True),
        ("grid", "gradient", False),
        ("contact", "gradient", True),
        ("program", "interior-point", True),
        ("one cone", "interior-point", True),
    ],
)
def test_each_family_is_solved_by_the_phases_that_suit_it(family, first, factorises):
    problem = draw(family)
    result = solve(problem)
    assert result.status == "solved"
    assert residual(problem, result) <= 1.01e-8
    assert result.phases[0] == first
    assert (result.counts["factorisations"] > 0) == factorises


@pytest.mark.parametrize("family", ["full", "skew", "band", "stiff", "program", "one cone"])
def test_a_warm_start_saves_work_after_q_changes_by_one_percent(family):
    problem = draw(family)
    first = solve(problem)
    rng = np.random.default_rng(1)

    def nudged(v):
        return v * (1 + 0.01 * rng.standard_normal(v.size))

    if first.objective is None:
        changed = Problem.affine(problem.M, nudged(problem.q), problem.cone.sizes)
    else:
        changed = Problem.socp(nudged(problem.c), problem.A, nudged(problem.b), problem.cone.sizes)
    cold, warm = solve(changed), solve(changed, x0=first)
    assert cold.status == warm.status == "solved"
    before, after = (result.counts["factorisations"] for result in (cold, warm))
    if not before:
        before, after = cold.nf, warm.nf
    assert after <= 0.9 * before


def test_a_start_worse_than_zero_costs_only_its_evaluation():
    problem = draw("full")
    assert solve(problem, x0=1e6).nf == solve(problem).nf + 1


def test_a_small_matrix_free_problem_that_products_cannot_finish_is_factorised():
    problem = draw("contact")
    result = solve(Problem.affine(aslinearoperator(problem.M), problem.q, problem.cone.sizes))
    assert result.status == "solved"
    assert "interior-point" in result.phases
    assert residual(problem, result) <= 1.01e-8


def test_a_large_matrix_free_problem_is_solved_by_products_alone():
    problem = draw("band")
    result = solve(Problem.affine(aslinearoperator(problem.M), problem.q, problem.cone.sizes))
    assert (result.status, result.phases) == ("solved", ("gradient",))
    assert residual(problem, result) <= 1.01e-8


def test_a_large_matrix_free_problem_is_proved_infeasible_by_products_alone():
    # Each 2 by 2 block maps (1, 1) to zero, and q points against that in the first of them.
    M = sparse.kron(sparse.eye_array(2500), [[1.0, -1.0], [-1.0, 1.0]]).tocsr()
    q = np.r_[-1.0, -0.5, np.random.default_rng(0).uniform(0, 1, 4998)]
    result = solve(Problem.affine(aslinearoperator(M), q, [1] * 5000))
    assert (result.status, result.phases) == ("infeasible", ("gradient",))
    assert oracle.proves_infeasible(M, q, result.certificate, [1] * 5000)


def test_an_infeasible_problem_that_is_not_monotone_is_proved_so():
    M, q = np.array([[0.0, -1, -1], [1, 0, 0], [-1, 0, 0]]), np.array([-1e-4, -1, 1])
    result = solve(Problem.affine(M, q, [1, 1, 1]))
    assert result.status == "infeasible"
    assert oracle.proves_infeasible(M, q, result.certificate, [1, 1, 1])


def test_a_large_nonlinear_problem_needs_no_jacobian():
    n, cones = 30_000, [3] * 10_000
    z, F = oracle.complementary(np.random.default_rng(0), cones)

    def monotone(x):
        return 2 * x + np.tanh(x) + 0.5 * (np.roll(x, 1) - np.roll(x, n // 3))

    offset = F - monotone(z)
    result = solve(Problem.nonlinear(lambda x: monotone(x) + offset, cones))
    assert (result.status, result.phases) == ("solved", ("anderson",))
    assert np.abs(result.x - z).max() <= 1e-7


def test_a_large_nonlinear_map_that_is_undefined_far_out_is_solved():
    cones = [3] * 40
    z, F = oracle.complementary(np.random.default_rng(0), cones)
    z /= 4.0

    def steep(x):
        return 50 * x + np.arctanh(x / 1.2)

    offset = F - steep(z)
    result = solve(Problem.nonlinear(lambda x: steep(x) + offset, cones))
    assert result.status == "solved"
    assert np.abs(result.x - z).max() <= 1e-7


def test_watching_a_solve_shows_every_iteration():
    seen = []
    result = solve(draw("grid"), callback=seen.append)
    assert [point.iteration for point in seen] == list(range(result.iterations + 1))


@pytest.mark.parametrize(
    ("solver", "has_floor"), [("auto", True), ("lbfgs", True), ("resna", False)]
)
def test_a_run_has_a_floor_if_its_linear_algebra_is_counted(solver, has_floor):
    problem = draw("contact")
    floor = floor_time(problem, solve(problem, solver, max_iterations=500 if has_floor else 2))
    assert floor > 0 if has_floor else floor is None


def test_a_matrix_free_problem_is_solved_in_each_of_its_units():
    case = oracle.planted(0, cones=[3] * 30, skew=1.0)
    d = np.repeat(10.0 ** np.random.default_rng(0).uniform(-4, 4, 30), 3)
    result = solve(
        Problem.affine(aslinearoperator(d[:, None] * case.M * d), d * case.q, case.cones)
    )
    assert result.status == "solved"
    assert np.abs(d * result.x - case.z).max() <= 1e-5


def test_a_factor_that_does_not_fit_in_memory_costs_only_that_phase(monkeypatch):
    def refuse(*_):
        raise MemoryError

    monkeypatch.setattr(sparse_kkt, "SparseLDU", refuse)
    problem = draw("stiff")
    result = solve(problem)
    assert (result.status, result.counts["factorisations"]) == ("solved", 0)
    assert "did not fit in memory" in result.message
    assert residual(problem, result) <= 1.01e-8


def test_a_small_problem_leaves_the_products_early():
    problem = Generator.read({"generator": "ill-conditioned", "cones": {"count": 10, "size": 3}})
    result = solve(problem.generate(np.random.default_rng(0)))
    assert (result.status, result.iterations < 70) == ("solved", True)


@pytest.mark.parametrize("seed", range(3))
def test_rounding_in_small_cones_does_not_ruin_the_factors_of_a_singular_matrix(seed):
    """A ruined factorisation is repeated with larger shifts, and the count is then 20 or more."""
    grid = Generator.read({"generator": "contact-grid", "side": 60})
    problem = grid.generate_instance(np.random.default_rng(seed)).problem
    result = solve(problem)
    assert result.status == "solved"
    assert result.counts["factorisations"] <= 17
