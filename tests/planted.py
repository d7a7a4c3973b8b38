"""Small monotone problems with a known answer, of every awkward kind."""

import numpy as np
from scipy import sparse

from soccp_cli import Problem
from soccp_cli.cones.cone import Cone
from soccp_cli.problems.program import Program
from tests import oracle

# Where a block of z and its block of F lie: inside, on the boundary, or at the apex.
PAIRS = ["in-0", "0-in", "edge-edge", "edge-0", "0-edge", "0-0"]


def _block(rng, size, pair):
    axis = rng.standard_normal(size - 1)
    axis /= np.linalg.norm(axis) or 1.0
    if size == 1 and pair == "edge-edge":
        pair = "in-0"
    reach = {"in": rng.random(), "edge": 1.0}
    return [
        np.zeros(size)
        if place == "0"
        else rng.uniform(0.1, 3) * np.r_[1, sign * reach[place] * axis]
        for sign, place in zip((1, -1), pair.split("-"), strict=True)
    ]


def _shape(rng):
    sizes = rng.choice(
        [1, 1, 2, 3, 3, 3, 4, 5, 8, 20], rng.integers(1, rng.choice([4, 10, 40]) + 1)
    )
    return sizes, int(rng.choice([0, 0, 0, 1, 4]))


def _factor(rng, rows, columns):
    density = rng.choice([1.0, 1.0, min(1.0, 3 / rows)])
    return rng.standard_normal((rows, columns)) * (rng.random((rows, columns)) < density)


def _scaled(rng, M, q, sizes, free):
    """Scale M and q together, or cone by cone, so that M's entries reach from 1e-8 to 1e8."""
    kind = rng.choice(["none", "whole", "cones"])
    if kind == "whole":
        factor = 10.0 ** rng.uniform(-8, 8)
        M, q = factor * M, factor * q
    elif kind == "cones":
        d = np.repeat(
            10.0 ** rng.uniform(-4, 4, free + sizes.size), np.r_[[1] * free, sizes].astype(int)
        )
        M, q = d[:, None] * M * d, d * q
    return Problem.affine(sparse.csr_array(M) if rng.random() < 0.5 else M, q, sizes, free)


def solvable(seed):
    """Degenerate or not, of any rank, symmetric, skew or both."""
    rng = np.random.default_rng(seed)
    sizes, free = _shape(rng)
    pairs = PAIRS[: rng.choice([3, 6])]
    blocks = [_block(rng, size, rng.choice(pairs)) for size in sizes]
    z = np.concatenate([rng.standard_normal(free), *(block[0] for block in blocks)])
    F = np.concatenate([np.zeros(free), *(block[1] for block in blocks)])
    n = z.size
    N, S = _factor(rng, n, rng.choice([n, rng.integers(0, n + 1)])), _factor(rng, n, n)
    M = N @ N.T + rng.choice([0.0, 0.0, 0.01, 1.0, 10.0]) * (S - S.T)
    return _scaled(rng, M, F - M @ z, sizes, free)


def infeasible(seed):
    """M'y = 0 and q'y < 0 for a y in the cone."""
    rng = np.random.default_rng(seed)
    sizes, free = _shape(rng)
    pairs = [rng.choice(PAIRS[:3]) for _ in sizes[1:]]
    blocks = [
        _block(rng, size, pair)[0] for size, pair in zip(sizes, ["in-0", *pairs], strict=True)
    ]
    y = np.concatenate([rng.standard_normal(free), *blocks])
    y /= np.linalg.norm(y)
    n = y.size
    across = np.eye(n) - np.outer(y, y)
    N, S = across @ _factor(rng, n, rng.integers(0, n + 1)), across @ _factor(rng, n, n) @ across
    M = N @ N.T + rng.choice([0.0, 0.0, 1.0]) * (S - S.T)
    q = across @ rng.standard_normal(n) - rng.uniform(0.1, 1) * y
    return _scaled(rng, M, q, sizes, free)


def program_with_row_cones(seed, cones, free, rows, equal):
    """A cone program; and its c, with an optimal x, the dual slack s and the multipliers y."""
    rng = np.random.default_rng(seed)
    (x, s), (y, slack) = (
        oracle.complementary(rng, cones, free),
        oracle.complementary(rng, rows, equal),
    )
    A = rng.standard_normal((y.size, x.size))
    c = A.T @ y + s
    program = Program(c, A, A @ x - slack, Cone(cones, free), Cone(rows, equal))
    return program, (c, x, s, y)
