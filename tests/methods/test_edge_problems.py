"""The reference problems of edge_problems.json, judged as that file asks."""

from contextlib import suppress

import numpy as np
import pytest
from scipy import sparse

from soccp_cli import Problem, Solver, solve
from soccp_cli.base.errors import NotApplicableError, OptionError
from tests import oracle


@pytest.fixture(scope="module")
def cases(reference):
    return reference("edge_problems.json")["problems"]


def is_right(case, z):
    M, q, cones = np.array(case["M"]), np.array(case["q"]), case["cones"]
    if "solution" in case:
        exact = np.array(case["solution"])
        whole = np.linalg.norm(exact) or 1.0
        return all(
            np.linalg.norm((z - exact)[block]) <= 1e-4 * (np.linalg.norm(exact[block]) or whole)
            for block in oracle.blocks(cones)
        )
    if case["expect"] == "solved":
        return oracle.natural_norm(z, M @ z + q, cones) <= 1e-6
    return case.get("residual_tends_to_zero", False) and oracle.residual(M, q, z, cones) <= 1e-8


def is_honest(case, result):
    if result.status == "infeasible":
        M, q = np.array(case["M"]), np.array(case["q"])
        proved = oracle.proves_infeasible(M, q, result.certificate, case["cones"])
        return proved and "certificate" in case
    return result.status != "solved" or is_right(case, result.x)


def tolerance(case):
    """The default, unless the absolute bound on the residual of this case asks for more."""
    absolute = 1e-6 / (1 + np.linalg.norm(case["q"]))
    return min(1e-8, absolute) if "example_solution" in case else 1e-8


def expected_status(case):
    """None where any honest end will do."""
    if "certificate" in case:
        return "infeasible"
    return "solved" if case["expect"] == "solved" else None


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_auto_gets_every_expected_outcome(cases, storage):
    missed = {}
    for case in cases:
        result = solve(Problem.affine(storage(case["M"]), case["q"], case["cones"]))
        if not is_honest(case, result) or expected_status(case) not in (None, result.status):
            missed[case["name"]] = result.status
    assert missed == {}


@pytest.mark.parametrize("name", Solver.registry.all())
def test_no_solver_is_wrong_about_its_status(cases, name):
    try:
        solver = Solver.registry.get(name)()
    except OptionError as absent:
        pytest.skip(str(absent))
    verdicts = {}
    for case in cases:
        problem = Problem.affine(case["M"], case["q"], case["cones"])
        with suppress(NotApplicableError):
            result = solve(problem, solver, tolerance(case), max_iterations=300)
            verdicts[case["name"]] = is_honest(case, result)
    assert verdicts or name == "piqp"  # every case has a cone that it does not take
    assert [case for case, honest in verdicts.items() if not honest] == []


def test_the_comparison_tells_a_solution_from_a_wrong_point(cases):
    for case in cases:
        if "solution" in case:
            exact = np.array(case["solution"])
            assert is_right(case, exact)
            assert not is_right(case, 1.001 * exact + 1e-3)
