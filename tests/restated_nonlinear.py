"""Nonlinear problems with a planted unique solution, restated as those of `restated.py` are."""

import numpy as np
from scipy import sparse

from soccp_cli import Problem
from tests.planted import PAIRS, _block
from tests.restated import DECADES, Restated, _huge, _reach, _stored, _units

# Increasing functions, each between its integral and its derivative.
CURVES = [
    (lambda x: x**4 / 4, lambda x: x**3, lambda x: 3 * x**2),
    (np.exp, np.exp, np.exp),
    (
        lambda x: np.hypot(x, 0.3),
        lambda x: x / np.hypot(x, 0.3),
        lambda x: 0.09 / np.hypot(x, 0.3) ** 3,
    ),
    (np.cosh, np.sinh, np.cosh),
    (lambda x: np.abs(x) ** 3 / 3, lambda x: x * np.abs(x), lambda x: 2 * np.abs(x)),
]


def _bounded(rng, free):
    """x, F and bounds that bind, that nearly bind, that are far away or absent."""
    x, F = rng.standard_normal(free), np.zeros(free)
    gaps = rng.choice([np.inf, 0.0, 1.0], (2, free)) * rng.uniform(0.1, 3, (2, free))
    gaps = np.where(rng.random((2, free)) < 0.3, 10.0 ** rng.uniform(6, 20, (2, free)), gaps)
    F += rng.uniform(0.1, 3, free) * np.where(gaps[0] == 0, 1.0, -1.0 * (gaps[1] == 0))
    return x, F, x - gaps[0], x + gaps[1]


def _complementary(rng, least, most):
    """The cones' sizes, and a pair in them that may be degenerate."""
    sizes = rng.choice([1, 1, 1, 2, 3, 3, 5, 8], rng.integers(least, most))
    pairs = PAIRS[: rng.choice([3, 3, 6])]
    blocks = [_block(rng, size, rng.choice(pairs)) for size in sizes]
    return sizes, *(np.concatenate([[], *(block[i] for block in blocks)]) for i in range(2))


def _monotone(rng, n, skew):
    """M, C and a curve, for the strongly monotone Mx + C'curve(Cx)."""
    N, S = rng.standard_normal((2, n, n)) * (rng.random((2, n, n)) < rng.choice([1, 3 / n]))
    N = N[:, : rng.integers(1, n + 1)]
    M = (N @ N.T + skew * (S - S.T)) / np.sqrt(n) + 0.1 * np.eye(n)
    C = np.diag(rng.random(n)) if rng.random() < 0.5 else rng.standard_normal((n, n)) / n**0.5
    return M, C, CURVES[rng.integers(len(CURVES))]


def _error(x, units):
    return lambda result: np.abs(result.x / units - x).max() / max(np.abs(x).max(), 0.1)


def nonlinear(seed):
    """Each block of z and each of F gets its own unit. A third of the problems have no Jacobian."""
    rng = np.random.default_rng(seed)
    free, penalties = int(rng.choice([0, 0, 2, 6])), _huge(rng)
    sizes, *pair = _complementary(rng, 0 if free else 1, rng.choice([4, 10]))
    x, value, lower, upper = _bounded(rng, free)
    x, value = np.r_[x, pair[0], 0 * penalties], np.r_[value, pair[1], penalties]
    sizes = [*sizes, *[1] * penalties.size]
    M, C, (_, curve, slope) = _monotone(rng, x.size, rng.choice([0, 1, 5]))
    q, d = value - M @ x - C.T @ curve(C @ x), _units(rng, sizes, free, DECADES)
    r = _units(rng, sizes, free, DECADES) if rng.random() < 0.7 else 1 / d

    def F(z):
        return r * (M @ (z / d) + q + C.T @ curve(C @ (z / d)))

    def dense(z):
        return r[:, None] * (M + C.T * slope(C @ (z / d)) @ C) / d

    jacobian = [None, dense, lambda z: sparse.csr_array(dense(z))][rng.integers(3)]
    bounds = {"lower": lower * d[:free], "upper": upper * d[:free]} if free else {}
    return Restated(Problem.nonlinear(F, sizes, jacobian, free, **bounds), _error(x, d))


def program(seed):
    """A strictly convex `nsocp` with a strictly feasible point, from zero or a random start."""
    rng = np.random.default_rng(seed)
    (x, force, lower, upper), penalties = _bounded(rng, rng.integers(2, 9)), _huge(rng)
    x, force = np.r_[x, 0 * penalties], np.r_[force, penalties]
    lower, upper = np.r_[lower, 0 * penalties], np.r_[upper, np.inf * penalties]
    (sizes, y, slack), n = _complementary(rng, 0, 4), x.size
    heads = np.isin(np.arange(y.size), np.cumsum(sizes) - sizes)
    inward = np.clip(x + rng.standard_normal(n), lower, upper) - x
    A, E = rng.standard_normal((y.size, n)), rng.standard_normal((rng.integers(n // 2), n))
    if inward.any():
        A += np.outer(heads - A @ inward, inward) / (inward @ inward)
        E -= np.outer(E @ inward, inward) / (inward @ inward)
    bend, p = heads * rng.choice([0.0, 0.1]), rng.standard_normal(len(E))
    P, C, (area, curve, slope) = _monotone(rng, n, 0)
    c, reach = force + A.T @ y + E.T @ p - P @ x - C.T @ curve(C @ x), _reach(rng)
    d, g, h = (_units(rng, *shape, reach) for shape in (([], n), (sizes, 0), ([], p.size)))
    cost = 10.0 ** rng.uniform(-reach, reach)

    def f(v):
        return cost * (v / d @ (P @ (v / d) / 2 + c) + area(C @ (v / d)).sum())

    def hessian(v, y, _):
        whole = cost * (P + C.T * slope(C @ (v / d)) @ C) + 2 * (y * g) @ bend * np.eye(n)
        return whole / np.outer(d, d)

    given = {"lower": lower * d, "upper": upper * d, "cones": sizes}
    maps = {"H": lambda v: h * (E @ (v / d - x))} if p.size else {}
    if y.size:
        maps["G"] = lambda v: g * (slack + A @ (v / d - x) - bend * np.sum((v / d - x) ** 2))
    stored = _stored(rng, h[:, None] * E / d)
    slopes = {
        "G": lambda v: g[:, None] * (A - 2 * np.outer(bend, v / d - x)) / d,
        "H": lambda _: stored,
    }
    if rng.random() < 0.7:
        given |= {f"jacobian_{name.lower()}": slopes[name] for name in maps}
        given["hessian"] = hessian if rng.random() < 0.5 else None
    start = d * rng.standard_normal(n) * rng.choice([0, 1, 1])

    def gradient(v):
        return cost * (P @ (v / d) + c + C.T @ curve(C @ (v / d))) / d

    return Restated(Problem.nsocp(f, gradient, start, **maps, **given), _error(x, d))


KINDS = {"nonlinear": nonlinear, "nonlinear program": program}
