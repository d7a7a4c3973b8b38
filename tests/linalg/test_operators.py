import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from soccp_cli.base.arrays import as_matrix
from soccp_cli.base.errors import NotApplicableError
from soccp_cli.linalg.gram import Gram
from soccp_cli.linalg.operators import explicit, is_symmetric, operator
from tests.oracle import seeds

STORAGES = {
    "dense": lambda M: as_matrix(M, "M"),
    "sparse": lambda M: as_matrix(sparse.csr_array(M), "M"),
    "matrix-free": aslinearoperator,
}
orders, densities = st.integers(1, 40), st.sampled_from([0.02, 0.2, 1.0])


def draw(rng, shape, density):
    return rng.standard_normal(shape) * (rng.random(shape) < density)


def assert_multiplies_like(M, dense, rng):
    x, out = rng.standard_normal(len(dense)), np.full(len(dense), np.nan)
    operator(M).apply(x, out)
    assert_allclose(out, dense @ x, atol=1e-12)
    operator(M).apply_transpose(x, out)
    assert_allclose(out, dense.T @ x, atol=1e-12)


@pytest.mark.parametrize("storage", STORAGES)
@given(seeds, orders, densities, st.booleans())
def test_products_and_symmetry_agree_with_numpy(storage, seed, n, density, symmetric):
    rng = np.random.default_rng(seed)
    dense = draw(rng, (n, n), density)
    dense = dense @ dense.T if symmetric else dense
    M = STORAGES[storage](dense)
    assert_multiplies_like(M, dense, rng)
    assert operator(M).symmetric == np.array_equal(dense, dense.T)


@given(seeds, orders, st.integers(1, 6), densities)
def test_a_gram_matrix_acts_as_its_factor_times_the_transpose(seed, n, columns, density):
    rng = np.random.default_rng(seed)
    N = draw(rng, (n, columns), density)
    M, dense = Gram(sparse.csr_array(N)), N @ N.T
    assert_multiplies_like(M, dense, rng)
    assert_multiplies_like(M * 3.0, 3.0 * dense, rng)
    assert_allclose(M.diagonal(), np.diag(dense))
    assert_allclose(sparse.csr_array(explicit(M)).toarray(), dense, atol=1e-13)


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@given(seeds, st.integers(2, 40), densities)
def test_one_changed_entry_breaks_symmetry(storage, seed, n, density):
    rng = np.random.default_rng(seed)
    dense = draw(rng, (n, n), density)
    dense += dense.T
    dense[tuple(rng.choice(n, 2, replace=False))] += 1e-9
    assert not is_symmetric(STORAGES[storage](dense))


@pytest.mark.parametrize("storage", STORAGES)
def test_the_rounding_of_a_triple_product_counts_as_symmetric(storage):
    rng = np.random.default_rng(0)
    B = rng.standard_normal((20, 30))
    dense = (B * rng.random(30)) @ B.T
    assert not np.array_equal(dense, dense.T)
    assert operator(STORAGES[storage](dense)).symmetric


def test_only_a_nonsymmetric_operator_needs_an_rmatvec():
    out = np.empty(2)
    operator(LinearOperator((2, 2), lambda x: 2 * x)).apply_transpose(np.ones(2), out)
    assert out.tolist() == [2.0, 2.0]
    turn = LinearOperator((2, 2), lambda x: np.array([x[1], -x[0]]))
    with pytest.raises(NotApplicableError, match="rmatvec"):
        operator(turn).apply_transpose(np.ones(2), out)
