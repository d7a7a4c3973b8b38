"""Values as the cells of a CSV file, such that a spreadsheet takes no text for anything else."""

import math
import re
from collections.abc import Iterable
from numbers import Integral, Real

QUOTE = "'"

# What a spreadsheet, or our own reader, would turn into a formula, a number, a date or a boolean.
_MISTAKEN = re.compile(
    r"[-+=@'\s]|[.,(]?\d[-+\d\s.,:/%eE)]*$|(?:true|false|inf|nan)$", re.IGNORECASE
)
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')
_EXACT_INTEGERS = 2.0**53


def cell(value: object) -> str:
    """A value at full precision. Text that could be mistaken gets an apostrophe in front."""
    if type(value) is float:
        whole = value.is_integer() and abs(value) < _EXACT_INTEGERS
        return str(int(value)) if whole else "" if math.isnan(value) else repr(value)
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        return QUOTE + value if _MISTAKEN.match(value) else str(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return cell(int(value) if isinstance(value, Integral) else float(value))
    return cell(str(value))


def text(stored: str) -> str:
    """The text that `cell` was given."""
    return stored.removeprefix(QUOTE)


def line(cells: Iterable[str]) -> str:
    """One row. Semicolons and tabs are quoted too, since some spreadsheets split on them."""
    quoted = ('"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in cells)
    return ",".join(quoted) + "\n"
