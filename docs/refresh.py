"""Rewrites the marked blocks of README.md and docs/*.md from stored results.

    python docs/refresh.py

A block is a line `<!-- output: COMMAND -->`, that command's output, and a line `<!-- end -->`.
`cat benchmarks/results/NAME.md` gives the table that a benchmark script has stored.
"""

import contextlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from soccp_cli.cli.main import main as soccp

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(
    r"^<!-- output: (?P<command>.+?) -->\n(?:(?!<!-- output: ).*\n)*?<!-- end -->$", re.MULTILINE
)
# The commands that only read stored results.
READERS = (["soccp", "table"], ["soccp", "check"], ["python", "benchmarks/reproduction.py"])
STORED = ("results", "benchmarks/results")


class CommandError(Exception):
    """The command of a block is not allowed, or fails."""


def pages(root: Path = ROOT) -> list[Path]:
    return [root / "README.md", *sorted((root / "docs").glob("*.md"))]


def _is_stored(word: str) -> bool:
    return any(Path(word).is_relative_to(folder) for folder in STORED)


def absent_results(command: str, root: Path = ROOT) -> list[str]:
    """The stored results that a command reads and that do not exist."""
    named = [word for word in shlex.split(command) if _is_stored(word)]
    return [folder for folder in named or ["results"] if not (root / folder).exists()]


def block(command: str, root: Path = ROOT) -> str:
    """The command's output between its two marks."""
    words = shlex.split(command)
    if len(words) == 2 and words[0] == "cat" and _is_stored(words[1]):
        code, text, errors = 0, (root / words[1]).read_text(encoding="utf-8"), ""
    elif words[:2] not in READERS:
        allowed = ", ".join(map(" ".join, READERS))
        raise CommandError(f"{command}: must start with {allowed} or cat benchmarks/results/")
    elif words[0] == "soccp":
        with contextlib.chdir(root):
            result = CliRunner().invoke(soccp, words[1:], catch_exceptions=False)
        code, text, errors = result.exit_code, result.stdout, result.stderr
    else:
        python = [sys.executable, "-X", "utf8", *words[1:]]
        done = subprocess.run(python, cwd=root, capture_output=True, encoding="utf-8")
        code, text, errors = done.returncode, done.stdout, done.stderr
    # Exit code 1 with output is a verdict that fails, which belongs in the docs like any other.
    if code not in (0, 1) or not text.strip() or "Traceback" in errors:
        raise CommandError(f"{command}: {errors.strip() or 'prints nothing'}")
    is_markdown = words[0] != "soccp" or re.search(r"--format[ =]markdown", command)
    body = f"\n{text.strip()}\n" if is_markdown else f"```text\n{text.rstrip()}\n```"
    return f"<!-- output: {command} -->\n{body}\n<!-- end -->"


def refreshed(text: str, root: Path = ROOT) -> str:
    """A page with its blocks up to date. A block whose results are absent stays as it is."""

    def rewrite(found: re.Match[str]) -> str:
        if absent := absent_results(found["command"], root):
            print(f"skipped, since {absent[0]} is absent: {found['command']}", file=sys.stderr)
            return found[0]
        return block(found["command"], root)

    return BLOCK.sub(rewrite, text)


def main() -> None:
    for page in pages():
        before = page.read_text(encoding="utf-8")
        try:
            after = refreshed(before)
        except CommandError as error:
            sys.exit(f"{page.relative_to(ROOT)}: {error}")
        if after != before:
            page.write_text(after, encoding="utf-8")
            print(page.relative_to(ROOT))


if __name__ == "__main__":
    main()
