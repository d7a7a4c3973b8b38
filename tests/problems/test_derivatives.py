"""`check_derivatives`, and Jacobians from a pattern."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from soccp_cli import Generator, InputError, Problem, check_derivatives, solve
from tests import restated_nonlinear
from tests.classic_programs import CLASSICS


def chain(n):
    return sparse.diags_array([-2.0, 3.0, -0.5], offsets=[-1, 0, 1], shape=(n, n), format="csr")


def cubic(n, spoil=lambda J: J, **given):
    M = chain(n)
    given.setdefault("jacobian", lambda z: spoil(M + sparse.diags_array(3 * z * z)))
    return Problem.nonlinear(lambda z: M @ z + z**3 - np.sin(np.arange(n)), [1] * n, **given)


@pytest.mark.parametrize(
    "family",
    [
        {"generator": "obstacle", "side": 50, "ceiling": 1},
        {"generator": "traffic", "side": 3},
        {"generator": "plasticity", "columns": 5, "rows": 2, "units": "si"},
        {"generator": "plasticity", "columns": 5, "rows": 2, "jacobian": "pattern"},
        {"generator": "entropy"},
        {"generator": "entropy", "form": "program"},
        {"generator": "grid", "side": 2},
    ],
    ids=str,
)
def test_the_generators_derivatives_pass_also_at_the_solution(family):
    problem = Generator.read(family).generate(np.random.default_rng(0))
    check_derivatives(problem)
    check_derivatives(problem, solve(problem))


def test_right_derivatives_pass_in_any_units():
    for seed in range(20):
        for draw in restated_nonlinear.KINDS.values():
            problem = draw(seed).problem
            check_derivatives(problem, solve(problem))
    for classic in CLASSICS.values():
        check_derivatives(classic.problem(unit=1e3, cost=1e-4))


@pytest.mark.parametrize("storage", [sparse.csr_array, sparse.csr_array.toarray, aslinearoperator])
def test_the_worst_entry_is_named(storage):
    slips = sparse.csr_array(([0.01, 1.0], ([1, 4], [1, 3])), shape=(6, 6))
    message = r"^entry \[4, 3\] of the Jacobian of F is -1, but finite differences give -2$"
    with pytest.raises(InputError, match=message):
        check_derivatives(cubic(6, lambda J: storage(J + slips)))


def test_one_wrong_entry_is_found_among_many_variables():
    slip = sparse.csr_array(([0.1], ([4321], [17])), shape=(5000, 5000))
    with pytest.raises(InputError, match=r"entry \[4321, 17\]"):
        check_derivatives(cubic(5000, lambda J: J + slip))


def test_a_transposed_jacobian_is_recognised():
    with pytest.raises(InputError, match="its transpose would be right"):
        check_derivatives(cubic(6, lambda J: J.T))


def test_a_pattern_that_lacks_an_entry_is_caught():
    with pytest.raises(InputError, match="that sparsity allows"):
        check_derivatives(cubic(6, jacobian=None, sparsity=sparse.tril(chain(6))))


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"gradient": lambda x: x * [2, 3]}, r"entry \[1\] of the gradient of f"),
        ({"jacobian_g": lambda x: [[2 * x[0], 0]]}, r"entry \[0, 1\] of the Jacobian of G"),
        ({"hessian": lambda x, y, p: (2 + 2 * y[0]) * np.eye(2)}, "of the Hessian of f − y'G"),
    ],
)
def test_each_derivative_of_a_program_is_checked(slip, message):
    given = {"gradient": lambda x: 2 * x, "G": lambda x: x @ x - 1, "cones": [1]} | slip
    with pytest.raises(InputError, match=message):
        check_derivatives(Problem.nsocp(lambda x: x @ x, start=[1.0, 2.0], **given))


def test_the_lifted_forms_are_checked():
    with pytest.raises(InputError, match="of the Jacobian of G"):
        check_derivatives(Problem.two_map(np.sin, np.exp, [2], None, lambda u: np.eye(2)))
    with pytest.raises(InputError, match=r"entry \[0, 1\]"):
        check_derivatives(Problem.general(lambda x, y, p: x - y, [1], lambda *_: [[1, 1]]))


def test_a_point_outside_the_domain_is_refused():
    problem = Problem.nonlinear(lambda z: np.log(z - 5), [1], lambda z: 1 / (z - 5))
    with pytest.raises(InputError, match="give an x0 inside the domain"):
        check_derivatives(problem)
    check_derivatives(problem, 6)


def test_a_pattern_takes_one_difference_for_each_colour():
    M, calls, z = chain(300), [], np.linspace(1, 2, 300)
    problem = Problem.nonlinear(lambda z: calls.append(z) or M @ z + z**3, [1] * 300, sparsity=M)
    J = problem.jacobian(z, M @ z + z**3)
    assert (len(calls), sparse.issparse(J)) == (3, True)
    assert_allclose(J.toarray(), M.toarray() + np.diag(3 * z * z), atol=1e-6)


@pytest.mark.parametrize("solver", ["auto", "resna"])
def test_a_pattern_gives_the_solution_of_the_jacobian(solver):
    result = solve(cubic(300, jacobian=None, sparsity=chain(300).toarray() != 0), solver)
    assert result.status == "solved"
    assert_allclose(result.x, solve(cubic(300)).x, atol=1e-7)


def test_a_pattern_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="sparsity must be 6 by 6, not 5 by 5"):
        cubic(6, sparsity=chain(5))
