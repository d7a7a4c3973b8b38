import pytest

from soccp_cli.base.errors import InputError
from soccp_cli.driver.result import Status
from soccp_cli.reports.numbers import write_number
from soccp_cli.reports.tables.build import build_tables
from soccp_cli.reports.tables.default import tables_of

PAPER = {"p.csv": "cones,solver,nf,time\n1,descent,50,175.9\n2,descent,400,1.25\n1,other,7,7\n"}


@pytest.fixture
def table(store):
    def build(runs, beside=False, keys=(), missing=0, papers=None, **layout):
        layout |= {"title": "T", "published": list(papers or ())}
        stored = store(runs, keys, missing, papers, tables=[layout])
        return build_tables(stored, stored.tables[0], beside)[0]

    return build


def body(grid):
    return [[str(cell) for cell in row] for row in grid.folded().rows]


def timed(solver, *times):
    """A run per problem. A negative time is that of a run that met its limit."""
    return [
        {"problem": i, "solver": solver, "cpu_time": abs(t)}
        | ({"status": "time_limit", "residual": 0.1 / abs(t)} if t < 0 else {})
        for i, t in enumerate(times, 1)
    ]


def test_columns_are_grouped_by_their_keys_in_the_order_of_the_plan(table):
    runs = [{"density": d, "scale": w, "nf": w + 1} for d in (0.1, 0.005) for w in (10, 1)]
    rows, columns = {"key": "density", "format": "%"}, {"key": "scale", "label": "w"}
    grid = table(runs, keys=["density", "scale"], rows=rows, columns=columns)
    names = ["Density", "w = 10: Nf", "w = 10: Time", "w = 1: Nf", "w = 1: Time"]
    assert [column.name for column in grid.columns] == names
    assert body(grid) == [["10%", "11", "1.00", "2", "1.00"], ["0.5%", "11", "1.00", "2", "1.00"]]


def test_the_first_key_of_the_rows_varies_slowest(table):
    runs = [{"n": n, "start": start} for n in (100, 200) for start in (1, 0.5)]
    rows = [{"key": "start", "names": {1: "e"}}, "n"]
    grid = table(runs, keys=["start"], rows=rows, values="nf")
    assert [row[:2] for row in body(grid)] == [
        ["e", "100"], ["e", "200"], ["0.5", "100"], ["0.5", "200"],
    ]  # fmt: skip


def test_halves_have_odd_rows_on_the_left_and_even_rows_on_the_right(table):
    grid = table(timed("a", 1, 2, 3), rows="problem", values="cpu_time", halves=True)
    assert body(grid) == [["1", "1.00", "2", "2.00"], ["3", "3.00", "", ""]]


def test_every_status_has_a_mark_of_its_own_and_a_footnote(table):
    failures = [status.value for status in Status if status != "solved"] + ["not_applicable"]
    runs = [{"problem": i, "status": status} for i, status in enumerate(failures)]
    grid = table(runs, rows="problem")
    marks = {status: row[1] for status, row in zip(failures, body(grid), strict=True)}
    assert (marks["step_too_small"], marks["iteration_limit"]) == ("–", "*")
    assert len(set(marks.values())) == len(failures) == len(grid.notes)
    assert all(any(mark in note[:4] for note in grid.notes) for mark in marks.values())


@pytest.mark.parametrize(
    ("failures", "shown", "note"),
    [("omit", "2.00 (2/3)", "leaves out"), ("keep", "4.00 (†)", "as they ended"),
     (26, "10.0 (†)", "charged 26")],
)  # fmt: skip
def test_a_mean_says_what_it_does_with_failed_runs(table, failures, shown, note):
    grid = table(timed("a", 1, 3, -8), values={"failures": failures})
    assert body(grid) == [[shown]]
    assert note in " ".join(grid.notes)


def test_a_solver_that_does_not_apply_has_not_failed(table):
    runs = [*timed("a", 1), {"problem": 2, "status": "not_applicable"}]
    assert body(table(runs, values=[{"statistic": "solved"}, "cpu_time"])) == [["1/1", "1.00"]]


def test_best_credits_the_quickest_solved_run_or_else_the_least_residual(table):
    runs = timed("a", 5, -1) + timed("a", -1, -4) + timed("a", 3, -2)
    values = [{"best": True}, {"of": "residual", "best": True, "failures": "keep"}]
    grid = table(runs, rows="problem", values=values)
    assert body(grid) == [["1", "3.00", "1.00e-9"], ["2", "†", "2.50e-2 (†)"]]


