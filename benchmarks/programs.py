"""The public collections of programs in ../shared, beside the peers at their defaults.

    python benchmarks/programs.py netlib/sc maros/HS --solvers soccp,clarabel --verbose

An answer is right if its objective is within 1e-6·(1 + |value|) of the manifest's value, or if it
says rightly that no point is feasible. It is wrong if it is called solved or infeasible and is not
right. A ratio is the geometric mean over the problems on which both solvers are right. On the cone
programs a peer counts with the quicker of the program and its dual.
"""

import csv
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

from soccp_cli import read_problem

import contest
import harness

COLLECTIONS = {
    "maros": "Maros-Mészáros",
    "netlib": "Netlib",
    "netlib-infeasible": "Netlib, infeasible",
    "sedumi": "DIMACS and CBLIB",
    "cbf": "DIMACS and CBLIB",
}
BOTH = "Both feasible sets"
LEAST_VARIABLES = 1000  # of a cone program
TIME_LIMIT, TIME_LIMIT_OF_SCS = 5.0, 0.25


class Case(NamedTuple):
    """`reference` is the optimal value, or None if no point is feasible."""

    path: Path
    reference: float | None


def cases(shared: Path) -> dict[str, Case]:
    found = {}
    for folder in (shared / "programs", shared / "data"):
        with (folder / "manifest.csv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                is_large = row.get("expect") == "solve" and int(row["n"]) > LEAST_VARIABLES
                if "reference" in row or (is_large and row["format"] in COLLECTIONS):
                    value = row.get("reference") or row["reference_value"]
                    reference = None if value == "infeasible" else float(value)
                    found[row["file"].partition(".")[0]] = Case(folder / row["file"], reference)
    return found


def measure(case: Case, solvers: list[str]) -> dict[str, contest.Outcome]:
    make = contest.maker(read_problem(case.path))
    problem, entries = make(), []
    has_cones = (problem.cone.sizes > 1).any()
    for solver in solvers:
        if solver == contest.US:
            entries.append(contest.ours(make, TIME_LIMIT))
        elif solver != "ECOS" or problem.P is None:  # it has no quadratic cost
            limit = TIME_LIMIT_OF_SCS if solver == "SCS" else TIME_LIMIT
            for form in ("primal", "dual") if has_cones else ("primal",):
                entries += contest.direct(solver, problem, form, limit)

    def error(z):
        value = problem.objectives(z)[0]
        return abs(value - case.reference) / (1.0 + abs(case.reference))

    judge = partial(contest.judged, error=None if case.reference is None else error)
    return contest.best(contest.race(entries), judge)


def report(results: dict[str, dict[str, contest.Outcome]]) -> str:
    groups = {}
    for name, outcomes in results.items():
        folder, _, short = name.partition("/")
        label = f"{short}.cbf" if folder == "cbf" else short
        groups.setdefault(COLLECTIONS[folder], {})[label] = outcomes
    if {"Maros-Mészáros", "Netlib"} <= groups.keys():
        groups[BOTH] = groups["Maros-Mészáros"] | groups["Netlib"]
    rows = [
        [f"{title} ({len(group)})" if number == 0 else "", *row]
        for title, group in groups.items()
        for number, row in enumerate(contest.summary(group))
    ]
    text = harness.table(["Collection", *contest.SUMMARY], rows, left=2)
    ours = {name: outcomes.get(contest.US) for name, outcomes in results.items()}
    missed = [f"{name} ({o.verdict})" for name, o in ours.items() if o and o.verdict != "right"]
    return text + f"\n\nsoccp misses {', '.join(missed)}." * bool(missed)


def main() -> None:
    parser = harness.parser(__doc__)
    contest.add_options(parser)
    options = parser.parse_args()
    if not (harness.SHARED / "programs").is_dir():
        sys.exit(f"the collections are not in {harness.SHARED}")
    known, results = cases(harness.SHARED), {}
    for name in harness.chosen(known, options):
        results[name] = measure(known[name], options.solvers)
        if options.verbose:
            contest.show(name, results[name])
    harness.publish("programs", report(results), options)


if __name__ == "__main__":
    main()
