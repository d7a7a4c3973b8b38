"""Choosing tables and claims by their titles."""

import re
from collections.abc import Sequence
from typing import TypeVar

from soccp_cli.base.errors import InputError
from soccp_cli.results.layouts import Claim, Table
from soccp_cli.results.stored import Stored

Layout = TypeVar("Layout", Table, Claim)


def choose(
    layouts: Sequence[tuple[Stored, Layout]], only: Sequence[str], kind: str
) -> list[tuple[Stored, Layout]]:
    """Those whose title has one of the texts, in any letter case; all if there is no text."""
    for text in only:
        if not any(_has(layout.title, text) for _, layout in layouts):
            titles = "; ".join(repr(layout.title) for _, layout in layouts)
            known = f"the titles are {titles}" if titles else "there are none"
            raise InputError(f"no {kind} has {text!r} in its title; {known}")
    return [pair for pair in layouts if not only or any(_has(pair[1].title, t) for t in only)]


def _has(title: str, text: str) -> bool:
    # "Table 1" is not in "Table 10".
    end = r"(?!\d)" if text[-1:].isdigit() else ""
    return re.search(re.escape(text) + end, title, re.IGNORECASE) is not None
