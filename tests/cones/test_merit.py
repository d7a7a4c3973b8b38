import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soccp_cli import InputError, Merit, merit
from soccp_cli.cones.cone import Cone

ELEVEN = ["fb", "yf", "yf-hat", "lt1", "lt2", "lt1-hat", "lt2-hat", "kk", "ms", "ep", "nr"]
OTHER_PARAMETERS = [
    merit("kk", lam=0.3),
    merit("kk", lam=3.7),
    merit("ms", alpha=20),
    merit("ep", beta1=0.1),
    merit("yf", psi0="quartic"),
]
EVERY = [kind() for kind in Merit.registry.all().values()] + OTHER_PARAMETERS

every_merit = pytest.mark.parametrize(
    "psi", EVERY, ids=lambda psi: "-".join(map(str, psi.describe().values()))
)
sizes = st.lists(st.integers(1, 6), min_size=1, max_size=4)
streams = st.integers(0, 2**32).map(np.random.default_rng)


def test_the_eleven_merits_of_the_survey_are_registered():
    assert set(ELEVEN) <= set(Merit.registry.all())


@pytest.mark.parametrize("name", ELEVEN)
def test_values_and_gradients_match_those_computed_with_200_digits(reference, name):
    exact = reference("merit_values.json")
    assert {case["merit"] for case in exact["cases"]} == set(ELEVEN)
    for case in (case for case in exact["cases"] if case["merit"] == name):
        tol = exact["tolerances"][case["kind"]]
        value, gx, gy = merit(name, **case["params"]).evaluate(case["x"], case["y"], case["cones"])
        expected = np.r_[case["grad_x"], case["grad_y"]]
        assert abs(value - case["value"]) <= tol["rtol"] * case["value"] + tol["atol_value"], case
        error = math.hypot(*(np.r_[gx, gy] - expected))
        assert error <= tol["rtol"] * math.hypot(*expected) + tol["atol_grad"], case


@pytest.mark.parametrize(
    ("name", "options", "x", "y", "expected"),
    [
        ("fb", {}, 3, 4, 2),
        ("kk", {"lam": 1}, 3, 8, 8),
        ("yf", {}, 3, 4, 74),
        ("yf", {"psi0": "quartic"}, 3, 4, 5186),
        ("yf-hat", {}, 3, 4, 74),
        ("lt1", {}, -3, -4, 84.5),
        ("lt1-hat", {}, -3, 4, 4.5),
        ("lt2", {}, 3, 4, 72),
        ("lt2-hat", {}, -3, 4, 8),
        ("ms", {}, 3, 4, 5.75),
        ("ep", {"beta1": 0.5}, -3, 1, 24.5),
        ("nr", {}, 3, 4, 4.5),
    ],
)
def test_on_the_half_line_a_merit_is_its_scalar_formula(name, options, x, y, expected):
    assert merit(name, **options).evaluate([x], [y], cones=[1])[0] == pytest.approx(expected)


@every_merit
@given(sizes, streams)
def test_gradients_match_central_differences(psi, cones, rng):
    x, y, dx, dy = rng.standard_normal((4, sum(cones)))
    value, gx, gy = psi.evaluate(x, y, cones)
    h = 1e-6
    ahead, behind = (psi.evaluate(x + t * dx, y + t * dy, cones)[0] for t in (h, -h))
    slope = (ahead - behind) / (2 * h)
    assert gx @ dx + gy @ dy == pytest.approx(slope, rel=1e-5, abs=1e-7 * (1 + value))


@every_merit
@given(sizes, streams)
def test_a_merit_is_zero_at_complementary_pairs_and_nowhere_near(psi, cones, rng):
    cone = Cone(cones)
    v = rng.standard_normal(cone.dim)
    x, y = cone.project(v), cone.project(-v)
    value, gx, gy = psi.evaluate(x, y, cones)
    assert abs(value) < 1e-26
    assert np.abs(np.r_[gx, gy]).max() < 1e-12
    for shift in (0.1, -0.1):  # into the cone, with a gap; out of it
        moved = shift * cone.identity()
        assert psi.evaluate(x + moved, y + moved, cones)[0] > 1e-12


@every_merit
@given(sizes, streams)
def test_a_merit_is_positive_wherever_the_natural_residual_is(psi, cones, rng):
    x, y = rng.integers(-2, 3, (2, sum(cones))).astype(float)  # often on boundaries and axes
    value, gx, gy = psi.evaluate(x, y, cones)
    assert (value > 1e-20) == (Cone(cones).residual_norm(x, y) > 1e-10)
    assert np.isfinite(np.r_[gx, gy]).all()


@every_merit
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_point_that_is_not_finite_has_no_finite_value(psi, bad):
    evaluator = psi.evaluator(Cone([3, 1], free=1))
    for place in range(5):
        x, y = np.array([1.0, 2.0, 0.0, 0.0, 1.0]), np.zeros(5)
        x[place] = bad
        assert not math.isfinite(evaluator.value(x, y))


@pytest.mark.parametrize("factor", [1e-100, 1e-20, 1e20, 1e100])
@pytest.mark.parametrize("name", ["fb", "ms", "nr"])
def test_quadratic_merits_scale_over_two_hundred_orders_of_magnitude(name, factor):
    x, y = np.random.default_rng(0).standard_normal((2, 9))
    value, gx, _ = merit(name).evaluate(x, y, [5, 3, 1])
    scaled, scaled_gx, _ = merit(name).evaluate(factor * x, factor * y, [5, 3, 1])
    assert scaled / factor**2 == pytest.approx(value, rel=1e-12)
    assert scaled_gx / factor == pytest.approx(gx, rel=1e-10)


def test_a_tail_whose_square_underflows_counts_as_zero():
    y = [1.0, 2.0, -3.0]
    expected = np.r_[merit("fb").evaluate([1.0, 0.0, 0.0], y, [3])]
    assert np.r_[merit("fb").evaluate([1.0, 3e-162, 0.0], y, [3])] == pytest.approx(expected)


def test_a_free_variable_adds_half_the_square_of_its_equation():
    x, y = np.random.default_rng(0).standard_normal((2, 5))
    evaluator, gx, gy = merit("yf").evaluator(Cone([3], free=2)), np.empty(5), np.empty(5)
    value, cone_gx, cone_gy = merit("yf").evaluate(x[2:], y[2:], [3])
    assert evaluator.value(x, y) == pytest.approx(value + 0.5 * x[:2] @ x[:2])
    evaluator.gradients(gx, gy)
    assert np.r_[gx, gy] == pytest.approx(np.r_[x[:2], cone_gx, 0, 0, cone_gy])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: merit("fbb"), "did you mean fb"),
        (lambda: merit("kk", lam=4), "lam must be between 0 and 4, not 4"),
        (lambda: merit("ms", alpha=1), "alpha must be above 1"),
        (lambda: merit("ep", beta1=0), "beta1 must be above 0 and at most 1"),
        (lambda: merit("yf", psi0="cubic"), "psi0 cannot be 'cubic'"),
        (lambda: merit("fb", lam=1), "lam is not a known key"),
        (lambda: merit("fb").evaluate([1, 2], [1, 2], [3]), "add up to 3, but x has 2"),
        (lambda: merit("fb").evaluate([1, 2], [1], [2]), "y must have 2 entries"),
        (lambda: merit("fb").evaluate([1, math.nan], [1, 2], [2]), r"x\[1\] is nan"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
