"""A results folder, read back. This needs neither the solvers nor the plug-ins that filled it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from soccp_cli.base.errors import InputError, OptionError
from soccp_cli.base.options import Options
from soccp_cli.results import folder as layout
from soccp_cli.results.cells import text
from soccp_cli.results.document import Document, read_document
from soccp_cli.results.layouts import Claim, Figure, Table
from soccp_cli.results.membership import rows_of_plan
from soccp_cli.results.numerals import is_numeric
from soccp_cli.results.sheet import Columns, read_sheet

Layout = TypeVar("Layout", bound=Options)


@dataclass(frozen=True, eq=False)
class Stored:
    """One experiment's results."""

    name: str
    title: str
    """The config's title, or else its name."""
    description: str
    folder: Path
    config: dict[str, Any]
    """The config with its defaults filled in, as plain data."""
    meta: dict[str, Any]
    runs: pd.DataFrame
    """A row per finished task, in plan order. An empty cell is NaN, or "" in a column of text."""
    keys: tuple[str, ...]
    """The columns of the cases and sweeps."""
    planned: int
    """The number of tasks, which exceeds that of the rows if the run was interrupted."""
    tables: tuple[Table, ...]
    claims: tuple[Claim, ...]
    figures: tuple[Figure, ...]
    left_out: str
    """A sentence on the rows of runs.csv that are not of this plan, if there are any."""

    @property
    def unfinished(self) -> str:
        """A sentence that says so, if planned runs are missing."""
        if len(self.runs) >= self.planned:
            return ""
        return f"{self.name} is unfinished: {len(self.runs)} of {self.planned} runs are stored."

    @property
    def caveats(self) -> list[str]:
        """What whoever reads anything made of these runs has to know."""
        return list(filter(None, (self.left_out, self.unfinished)))

    def published(self, path: str, texts: Collection[str] = ()) -> pd.DataFrame:
        """The published figures that a table or claim names. The columns `texts` stay text."""
        return _frame(read_sheet(self.folder / layout.PUBLISHED / Path(path).name), texts)

    def traces(self) -> pd.DataFrame:
        """The rows' histories: key, iteration, nf, residual, cpu_time and the methods' values."""
        columns = layout.read_traces(self.folder)
        recorded = [layout.read_values(cell) for cell in columns.pop(layout.VALUES)]
        for name in dict.fromkeys(name for values in recorded for name in values):
            columns.setdefault(name, [values.get(name, "") for values in recorded])
        points = _frame(columns, ("key",))
        return points[points["key"].isin(self.runs["key"])].reset_index(drop=True)


def find_results(path: str | Path) -> list[Stored]:
    """The experiment in a folder, or those in its subfolders, by `report_order` and by name."""
    path = Path(path)
    if path.is_file() and path.name == layout.RUNS:
        path = path.parent
    if not path.is_dir():
        problem = "is not a folder" if path.exists() else "does not exist"
        usual = Path("results", path.stem)
        hint = f", such as {usual}" if (usual / layout.META).is_file() else ""
        raise InputError(f"{path}: {problem}; give a results folder that `soccp run` wrote{hint}")
    if (path / layout.META).exists() or (path / layout.RUNS).exists():
        return [_read(path)]
    found = sorted(path.iterdir(), key=lambda child: child.name.casefold())
    folders = [child for child in found if (child / layout.CONFIG).is_file()]
    folders = [f for f in folders if (f / layout.META).exists() or (f / layout.RUNS).exists()]
    if not folders:
        raise InputError(f"{path}: holds no results; make some with `soccp run`")
    return sorted(map(_read, folders), key=_place)


def _place(stored: Stored) -> float:
    order = stored.config.get("report_order")
    return order if isinstance(order, int | float) else math.inf


def _read(folder: Path) -> Stored:
    meta = layout.read_meta(folder)
    document = read_document(folder / layout.CONFIG)
    config, keys = document.data, tuple(map(str, meta["keys"]))
    rows = _frame(layout.read_rows(folder, keys), layout.TEXT_COLUMNS)
    if missing := [key for key in keys if key not in rows]:
        raise InputError(f"{folder / layout.RUNS}: has no column {missing[0]}")
    runs, left_out = rows_of_plan(rows, config, meta["planned"], folder / layout.RUNS)
    name = str(config.get("name") or folder.name)
    return Stored(
        name=name,
        title=str(config.get("title") or name),
        description=str(config.get("description") or ""),
        folder=folder,
        config=config,
        meta=meta,
        runs=runs.sort_values("task", kind="stable", ignore_index=True).drop(columns="task"),
        keys=keys,
        planned=meta["planned"],
        tables=_layouts(document, "tables", Table),
        claims=_layouts(document, "claims", Claim),
        figures=_layouts(document, "figures", Figure),
        left_out=left_out,
    )


def _layouts(document: Document, key: str, kind: type[Layout]) -> tuple[Layout, ...]:
    given = document.data.get(key) or []
    made = []
    for index, item in enumerate(given if isinstance(given, list) else [given]):
        with document.at(key, index):
            made.append(kind.read(item))
            if not isinstance(made[-1], kind):
                raise OptionError((), f"must be a mapping of keys to values, not {item!r}")
    return tuple(made)


def _frame(columns: Columns, texts: Collection[str] = ()) -> pd.DataFrame:
    return pd.DataFrame({name: _series(cells, name in texts) for name, cells in columns.items()})


def _series(cells: Sequence[str], is_text: bool) -> "pd.Series[Any]":
    if not is_text and is_numeric(cells):
        numbers = pd.Series([float(item or "nan") for item in cells], dtype=float)
        whole = len(cells) > 0 and ((numbers % 1 == 0) & (numbers.abs() < 2**53)).all()
        return numbers.astype(int) if whole else numbers
    truths = {"true": True, "false": False, "": None}
    if not is_text and {item.lower() for item in set(cells)} <= truths.keys():
        return pd.Series([truths[item.lower()] for item in cells])
    numerals = {} if is_text else {c: float(c) for c in set(cells) if c and is_numeric([c])}
    return pd.Series(
        [numerals.get(item, text(item)) for item in cells], dtype=object if numerals else str
    )
