"""A small control problem, solved again for each new state, beside Clarabel and QOCO.

A point mass has bounds on its speed and a cone on its thrust. Each solver is set up once, and then
gets each new right-hand side through its own update call. A time is the mean of update and solve
over a whole loop. Each of our answers is checked afterwards by the stop rule on a fresh `Problem`.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from soccp_cli import Problem, Result, Solver, prepare, solve
from soccp_cli.methods.peers import clarabel, qoco
from soccp_cli.methods.peers.forms import formulate

import harness

STAGES, STEPS = (10, 20, 30), 200
AGREEMENT = 1e-6  # of the objectives, relative


def control(stages: int, steps: int) -> tuple[dict[str, Any], list[np.ndarray]]:
    """The arguments of `Problem.conic`, and the b of each step."""
    eye, kron, I = sparse.eye_array, sparse.kron, sparse.eye_array(3)
    drift = sparse.block_array([[I, 0.1 * I], [None, I]])
    push = sparse.vstack([0.005 * I, 0.1 * I])
    speed = kron(eye(stages), eye(3, 6, k=3))
    A = sparse.block_array(
        [
            [eye(6 * stages) - kron(eye(stages, k=-1), drift), -kron(eye(stages), push)],
            [speed, None],
            [-speed, None],
            [None, -kron(eye(stages), eye(4, 3, k=-1))],
        ],
        format="csc",
    )
    A.eliminate_zeros()
    b = np.r_[np.zeros(6 * stages), np.full(6 * stages, 4.0), np.tile([8.0, 0, 0, 0], stages)]
    weights = np.r_[np.tile([10.0, 10, 10, 1, 1, 1], stages), np.full(3 * stages, 0.1)]
    program = {"c": np.zeros(9 * stages), "A": A, "b": b, "P": sparse.diags_array(weights).tocsc()}
    program |= {"zero": 6 * stages, "nonneg": 6 * stages, "soc": [4] * stages}
    states = (
        [5 * np.cos(k / 9), 5 * np.sin(k / 7), 3, 2 * np.sin(k / 5), -1, 0] for k in range(steps)
    )
    return program, [np.r_[drift @ state, b[6:]] for state in states]


def steppers(program: dict[str, Any]) -> dict[str, Callable[[np.ndarray], Any]]:
    """For each solver, a function from a new b to the answer."""
    problem, zero = Problem.conic(**program), program["zero"]
    form = formulate(problem, "primal", quadratic=True).conic.ordered()[0]
    ours, module = prepare(problem), Solver.read("clarabel").load()
    settings = module.DefaultSettings()
    settings.verbose, settings.max_threads, settings.presolve_enable = False, 1, False
    by_clarabel = module.DefaultSolver(*clarabel.arguments(form), settings)
    by_qoco = Solver.read("qoco").load().QOCO()
    by_qoco.setup(*qoco.arguments(form), verbose=0)

    def our_step(b):
        ours.update(b=b)
        return ours.solve()

    def clarabel_step(b):
        by_clarabel.update(b=b)
        return by_clarabel.solve().obj_val

    def qoco_step(b):
        by_qoco.update_vector_data(b=b[:zero])
        return by_qoco.solve().obj

    return {"soccp": our_step, "Clarabel": clarabel_step, "QOCO": qoco_step}


def passes(program: dict[str, Any], b: np.ndarray, result: Result) -> bool:
    again = solve(Problem.conic(**program | {"b": b}), x0=result, max_iterations=0)
    return result.status == again.status == "solved"


def measure(stages: int, steps: int) -> tuple[list[Any], bool]:
    """A row of the table, and whether all of our answers are right."""
    program, sides = control(stages, steps)
    loops = {
        name: lambda step=step: list(map(step, sides)) for name, step in steppers(program).items()
    }
    timed = harness.race(loops, budget=1.0)
    ours, results = timed["soccp"]
    right = sum(
        passes(program, b, result) and abs(result.objective - value) <= AGREEMENT * (1 + abs(value))
        for b, result, value in zip(sides, results, timed["Clarabel"].answer, strict=True)
    )
    factorisations = np.mean([result.counts.get("factorisations", 0) for result in results])
    row = [stages, 9 * stages, f"{right} of {steps}", f"{factorisations:.1f}"]
    row += [1e6 * run.seconds / steps for run in timed.values()]
    row += [harness.figure(timed[peer].seconds / ours, 2) for peer in ("Clarabel", "QOCO")]
    return row, right == steps


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--steps", type=int, default=STEPS, help="the length of the loop")
    options = parser.parse_args()
    chosen = harness.chosen(map(str, STAGES), options)
    rows, right = zip(*(measure(int(stages), options.steps) for stages in chosen), strict=True)
    headers = ["Stages", "Variables", "Right", "Factorisations", "soccp, µs", "Clarabel, µs"]
    headers += ["QOCO, µs", "Clarabel / ours", "QOCO / ours"]
    harness.publish("control", harness.table(headers, rows, left=0), options)
    if not all(right):
        sys.exit("some answers fail the stop rule, or differ from Clarabel's objective")


if __name__ == "__main__":
    main()
