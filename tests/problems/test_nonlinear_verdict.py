"""The verdict on given points of nonlinear problems, in any units and for any origin."""

import numpy as np
import pytest
from scipy import sparse

from soccp_cli import Problem, solve
from tests.classic_programs import derivative
from tests.shifted_nonlinear import TRAPS

RESTATEMENTS = pytest.mark.parametrize(
    ("unit", "row", "shift"), [(1, 1, 0), (1e-8, 1e-12, 1e8), (1e8, 1e8, 1e8), (1e-3, 1e-20, 1e4)]
)


def verdict(problem, x):
    return solve(problem, x0=x, max_iterations=0)


@RESTATEMENTS
@pytest.mark.parametrize(
    ("F", "x"),
    [
        (lambda x: x * x + 1, 0.01),
        (lambda x: x * x + 1, 3.0),
        (np.cosh, 0.5),
        (lambda x: np.abs(x) + 1, 0.2),
        (lambda x: -np.exp(-x), 30.0),
        (lambda x: -np.exp(-x), 900.0),
        (lambda x: 1 / (x - 1), 1 + 1e-7),
        (lambda x: np.where(x < 1, -1.0, 1.0), 1.0),
        (lambda x: x**3 - 8, 2.01),
        (np.exp, 900.0),
        (lambda x: x + np.tanh(x), 0.01),
    ],
)
def test_a_point_that_is_no_root_is_refused(F, x, unit, row, shift):
    problem = Problem.nonlinear(lambda z: row * F(z / unit - shift), free=1)
    result = verdict(problem, unit * (x + shift))
    assert result.status != "solved" or abs(F(result.x / unit - shift)) < 1e-4 * abs(F(x))


@RESTATEMENTS
@pytest.mark.parametrize(
    "F",
    [lambda x: x**3 - 2, lambda x: np.exp(x) - np.exp(2 ** (1 / 3)), lambda x: x - 2 ** (1 / 3)],
)
def test_the_float_beside_a_root_is_accepted(F, unit, row, shift):
    problem = Problem.nonlinear(lambda z: row * F(z / unit - shift), free=1)
    assert verdict(problem, np.nextafter(unit * (2 ** (1 / 3) + shift), 0)).status == "solved"


@pytest.mark.parametrize("order", [2, 3, 5])
@pytest.mark.parametrize("row", [1.0, 1e-9])
def test_a_multiple_root_needs_no_more_digits_than_a_simple_one(order, row):
    problem = Problem.nonlinear(lambda z: row * (z - 7) ** order, free=1)
    assert verdict(problem, 7 + 1e-6).status == "solved"
    assert verdict(problem, 7 + 1e-3).status != "solved"


@pytest.mark.parametrize("error", [0.7, 1.5, 3.0])
def test_a_simple_root_far_from_the_origin_does_not_pass_for_a_multiple_one(error):
    problem = Problem.nonlinear(lambda z: 1e-12 * ((z - 1e8) ** 3 + (z - 1e8)), free=1)
    assert verdict(problem, 1e8 + error).status != "solved"


@pytest.mark.parametrize("size", [1e13, 1e17, 1e200])
@pytest.mark.parametrize("gap", [0.0, 1.0])
def test_a_point_that_has_run_off_is_refused_only_if_that_hides_a_constant(size, gap):
    def F(z):
        return [z[0] - (z[1] + gap), z[1] - (z[0] + gap), z[2] - 5]

    result = verdict(Problem.nonlinear(F, [1, 1, 1]), [size, size, 5])
    assert (result.status == "solved") == (gap == 0.0)


@RESTATEMENTS
@pytest.mark.parametrize("side", [1, -1])
def test_a_map_that_has_rounded_to_zero_is_refused_and_a_flat_one_is_not(side, unit, row, shift):
    def status(F):
        problem = Problem.nonlinear(lambda z: row * F(side * (z / unit - shift)), free=1)
        return verdict(problem, unit * (25 * side + shift)).status

    assert status(lambda x: np.tanh(x) - 1) != "solved"
    assert status(lambda x: -np.exp(-1e14 * x)) != "solved"
    assert status(lambda x: np.minimum(x - 5, 0)) == "solved"


