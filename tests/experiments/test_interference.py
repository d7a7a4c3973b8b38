"""Other programs that change a run's files while it runs, and files with odd names."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from soccp_cli.results.stored import find_results

PROBLEM = '{{"M": [[2]], "q": [{}], "cones": [1]}}'


@contextmanager
def meanwhile(lab, rows, code=0):
    """The block runs while a solver waits, with so many rows stored. Gives the run's future."""
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(lab.run, code=code)
        try:
            lab.until(lambda: run.done() or (lab.pids("waiting") and lab.count() == rows))
            yield run
        finally:
            (lab.folder / "go").touch()
        run.result()


def save_again(path, content):
    path.with_suffix(".new").write_text(content)
    path.with_suffix(".new").replace(path)


@pytest.mark.parametrize("harm", ["edit", "cut in place", "delete"])
def test_results_that_another_program_replaces_lose_no_row(lab, harm):
    lab.faulty("""
        trace: true
        solvers: {one: faulty, waits: {name: faulty, fault: wait, folder: .}, three: faulty}
        """)
    runs = lab.results / "runs.csv"
    with meanwhile(lab, 1) as run:
        edited = runs.read_text().replace("one", "my note")
        if harm == "edit":
            save_again(runs, edited)
        elif harm == "cut in place":
            os.truncate(runs, 10)
        else:
            lab.results.rename(lab.folder / "moved")
            shutil.rmtree(lab.folder / "moved")
    assert "another program changed runs.csv" in run.result().stderr
    assert [row["solver"] for row in lab.rows()] == ["one", "waits", "three"]
    [stored] = find_results(lab.results)
    assert set(stored.traces()["key"]) == set(stored.runs["key"])
    copies = [path.read_text() for path in lab.results.glob("set-aside/*/runs.csv")]
    assert [copy.startswith(edited) for copy in copies] == [True] * (harm == "edit")


@pytest.fixture
def second(lab):
    """The second of two problem files, which is read only after a solver has waited."""
    lab.write("""
        plugins: faults.py
        problem: {files: "*.json"}
        solvers: {faulty: {fault: wait, folder: .}}
        """)
    lab.write(PROBLEM.format(-2), "a.json")
    return lab.write(PROBLEM.format(-4), "b.json")


def objectives(lab):
    return [round(float(row["objective"]), 5) for row in lab.rows()]


def test_a_problem_file_that_is_edited_during_a_run_leaves_no_row_under_its_old_key(lab, second):
    with meanwhile(lab, 0, code=2) as run:
        second.write_text(PROBLEM.format(-6))
    assert "b.json: has changed since the run began, so 1 of 2 rows" in run.result().stderr
    assert objectives(lab) == [-1]
    second.write_text(PROBLEM.format(-4))
    assert "(1 new, 1 reused)" in lab.run().stdout
    assert objectives(lab) == [-1, -4]


def test_a_problem_file_that_is_saved_again_unchanged_gets_its_rows(lab, second):
    with meanwhile(lab, 0):
        save_again(second, second.read_text())
    assert objectives(lab) == [-1, -4]


def test_files_named_in_latin_1_run_and_resume(lab):
    name, config = (os.fsdecode(name.encode("latin-1")) for name in ("café.json", "é.yaml"))
    try:
        lab.write(PROBLEM.format(-2), name)
    except OSError:
        pytest.skip("this file system takes only names in UTF-8")
    lab.write("name: exp\nplugins: faults.py\nproblem: {files: '*.json'}\nsolvers: faulty", config)
    assert "(1 new, 0 reused)" in lab.soccp("run", config).stdout
    assert "(0 new, 1 reused)" in lab.soccp("run", config).stdout
    assert [(row["problem"], row["status"]) for row in lab.rows()] == [("café.json", "solved")]
