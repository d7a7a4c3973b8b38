"""The cost of one evaluation of `descent`, beside a plain NumPy version and the product alone.

Ours is the CPU time of a whole solve divided by its Nf, so it includes the set-up, the line search
and the stop test. At the scale 100 nearly every first trial is accepted, which is the dearest case:
each evaluation then pays for a product and a gradient. The NumPy version does that same work with
a loop over the cones and SciPy's sparse product. "Product" is our quickest form of M·z.
"""

import math
import time
import timeit
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from soccp_cli import Generator, merit, solve
from soccp_cli.linalg.operators import explicit, operator

ROWS = [(1000, 0.005, 10), (1000, 0.1, 10), (1000, 0.5, 1), (2000, 0.01, 100), (2000, 0.01, 500)]
SCALE, ITERATIONS, ROUNDS, SEED = 100.0, 1000, 7, 2007


def numpy_evaluation(M, q, z, offsets):
    """f_YF and its gradient in F, by the textbook formulas."""
    F = M @ z + q
    c = max(0.0, z @ F)
    value, gradient = 0.5 * c * c, c * z
    for head, end in pairwise(offsets):
        x, y = F[head:end], z[head:end]
        v1, v2 = x @ x + y @ y, 2.0 * (x[0] * x[1:] + y[0] * y[1:])
        norm = np.linalg.norm(v2)
        lower, upper = math.sqrt(max(v1 - norm, 0.0)), math.sqrt(v1 + norm)
        u1 = 0.5 * (lower + upper)
        u2 = v2 / (2.0 * u1)
        phi = np.concatenate([[u1], u2]) - x - y
        value += 0.5 * (phi @ phi)
        if lower > 1e-7 * upper:
            h1 = (u1 * phi[0] - u2 @ phi[1:]) / (lower * upper)
            h2 = (phi[1:] - h1 * u2) / u1
            jordan = np.concatenate([[x[0] * h1 + x[1:] @ h2], x[0] * h2 + h1 * x[1:]])
            gradient[head:end] += jordan - phi
        else:
            gradient[head:end] += (x[0] / math.hypot(x[0], y[0]) - 1.0) * phi
    return value, gradient


def seconds(call: Callable[[], object], number: int) -> float:
    return timeit.timeit(call, number=number, timer=time.process_time) / number


def measure(n: int, density: float, count: int) -> tuple[float, float, float]:
    """Seconds for ours, the NumPy version and the product: the least of some interleaved rounds."""
    family = Generator.registry.get("symmetric-affine")
    rng = np.random.default_rng(SEED)
    problem = family(cones={"count": count, "total": n}, density=density).generate(rng).problem
    M, product = sparse.csr_array(explicit(problem.M)), operator(problem.M)
    z, out, offsets = rng.standard_normal(n), np.empty(n), problem.cone.offsets.tolist()

    value, gradient = numpy_evaluation(M, problem.q, z, offsets)
    expected = merit("yf").evaluate(problem.evaluate(z), z, problem.cone.sizes)
    np.testing.assert_allclose(np.r_[value, gradient], np.r_[expected[:2]], rtol=1e-6)

    rounds = []
    for _ in range(ROUNDS):
        result = solve(
            problem, "descent", 1e-4, stop="merit-and-gap", scale=SCALE, max_iterations=ITERATIONS
        )
        plain = seconds(lambda: numpy_evaluation(M, problem.q, z, offsets), 10)
        alone = seconds(lambda: product.apply(z, out), 500)
        rounds.append((result.cpu_time / result.nf, plain, alone))
    return tuple(np.min(rounds, axis=0))


def main() -> None:
    table = []
    with threadpool_limits(1):
        for n, density, count in ROWS:
            ours, plain, alone = measure(n, density, count)
            times = [1e6 * ours, 1e6 * plain, 1e6 * alone]
            table.append([n, f"{100 * density:g}%", count, *times, plain / ours, ours / alone])
    headers = ["n", "Density", "Cones", "Ours, µs", "NumPy loop, µs", "Product, µs"]
    headers += ["Loop / ours", "Ours / product"]
    print(tabulate(table, headers, "pipe", floatfmt=".1f", stralign="right"))


if __name__ == "__main__":
    main()
