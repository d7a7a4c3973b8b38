import pickle
from typing import Literal

import pytest
from pydantic import Field, ValidationError

from soccp_cli.base.errors import OptionError
from soccp_cli.base.options import Options


class Search(Options):
    beta: float = Field(0.5, gt=0, lt=1)
    memory: int = Field(0, ge=0)


class Method(Options):
    line_search: Search = Search()
    direction: Literal["steepest", "derivative-free"] = "steepest"
    weights: tuple[float, ...] = ()
    eager: bool = False


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"line_search": {"beta": 3}}, "line_search.beta must be between 0 and 1, not 3"),
        ({"line_search": {"memory": -1}}, "line_search.memory must be at least 0, not -1"),
        ({"line_search": {"memory": 1.5}}, "line_search.memory must be a whole number, not 1.5"),
        ({"line_search": {"memory": True}}, "line_search.memory must be a number, not true"),
        ({"line_search": {"beta": "half"}}, "line_search.beta must be a number, not 'half'"),
        ({"line_search": {"bta": 1}}, "line_search.bta is not a known key; did you mean beta?"),
        ({"line_search": 3}, "line_search must be a mapping of keys to values, not 3"),
        ({"weights": [1, float("nan")]}, "weights.1 must be a finite number, not nan"),
        ({"direction": "stepest"}, "direction cannot be 'stepest'; did you mean steepest?"),
        ({"direction": "up"}, "direction cannot be 'up'; choose from derivative-free, steepest"),
        ({"eager": "maybe"}, "eager must be true or false, not 'maybe'"),
        ({"eager": True, "Eager": False}, "Eager is given twice"),
    ],
)
def test_an_error_names_the_place_the_rule_and_the_value(given, message):
    with pytest.raises(OptionError) as caught:
        Method(**given)
    assert str(caught.value) == message


def test_letter_case_and_hyphens_do_not_count():
    typed = Method(**{"Line-Search": {"BETA": "1e-1"}, "direction": "Derivative_Free"})
    assert typed == Method(line_search=Search(beta=0.1), direction="derivative-free")


def test_a_description_is_plain_data_that_rebuilds_the_options():
    method = Method(line_search={"memory": 5}, weights=(1, 2))
    assert method.describe() == {
        "line_search": {"beta": 0.5, "memory": 5},
        "direction": "steepest",
        "weights": [1.0, 2.0],
        "eager": False,
    }
    assert Method(**method.describe()) == method


def test_options_are_frozen():
    with pytest.raises(ValidationError, match="frozen"):
        Search().beta = 0.1


def test_an_error_keeps_its_path_on_the_way_from_a_worker():
    error = pickle.loads(pickle.dumps(OptionError(("beta",), "is bad").under("solvers", 0)))
    assert (error.path, str(error)) == (("solvers", 0, "beta"), "solvers.0.beta is bad")
