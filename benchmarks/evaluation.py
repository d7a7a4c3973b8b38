"""The cost of one evaluation of `descent`, beside a plain NumPy version and the product alone.

Ours is the CPU time of a whole solve divided by its Nf, so it includes the set-up, the line search
and the stop test. At the scale 100 nearly every first trial is accepted, which is the worst case:
each evaluation then pays for a product and a gradient. The NumPy version does that same work with
a loop over the cones and SciPy's sparse product. "Product" is our quickest form of M·z.
"""

import math
from itertools import pairwise

import numpy as np
from scipy import sparse

from soccp_cli import Generator, merit, solve
from soccp_cli.linalg.operators import explicit, operator

import harness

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

    def descent():
        settings = {"stop": "merit-and-gap", "scale": SCALE, "max_iterations": ITERATIONS}
        return solve(problem, "descent", 1e-4, **settings).nf

    calls = {
        "ours": descent,
        "NumPy": lambda: len([numpy_evaluation(M, problem.q, z, offsets) for _ in range(10)]),
        "product": lambda: len([product.apply(z, out) for _ in range(500)]),
    }
    return tuple(seconds / times for seconds, times in harness.race(calls, ROUNDS).values())


def main() -> None:
    options, rows = harness.parser(__doc__).parse_args(), []
    named = {f"n = {n}, {100 * d:g}%, {m} cone{'s' * (m > 1)}": (n, d, m) for n, d, m in ROWS}
    for name in harness.chosen(named, options):
        ours, plain, alone = measure(*named[name])
        rows.append([name, 1e6 * ours, 1e6 * plain, 1e6 * alone, plain / ours, ours / alone])
    headers = ["Problem", "Ours, µs", "NumPy loop, µs", "Product, µs"]
    headers += ["Loop / ours", "Ours / product"]
    harness.publish("evaluation", harness.table(headers, rows), options)


if __name__ == "__main__":
    main()
