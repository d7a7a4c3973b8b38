"""Eight everyday CVXPY models, beside the conic solvers that CVXPY has, at CVXPY's defaults.

A time runs from CVXPY's arrays to the solver's answer, so CVXPY's own compilation is left out.
The ratio is to the fastest peer that reports an optimum, however accurate that is. An error is that
of the objective, over 1 + |value|, against Clarabel at a tolerance of 1e-10.
"""

import math
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import cvxpy as cp
import numpy as np
from scipy import sparse

from soccp_cli.cvxpy import SOCCP

import contest
import harness

PEERS = ("Clarabel", "SCS", "ECOS", "QOCO")
# These take many times as long as the fastest peer, and run only with --all-peers.
HOPELESS = {"large portfolio": ("QOCO",), "powered descent": ("SCS",)}


def portfolio(rng, assets, factors):
    loadings = 0.03 * sparse.random(assets, factors, 0.5, rng=rng, data_rvs=rng.standard_normal)
    own, returns = rng.uniform(0.05, 0.3, assets), rng.normal(0.05, 0.05, assets)
    w = cp.Variable(assets)
    risk = cp.norm(cp.hstack([loadings.T @ w, cp.multiply(own, w)]))
    return cp.Problem(cp.Maximize(returns @ w), [cp.sum(w) == 1, w >= 0, w <= 0.1, risk <= 0.08])


def robust_least_squares(rng, rows=600, columns=150):
    A, x = rng.standard_normal((rows, columns)), cp.Variable(columns)
    b = A @ rng.standard_normal(columns) + rng.standard_normal(rows)
    return cp.Problem(cp.Minimize(cp.norm(A @ x - b) + 2 * cp.norm(x)))


def group_lasso(rng, rows=400, groups=200, size=10):
    A = sparse.random(rows, groups * size, 0.05, rng=rng, data_rvs=rng.standard_normal)
    truth = np.repeat(rng.random(groups) < 0.1, size) * rng.standard_normal(groups * size)
    b, x = A @ truth + 0.1 * rng.standard_normal(rows), cp.Variable(groups * size)
    penalty = cp.sum(cp.norm(cp.reshape(x, (size, groups), order="F"), axis=0))
    return cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) + 10 * penalty))


