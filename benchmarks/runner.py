"""What `soccp run` adds to the time of tiny tasks, and how long it takes to resume.

The overhead is the elapsed time of the whole command, less that of the same tasks in a plain loop.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from soccp_cli import Generator, Solver
from soccp_cli.driver.solve import drive
from soccp_cli.driver.stop import Stop

import harness

# Every task has its own instance, which is the most expensive case, and ends at its start.
PROBLEM = {"generator": "known-solution", "cones": [2]}
CONFIG = f"problem: {PROBLEM}\nsolvers: lbfgs\nstop: {{max_iterations: 0}}\n"


def plain_loop(tasks):
    generator, solver = Generator.read(PROBLEM), Solver.read("lbfgs")
    stop = Stop(max_iterations=0)
    began = time.perf_counter()
    for repeat in range(tasks):
        drive(generator.generate(generator.stream(0, 0, repeat)).problem, solver, stop)
    return time.perf_counter() - began


def command(folder, tasks):
    arguments = ["run", "tiny.yaml", "--set", f"repeats={tasks}", "--out", str(tasks)]
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "soccp_cli", *arguments], cwd=folder, check=True, capture_output=True
    )
    return time.perf_counter() - began


def main():
    parser = harness.parser(__doc__)
    parser.add_argument("--tasks", type=int, nargs="+", default=[10_000], metavar="N")
    options, rows = parser.parse_args(), []
    plain_loop(1)  # compiles the kernels
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tiny.yaml").write_text(CONFIG)
        for tasks in map(int, harness.chosen(map(str, options.tasks), options)):
            loop, first, again = plain_loop(tasks), command(folder, tasks), command(folder, tasks)
            rows.append([f"{tasks:,}", loop, first, 1000 * (first - loop) / tasks, again])
    headers = ["Tasks", "Plain loop, s", "soccp run, s", "Overhead a task, ms", "Resume, s"]
    harness.publish("runner", harness.table(headers, rows, left=0), options)


if __name__ == "__main__":
    main()
