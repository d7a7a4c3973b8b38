import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from soccp_cli import Problem
from soccp_cli.cones.cone import Cone
from soccp_cli.cones.smoothings.chks import PerturbedResidual, SmoothedResidual
from soccp_cli.cones.smoothings.fb import SmoothedFischerBurmeister
from soccp_cli.kkt.newton import NewtonSystems
from soccp_cli.kkt.newton_dense import NormalEquations, dense_lu
from soccp_cli.kkt.newton_krylov import krylov
from soccp_cli.kkt.newton_matrix import NewtonMatrix
from soccp_cli.kkt.newton_sparse import SparseLU

KINDS = st.sampled_from([SmoothedFischerBurmeister, SmoothedResidual, PerturbedResidual])
STORAGES = {"dense": lambda J: J.toarray(), "sparse": sparse.csr_array, "free": aslinearoperator}


def banded(rng, n):
    """Strongly monotone and not symmetric."""
    B = sparse.diags_array([rng.uniform(-1, 1, n - abs(k)) for k in (-1, 0, 1)], offsets=(-1, 0, 1))
    return sparse.csr_array(B @ B.T + B - B.T + 0.1 * sparse.eye_array(n))


def system(kind, cone, J, rng, shift=0.0):
    x, y, rhs = rng.normal(size=(3, cone.dim))
    return NewtonMatrix(*kind().jacobians(x, y, 0.1, cone), J, np.full(cone.dim, shift)), rhs


def by_numpy(matrix, rhs):
    columns = [matrix.apply(e)[0] for e in np.eye(rhs.size)]
    return np.linalg.solve(np.column_stack(columns), rhs)


@settings(max_examples=25)
@given(
    kind=KINDS,
    sizes=st.lists(st.sampled_from([1, 2, 3, 8, 9, 30]), max_size=5),
    free=st.integers(2, 4),
    shift=st.sampled_from([0.0, 0.5]),
    seed=st.integers(0, 2**32),
)
def test_every_method_agrees_with_a_dense_solve(kind, sizes, free, shift, seed):
    rng, cone = np.random.default_rng(seed), Cone(sizes, free)
    matrix, rhs = system(kind, cone, banded(rng, cone.dim), rng, shift)
    expected = by_numpy(matrix, rhs)
    dense = dense_lu(matrix._replace(J=matrix.J.toarray()))
    for exact in dense, SparseLU(cone)(matrix, careful=True):
        assert exact(rhs) == pytest.approx(expected, abs=1e-8)
    for rough in SparseLU(cone)(matrix), krylov(matrix, 1.0):
        assert rough(rhs) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("kind", [SmoothedResidual, PerturbedResidual])
@pytest.mark.parametrize("shift", [0.0, 0.5])
def test_the_normal_equations_agree_with_a_dense_solve(kind, shift):
    rng = np.random.default_rng(0)
    program = Problem.socp(np.ones(20), rng.normal(size=(8, 20)), np.ones(8), [1, 2, 5, 12])
    matrix, rhs = system(kind, program.cone, program.M, rng, shift)
    inverse = NormalEquations(program.A, program.variables)(matrix)
    assert inverse(rhs) == pytest.approx(by_numpy(matrix, rhs), abs=1e-8)


@pytest.mark.parametrize("sizes", [[3] * 1000, [50] * 60, [3000], [1500, 1, 1499]])
@pytest.mark.parametrize("kind", [SmoothedFischerBurmeister, SmoothedResidual])
def test_the_factors_of_a_banded_problem_stay_sparse_whatever_the_cones(kind, sizes):
    rng, cone = np.random.default_rng(0), Cone(sizes)
    matrix, rhs = system(kind, cone, banded(rng, cone.dim), rng)
    factorise = SparseLU(cone)
    assert matrix.apply(factorise(matrix)(rhs))[0] == pytest.approx(rhs, abs=1e-6)
    assert factorise.fill < 40 * cone.dim


def test_the_zero_diagonal_of_a_program_does_not_fill_the_factors():
    rng = np.random.default_rng(0)
    A = sparse.vstack([banded(rng, 3000)[::3], np.ones((1, 3000))])
    program = Problem.socp(np.ones(3000), A, np.ones(1001), [3] * 1000)
    matrix, rhs = system(SmoothedResidual, program.cone, program.M, rng)
    factorise = SparseLU(program.cone)
    factorise(matrix)
    assert factorise.fill < 20 * rhs.size
    solution = NewtonSystems(program.cone).solve(matrix, rhs)
    assert not solution.regularised
    assert np.linalg.norm(matrix.apply(solution.d)[0] - rhs) <= 1e-6 * np.linalg.norm(rhs)


def test_equations_in_any_order_are_solved_without_regularisation():
    rng, cone = np.random.default_rng(0), Cone([], 1000)
    J = banded(rng, 1000)[rng.permutation(1000)]
    matrix, rhs = system(SmoothedResidual, cone, J, rng)
    solution = NewtonSystems(cone).solve(matrix, rhs)
    assert not solution.regularised
    assert J @ solution.d == pytest.approx(rhs, abs=1e-5)


def singular_equations(storage):
    """The Laplacian of a path, whose null space is the constants."""
    D = sparse.diags_array([1.0, -1.0], offsets=(0, 1), shape=(249, 250))
    cone = Cone([], 250)
    J = STORAGES[storage](sparse.csr_array(D.T @ D))
    return NewtonSystems(cone), *system(SmoothedResidual, cone, J, np.random.default_rng(0))


@pytest.mark.parametrize("storage", STORAGES)
def test_a_singular_system_that_has_solutions_gets_one(storage):
    systems, matrix, rhs = singular_equations(storage)
    rhs -= rhs.mean()
    solution = systems.solve(matrix, rhs)
    assert matrix.J @ solution.d == pytest.approx(rhs, abs=1e-5)
    assert solution.null is None


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_a_system_without_a_solution_gets_a_regularised_step_and_a_null_vector(storage):
    systems, matrix, rhs = singular_equations(storage)
    solution = systems.solve(matrix, rhs + 1.0)
    assert solution.regularised
    assert np.isfinite(solution.d).all()
    assert solution.null == pytest.approx(np.full(250, 250**-0.5), rel=1e-7)


@pytest.mark.parametrize("storage", STORAGES)
def test_a_right_hand_side_that_overflowed_has_no_solution(storage):
    systems, matrix, rhs = singular_equations(storage)
    assert systems.solve(matrix, rhs * np.inf) is None
