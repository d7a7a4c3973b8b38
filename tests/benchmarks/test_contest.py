"""The benchmarks judge rightly, and still run."""

import importlib
from functools import partial

import numpy as np
import pytest

from soccp_cli import Problem
from tests import oracle

for package in ("clarabel", "cvxpy", "ecos", "piqp", "qdldl", "qoco", "scs"):
    pytest.importorskip(package)

import contest  # noqa: E402
import two_rules  # noqa: E402


def verdicts(problem, error, peers, form="primal"):
    entries = [contest.ours(contest.maker(problem), 5.0)] if form == "primal" else []
    entries += [entry for peer in peers for entry in contest.direct(peer, problem, form, 5.0)]
    found = contest.best(contest.race(entries, 1e-9), partial(contest.judged, error=error))
    return {solver: outcome.verdict for solver, outcome in found.items()}


@pytest.mark.parametrize(
    ("value", "verdict"), [(-3.0, "right"), (-3.001, "wrong"), (None, "wrong")]
)
def test_an_answer_is_right_only_at_the_reference_value(value, verdict):
    A = [[1, 1], [-1, -1], [1, 0], [0, 2]]
    problem = Problem.conic([-2, -1], A, [2, 0, 1, 8], nonneg=4)
    error = value and (lambda z: abs(problem.objectives(z)[0] - value))
    peers = ["Clarabel", "PIQP", "ECOS", "QOCO"]
    assert verdicts(problem, error, peers) == dict.fromkeys(["soccp", *peers], verdict)


@pytest.mark.parametrize("form", ["primal", "dual"])
def test_only_infeasibility_is_right_where_no_point_is_feasible(form):
    peers = ["Clarabel", "SCS", "ECOS"]
    infeasible = Problem.socp([1, 0, 0], [[1, 0, 0]], [-1], [3])
    unbounded = Problem.socp([-1, 0, 0], [[0, 1, 0]], [1], [3])
    assert set(verdicts(infeasible, None, peers, form).values()) == {"right"}
    assert set(verdicts(unbounded, None, peers, form).values()) == {"failed"}


def test_a_ratio_counts_only_the_problems_that_both_get_right():
    def outcomes(ours, theirs, verdict="right"):
        made = contest.Outcome("right", ours, 0.0, ""), contest.Outcome(verdict, theirs, 0.0, "")
        return dict(zip(["soccp", "SCS"], made, strict=True))

    results = {"a": outcomes(1.0, 8.0), "b": outcomes(2.0, 1.0), "c": outcomes(1.0, 1e3, "wrong")}
    assert contest.summary(results)[1] == ["SCS", 2, 1, 0, "2.0", "1 of 2", "0.50 (b)"]


def test_the_stop_rule_asks_more_than_the_objective():
    case = oracle.planted(0, [], 4)
    problem = Problem.affine(*case.data)
    error = two_rules.objective_error(problem, case.z, None)
    exact, near = (contest.Answer("SCS", 1.0, "solved", [case.z + d], "") for d in (0.0, 1e-5))
    assert contest.judged(near, error).verdict == "right"
    assert error(np.zeros(4)) == pytest.approx(1.0)
    assert [two_rules.by_stop_rule(problem, a).verdict for a in (exact, near)] == [
        "right",
        "failed",
    ]


@pytest.mark.parametrize(
    ("script", "arguments", "shown"),
    [
        ("control", ["10", "--steps", "3"], "3 of 3"),
        ("factorisation", ["sc205"], "sc205"),
        ("families", ["1%, 1 cone"], "SCS"),
        ("files", ["example4", "lcp_mmc"], "PIQP"),
        ("models", ["small"], "small portfolio"),
        ("programs", ["HS118", "galenet"], "Netlib, infeasible (1)"),
        ("warm_start", ["skew"], "solved"),
    ],
)
def test_a_script_runs_on_its_smallest_problem(
    script, arguments, shown, request, monkeypatch, capsys
):
    if script in ("factorisation", "files", "programs"):
        request.getfixturevalue("shared")
    monkeypatch.setattr("sys.argv", [script, *arguments])
    importlib.import_module(script).main()
    printed = capsys.readouterr().out
    assert shown in printed
    assert "misses" not in printed
