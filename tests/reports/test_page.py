import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --dump-dom"""
# The page is measured in frames, since a window cannot be made as narrow as a phone.
PROBE = """<!DOCTYPE html><body onload="measure()"><script>
function measure() {{
  document.title = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {{
    const page = frame.contentDocument, root = page.documentElement;
    return {{
      overflow: root.scrollWidth - root.clientWidth,
      drawn: [...page.images].map(image => image.naturalWidth > 0),
      text: page.body.textContent,
    }};
  }}));
}}</script>
<iframe width="360" srcdoc="{page}"></iframe>
<iframe width="1400" srcdoc="{page}"></iframe>
"""


@pytest.fixture
def results(store, labels):
    runs = [{"solver": label} for label in labels]
    runs.append({"problem": 2, "solver": labels[0], "status": "error", "message": "<i>why</i>"})
    return store(
        runs,
        papers={"p.csv": "problem,nf\n1,4321\n"},
        title=labels[0],
        description="<script>alert(1)</script>",
        tables=[{"title": labels[0], "rows": "problem", "columns": "solver", "published": "p.csv"}],
        claims=[{"title": labels[0], "tests": {"statistic": "solved", "at_least": 1}}],
    ).folder


@pytest.fixture
def page(results, soccp, tmp_path):
    assert soccp("report", results, "--output", tmp_path / "new" / "r.html").exit_code == 0
    return (tmp_path / "new" / "r.html").read_text(encoding="utf-8")


def test_the_report_has_every_part_in_order_escapes_users_text_and_loads_nothing(page):
    sections = re.findall(r'<section id="(\w+)"', page)
    assert sections == ["claims", "tables", "figures", "failures", "setup"]
    assert all(part in page for part in ("badge fails", "4321", "&lt;i&gt;why", "name: trial0"))
    assert not re.search(r"<script|<i>|<b>a_b|url\(|@import", page)
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )


@pytest.mark.skipif(BROWSER is None, reason="no browser is installed")
def test_a_browser_draws_the_report_within_a_narrow_and_a_wide_window(page, labels, tmp_path):
    (tmp_path / "probe.html").write_text(PROBE.format(page=html.escape(page)), encoding="utf-8-sig")
    flags = FLAGS.split() + (["--no-sandbox"] if os.geteuid() == 0 else [])
    command = [
        BROWSER,
        *flags,
        f"--user-data-dir={tmp_path}/profile",
        f"file://{tmp_path}/probe.html",
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    narrow, wide = json.loads(html.unescape(re.search(r"<title>(\[.*\])</title>", done.stdout)[1]))
    for frame in (narrow, wide):
        assert (frame["overflow"], frame["drawn"]) == (0, [True])
        assert all(label in frame["text"] for label in labels)


@pytest.mark.parametrize(
    ("style", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")]
)
def test_figures_are_saved_under_their_titles(store, soccp, tmp_path, style, start):
    folder = store([{}], figures=[{"title": "../A: b", "kind": "profile"}] * 2).folder
    options = [
        "--output",
        tmp_path / "r.html",
        "--figures",
        tmp_path / "f",
        "--figure-format",
        style,
    ]
    assert soccp("report", folder, *options).exit_code == 0
    saved = {path.name: path.read_bytes() for path in (tmp_path / "f").iterdir()}
    assert saved.keys() == {f"trial0-a-b.{style}", f"trial0-a-b-2.{style}"}
    assert all(content.startswith(start) for content in saved.values())


def test_the_report_is_never_written_over_the_runs(store, soccp):
    runs = store([{}]).folder / "runs.csv"
    before = runs.read_bytes()
    assert soccp("report", runs.parent, "--output", runs).exit_code == 2
    assert runs.read_bytes() == before


def test_a_run_that_has_stored_nothing_yet_has_a_report(store, soccp, tmp_path):
    soccp("report", store([], missing=5).folder, "--output", tmp_path / "r.html")
    assert "0 of 5 runs" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("groups", "tables"), [(5, 1), (12, 3)])
def test_a_table_is_split_only_if_it_cannot_fit(store, soccp, tmp_path, groups, tables):
    runs = [{"scale": w} for w in range(groups)]
    paper = {"p.csv": "scale,nf,time\n" + "".join(f"{w},1,1\n" for w in range(groups))}
    layout = {"title": "T", "columns": "scale", "published": "p.csv"}
    folder = store(runs, ["scale"], papers=paper, tables=layout).folder
    soccp("report", folder, "--output", tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<table") == tables
