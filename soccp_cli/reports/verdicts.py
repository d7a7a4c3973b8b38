"""Verdicts as text and Markdown."""

import textwrap
from collections.abc import Sequence

from soccp_cli.reports.cells import one_line
from soccp_cli.reports.claims import Outcome, Verdict
from soccp_cli.reports.plain import escape_markdown, list_item

_WIDTH = 100


def tally(verdicts: Sequence[Verdict]) -> str:
    """A sentence that counts the verdicts."""
    outcomes = [verdict.outcome for verdict in verdicts]
    failures = sum(verdict.is_failure for verdict in verdicts)
    counts = {
        "holding": outcomes.count(Outcome.HOLDS),
        "failing": failures,
        "failing as declared or not asserted": outcomes.count(Outcome.FAILS) - failures,
        "with too few runs": outcomes.count(Outcome.TOO_FEW),
    }
    parts = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    return f"{len(verdicts)} {'claim' if len(verdicts) == 1 else 'claims'}: {parts}."


def verdicts_as_text(title: str, verdicts: Sequence[Verdict]) -> str:
    def wrapped(text: str, indent: int) -> str:
        first, rest = " " * indent, " " * (indent + 4)
        return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=rest)

    lines = [one_line(title)]
    for verdict in verdicts:
        lines += ["", f"[{_word(verdict)}] {verdict.title}"]
        for finding in verdict.findings:
            lines += [wrapped(finding.summary, 2), *(wrapped(line, 4) for line in finding.figures)]
        lines += [wrapped(note, 2) for note in verdict.notes]
    return "\n".join(lines) + "\n"


def verdicts_as_markdown(title: str, verdicts: Sequence[Verdict]) -> str:
    lines = [f"**{escape_markdown(title)}**", ""]
    for verdict in verdicts:
        lines.append(f"- **{_word(verdict)}**: {escape_markdown(verdict.title)}")
        for finding in verdict.findings:
            lines.append(f"  {list_item(finding.summary)}")
            lines += [f"    {list_item(line)}" for line in finding.figures]
        lines += [f"  {list_item(note)}" for note in verdict.notes]
    return "\n".join(lines) + "\n"


def _word(verdict: Verdict) -> str:
    return ", ".join(filter(None, (verdict.outcome, verdict.remark)))
