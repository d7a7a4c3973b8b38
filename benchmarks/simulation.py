"""Small contact problems inside a simulation: the time of a warm step, beside a yardstick.

Our time includes making the problem from dense arrays. Each side solves the same steps in their
order, from its own last answer. The simulation runs a few times, and each step's best time counts.
"""

import time
from functools import partial
from importlib.util import find_spec

import numpy as np
from numba import njit
from threadpoolctl import threadpool_limits

from soccp_cli import Problem, prepare, solve

import harness

TOL, STEPS, ROUNDS = 1e-8, 300, 7


def six_feet(solve_step, steps=2000):
    """Push a body of 10 kg about on six feet. `solve_step(W, q, mu, r)` gives the new reactions."""
    frame = np.eye(3)[[2, 0, 1]]
    feet = [(x, y, -0.2) for x in (-0.3, 0.05, 0.3) for y in (-0.15, 0.2)]
    J = np.vstack([np.c_[frame, np.cross(foot, frame)] for foot in feet])
    mass, mu = np.array([10, 10, 10, 0.2, 0.4, 0.5]), np.full(6, 0.6)
    W, v, r = J / mass @ J.T, np.zeros(6), np.zeros(18)
    for k in range(steps):
        a, b, c, d = np.sin(k / np.array([200, 130, 90, 300]))
        free = v + 1e-3 * np.array([70 * a, 30 * b, -98.1, 2 * c, 0, 6 * d]) / mass
        r = solve_step(W, J @ free, mu, r)
        v = free + J.T @ r / mass


@njit
def bare_loop(W, q, mu, r, tol):
    """Gauss-Seidel on r in place, with no checks, until a sweep moves r by at most tol."""
    for _ in range(5000):
        change = 0.0
        for i in range(0, q.size, 3):
            u0, u1, u2 = q[i], q[i + 1], q[i + 2]
            for j in range(q.size):
                u0, u1, u2 = u0 + W[i, j] * r[j], u1 + W[i + 1, j] * r[j], u2 + W[i + 2, j] * r[j]
            d = max(W[i + 1, i + 1], W[i + 2, i + 2])
            n, a, b = max(r[i] - u0 / W[i, i], 0.0), r[i + 1] - u1 / d, r[i + 2] - u2 / d
            shrink = min(1.0, mu[i // 3] * n / (np.sqrt(a * a + b * b) + 1e-300))
            a, b = shrink * a, shrink * b
            change += (n - r[i]) ** 2 + (a - r[i + 1]) ** 2 + (b - r[i + 2]) ** 2
            r[i], r[i + 1], r[i + 2] = n, a, b
        if change <= tol * tol:
            break


class Anew:
    """A new problem at each step."""

    def __init__(self, friction: str) -> None:
        self.friction, self.result = friction, None

    def step(self, W, q, mu, ids):
        problem = Problem.contact(W, q, mu, self.friction, ids)
        self.result = solve(problem, tol=TOL, x0=self.result)


class Updated(Anew):
    """One prepared problem, for as long as the number of contacts stays the same."""

    def step(self, W, q, mu, ids):
        if self.result is None or self.result.x.size != q.size:
            problem = Problem.contact(W, q, mu, self.friction, ids)
            self.prepared = prepare(problem, tol=TOL, x0=self.result)
        elif ids is None:  # on six feet only q changes
            self.prepared.update(q=q)
        else:
            self.prepared.update(W=W, q=q, ids=ids)
        self.result = self.prepared.solve()


def feet_steps():
    """Each step's problem, the bare loop's reactions and its seconds."""
    steps = []

    def record(W, q, mu, r):
        tol, began = TOL * np.linalg.norm(q), time.perf_counter()
        bare_loop(W, q, mu, r, tol)
        seconds = time.perf_counter() - began
        steps.append(((W, q, mu, None), r.copy(), seconds))
        return r

    six_feet(record)
    return steps


def row(steps, friction: str) -> list:
    """The contacts, the microseconds of both our ways and of the yardstick, and the ratio.

    Last comes the largest difference of the forces, which only the relaxation makes unique.
    """
    times, counts, difference = {Anew: [], Updated: [], None: []}, [], 0.0
    for way in (Anew, Updated) * ROUNDS:
        stepper, own, theirs = way(friction), [], []
        for problem, forces, seconds in steps():
            began = time.perf_counter()
            stepper.step(*problem)
            own.append(time.perf_counter() - began)
            theirs.append(seconds)
            counts.append(problem[2].size)
            if stepper.result.status != "solved":
                raise SystemExit(f"a step was not solved: {stepper.result.message}")
            difference = max(difference, abs(stepper.result.x - forces).max() / abs(forces).max())
        times[way].append(own)
        times[None].append(theirs)
    anew, updated, yardstick = (1e6 * np.min(rounds, axis=0).mean() for rounds in times.values())
    shown = f"{difference:.0e}" if friction == "relaxed" else ""
    return [np.mean(counts), anew, updated, yardstick, anew / yardstick, shown]


def main() -> None:
    options = harness.parser(__doc__).parse_args()
    scenes = {"six feet, beside a bare loop": (feet_steps, "coulomb")}
    if find_spec("mujoco") is None:
        print("MuJoCo is not installed (the extra `bench`), so its scenes are left out.")
    else:
        from mujoco_scenes import quadruped, simulate, stack

        for name, scene in {"quadruped": quadruped, "stack of 10 boxes": stack}.items():
            scenes[f"{name}, beside MuJoCo"] = partial(simulate, scene(), STEPS), "relaxed"
    with threadpool_limits(1):
        rows = [[name, *row(*scenes[name])] for name in harness.chosen(scenes, options)]
    headers = ["Scene", "Contacts", "µs a step", "Prepared", "Yardstick", "Ratio"]
    harness.publish("simulation", harness.table([*headers, "Forces differ by"], rows), options)


if __name__ == "__main__":
    main()
