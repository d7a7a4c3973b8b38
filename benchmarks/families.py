"""One problem from each family of configs/bench.yaml, from the user's arrays to the answer.

We get M as a plain matrix, and our time includes making the `Problem`. Where M = NN' is known, a
peer may take N instead. It counts with its quickest form and back end. Only the peers that are
quickest on a family, or close to it, run without --all-peers.
"""

from pathlib import Path

import yaml

from soccp_cli import Generator, Problem
from soccp_cli.results.scalars import read_scalar

import contest
import harness
import two_rules
from two_rules import Contender

CONFIG = Path(__file__).resolve().parent.parent / "configs" / "bench.yaml"
# By a family's first word: each peer with its form and back end, and any tolerances of its own.
CONTENDERS = {
    "paper": [("SCS", "dual", "indirect")],
    "sparse": [("SCS", "dual", "indirect"), ("SCS", "primal", "indirect")],
    "skew": [("SCS", "primal", "indirect"), ("SCS", "primal", "auto")],
    "socp": [("SCS", "dual", "auto"), ("Clarabel", "dual")],
    "ill": [("SCS", "primal", "auto", ()), ("Clarabel", "primal")],
    "band": [("SCS", "primal", "qdldl", (1e-8, 1e-10))],
    "grid": [("SCS", "primal", "indirect", (1e-8, 1e-10))],
    "stiff": [("SCS", "primal", "qdldl", (1e-10,))],
    "contact": [("Clarabel", "primal")],
}
EVERY_WAY = [
    (peer, form, backend)
    for peer in ("SCS", "Clarabel", "QOCO", "ECOS")
    for form in ("primal", "dual")
    for backend in (("auto", "mkl", "qdldl", "indirect") if peer == "SCS" else ("auto",))
]


def families() -> dict[str, tuple[Generator, float]]:
    """Each family's generator and time limit."""
    config, found = yaml.safe_load(CONFIG.read_text(encoding="utf-8")), {}
    for case in config["cases"]:
        label, limit = case.pop("label"), case.pop("stop.time_limit", config["stop"]["time_limit"])
        case.pop("repeats", None)
        if "density" in case:
            case["density"] = read_scalar(case["density"], quoted=False)
        found[label] = (
            Generator.read(case if "generator" in case else config["problem"] | case),
            limit,
        )
    return found


def measure(generator: Generator, ways: list[tuple], limit: float) -> two_rules.Comparison:
    problem = factored = generator.generate_instance(generator.stream(2007, 0, 0)).problem
    if hasattr(generator, "draw"):
        factored = Problem.affine(*generator.draw(generator.stream(2007, 0, 0)), problem.cone.sizes)
    contenders = [
        Contender(peer, factored if form == "dual" else problem, form, *rest)
        for peer, form, *rest in ways
        if form == "primal" or peer == "ECOS" or factored is not problem or hasattr(problem, "A")
    ]
    return two_rules.compare(contest.maker(problem), contenders, limit, None)


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--all-peers", action="store_true", help="also run the hopeless ones")
    parser.add_argument("--verbose", action="store_true", help="print a line for each problem")
    options, known, results = parser.parse_args(), families(), {}
    for name in harness.chosen(known, options):
        generator, limit = known[name]
        ways = EVERY_WAY if options.all_peers else CONTENDERS[name.split()[0].rstrip(",")]
        results[name] = measure(generator, ways, limit)
        if options.verbose:
            two_rules.show(name, results[name])
    harness.publish("families", two_rules.lead_table(results, "Family"), options)


if __name__ == "__main__":
    main()
