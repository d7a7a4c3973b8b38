import inspect

import numpy as np
import pytest

from soccp_cli import InputError, Problem, merit, solve

PROBLEM = Problem.affine(np.eye(2), [-1.0, 1.0], [1, 1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"max_iter": 5}, "max_iter is not a known key; did you mean max_iterations?"),
        ({"solver": "lbfgs", "maxiter": 5}, "did you mean max_iterations?"),
        ({"method": "lbfgs"}, "did you mean solver?"),
        ({"tolerance": 1e-3}, "did you mean tol?"),
        ({"merit": "kk"}, "it is an option of descent and lbfgs, not of auto"),
        ({"solver": "lbfgs", "beta": 0.5}, "it belongs inside line_search"),
        ({"callback": 3}, "callback must be a function, not int"),
    ],
)
def test_a_mistaken_argument_gets_the_right_one_suggested(given, message):
    with pytest.raises(InputError) as caught:
        solve(PROBLEM, **given)
    assert str(caught.value).endswith(message)


def test_an_argument_like_no_other_gets_all_of_them_listed():
    with pytest.raises(InputError) as caught:
        solve(PROBLEM, zzz=1)
    listed = str(caught.value).partition("choose from ")[2].split(", ")
    assert {*listed, "problem", "options"} == set(inspect.signature(solve).parameters)


def test_a_part_without_options_says_so():
    with pytest.raises(InputError, match="lam is not a known key; fb has no options"):
        merit(name="fb", lam=1)


@pytest.mark.parametrize("number", [2, np.float32(2), np.array(2.0)])
def test_one_number_is_the_start_of_every_entry(number):
    assert solve(PROBLEM, "lbfgs", x0=number, max_iterations=0).x.tolist() == [2.0, 2.0]
