import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.linalg import block_diag, null_space
from scipy.sparse.linalg import splu

from soccp_cli.cones import spectral
from soccp_cli.cones.cone import Cone
from soccp_cli.kkt.factorisations import Dense, Sparse
from soccp_cli.kkt.schur import Schur
from soccp_cli.linalg.ordering import minimum_degree
from soccp_cli.problems.program import Program
from tests import oracle

SIZES = st.lists(st.sampled_from([1, 2, 3, 3, 6, 7, 30]), min_size=1, max_size=25)
SHIFT = 0.01


def random_blocks(rng, cone):
    """The axis and values of a random H, and H built from its eigenvectors."""
    axis = np.zeros(cone.dim)
    values = np.sort(10 ** rng.uniform(-2, 2, (cone.sizes.size, 3)))[:, [2, 0, 1]].copy()
    parts = [np.zeros((cone.free, cone.free))]
    for block, row in zip(oracle.blocks(cone.sizes, cone.free), values, strict=True):
        a = rng.standard_normal(block.stop - block.start - 1)
        if not a.size:
            row[:] = row[0]
            parts.append(row[0])
            continue
        axis[block][1:] = a = a / np.linalg.norm(a)
        pair = np.array([np.r_[1, a], np.r_[1, -a]]) / np.sqrt(2)
        rest = null_space(pair)
        parts.append(pair.T * row[:2] @ pair + row[2] * rest @ rest.T)
    return axis, values, block_diag(*parts)


def assert_solves(rng, factors, M, cone):
    factors.prepare()
    for _ in range(2):  # the second factorisation must not see the first
        axis, values, H = random_blocks(rng, cone)
        rhs = rng.standard_normal(cone.dim)
        assert factors.factor(axis, values, SHIFT)
        expected = np.linalg.solve(M + H + SHIFT * np.eye(cone.dim), rhs)
        np.testing.assert_allclose(factors.solve(rhs), expected, atol=1e-8 * abs(expected).max())


@given(oracle.seeds, SIZES, oracle.frees)
def test_a_product_with_h_is_that_of_its_eigendecomposition(seed, sizes, free):
    rng, cone = np.random.default_rng(seed), Cone(sizes, free)
    axis, values, H = random_blocks(rng, cone)
    x, out = rng.standard_normal(cone.dim), np.empty(cone.dim)
    spectral.multiply(cone.offsets, axis, values, x, out)
    np.testing.assert_allclose(out, np.r_[x[:free], (H @ x)[free:]], atol=1e-11)


@pytest.mark.parametrize("symmetric", [True, False])
@given(oracle.seeds, SIZES, oracle.frees, st.sampled_from([0.0, 0.01, 0.05, 0.5]))
def test_dense_and_sparse_factors_solve_the_system(symmetric, seed, sizes, free, density):
    rng, cone = np.random.default_rng(seed), Cone(sizes, free)
    n = cone.dim
    N, S = rng.standard_normal((2, n, n)) * (rng.random((2, n, n)) < density)
    M, d = N @ N.T + (0 if symmetric else S - S.T), rng.uniform(0.5, 2, n)
    signs = np.ones(n) if symmetric else None
    scaled = d[:, None] * M * d
    assert_solves(rng, Dense(M, d, cone, symmetric), scaled, cone)
    assert_solves(rng, Sparse(sparse.csr_array(M), d, cone, signs, math.inf), scaled, cone)


@given(oracle.seeds, SIZES, SIZES, oracle.frees, oracle.frees, st.sampled_from([0.03, 1.0]))
def test_a_program_is_solved_in_full_and_by_its_schur_complement(
    seed, x_sizes, y_sizes, x_free, y_free, density
):
    rng, x, y = np.random.default_rng(seed), Cone(x_sizes, x_free), Cone(y_sizes, y_free)
    A = rng.standard_normal((y.dim, x.dim)) * (rng.random((y.dim, x.dim)) < density)
    program = Program(np.zeros(x.dim), A, np.zeros(y.dim), x, y)
    cone, M = program.cone, program.M.toarray()
    in_full = Sparse(program.M, np.ones(cone.dim), cone, program.join(1, -1), math.inf)
    x_part, y_part = (x, np.arange(cone.dim)[program.x_at]), (y, program.y_at)
    assert_solves(rng, in_full, M, cone)
    assert_solves(rng, Schur(A.T.copy(), cone, x_part, y_part), M, cone)
    assert_solves(rng, Schur(-A, cone, y_part, x_part), M, cone)


def grid_laplacian(side):
    path = sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sparse.csr_array(sparse.kronsum(sparse.kronsum(path, path), path))


def test_the_ordering_leaves_no_more_fill_than_superlus():
    A = grid_laplacian(12)
    order = minimum_degree(A.indptr, A.indices)
    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    ours = splu(A[order][:, order].tocsc(), permc_spec="NATURAL", **options)
    theirs = splu(A.tocsc(), permc_spec="MMD_AT_PLUS_A", **options)
    assert sorted(order) == list(range(A.shape[0]))
    assert ours.L.nnz <= 1.1 * theirs.L.nnz


def test_an_analysis_gives_up_beyond_its_budget():
    A = grid_laplacian(12)
    n = A.shape[0]
    arguments = A, np.ones(n), Cone([1] * n), np.ones(n)
    cost = Sparse(*arguments, math.inf).cost
    assert Sparse(*arguments, cost).cost == cost
    assert Sparse(*arguments, cost / 100).cost == math.inf
