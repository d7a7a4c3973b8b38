import shutil

import pytest

from soccp_cli.experiments.planning import environment
from soccp_cli.experiments.planning.environment import PACKAGE, machine

FOLDERS = sorted(file.parent.name for file in PACKAGE.glob("*/__init__.py"))


@pytest.mark.parametrize("folder", [*FOLDERS, "not_yet_written"])
def test_an_edit_changes_the_digest_unless_its_folder_only_shows_results(
    folder, tmp_path, monkeypatch
):
    copy = shutil.copytree(PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(environment, "PACKAGE", copy)
    before = environment.environment()["code"]
    (copy / folder).mkdir(exist_ok=True)
    (copy / folder / "__init__.py").write_text("edited = True")
    changed = environment.environment()["code"] != before
    assert changed == (folder not in ("cli", "reports", "results"))


def test_two_copies_of_a_system_image_are_two_machines(tmp_path, monkeypatch):
    monkeypatch.delenv("SOCCP_MACHINE", raising=False)
    digests = []
    for home in ("one", "other", "one"):
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / home))
        digests.append(machine())
    assert digests[0] == digests[2] != digests[1]


def test_a_machine_with_nowhere_to_write_stays_the_same_machine(tmp_path, monkeypatch):
    monkeypatch.delenv("SOCCP_MACHINE", raising=False)
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "file"))
    assert machine() == machine()
