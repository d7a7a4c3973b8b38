"""Warnings about columns and values that tables, claims and figures name, and no run will have.

They are no errors, since facts and counts get their columns only as the runs end.
"""

import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path

from soccp_cli.base.errors import OptionError, suggestion
from soccp_cli.base.options import Options, canonical
from soccp_cli.driver.solver import Solver
from soccp_cli.experiments.planning.environment import PACKAGE
from soccp_cli.experiments.planning.variations import Keys
from soccp_cli.experiments.reading.config import Experiment, listed
from soccp_cli.instances.generator import Generator
from soccp_cli.results.document import Place
from soccp_cli.results.folder import NAMES, OUTCOME, STATUSES, find_column
from soccp_cli.results.layouts import Figure, Key, Measure, Summary, as_number

Mention = tuple[Place, str, object]  # where it is written, a column, and a condition on it if any


def doubts(
    experiment: Experiment, keys: Keys, planned: Callable[[str], Collection[str]]
) -> list[str]:
    """A warning for each doubtful name. `planned` gives the values of a column in the plan."""
    columns = _Columns(keys)
    found: dict[str, Place] = {}
    for section in ("tables", "claims", "figures"):
        for index, layout in enumerate(getattr(experiment.config, section)):
            for place, name, wanted in _mentions(layout, (section, index)):
                column = find_column(name, columns.certain)
                if column is None and (advice := columns.advice(name)):
                    found.setdefault(f"the runs will have no column {name}; {advice}", place)
                elif column is not None and (words := list(filter(_is_word, listed(wanted)))):
                    values = STATUSES if column == "status" else planned(column)
                    for word in words:
                        if values and canonical(word) not in map(canonical, values):
                            hint = suggestion(word, values)
                            found.setdefault(f"no run will have the {column} {word}; {hint}", place)
    return [f"{experiment.document.origin(place)}: {doubt}" for doubt, place in found.items()]


def _is_word(value: object) -> bool:
    """A number is passed over: it is seldom misspelt, and often left out by `--set`."""
    return isinstance(value, str) and bool(value) and as_number(value) is None


def _mentions(item: object, place: Place) -> Iterator[Mention]:
    if isinstance(item, tuple):
        for index, inner in enumerate(item):
            yield from _mentions(inner, (*place, index))
    elif isinstance(item, Key):
        yield place, item.key, None
    elif isinstance(item, Options):
        for field, value in item:
            at = (*place, field)
            if field == "of" and isinstance(item, Measure | Summary):
                yield from ((at, name, None) for name in listed(value))
            elif field in ("where", "among") and isinstance(value, Mapping):
                yield from (((*at, name), name, wanted) for name, wanted in value.items())
            elif not (field == "x" and isinstance(item, Figure) and item.kind != "sweep"):
                yield from _mentions(value, at)


class _Columns:
    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self.certain = [*keys.columns.values(), *NAMES, *OUTCOME, "key"]

    def advice(self, name: str) -> str | None:
        """What to do about a name that is not certain, or None if it may be a fact or a count."""
        try:
            option = self._keys.resolve(name, ("sweep",))
        except OptionError:
            return None if canonical(name) in self._quoted else suggestion(name, self.certain)
        if option in self._keys.columns:
            return f"did you mean {self._keys.columns[option]}?"
        return "an option has a column only if a case or a sweep sets it"

    @cached_property
    def _quoted(self) -> set[str]:
        """The code that records a fact or a count has its name in quotes."""
        folders = (PACKAGE / "driver", PACKAGE / "methods", PACKAGE / "instances" / "generators")
        files = {file for folder in folders for file in folder.rglob("*.py")}
        for kind in (Solver, Generator):
            modules = (sys.modules.get(part.__module__) for part in kind.registry.all().values())
            files |= {Path(file) for m in modules if (file := getattr(m, "__file__", None))}
        code = "".join(file.read_text("utf-8", "replace") for file in files if file.is_file())
        return set(map(canonical, re.findall(r"""["']([\w .-]+)(?=["'])""", code)))
