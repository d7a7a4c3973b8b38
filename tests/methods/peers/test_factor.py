import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from soccp_cli.base.errors import NotApplicableError
from soccp_cli.methods.peers.factor import factor
from tests.oracle import seeds


def path_laplacian(n):
    """Singular and sparse."""
    difference = sparse.eye_array(n - 1, n) - sparse.eye_array(n - 1, n, k=1)
    return sparse.csr_array(difference.T @ difference)


@given(seeds, st.integers(1, 12), st.integers(0, 12), st.sampled_from([np.array, sparse.csr_array]))
def test_the_factor_gives_the_symmetric_part_at_any_rank_and_scale(seed, n, rank, storage):
    rng = np.random.default_rng(seed)
    B, S = rng.standard_normal((n, rank)), rng.standard_normal((n, n))
    d = 10.0 ** rng.uniform(-4, 4, (n, 1))
    N = factor(storage(d * (B @ B.T + S - S.T) * d.T)).toarray() / d
    assert_allclose(N @ N.T, B @ B.T, atol=1e-8)


def test_a_large_singular_matrix_gets_a_sparse_factor():
    M = path_laplacian(2000)
    N = factor(M)
    assert N.nnz <= M.nnz
    assert abs(N @ N.T - M).max() <= 1e-11


@pytest.mark.parametrize(
    "M",
    [
        np.diag([1.0, -1e-3]),
        np.array([[0.0, 1.0], [0.0, 1.0]]),
        np.array([[1.0, 1.001], [1.001, 1.0]]),
        path_laplacian(2000) - 1e-3 * sparse.eye_array(2000),
    ],
    ids=["negative diagonal", "zero diagonal", "indefinite", "large and sparse"],
)
def test_a_matrix_that_is_not_monotone_has_no_factor(M):
    with pytest.raises(NotApplicableError, match="not monotone"):
        factor(M)