@pytest.mark.parametrize("x", [0.0, 1e-19, 1e-16])
def test_a_root_that_a_hidden_constant_has_made_flat_is_accepted(x):
    assert verdict(Problem.nonlinear(lambda z: np.exp(z) - 1, free=1), x).status == "solved"


def test_an_infinite_value_excuses_nothing():
    assert verdict(Problem.nonlinear(lambda z: np.exp(1e4 * z) - 2, [1]), 1.0).status != "solved"


def test_a_huge_solution_that_a_row_pins_down_is_accepted():
    problem = Problem.nonlinear(lambda z: [z[0] - z[1] - 1, z[1] - 1e17], [1, 1])
    assert verdict(problem, [1e17, 1e17]).status == "solved"


def restated(f, at, unit, row, shift, G=None, lower=-np.inf, upper=np.inf, cones=()):
    """The program in other units, with its start at a point."""
    units = unit * np.array([1.0, 1e-3, 1e2])

    def plain(function, factor=1.0):
        return lambda v: factor * np.array(function(v / units - shift))

    return Problem.nsocp(
        plain(lambda x: f(*x), row),
        plain(derivative(f), row / units),
        units * (np.array(at) + shift),
        G=G and plain(lambda x: G(*x)),
        jacobian_g=G and plain(derivative(G), 1 / units),
        cones=cones,
        lower=units * (lower + shift),
        upper=units * (upper + shift),
    )


@RESTATEMENTS
@pytest.mark.parametrize("trap", TRAPS[:-1])
def test_a_stationary_point_that_is_no_minimum_is_refused(trap, unit, row, shift):
    given = trap.G, trap.lower, trap.upper, trap.cones
    result = verdict(restated(trap.f, [0, 0, 0], unit, row, shift, *given), None)
    assert "a saddle or a maximum" in result.message


@RESTATEMENTS
@pytest.mark.parametrize(
    ("f", "given"),
    [
        (lambda x, y, z: x**4 + y**6 + z * z, {}),
        (lambda x, y, z: (x - y) ** 2 + 0 * z, {}),
        (lambda x, y, z: x * y + y * z + x * x * z, {"lower": 0}),
        (lambda x, y, z: x**3 + y * y + z * z, {"lower": 0}),
        (lambda x, y, z: 2 * x * x - y * y - z * z, {"G": lambda *x: x, "cones": [3]}),
        (
            lambda x, y, z: 2 * x * x - y**4 + z * z,
            {"G": lambda x, y, z: [x - y * y], "cones": [1]},
        ),
    ],
)
def test_a_degenerate_minimum_is_accepted(f, given, unit, row, shift):
    assert verdict(restated(f, [0, 0, 0], unit, row, shift, **given), None).status == "solved"


def test_a_circle_of_minima_is_accepted_although_its_tangent_leads_lower():
    problem = Problem.nsocp(
        lambda x: -((x @ x) ** 2), lambda x: -4 * (x @ x) * x, [0.6, 0.5], G=lambda x: 1 - x @ x,
        cones=[1],
    )  # fmt: skip
    result = solve(problem)
    assert (result.status, result.objective) == ("solved", pytest.approx(-1))


@pytest.mark.parametrize("floor", [-np.inf, 0.0])
def test_one_falling_direction_is_found_among_many(floor):
    weights = np.r_[np.logspace(-3, 3, 299), -1e-4]
    problem = Problem.nsocp(
        lambda x: x @ (weights * x),
        lambda x: 2 * weights * x,
        np.zeros(300),
        H=lambda x: x[0] - x[1],
        jacobian_h=lambda x: sparse.eye_array(1, 300) - sparse.eye_array(1, 300, k=1),
        hessian=lambda *_: sparse.diags_array(2 * weights),
        lower=floor,
    )
    assert "a saddle or a maximum" in verdict(problem, None).message