def total_variation(rng, side=80):
    image = np.kron(rng.random((8, 8)), np.ones((side // 8, side // 8)))
    u = cp.Variable((side, side))
    misfit = cp.sum_squares(u - image - 0.1 * rng.standard_normal(image.shape))
    return cp.Problem(cp.Minimize(misfit + 0.2 * cp.tv(u)))


def support_vector_machine(rng, points=3000, features=60):
    X = rng.standard_normal((points, features))
    labels = np.sign(X @ rng.standard_normal(features) + 2 * rng.standard_normal(points))
    w, offset = cp.Variable(features), cp.Variable()
    hinge = cp.sum(cp.pos(1 - cp.multiply(labels, X @ w + offset)))
    return cp.Problem(cp.Minimize(cp.sum_squares(w) / 2 + hinge))


def powered_descent(rng, steps=80, dt=1.0, mass=1900.0):
    """In metres, seconds and newtons. The first axis points up."""
    r, v = cp.Variable((3, steps + 1)), cp.Variable((3, steps + 1))
    thrust, bound = cp.Variable((3, steps)), cp.Variable(steps)
    a = thrust / mass + np.array([[-3.71], [0], [0]]) @ np.ones((1, steps))
    constraints = [
        r[:, 0] == np.array([1500, 1800, 300]) * rng.uniform(0.9, 1.1, 3),
        v[:, 0] == [-50, 30, 0],
        r[:, -1] == 0,
        v[:, -1] == 0,
        v[:, 1:] == v[:, :-1] + dt * a,
        r[:, 1:] == r[:, :-1] + dt * v[:, :-1] + dt**2 / 2 * a,
        cp.norm(thrust, axis=0) <= bound,
        bound >= 4000,
        bound <= 14000,
        0.1 * cp.norm(r[1:, :-1], axis=0) <= r[0, :-1],
    ]
    return cp.Problem(cp.Minimize(dt * cp.sum(bound)), constraints)


def predictive_control(rng, states=12, inputs=4, steps=30):
    A = np.eye(states) + 0.1 * rng.standard_normal((states, states))
    B = rng.standard_normal((states, inputs))
    A /= np.abs(np.linalg.eigvals(A)).max()
    x, u = cp.Variable((states, steps + 1)), cp.Variable((inputs, steps))
    moves = [x[:, 0] == rng.uniform(-2, 2, states), x[:, 1:] == A @ x[:, :-1] + B @ u]
    limits = [u <= 0.2, u >= -0.2, x <= 6, x >= -6]
    return cp.Problem(cp.Minimize(cp.sum_squares(x) + 0.1 * cp.sum_squares(u)), moves + limits)


MODELS = {
    "small portfolio": partial(portfolio, assets=100, factors=10),
    "large portfolio": partial(portfolio, assets=3000, factors=60),
    "robust least squares": robust_least_squares,
    "group lasso": group_lasso,
    "total variation": total_variation,
    "support vector machine": support_vector_machine,
    "powered descent": powered_descent,
    "predictive control": predictive_control,
}


def compiled(name: str, solver: str, **settings: float) -> tuple[Callable, Callable]:
    """A cold solve of a model's arrays; and what reads its answer as the optimal value or NaN."""
    problem = MODELS[name](np.random.default_rng(0))
    chosen = SOCCP() if solver == contest.US else solver.upper()
    data, chain, inverse = problem.get_problem_data(chosen, solver_opts={})
    settings |= {"max_threads": 1} if solver == "Clarabel" else {}

    def call():
        try:
            return chain.solve_via_data(problem, data, False, solver_opts=dict(settings))
        except cp.SolverError:
            return None

    def value(answer):
        if answer is not None:
            with suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
                problem.unpack_results(answer, chain, inverse)
        return problem.value if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else math.nan

    return call, value


def measure(name: str, solvers: list[str]) -> dict[str, tuple[float, float]]:
    """Each solver's seconds and error, which is NaN after a failure."""
    call, value = compiled(name, "Clarabel", tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    best, made = value(call()), {solver: compiled(name, solver) for solver in solvers}
    timed = harness.race({solver: call for solver, (call, _) in made.items()}, rounds=15, cold=True)
    return {
        solver: (seconds, abs(made[solver][1](answer) - best) / (1.0 + abs(best)))
        for solver, (seconds, answer) in timed.items()
    }


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--all-peers", action="store_true", help="also run the hopeless ones")
    options, rows, ratios, right = parser.parse_args(), [], [], True
    for name in harness.chosen(MODELS, options):
        left_out = () if options.all_peers else HOPELESS.get(name, ())
        found = measure(name, [contest.US, *(peer for peer in PEERS if peer not in left_out)])
        cells = {
            solver: "failed" if math.isnan(error) else f"{harness.milliseconds(time)} ({error:.0e})"
            for solver, (time, error) in found.items()
        }
        ours, error = found.pop(contest.US)
        right &= error <= contest.TOLERANCE
        ratios.append(min(time for time, off in found.values() if not math.isnan(off)) / ours)
        shown = [cells.get(solver, "not run") for solver in (contest.US, *PEERS)]
        rows.append([name, *shown, harness.figure(ratios[-1], 2)])
    rows.append(["Geometric mean", *[""] * 5, harness.figure(harness.geomean(ratios), 2)])
    headers = ["Model", "soccp, ms (error)", *PEERS, "Fastest peer / ours"]
    harness.publish("models", harness.table(headers, rows), options)
    if not right:
        sys.exit("soccp fails on a model, or misses its optimal value")


if __name__ == "__main__":
    main()
