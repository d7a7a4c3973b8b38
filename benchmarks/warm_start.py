"""What `prepare` and a warm start save, after each entry of q changes by a random 1%.

A cold solve includes making the `Problem`, and a warm one includes `update`.
"""

import itertools

import numpy as np

from soccp_cli import Generator, prepare, solve

import contest
import harness

SEED = 2007
PAPER = {"generator": "symmetric-affine", "factored": False, "density": 0.01}
FAMILIES = {
    "paper, n = 2000, 1%, 500 cones": PAPER | {"cones": {"count": 500, "total": 2000}},
    "skew 1": {"generator": "skew-affine", "cones": {"count": 100, "total": 1000}},
    "socp, 200 cones": {"generator": "dense-socp", "rows": 300, "cones": [3] * 200},
    "ill": {"generator": "ill-conditioned", "cones": [3] * 200},
    "band": {"generator": "band", "cones": {"count": 33333, "size": 3}},
    "stiff, n = 7500": {"generator": "grid", "side": 50, "load": "smooth"},
}


def measure(family):
    rng = np.random.default_rng(SEED)
    problem = Generator.read(family).generate_instance(rng).problem
    given = {name: getattr(problem, name) for name in ("cb" if hasattr(problem, "A") else "q")}
    nudged = {name: v * (1.0 + 0.01 * rng.standard_normal(v.size)) for name, v in given.items()}
    make, prepared = contest.maker(problem.updated(nudged)), prepare(problem)
    prepared.solve()
    to_and_fro = itertools.cycle([nudged, given])

    def warm():
        prepared.update(**next(to_and_fro))
        return prepared.solve()

    return harness.race({"cold": lambda: solve(make()), "warm": warm}).values()


def work(result):
    return f"{result.status}, {result.nf}, {result.counts.get('factorisations', 0)}"


def main():
    options, rows = harness.parser(__doc__).parse_args(), []
    for name in harness.chosen(FAMILIES, options):
        cold, warm = measure(FAMILIES[name])
        ratio = harness.figure(warm.seconds / cold.seconds, 2)
        rows.append([name, work(cold.answer), work(warm.answer), ratio])
    headers = ["Family", "Cold: status, products, factorisations", "Warm", "Warm / cold time"]
    harness.publish("warm_start", harness.table(headers, rows), options)


if __name__ == "__main__":
    main()
