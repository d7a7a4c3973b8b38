"""Small strongly monotone problems with a planted solution, restated in odd units."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from soccp_cli import Problem
from tests.planted import PAIRS, _block

# Increasing functions, each with its derivative.
CURVES = [
    (lambda x: x**3, lambda x: 3 * x**2),
    (np.exp, np.exp),
    (lambda x: np.arctan(3 * x), lambda x: 3 / (1 + 9 * x**2)),
    (np.sinh, np.cosh),
    (lambda x: x * np.abs(x), lambda x: 2 * np.abs(x)),
]


class Planted(NamedTuple):
    problem: Problem
    x: np.ndarray
    """The solution, before the change of units."""
    units: np.ndarray

    def error(self, z):
        return np.abs(z / self.units - self.x).max() / max(np.abs(self.x).max(), 0.1)


def _bounded(rng, free):
    """x, F and bounds that bind, that nearly bind, that are far away or absent."""
    x, F = rng.standard_normal(free), np.zeros(free)
    gaps = rng.choice([np.inf, 0.0, 1.0], (2, free)) * rng.uniform(0.1, 3, (2, free))
    gaps = np.where(rng.random((2, free)) < 0.3, 10.0 ** rng.uniform(6, 20, (2, free)), gaps)
    F += rng.uniform(0.1, 3, free) * np.where(gaps[0] == 0, 1.0, -1.0 * (gaps[1] == 0))
    return x, F, x - gaps[0], x + gaps[1]


def draw(seed, decades=6):
    """Each block of z and each of F gets its own unit. A third of the problems have no Jacobian."""
    rng = np.random.default_rng(seed)
    free = int(rng.choice([0, 0, 2, 6]))
    sizes = rng.choice(
        [1, 1, 1, 2, 3, 3, 5, 8], rng.integers(0 if free else 1, rng.choice([4, 10]))
    )
    pairs = PAIRS[: rng.choice([3, 3, 6])]
    blocks = [_block(rng, size, rng.choice(pairs)) for size in sizes]
    x, value, lower, upper = _bounded(rng, free)
    x, value = (
        np.concatenate([part, *(b[i] for b in blocks)]) for i, part in enumerate((x, value))
    )
    n, lengths = x.size, np.r_[[1] * free, sizes].astype(int)

    N, S = rng.standard_normal((2, n, n)) * (rng.random((2, n, n)) < rng.choice([1, 3 / n]))
    N = N[:, : rng.integers(1, n + 1)]
    M = (N @ N.T + rng.choice([0, 1, 5]) * (S - S.T)) / np.sqrt(n) + 0.1 * np.eye(n)
    curve, slope = CURVES[rng.integers(len(CURVES))]
    C = (
        np.diag(rng.uniform(0, 1, n))
        if rng.random() < 0.5
        else rng.standard_normal((n, n)) / n**0.5
    )
    q = value - M @ x - C.T @ curve(C @ x)

    d, r = np.repeat(10.0 ** rng.uniform(-decades, decades, (2, lengths.size)), lengths, axis=1)
    r = r if rng.random() < 0.7 else 1 / d

    def F(z):
        return r * (M @ (z / d) + q + C.T @ curve(C @ (z / d)))

    def dense(z):
        return r[:, None] * (M + C.T * slope(C @ (z / d)) @ C) / d

    jacobian = [None, dense, lambda z: sparse.csr_array(dense(z))][rng.integers(3)]
    bounds = {"lower": lower * d[:free], "upper": upper * d[:free]} if free else {}
    return Planted(Problem.nonlinear(F, sizes, jacobian, free, **bounds), x, d)
