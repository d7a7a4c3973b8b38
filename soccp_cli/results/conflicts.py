"""Files in which a git merge has left both versions, between its markers."""

import re
from pathlib import Path

from soccp_cli.base.errors import InputError

_MARKER = re.compile(r"^([<|=>])\1{6}(?:[ ,;\t].*)?$", re.MULTILINE)
# Whether our version and theirs have the lines after each marker. `|` opens their common ancestor.
_KEPT = {"<": (True, False), "|": (False, False), "=": (False, True), ">": (True, True)}


def refuse_conflict(path: Path, content: str) -> None:
    """Raise `InputError` if the file has a conflict."""
    if line := _first_conflict(content):
        raise InputError(f"{path}:{line}: has a git merge conflict; keep one side of it")


def _first_conflict(content: str) -> int | None:
    """The line on which the first conflict opens, if there is one."""
    opening = (found for found in _MARKER.finditer(content) if found[1] == "<")
    found = next(opening, None) if "<<<<<<<" in content else None
    return None if found is None else content.count("\n", 0, found.start()) + 1


def versions(content: str) -> list[str]:
    """The file as each side had it. What a side lacks is blank, so every line keeps its number."""
    if _first_conflict(content) is None:
        return [content]
    sides: tuple[list[str], list[str]] = ([], [])
    kept = _KEPT[">"]
    for line in content.split("\n"):
        if marker := _MARKER.match(line):
            kept = _KEPT[marker[1]]
        for side, has in zip(sides, kept, strict=True):
            side.append(line if has and not marker else "")
    return ["\n".join(side) for side in sides]