def test_a_ratio_compares_the_problems_that_both_sides_solved(table):
    runs = timed("ours", 1, 2, 100) + timed("p", 4, 50, -1) + timed("q", 9, 32, -1)
    ratio = {"statistic": "geomean", "best": True, "where": {"solver": ["p", "q"]}}
    grid = table(runs, values=ratio | {"over": {"where": {"solver": "ours"}}})
    assert body(grid) == [["8.00 (2/3)"]]  # √(4/1 · 32/2)


def test_two_columns_of_the_same_runs_have_a_ratio(table):
    runs = [{"cpu_time": 3.0, "floor_time": 2.0}]
    assert body(table(runs, values={"over": "floor_time"})) == [["1.50"]]


def test_summary_rows_count_the_solved_and_charge_the_failed(table):
    summary = [
        {"statistic": "solved", "of": "cpu_time"},
        {"statistic": "shifted-geomean", "of": "cpu_time", "shift": 10, "failures": 70},
    ]
    values = ["cpu_time", "nf"]
    grid = table(timed("a", 10, 10, 30, 30, -5, -5), rows="problem", values=values, summary=summary)
    # The shifted times are 20, 20, 40, 40, 80 and 80, whose geometric mean is 40.
    assert body(grid)[-2:] == [["Solved", "4/6", ""], ["Shifted geometric mean", "30.0 (†)", ""]]
    assert "charged 70" in " ".join(grid.notes)
    assert "shift is 10" in " ".join(grid.notes)


def test_the_interval_of_a_ratio_resamples_pairs(table):
    runs = timed("a", 2, 20, 200, 2000) + timed("b", 1, 10, 100, 1000)
    value = {"where": {"solver": "a"}, "over": {"where": {"solver": "b"}}, "interval": 0.95}
    assert body(table(runs, values=value)) == [["2.00 [2.00, 2.00]"]]


@pytest.mark.parametrize(
    "wanted", [0.07, "7%", "7e-2", [0.07, 3], {"above": "1%", "at_most": 0.07}], ids=str
)
def test_a_condition_finds_a_number_however_it_is_written(table, wanted):
    runs = [{"density": d, "nf": nf} for d, nf in ((0.01, 1), (0.07, 2), (0.5, 3))]
    assert body(table(runs, keys=["density"], where={"density": wanted}, values="nf")) == [["2"]]


def test_the_paper_is_matched_by_method_and_by_part_of_a_key_and_times_get_no_ratio(table):
    runs = [{"cones.count": m, "solver": "mine", "method": "descent", "nf": 100} for m in (1, 2, 3)]
    layout = {"keys": ["cones.count"], "papers": PAPER, "rows": "cones.count"}
    assert body(table(runs, beside=True, **layout)) == [
        ["1", "100", "50", "2.00", "1.00", "175.9"],
        ["2", "100", "400", "0.250", "1.00", "1.25"],
        ["3", "100", "", "", "1.00", ""],
    ]
    assert body(table(runs, **layout))[0] == ["1", "100", "1.00"]


def test_published_files_may_have_different_keys(table):
    papers = {"p.csv": "problem,scale,nf\n1,1,7\n", "q.csv": "Scale,Nf\n10,9\n"}
    runs, value = [{"scale": 1}, {"scale": 10}], {"of": "nf", "paper": True}
    grid = table(runs, keys=["scale"], papers=papers, rows="scale", values=value)
    assert body(grid) == [["1", "7"], ["10", "9"]]


def test_a_published_file_with_headings_above_its_header_is_refused(table):
    papers = {"p.csv": "Setting,Figures\nproblem,nf\n1,7\n"}
    with pytest.raises(InputError, match=r"p\.csv has no column of runs\.csv, only Setting"):
        table(timed("a", 1), beside=True, papers=papers, rows="problem")


def test_a_failure_in_the_paper_is_marked_like_ours(table):
    papers = {"p.csv": "no,status,nf\n1,step_too_small,\n2,solved,4\n"}
    layout = {"rows": "problem", "values": "nf", "rename": {"no": "problem"}}
    grid = table(timed("a", 1, -1), beside=True, papers=papers, **layout)
    assert body(grid) == [["1", "1", "–"], ["2", "†", "4"]]


def test_two_unrelated_draws_get_no_ratio_and_their_means_do(store):
    runs = [{"problem": problem, "nf": nf} for problem, nf in ((1, 2), (2, 8), (7, 4))]
    layout = {"title": "T", "rows": "problem", "values": {"of": "nf", "statistic": "geomean"}}
    papers = {"p.csv": "problem,nf\n1,1\n2,8\n3,64\n"}
    stored = store(runs, papers=papers, tables=layout | {"published": "p.csv"})
    draws, means = build_tables(stored, stored.tables[0], published=True)
    assert body(draws) == [["1", "2", "1"], ["2", "8", "8"], ["7", "4", ""]]
    assert body(means) == [["4.0", "8.0", "0.500"]]


