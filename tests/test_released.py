"""What earlier releases described or wrote still works: examples, configs, results and files.

Their manuals, configs and results come from git. tests/released has files that the first one wrote.
"""

import io
import json
import re
import shutil
import subprocess
import tarfile

import numpy as np
import pytest
import reproduction
from click.testing import CliRunner
from numpy.testing import assert_allclose

from soccp_cli import Problem, read_problem, solve
from soccp_cli.cli.main import main
from soccp_cli.results.stored import find_results
from tests.manual import ROOT, examples, run_page

RELEASE = "6363ed358e9cdc7b4c7af229b9cb8582419e11b6"
LAST_OF_FORMAT_1 = "95af9f50c1c1f9326ea521bed7fbcbb6efe8c982"
BESIDE_THE_CODE = ["README.md", "docs", "configs", "examples", "results"]
M, Q = np.array([[4, 1, 0, 2], [-1, 3, 1, 0], [0, 1, 5, 0], [0, 0, -2, 3]]), [-1, 4, -3, -2]
A = [[0, 1, 0, 0, 0], [0, 0, 1, 1, -1], [0, 0, 0, 0, 1]]
WRITTEN = {
    "affine": Problem.affine(M, Q, [3, 1]),
    "mixed": Problem.affine(M + M.T, Q, [1, 2], free=1),
    "program": Problem.socp([1, 0, 0, 2, 0], A, [3, 4, 0], [3, 1, 1]),
    "square": Problem.socp([1, 2, 3], [[1, 1, 0], [0, 1, 0], [0, 2, 1]], [8, 3, 10], [3]),
    "contact": Problem.contact(np.eye(3), [-1, 1, 3], [0.1]),
}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """A checkout of the release, without its code."""
    return checkout(RELEASE, BESIDE_THE_CODE, tmp_path_factory)


def checkout(commit, paths, tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    done = subprocess.run(["git", "archive", commit, *paths], cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip("this copy lacks the history")
    folder = tmp_path_factory.mktemp("beside") / "release"
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


def soccp(*words):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert (result.exit_code, result.stderr) == (0, "")
    return result.stdout


def code_that_runs(page):
    found = examples(page) if page.exists() else ()
    return {each.code for each in found if each.language != "text" and each.mark != "not run"}


def test_the_examples_of_the_last_release_run_unchanged(tmp_path_factory):
    """A page whose examples are all still in the manual is run by test_docs.py."""
    release = checkout(LAST_OF_FORMAT_1, [*BESIDE_THE_CODE, "benchmarks"], tmp_path_factory)
    for page in [release / "README.md", *sorted(release.glob("docs/*.md"))]:
        if not code_that_runs(page) <= code_that_runs(ROOT / page.relative_to(release)):
            done = run_page(page, tmp_path_factory.mktemp(page.stem), release)
            assert done.returncode == 0, done.stderr[-4000:]


@pytest.mark.parametrize(
    "name", ["expA", "expB", "expC", "tang", "merits", "examples", "bench", "bench-infeasible"]
)
def test_its_config_plans_as_many_tasks_and_its_results_open_whole(release, name, tmp_path):
    folder, config = release / "results" / name, release / "configs" / f"{name}.yaml"
    tasks = json.loads((folder / "meta.json").read_text())["planned"]
    assert f" {tasks:,} tasks" in soccp("run", config, "--dry-run", "--out", tmp_path)
    verdicts = soccp("check", folder, "--strict")
    assert "too few runs" not in verdicts
    shown = " ".join((verdicts + soccp("table", folder, "--published")).split())
    layouts = config.read_text(encoding="utf-8").partition("\nfigures:")[0]
    titles = re.findall(r"(?m)^  - title: [\"']?(.*?)[\"']?$", layouts)
    assert titles
    assert [title for title in titles if title not in shown] == []


def test_the_last_results_of_format_1_open_whole_with_the_same_verdicts(tmp_path_factory):
    folder = checkout(LAST_OF_FORMAT_1, ["results"], tmp_path_factory) / "results"
    for stored in find_results(folder):
        assert (stored.meta["format"], len(stored.runs)) == (1, stored.planned)
    tally = (
        "36 claims: 23 hold, 4 hold (not required), 8 fail (as expected), 1 fails (not required)."
    )
    assert soccp("check", folder, "--strict").splitlines()[-1] == tally


def test_its_comparison_with_the_paper_comes_out_as_its_manual_shows(release):
    table = reproduction.markdown(reproduction.read_rows(release / "results"))
    assert table in (release / "docs" / "reproduction.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:A is square")
@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "released").iterdir()), ids=lambda path: path.name
)
def test_a_file_that_it_wrote_holds_the_same_problem(path):
    expected, result = solve(WRITTEN[path.stem]), solve(read_problem(path))
    assert result.status == expected.status == "solved"
    assert_allclose(result.x[: expected.x.size], expected.x, atol=1e-4)  # CBF adds a variable
