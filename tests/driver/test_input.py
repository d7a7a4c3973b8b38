"""What users hand in: bad input is refused by name, and untidy input is as good as clean."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from soccp_cli import InputError, Problem, solve

# Small whole numbers, which every type below holds exactly.
M = np.array([[4.0, 1, 0, 2], [-1, 3, 1, 0], [0, 1, 5, 0], [0, 0, -2, 3]])
q, x0, CONES = np.array([-1.0, 4, -3, -2]), np.array([2.0, 1, 0, 1]), [3, 1]
c, A, b = np.array([3.0, 1, -1, 2]), np.array([[1.0, 0, 2, 1], [0, 1, 0, -1]]), np.array([4.0, -1])
FORMATS = ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"]


def changed(array, place, value):
    array = array.copy()
    array[place] = value
    return array


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def untidy(matrix, form):
    """Every entry split in two, and the indices of each row or column in falling order."""
    tidy = sparse.csc_array(matrix) if form == "csc" else sparse.csr_array(matrix)
    order = np.concatenate(
        [np.tile(row[::-1], 2) for row in np.split(np.arange(tidy.nnz), tidy.indptr[1:-1])]
    )
    halves = type(tidy)((tidy.data[order] / 2, tidy.indices[order], 2 * tidy.indptr), tidy.shape)
    return halves.tocoo() if form == "coo" else halves


def operator(matvec):
    return LinearOperator((4, 4), matvec, dtype=float)


ANY_ARRAY = {
    "list": np.ndarray.tolist,
    "int8": lambda a: a.astype(np.int8),
    "int64": lambda a: a.astype(np.int64),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "object": lambda a: a.astype(object),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "read-only": read_only,
    "masked": np.ma.masked_array,
}
VECTORS = ANY_ARRAY | {
    "tuple": tuple,
    "column": lambda v: v[:, None],
    "row": lambda v: v[None, :],
    "sparse column": lambda v: sparse.csc_matrix(v[:, None]),
}
MATRICES = (
    ANY_ARRAY
    | {f"{form} array": getattr(sparse, f"{form}_array") for form in FORMATS}
    | {f"{form} matrix": getattr(sparse, f"{form}_matrix") for form in FORMATS}
    | {f"untidy {form}": lambda a, form=form: untidy(a, form) for form in ("csr", "csc", "coo")}
    | {"sparse int8": lambda a: sparse.csr_array(a.astype(np.int8))}
)


def assert_same_solution(result, clean):
    assert result.status == clean.status == "solved"
    assert_allclose(result.x, clean.x, atol=1e-7)
    assert result.x.dtype == np.float64


@pytest.mark.parametrize("kind", MATRICES)
def test_any_kind_of_matrix_gives_the_clean_result_and_is_left_alone(kind):
    given = MATRICES[kind](M), MATRICES[kind](A)
    before = pickle.dumps(given)
    assert_same_solution(
        solve(Problem.affine(given[0], q, CONES)), solve(Problem.affine(M, q, CONES))
    )
    assert_same_solution(
        solve(Problem.socp(c, given[1], b, CONES)), solve(Problem.socp(c, A, b, CONES))
    )
    assert pickle.dumps(given) == before


@pytest.mark.parametrize("kind", VECTORS)
def test_any_kind_of_vector_gives_the_clean_result_and_is_left_alone(kind):
    given = [VECTORS[kind](vector) for vector in (q, np.array(CONES), x0)]
    before = pickle.dumps(given)
    result = solve(Problem.affine(M, *given[:2]), x0=given[2])
    assert_array_equal(result.x, solve(Problem.affine(M, q, CONES), x0=x0).x)
    assert pickle.dumps(given) == before


@pytest.mark.parametrize("kind", ["list", "column", "strided", "read-only"])
def test_f_may_return_any_kind_of_vector(kind):
    problem = Problem.nonlinear(
        lambda z: VECTORS[kind](M @ z + q), CONES, lambda z: untidy(M, "coo")
    )
    assert_same_solution(solve(problem), solve(Problem.affine(M, q, CONES)))


def test_duplicates_of_a_small_integer_type_do_not_wrap_round():
    twice = sparse.coo_array((np.array([100, 100], dtype=np.int8), ([0, 0], [0, 0])))
    assert solve(Problem.affine(twice, [-200], [1])).x == pytest.approx(1.0)


def test_a_problem_does_not_follow_later_changes_of_the_callers_arrays():
    mine = M.copy(), q.copy()
    problem = Problem.affine(*mine, CONES)
    mine[0][:], mine[1][:] = 0.0, 0.0
    assert_same_solution(solve(problem), solve(Problem.affine(M, q, CONES)))


def test_f_may_overwrite_its_argument_and_reuse_its_output():
    out = np.empty(4)

    def F(z):
        out[:] = M @ z + q
        z[:] = np.nan
        return out

    assert_same_solution(solve(Problem.nonlinear(F, CONES)), solve(Problem.affine(M, q, CONES)))


def test_a_program_may_have_no_rows():
    assert solve(Problem.socp(c, [], [], CONES)).objective == 0.0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"M": changed(M, (1, 2), np.nan)}, r"M\[1, 2\] is nan"),
        ({"M": sparse.csc_array(changed(M, (3, 0), np.inf))}, r"M\[3, 0\] is inf"),
        ({"M": aslinearoperator(changed(M, (1, 2), np.nan))}, r"\(M·z\)\[1\] is nan"),
        ({"M": operator(lambda x: x[:3])}, "the matvec of M must return 4 entries"),
        ({"M": operator(lambda x: np.negative(x, out=x))}, "must not change its argument"),
        ({"M": M[:3]}, "M must be square, not 3 by 4"),
        ({"M": sparse.csr_array(M[:, :3])}, "M must be square, not 4 by 3"),
        ({"M": M[0]}, "M must be a matrix"),
        ({"M": M + 1j}, "M must be real"),
        ({"M": [[1, 2], [3]]}, "M must be an array of numbers with rows of equal length"),
        ({"M": lambda z: z}, "M must be an array of numbers, not a function"),
        ({"M": sparse.csr_array(([1.0], [9], [0, 1, 1, 1, 1]), (4, 4))}, "M is not a valid sparse"),
        ({"M": np.zeros((0, 0)), "q": [], "cones": []}, "M is empty"),
        ({"q": changed(q, 2, -np.inf)}, r"q\[2\] is -inf"),
        ({"q": np.ma.masked_equal(q, 4)}, r"q\[1\] is nan"),
        ({"q": q[:3]}, "q must have 4 entries, not 3"),
        ({"q": q.reshape(2, 2)}, "q must be a vector"),
        ({"M": [[1, "a"], [1, 2]]}, r"M must be an array of numbers, but entry \[0, 1\] is 'a'"),
        ({"cones": {"l": 1, "q": [3]}}, "cones must be an array of numbers, not a dict"),
        ({"cones": "3,1"}, "cones must be an array of numbers, not '3,1'"),
        ({"q": None}, "q must be an array of numbers, not None"),
        ({"cones": [3, 2]}, "cones add up to 5, but M has 4 rows"),
        ({"free": 1}, "cones and the 1 free variables add up to 5"),
    ],
)
def test_a_bad_affine_problem_is_refused_at_once_by_name(given, message):
    with pytest.raises(InputError, match=message):
        Problem.affine(**{"M": M, "q": q, "cones": CONES} | given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"c": changed(c, 0, np.nan)}, r"c\[0\] is nan"),
        ({"A": changed(A, (1, 3), np.inf)}, r"A\[1, 3\] is inf"),
        ({"b": changed(b, 1, np.nan)}, r"b\[1\] is nan"),
        ({"A": A.T}, "A must be 2 by 4, not 4 by 2"),
        ({"cones": [3]}, "cones add up to 3, but c has 4 entries"),
    ],
)
def test_a_bad_program_is_refused_at_once_by_name(given, message):
    with pytest.raises(InputError, match=message):
        Problem.socp(**{"c": c, "A": A, "b": b, "cones": CONES} | given)


@pytest.mark.parametrize(
    ("start", "message"),
    [(x0[:3], "x0 must have 4 entries, not 3"), (changed(x0, 1, np.nan), r"x0\[1\] is nan")],
)
def test_a_bad_start_is_refused_by_name(start, message):
    with pytest.raises(InputError, match=message):
        solve(Problem.affine(M, q, CONES), x0=start)


@pytest.mark.parametrize(
    ("F", "jacobian", "message"),
    [
        (lambda z: z[:3], None, "the value of F must have 4 entries, not 3"),
        (lambda z: 1.0, None, "the value of F must have 4 entries, not 1"),
        (lambda z: np.outer(z, z), None, "the value of F must be a vector"),
        (lambda z: None, None, "F must return a vector, not None"),
        (lambda z: z + q, lambda z: M[:3], "the Jacobian of F must be 4 by 4, not 3 by 4"),
        (M, None, "F must be a function"),
        (lambda z: z + q, M, "the Jacobian of F must be a function"),
    ],
)
def test_a_function_of_the_wrong_shape_is_refused_by_name(F, jacobian, message):
    with pytest.raises(InputError, match=message):
        solve(Problem.nonlinear(F, CONES, jacobian))


def test_a_number_or_a_single_row_needs_no_outer_brackets():
    assert solve(Problem.affine(2, -4, 1)).x == pytest.approx([2.0])
    assert solve(Problem.socp([1, 0], [0, 1], 3, [2])).objective == pytest.approx(3.0)


def test_the_class_itself_points_to_its_static_methods():
    with pytest.raises(InputError, match=r"Problem\.affine"):
        Problem(M, q, CONES)


def test_bad_input_is_a_value_error():
    assert issubclass(InputError, ValueError)


@pytest.mark.parametrize(
    "kind", [ZeroDivisionError, ValueError, np.linalg.LinAlgError, RuntimeError]
)
@pytest.mark.parametrize("good_calls", [0, 1, 3])
@pytest.mark.parametrize("form", ["function", "operator"])
def test_an_exception_in_the_users_code_reaches_the_user(kind, good_calls, form):
    error, calls = kind("mine"), []

    def product(z):
        calls.append(z)
        if len(calls) > good_calls:
            raise error
        return M @ z

    def attempt():
        if form == "operator":
            solve(Problem.affine(operator(product), q, CONES))
        solve(Problem.nonlinear(lambda z: product(z) + q, CONES, lambda z: M))

    with pytest.raises(kind) as caught:
        attempt()
    assert caught.value is error


@pytest.mark.parametrize("solver", ["auto", "smoothing-newton", "lbfgs"])
def test_a_nan_at_a_trial_point_shortens_the_step(solver):
    outside = []

    def F(z):
        outside.append(z[0] >= 3.0)
        return -np.log(3.0 - z) - 4.0

    result = solve(Problem.nonlinear(F, [1]), solver, x0=0.5)
    assert any(outside)
    assert result.status == "solved"
    assert result.x == pytest.approx(3.0 - np.exp(-4.0))


def test_a_nan_at_the_start_is_an_error_and_no_exception():
    result = solve(Problem.nonlinear(lambda z: z * np.nan, CONES))
    assert result.status == "error"
    assert "not finite" in result.message


@pytest.mark.parametrize("index", [-1, 2**32, 2**32 + 1])
def test_a_wide_index_does_not_wrap_round_into_the_matrix(index):
    A = sparse.csr_array(np.eye(2))
    A.indices, A.indptr = np.array([0, index]), A.indptr.astype(np.int64)
    with pytest.raises(InputError, match="A is not a valid sparse matrix"):
        Problem.conic([1, 1], A, [1, 1], nonneg=2)
