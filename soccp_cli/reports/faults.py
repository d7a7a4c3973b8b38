"""A table, claim or figure that cannot be made costs only itself."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from soccp_cli.base.errors import InputError

Layout = TypeVar("Layout")
Made = TypeVar("Made")


def each_made(
    make: Callable[[Layout], Made], layouts: Iterable[Layout], faults: list[str]
) -> list[Made]:
    """What can be made of the layouts. The reason for each of the others is added to `faults`."""
    made = []
    for layout in layouts:
        try:
            made.append(make(layout))
        except InputError as error:
            faults.append(str(error))
    return made


def raise_any(faults: list[str]) -> None:
    """Raise `InputError` with all the reasons, once everything else has been written."""
    if faults:
        raise InputError("\n  ".join(faults))
