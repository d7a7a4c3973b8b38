"""The headline figures, gathered from the tables that the other scripts have stored."""

import harness

# The problems and the peer; then the stored table, the words that start its row, and its column.
FIGURES = [
    ("Maros-Mészáros and Netlib programs", "Clarabel", "programs", ("Both", "Clarabel"), 5),
    ("the same", "PIQP", "programs", ("Both", "PIQP"), 5),
    ("Netlib's infeasible programs", "Clarabel", "programs", ("Netlib, inf", "Clarabel"), 5),
    ("DIMACS and CBLIB cone programs", "Clarabel", "programs", ("DIMACS", "Clarabel"), 5),
    ("the same", "QOCO", "programs", ("DIMACS", "QOCO"), 5),
    ("eight CVXPY models", "the fastest peer on each", "models", ("Geometric",), -1),
    ("a control loop of 20 stages", "Clarabel, with its update", "control", ("20",), -2),
    ("Coulomb friction files", "Siconos's quickest on each", "friction", ("Geometric",), -1),
    ("generated families", "the fastest peer on each", "families", ("Geometric",), 3),
]


def cell(name: str, starts: tuple[str, ...], column: int) -> str:
    """A blank first cell repeats the one above it. An absent table or row gives a blank."""
    path, heading = harness.RESULTS / f"{name}.md", ""
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        cells = [text.strip() for text in line.strip("|").split("|")]
        heading = cells[0] = cells[0] or heading
        if len(cells) > len(starts) and all(map(str.startswith, cells, starts)):
            return cells[column]
    return ""


def main() -> None:
    options = harness.parser(__doc__).parse_args()
    found = [(problems, peer, cell(*place)) for problems, peer, *place in FIGURES]
    rows = [[*names, harness.figure(float(ratio), 2)] for *names, ratio in found if ratio]
    text = harness.table(["Problems", "Peer", "Its time / ours"], rows, left=2)
    harness.publish("summary", text, options)


if __name__ == "__main__":
    main()
