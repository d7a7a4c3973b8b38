"""Time stepping with `Problem.multibody`, against what mechanics says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from soccp_cli import Problem, prepare, solve

GRAVITY, STEP = 9.81, 0.01


def solved(problem, **settings):
    result = solve(problem, **settings)
    assert result.status == "solved", result.message
    return result


@pytest.mark.parametrize("solver", ["auto", "gauss-seidel"])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("excess", [-0.2, -1e-4, 1e-4, 0.2])
def test_a_block_slides_once_the_slope_passes_the_angle_of_friction(solver, dimension, excess):
    mu, mass, steps, result = 0.4, 3.0, 20, None
    angle = np.arctan(mu) + excess
    downhill = np.array([0.6, 0.8] if dimension == 3 else [1.0])
    gravity, v = GRAVITY * np.r_[-np.cos(angle), np.sin(angle) * downhill], np.zeros(dimension)
    for _ in range(steps):
        f = mass * (v + STEP * gravity)
        problem = Problem.multibody(np.full(dimension, mass), np.eye(dimension), f, [mu])
        result = solved(problem, solver=solver, x0=result)
        v = result.body_velocities
    speed = steps * STEP * GRAVITY * max(np.sin(angle) - mu * np.cos(angle), 0.0)
    assert_allclose(v, np.r_[0.0, speed * downhill], atol=1e-8)
    assert result.x[0] == pytest.approx(mass * GRAVITY * STEP * np.cos(angle))


def test_a_skidding_ball_ends_up_rolling_at_five_sevenths_of_its_speed():
    radius, v, result = 0.1, np.array([2.0, 0.0, 0.0]), None
    M, H = np.array([1.0, 1.0, 0.4 * radius**2]), [[0.0, 1.0], [1.0, 0.0], [0.0, radius]]
    for _ in range(30):
        f = M * (v - [0.0, STEP * GRAVITY, 0.0])
        result = solved(Problem.multibody(M, H, f, [0.3]), x0=result)
        v = result.body_velocities
    assert_allclose(v, [10 / 7, 0.0, -10 / 7 / radius], atol=1e-7)


def swing(points, rods, fixed, steps, step=1e-3):
    """Unit point masses on rods. Yields their places, with each step's result."""
    points, v, result = np.array(points, float), np.zeros(np.shape(points)), None
    moving = np.repeat(~np.isin(np.arange(len(points)), fixed), 2)
    ends = np.transpose(rods)
    lengths = np.linalg.norm(points[ends[0]] - points[ends[1]], axis=1)
    for _ in range(steps):
        arms = points[ends[0]] - points[ends[1]]
        now, G = np.linalg.norm(arms, axis=1), np.zeros((*points.shape, len(rods)))
        for k, (i, j) in enumerate(rods):
            G[i, :, k], G[j, :, k] = arms[k] / now[k], -arms[k] / now[k]
        f, G = (v - [0.0, step * GRAVITY]).ravel()[moving], G.reshape(v.size, -1)[moving]
        problem = Problem.multibody(np.ones(f.size), [], f, [], G=G, b=(now - lengths) / step)
        result = solved(problem, x0=result)
        v.ravel()[moving] = result.body_velocities
        points += step * v
        assert_allclose(now, lengths, atol=1e-4)
        yield points.copy(), result


def test_a_pendulum_keeps_its_length_and_pulls_with_thrice_its_weight_at_the_bottom():
    states = list(swing([[0, 0], [1, 0]], [(0, 1)], [0], 620))
    lowest = int(np.argmin([points[1, 1] for points, _ in states]))
    quarter_period = 1.854075 / GRAVITY**0.5  # K(1/2), for a swing from the horizontal
    assert 1e-3 * (lowest + 1) == pytest.approx(quarter_period, abs=2e-3)
    assert abs(states[lowest][1].joint_impulses[0]) / 1e-3 == pytest.approx(3 * GRAVITY, rel=0.01)


def test_a_four_bar_loop_keeps_its_lengths_and_moves_alike_with_redundant_rods():
    points, rods = [[0, 0], [1, 0], [0.8, -0.6], [1.8, -0.6]], [(0, 2), (2, 3), (3, 1)]
    *_, (plain, _) = swing(points, rods, [0, 1], 300)
    *_, (redundant, _) = swing(points, [*rods, (3, 2), (0, 1), (2, 3)], [0, 1], 300)
    *_, (pendulum, _) = swing([points[0], points[2]], [(0, 1)], [0], 300)
    assert_allclose(redundant, plain, atol=1e-7)
    assert_allclose(plain[2], pendulum[1], atol=1e-6)  # a parallelogram swings as one mass does
    assert plain[2, 0] < 0.6


@pytest.mark.parametrize("friction", ["coulomb", "relaxed"])
def test_a_motor_saturates_until_it_reaches_its_speed(friction):
    inertia, most, wanted = 2.0, 0.3, 1.0
    wheel = Problem.multibody(
        [inertia], [], [0], [], G=[[1]], b=[-wanted], lower=-most, upper=most, friction=friction
    )
    prepared, speeds, impulses = prepare(wheel), [], []
    for _ in range(9):
        result = prepared.solve()
        prepared.update(f=inertia * result.body_velocities)
        speeds.extend(result.body_velocities)
        impulses.extend(result.joint_impulses)
    assert impulses[:6] == [most] * 6
    assert_allclose(speeds, np.minimum(np.arange(1, 10) * most / inertia, wanted))


@pytest.mark.parametrize(("push", "speed", "impulse"), [(-2.0, 0.0, 2.0), (2.0, 1.0, 0.0)])
def test_a_joint_limit_only_pushes(push, speed, impulse):
    result = solved(Problem.multibody([2.0], [], [push], [], G=[[1.0]], lower=0.0))
    assert_allclose(result.multipliers, [speed, impulse], atol=1e-12)


def test_a_stack_with_a_mass_ratio_of_a_million_stands():
    masses, frame, result = np.logspace(0, 6, 5), np.eye(3)[[2, 0, 1]], None
    corners = [(x, y) for x in (-0.5, 0.5) for y in (-0.5, 0.5)]
    below, above = (
        np.vstack([np.c_[frame, np.cross([x, y, z], frame)] for x, y in corners]).T
        for z in (-0.5, 0.5)
    )
    H = np.kron(np.eye(5), below) - np.kron(np.eye(5, k=1), above)
    M, pull = np.kron(masses, [1, 1, 1, 1 / 6, 1 / 6, 1 / 6]), np.tile([0, 0, -1, 0, 0, 0], 5)
    v, moved = np.zeros(30), np.zeros(30)
    for k in range(300):
        breeze = np.roll(pull, -2) * 0.05 * np.sin(k / 10)
        f = M * (v + STEP * GRAVITY * (pull + breeze))
        result = solved(Problem.multibody(M, H, f, np.full(20, 0.5), ids=range(20)), x0=result)
        v = result.body_velocities
        moved += STEP * v
    assert np.abs(moved).max() < 1e-6
    loads = result.x[::3].reshape(5, 4).sum(axis=1)
    assert_allclose(loads, STEP * GRAVITY * np.cumsum(masses[::-1])[::-1], rtol=1e-6)
