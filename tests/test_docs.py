"""The manual is true: its examples run, its links lead somewhere and its tables are current."""

import re
import runpy
from types import SimpleNamespace
from urllib.parse import unquote

import click
import pytest

from tests.manual import FENCE, ROOT, SHELLS, examples, run_example, run_page

refresh = SimpleNamespace(**runpy.run_path(ROOT / "docs" / "refresh.py"))
PAGES = pytest.mark.parametrize("page", refresh.pages(), ids=lambda page: page.name)


@PAGES
def test_every_example_runs(page, tmp_path):
    if not any(example.language in ("python", "yaml", *SHELLS) for example in examples(page)):
        pytest.skip("the page has no example")
    done = run_page(page, tmp_path)
    assert done.returncode == 0, done.stderr[-4000:]


@pytest.mark.parametrize(
    ("mark", "language", "code"),
    [
        ("", "python", "1 / 0"),
        ("", "sh", "false\ntrue"),
        ("", "yaml", "repeets: 2"),
        ("not run", "python", "def"),
        ("not run", "sh", "soccp run expA --job-count 2"),
        ("not run", "sh", "cd x && soccp table results --format html > out"),
        ("not run", "sh", "make nothing"),
    ],
)
def test_a_wrong_example_is_caught(mark, language, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    page.write_text(f"{mark and f'<!-- {mark}: why -->'}\n```{language}\n{code}\n```\n")
    (example,) = examples(page)
    with pytest.raises((AssertionError, ZeroDivisionError, SyntaxError, click.UsageError)):
        run_example(example, {})


def blocks():
    for page in refresh.pages():
        for number, found in enumerate(refresh.BLOCK.finditer(page.read_text(encoding="utf-8")), 1):
            yield pytest.param(found["command"], found[0], id=f"{page.name}-{number}")


@pytest.mark.parametrize(("command", "shown"), list(blocks()))
def test_every_marked_block_agrees_with_the_stored_results(command, shown):
    if absent := refresh.absent_results(command):
        pytest.skip(f"{absent[0]} is absent")
    assert shown == refresh.block(command), "run `python docs/refresh.py`"


@PAGES
def test_no_mark_is_out_of_place(page):
    text = FENCE.sub("", refresh.BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert not re.findall(r"(?m)^ *<!-- *(?:output|end|file|exit|not run).*", text)


def test_a_marked_block_may_only_read_results():
    with pytest.raises(refresh.CommandError, match="must start with"):
        refresh.block("soccp run smoke")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@PAGES
def test_every_relative_link_leads_somewhere(page):
    prose = re.sub(r"`[^`\n]+`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    broken = []
    for link in re.findall(r"(?<!\\)\]\((?!\w+:)([^)\s]+)", prose):
        file, _, anchor = unquote(link).partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_architecture_page_has_every_folder_and_no_path_that_is_gone():
    package, text = ROOT / "soccp_cli", (ROOT / "docs" / "architecture.md").read_text("utf-8")
    paths = set(re.findall(r"\b(?:\w+/)+(?:\w+\.(?:py|yaml))?", text))
    assert [p for p in paths if not ((package / p).exists() or (ROOT / p).exists())] == []
    assert {f"{file.parent.name}/" for file in package.glob("*/__init__.py")} <= paths
