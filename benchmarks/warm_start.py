"""What a warm start saves `auto`, after each entry of q changes by a random 1%."""

import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from soccp_cli import Generator, Problem, solve

ROUNDS, SEED = 5, 2007
PAPER = {"generator": "symmetric-affine", "factored": False, "density": 0.01}
FAMILIES = {
    "paper, n = 2000, 1%, 500 cones": PAPER | {"cones": {"count": 500, "total": 2000}},
    "skew 1": {"generator": "skew-affine", "cones": {"count": 100, "total": 1000}},
    "socp, 200 cones": {"generator": "dense-socp", "rows": 300, "cones": [3] * 200},
    "ill": {"generator": "ill-conditioned", "cones": [3] * 200},
    "band": {"generator": "band", "cones": {"count": 33333, "size": 3}},
    "stiff, n = 7500": {"generator": "grid", "side": 50, "load": "smooth"},
}


def changed(problem, rng):
    def nudge(v):
        return v * (1.0 + 0.01 * rng.standard_normal(v.size))

    if hasattr(problem, "A"):
        return Problem.socp(nudge(problem.c), problem.A, nudge(problem.b), problem.cone.sizes)
    return Problem.affine(problem.M, nudge(problem.q), problem.cone.sizes)


def work(result):
    return f"{result.status}, {result.nf}, {result.counts['factorisations']}"


def main():
    rows = []
    for name, options in FAMILIES.items():
        rng = np.random.default_rng(SEED)
        problem = Generator.read(options).generate_instance(rng).problem
        earlier, nearby = solve(problem), changed(problem, rng)
        cold, warm = (
            min((solve(nearby, x0=x0) for _ in range(ROUNDS)), key=lambda result: result.cpu_time)
            for x0 in (None, earlier)
        )
        rows.append([name, work(cold), work(warm), warm.cpu_time / cold.cpu_time])
    headers = ["Family", "Cold: status, products, factorisations", "Warm", "Warm / cold time"]
    print(tabulate(rows, headers, tablefmt="github", floatfmt=".2f"))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
