import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soccp_cli.linalg.supernodes import analyse
from tests import oracle


def assert_holds_the_fill(rows, columns, sizes):
    dim, rows, columns = sizes.sum(), rows.astype(np.uint32), columns.astype(np.uint32)
    tree = analyse(rows, columns, sizes, np.inf)[0]
    assert sorted(tree.position) == list(range(dim))

    stored = np.zeros((dim, dim), bool)
    for s, (begin, end) in enumerate(zip(tree.first[:-1], tree.first[1:], strict=True)):
        shared = tree.rows[tree.rows_at[s] :][: tree.below[s]].astype(int)
        assert (np.diff(np.r_[end - 1, shared, dim]) > 0).all()
        stored[begin:end, begin:end] = stored[shared, begin:end] = True
    filled = np.zeros((dim, dim), bool)
    filled[tree.position[rows], tree.position[columns]] = True
    filled |= filled.T
    for k in range(dim):
        later = k + 1 + np.flatnonzero(filled[k + 1 :, k])
        filled[np.ix_(later, later)] = True
    assert not (np.tril(filled) & ~stored).any()


@given(oracle.seeds, st.integers(1, 60), st.integers(1, 200), st.sampled_from([0.03, 0.3, 0.6]))
def test_the_panels_are_well_formed_and_hold_all_the_fill(seed, m, n, density):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 1, 1, 3], m + n)
    starts = np.cumsum(sizes) - sizes
    i, j = np.nonzero(rng.random((m, n)) < density * rng.random((m, 1)) * 2)
    assert_holds_the_fill(starts[i], starts[m + j], sizes)


def test_siblings_that_join_list_only_the_rows_that_they_reach():
    """Many columns share the first 180 rows of a full block of 200."""
    (i, j), (a, b) = np.nonzero(np.ones((180, 700))), np.triu_indices(200)
    assert_holds_the_fill(np.r_[i, a], np.r_[200 + j, b], np.ones(900, int))


@pytest.mark.parametrize("half_width", [10, 25, 60])
def test_the_panels_of_a_band_are_not_mostly_zeros(half_width):
    n = 1000
    i, j = np.nonzero(np.abs(np.subtract.outer(np.arange(n), np.arange(n))) <= half_width)
    tree = analyse(i.astype(np.uint32), j.astype(np.uint32), np.ones(n, int), np.inf)[0]
    assert tree.panel_at[-1] < 2.5 * n * (half_width + 1)
