import itertools
import math
import runpy

import pytest

import harness


def test_calls_take_turns_until_their_budget_is_spent(monkeypatch):
    now, order = [0.0], []
    monkeypatch.setattr(harness, "cpu_clock", lambda: now[0])

    def lasting(name, durations):
        def call():
            now[0] += next(durations)
            order.append(name)
            return len(order)

        return call

    calls = {"a": lasting("a", iter([0.5, 0.125, 0.25])), "b": lasting("b", itertools.repeat(2.0))}
    assert harness.race(calls, rounds=3, budget=1.0) == {"a": (0.125, 4), "b": (2.0, 2)}
    assert order == ["a", "b", "a", "a"]


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.012345, "0.0123"), (9.996, "10.0"), (12345.0, "12,300"), (0.0, "0"), (math.nan, "")],
)
def test_a_figure_has_three_digits(value, shown):
    assert harness.figure(value) == shown


def test_only_a_whole_run_is_stored():
    parser = harness.parser("")
    assert harness.chosen(["maros/YAO", "netlib/tuff"], parser.parse_args(["yao"])) == ["maros/YAO"]
    with pytest.raises(SystemExit, match="matches absent"):
        harness.chosen(["maros/YAO"], parser.parse_args(["absent"]))
    with pytest.raises(SystemExit):
        parser.parse_args(["yao", "--store"])


def test_a_stored_table_reaches_the_manual(root, tmp_path, monkeypatch):
    (tmp_path / "benchmarks").mkdir()
    monkeypatch.setattr(harness, "RESULTS", tmp_path / "benchmarks" / "results")
    refreshed = runpy.run_path(root / "docs" / "refresh.py")["refreshed"]
    page = "<!-- output: cat benchmarks/results/mine.md -->\nold\n<!-- end -->"
    text = harness.table(["Problem", "ms"], [["first", 1.2345]])
    harness.publish("mine", text, harness.parser("").parse_args([]))
    assert refreshed(page, tmp_path) == page
    harness.publish("mine", text, harness.parser("").parse_args(["--store"]))
    assert refreshed(page, tmp_path) == page.replace("old", f"\n{text}\n")


def test_the_summary_finds_each_figure_and_is_the_stored_one(monkeypatch, capsys):
    import summary

    assert all(summary.cell(*place) for _, _, *place in summary.FIGURES)
    monkeypatch.setattr("sys.argv", ["summary"])
    summary.main()
    assert capsys.readouterr().out.strip() == (harness.RESULTS / "summary.md").read_text().strip()
