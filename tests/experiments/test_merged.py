"""A results folder after git has merged two branches that both ran the experiment."""

import shutil
import subprocess

import pytest
from click.testing import CliRunner

from soccp_cli.cli.main import main
from soccp_cli.results.stored import find_results

CONFIG = """
problem: {generator: symmetric-affine, cones: 4}
cases: [{density: 50%}, {density: 90%}]
repeats: 3
solvers: lbfgs
stop: {tol: 1e-3}
claims: {title: C, tests: {statistic: solved, at_least: 0}}
"""
BRANCHES = {
    "ours": [],
    "more": ["--set", "repeats=5"],
    "swept": ["--set", "h0=[scaled, identity]", "--set", "solvers={other: {name: lbfgs}}"],
    "machine": [],
}


def soccp(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def branches(tmp_path_factory):
    folder = tmp_path_factory.mktemp("branches")
    (folder / "exp.yaml").write_text(CONFIG)
    with pytest.MonkeyPatch.context() as patch:
        for name, changes in BRANCHES.items():
            patch.setenv("SOCCP_MACHINE", "there" if name == "machine" else "here")
            assert (
                soccp("run", folder / "exp.yaml", "--out", folder / name, *changes).exit_code == 0
            )
    return folder


@pytest.fixture
def merged(branches, tmp_path):
    """Our folder, in which git has merged one file with that of another branch."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")

    def merge(theirs, *style, ours="ours", name="runs.csv"):
        folder = shutil.copytree(branches / ours / "exp", tmp_path / "exp")
        (tmp_path / "base").write_text("")
        files = [folder / name, tmp_path / "base", branches / theirs / "exp" / name]
        subprocess.run(["git", "merge-file", *style, *files], check=False)
        return folder

    return merge


@pytest.mark.parametrize(
    ("ours", "theirs", "style"),
    [
        ("ours", "more", "-q"),
        ("ours", "more", "--diff3"),
        ("ours", "more", "--union"),
        ("more", "ours", "--union"),
        ("ours", "swept", "-q"),
    ],
)
def test_only_the_stored_plans_rows_are_used_and_the_rest_is_told_of(
    branches, merged, ours, theirs, style
):
    folder, columns = merged(theirs, style, ours=ours), ["problem", "repeat", "key", "nf"]
    clean = find_results(branches / ours)[0].runs
    assert find_results(folder)[0].runs[columns].equals(clean[columns])
    for command in (["table"], ["table", "--format", "csv"], ["check"]):
        result = soccp(*command, folder)
        assert (result.exit_code, "Left out of exp/runs.csv" in result.output) == (0, True)


@pytest.mark.parametrize(
    ("theirs", "style", "name", "words"),
    [
        ("machine", "-q", "runs.csv", "two different runs of task 1, as when git merges"),
        ("machine", "--union", "runs.csv", "two different runs of task 1, as when git merges"),
        ("swept", "--union", "runs.csv", "runs.csv:8: has a second header"),
        ("machine", "-q", "meta.json", "has a git merge conflict"),
        ("more", "-q", "config.yaml", "has a git merge conflict"),
    ],
)
def test_an_ambiguous_merge_is_refused_with_its_cause(merged, theirs, style, name, words):
    folder = merged(theirs, style, name=name)
    for command in ("table", "check"):
        result = soccp(command, folder)
        assert (result.exit_code, result.stdout, words in result.stderr) == (2, "", True)


def test_running_again_mends_a_merge_of_two_machines(branches, merged, monkeypatch):
    folder = merged("machine")
    monkeypatch.setenv("SOCCP_MACHINE", "here")
    assert "6 reused" in soccp("run", branches / "exp.yaml", "--out", folder.parent).stdout
    assert (folder / "runs.csv").read_text() == (branches / "ours/exp/runs.csv").read_text()