def test_runs_on_the_same_file_do_get_a_ratio(table):
    runs, papers = [{"problem": "a.cbf", "nf": 2}], {"p.csv": "problem,nf\na.cbf,8\nb.cbf,1\n"}
    grid = table(runs, beside=True, papers=papers, rows="problem", values="nf")
    assert body(grid) == [["a.cbf", "2", "8", "0.250"]]


def test_the_sentence_on_agreement_counts_the_rows_that_are_close_and_mostly_solved(table):
    runs = [{"scale": w, "nf": nf} for w, nf in ((1, 29), (2, 31), (3, 10), (4, 10))]
    runs += [{"scale": 3, "problem": problem, "status": "stalled"} for problem in (2, 3)]
    values = [{"of": "nf", "paper": True, "group": "G"}, {"of": "nf", "label": "Us", "group": "G"}]
    papers = {"p.csv": "scale,nf\n1,10\n2,10\n3,10\n"}
    grid = table(runs, keys=["scale"], papers=papers, rows="scale", values=values, agreement=3)
    assert "G is within a factor 3 of the paper in 1 of 3 rows for “Us”." in grid.notes


def test_an_unknown_column_is_named_with_its_table(table):
    with pytest.raises(InputError, match=r"table 'T': .* 'residul'; did you mean residual"):
        table(timed("a", 1), values="residul")


def test_an_unfinished_run_says_so_and_may_lack_a_column(table):
    grid = table(timed("a", 1), missing=3, values=["cpu_time", "floor_time"])
    assert body(grid) == [["1.00", ""]]
    assert "1 of 4 runs" in grid.notes[-1]


def test_a_config_without_tables_gets_a_row_for_each_setting_and_solver(store):
    runs = [run | {"scale": w} for w in (1, 10) for run in timed("a", 1, 3) + timed("b", 2, -1)]
    stored = store(runs, keys=["scale"])
    rows = body(build_tables(stored, tables_of(stored)[0])[0])
    assert [row[:3] for row in rows] == [
        ["1", "a", "2/2"], ["1", "b", "1/2"], ["10", "a", "2/2"], ["10", "b", "1/2"],
    ]  # fmt: skip
    assert rows[1][-2:] == ["2.00", "1.00e-1 (†)"]


@pytest.mark.parametrize(
    ("number", "spec", "text"),
    [(9.16e-5, ".2e", "9.16e-5"), (0.9996, None, "1.00"), (12345.6, None, "12346"),
     (0.001234, None, "0.00123"), (3e-9, None, "3.00e-9"), (0.005, "%", "0.5%"),
     (-0.01, ".1f", "0.0")],
)  # fmt: skip
def test_numbers_are_written_as_in_a_paper(number, spec, text):
    assert write_number(number, spec) == text


def test_conditions_names_and_a_papers_solvers_ignore_letter_case_and_dashes(store):
    rows = [{"solver": "my-way", "nf": 4}, {"solver": "other"}]
    table = {
        "title": "T",
        "where": {"solver": "My_Way", "status": "Solved", "nf": {"At-Least": 2}},
        "rows": {"key": "solver", "names": {"MY-WAY": "Mine"}},
        "values": {"of": "nf", "failures": "Keep"},
        "published": "paper.csv",
    }
    stored = store(rows, tables=table, papers={"paper.csv": "solver,nf\nMY_WAY,8\n"})
    assert body(build_tables(stored, stored.tables[0], True)[0]) == [["Mine", "4", "8", "0.500"]]


def test_a_fact_that_differs_from_one_of_our_columns_only_in_case_is_its_own_column(store):
    table = {"title": "T", "values": ["n", "N", "Gap"]}
    stored = store([{"n": 6, "N": 2, "gap": 0.5, "Gap": 3}], tables=table)
    assert body(build_tables(stored, stored.tables[0])[0]) == [["6", "2", "3"]]


def test_a_bare_number_that_two_labels_spell_is_refused(table):
    runs = [{"version": "1.1"}, {"version": "1.10"}]
    assert body(table(runs[1:], keys=["version"], where={"version": 1.1}, values="nf")) == [["1"]]
    with pytest.raises(InputError, match=r"could mean 1\.1 or 1\.10; put it in quotes"):
        table(runs, keys=["version"], where={"version": 1.1})
