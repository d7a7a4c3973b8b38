"""Planted problems, restated in odd units and with idle bounds and penalties.

Each variable, row and cone, and the cost, gets a unit within 1e±6. Bounds and penalties are 1e6 to
1e20 times the size of the solution. `error` measures a result in the units of the planting.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soccp_cli import Problem
from tests import oracle

DECADES = 6


class Restated(NamedTuple):
    problem: Problem
    error: Callable | None = None
    """Of a result: relative to x where that is unique, and otherwise to the objective."""
    infeasibility: str | None = None


def _shape(rng):
    sizes = rng.choice([1, 1, 1, 2, 3, 3, 5], rng.integers(2, 9))
    return np.sort(sizes if rng.random() < 0.6 else np.ones_like(sizes)), int(rng.choice([0, 0, 2]))


def _units(rng, sizes, free, reach):
    blocks = np.r_[np.ones(free, int), sizes].astype(int)
    return np.repeat(10.0 ** rng.uniform(-reach, reach, blocks.size), blocks)


def _reach(rng):
    return rng.choice([0, 2, 4, DECADES, DECADES])


def _huge(rng):
    """None to three numbers, all alike or each of its own size."""
    count = rng.integers(0, 4)
    return 10.0 ** rng.uniform(6, 20, rng.choice([1, count])) * np.ones(count)


def _matrix(rng, rows, columns):
    A = rng.standard_normal((rows, columns))
    return A * (rng.random(A.shape) < 0.6) if rng.random() < 0.4 else A


def _stored(rng, A):
    return sparse.csr_array(A) if rng.random() < 0.5 else A


def _relative(found, planted):
    return np.abs(found - planted).max() / max(1.0, np.abs(planted).max())


def affine(seed):
    """Strongly monotone. Idle bounds are rows of M, or `lower` and `upper`."""
    rng = np.random.default_rng(seed)
    (sizes, free), bounds, penalties = _shape(rng), _huge(rng), _huge(rng)
    z, F = oracle.complementary(rng, [*sizes, *[1] * penalties.size], free)
    n = z.size
    z[n - penalties.size :], F[n - penalties.size :] = 0.0, penalties
    N, S = _matrix(rng, n, n), _matrix(rng, n, n)
    M = N @ N.T / n + 0.3 * np.eye(n) + rng.choice([0.0, 1.0]) * (S - S.T)
    E = np.eye(n)[rng.integers(0, n, bounds.size)]
    whole = np.block([[M, E.T], [-E, np.zeros((bounds.size, bounds.size))]])
    q, sizes = np.r_[F - M @ z, bounds], [*sizes, *[1] * (penalties.size + bounds.size)]
    reach = _reach(rng)
    d, factor = _units(rng, sizes, free, reach), 10.0 ** rng.uniform(-reach, reach)
    box = {}
    if free and rng.random() < 0.5:
        size = 10.0 ** rng.uniform(6, 20, (2, free)) / d[:free]
        box = {"lower": -size[0], "upper": size[1]}
    M = _stored(rng, factor * d[:, None] * whole * d)
    problem = Problem.affine(M, factor * d * q, sizes, free, **box)
    return Restated(problem, lambda result: _relative((result.x * d)[:n], z))


def _planted_program(rng, optimum):
    """c, A, b, P, x, y, the cones and the free count of: minimise with Ax = b and x in the cone."""
    sizes, free = _shape(rng)
    x, s = oracle.complementary(rng, sizes, free)
    s[np.abs(s) < 1e-14] = 0.0  # with a bound of 1e20, a cost of 1e-17 would move the optimum
    m = rng.integers(max(free, 1), x.size + 1)
    A, y, P = _matrix(rng, m, x.size), rng.standard_normal(m), np.zeros((x.size, x.size))
    if optimum == "no cost":
        y, s = 0.0 * y, 0.0 * s
    elif optimum == "exact fit":
        y = 0.0 * y
    elif optimum == "origin":
        x = 0.0 * x
    elif optimum == "cancelling" and (b := A @ x).any():
        y -= b * (b @ y) / (b @ b)
    elif optimum == "quadratic":
        N = _matrix(rng, x.size, x.size)
        P = N @ N.T / x.size + 0.3 * np.eye(x.size)
    return A.T @ y + s - P @ x, A, A @ x, P, x, y, sizes, free


def _restate(rng, c, A, b, P, sizes, free, form, bounded):
    """The program with penalised columns, and bounds on the `bounded` variables, in other units.

    Returns it, the units of the given variables, and that of the cost.
    """
    bounds, penalties, (m, n) = _huge(rng)[: 3 * bounded.size], _huge(rng), A.shape
    A = np.c_[A, _matrix(rng, m, penalties.size)]
    c, P = np.r_[c, penalties], np.pad(P, (0, penalties.size))
    sizes = np.r_[sizes, [1] * penalties.size].astype(int)
    E = np.eye(c.size)[rng.choice(bounded, bounds.size)] if bounds.size else np.zeros((0, c.size))
    if form == "slack columns":
        A = np.block([[A, np.zeros((m, bounds.size))], [E, np.eye(bounds.size)]])
        b, c = np.r_[b, bounds], np.r_[c, np.zeros(bounds.size)]
        sizes = np.r_[sizes, [1] * bounds.size].astype(int)
        reach = _reach(rng)
        columns, rows = _units(rng, sizes, free, reach), _units(rng, [], b.size, reach)
    else:
        order = free + np.argsort(np.repeat(sizes > 1, sizes), kind="stable")
        soc = sizes[sizes > 1]
        A, b = np.r_[A, E, -np.eye(c.size)[order]], np.r_[b, bounds, np.zeros(order.size)]
        nonneg, reach = b.size - m - soc.sum(), _reach(rng)
        columns, rows = _units(rng, [], c.size, reach), _units(rng, soc, m + nonneg, reach)
    cost = 10.0 ** rng.uniform(-reach, reach)
    data = cost * columns * c, _stored(rng, rows[:, None] * A * columns), rows * b
    if form == "slack columns":
        problem = Problem.socp(*data, sizes, free)
    else:
        P = cost * columns[:, None] * P * columns if P.any() else None
        problem = Problem.conic(*data, P, m, nonneg, soc)
    return problem, columns[:n], cost


def program(seed, form, optimum="any"):
    """`form` is "slack columns" for `socp`, or "rows" for `conic`."""
    rng = np.random.default_rng(seed)
    c, A, b, P, x, _, sizes, free = _planted_program(rng, optimum)
    problem, columns, cost = _restate(rng, c, A, b, P, sizes, free, form, np.arange(x.size))
    value = c @ x + x @ P @ x / 2

    def error(result):
        found = result.x[: x.size] * columns
        if optimum == "quadratic":
            return _relative(found, x)
        miss = np.abs(A @ found - b).max() / max(1.0, np.abs(b).max())
        return max(_relative(np.array(result.objective / cost), np.array(value)), miss)

    return Restated(problem, error)


def infeasible(seed, form):
    """A y with −A'y in the dual cone and b'y > 0. A penalised column could undo that."""
    rng = np.random.default_rng(seed)
    c, A, b, P, _, _, sizes, free = _planted_program(rng, "any")
    s = oracle.complementary(rng, sizes, free)[1] * rng.choice([0, 1, 1])
    y = rng.standard_normal(len(A))
    A, b = np.r_[A, [-s - y @ A]], np.r_[b, rng.uniform(0.1, 1) - y @ b]
    return Restated(_without_penalties(rng, c, A, b, P, sizes, free, form), infeasibility="primal")


def _without_penalties(rng, c, A, b, P, sizes, free, form):
    while True:  # `_restate` draws how many there are
        problem = _restate(rng, c, A, b, P, sizes, free, form, np.arange(c.size))[0]
        if form == "rows" and problem.size == c.size:
            return problem
        if form != "rows" and not problem.c[c.size :].any():
            return problem


def unbounded(seed, form):
    """A feasible program with a ray in its cone, whose variables have no bounds."""
    rng = np.random.default_rng(seed)
    c, A, _, P, x, _, sizes, free = _planted_program(rng, "any")
    ray = oracle.complementary(rng, sizes, free)[0]
    last = oracle.blocks(sizes, free)[-1]
    ray[last.start] += 1.0
    A -= np.outer(A @ ray, ray) / (ray @ ray)
    A[np.abs(A) < 1e-12] = 0.0
    c -= ray * (c @ ray + rng.uniform(0.1, 1)) / (ray @ ray)
    problem = _restate(rng, c, A, A @ x, P, sizes, free, form, np.flatnonzero(ray == 0.0))[0]
    return Restated(problem, infeasibility="dual")


ZERO_OPTIMA = ["no cost", "exact fit", "origin", "cancelling"]
KINDS = {
    "affine": affine,
    "slack columns": lambda seed: program(seed, "slack columns"),
    "rows": lambda seed: program(seed, "rows"),
    "quadratic": lambda seed: program(seed, "rows", "quadratic"),
    **{
        optimum: lambda seed, optimum=optimum: program(seed, _either(seed), optimum)
        for optimum in ZERO_OPTIMA
    },
    "infeasible": lambda seed: infeasible(seed, _either(seed)),
    "unbounded": lambda seed: unbounded(seed, _either(seed)),
}


def _either(seed):
    return ["slack columns", "rows"][seed % 2]
