"""What a step of the plug-in examples/semismooth.py costs beside one of the built-in `resna`.

Both solve a problem with a tridiagonal M to 1e-8, and the time is divided by the
Newton steps. The plug-in has only public names, and its step must cost at most twice as much.
"""

import runpy
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from soccp_cli import Problem, solve

import harness

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "semismooth.py"
SEED = 2007
MOST_RATIO = 2.0
CONES = {"one cone of size 30,000": [30_000], "30,000 cones of size 3": [3] * 30_000}
SKEWS = {"symmetric": 0.0, "not symmetric": 0.5}
CASES = {f"{a}, {b}": (CONES[a], SKEWS[b]) for a in CONES for b in SKEWS}


def measure(cones, skew):
    n = sum(cones)
    M = sparse.diags_array([-1.0 - skew, 2.5, -1.0 + skew], offsets=[-1, 0, 1], shape=(n, n))
    problem = Problem.affine(M, np.random.default_rng(SEED).standard_normal(n), cones)
    calls = {name: partial(solve, problem, name) for name in ("semismooth", "resna")}
    return harness.race(calls, budget=2.0).values()


def main():
    options, rows, failed = harness.parser(__doc__).parse_args(), [], []
    runpy.run_path(str(EXAMPLE))
    for name in harness.chosen(CASES, options):
        runs = measure(*CASES[name])
        steps = [run.answer.iterations for run in runs]
        plug_in, built_in = (run.seconds / run.answer.iterations for run in runs)
        times = map(harness.milliseconds, (plug_in, built_in))
        rows.append([name, *steps, *times, harness.figure(plug_in / built_in, 2)])
        if plug_in > MOST_RATIO * built_in or any(run.answer.status != "solved" for run in runs):
            failed.append(name)
    headers = [
        "Cones and M",
        "Steps: semismooth",
        "resna",
        "ms a step: semismooth",
        "resna",
        "Ratio",
    ]
    harness.publish("newton_step", harness.table(headers, rows), options)
    if failed:
        sys.exit(f"unsolved, or a ratio above {MOST_RATIO:g}: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
