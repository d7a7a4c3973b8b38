"""What a results folder already holds: the rows to reuse, and those to set aside."""

import itertools
import shutil
import time
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from soccp_cli.base.errors import InputError
from soccp_cli.experiments.running.disk import renew
from soccp_cli.results import folder as layout
from soccp_cli.results.cells import cell, line
from soccp_cli.results.sheet import Columns

_OURS = (layout.RUNS, layout.TRACES, layout.CONFIG, layout.PUBLISHED, layout.META)


@dataclass(frozen=True)
class Earlier:
    """The contents of a folder before a run."""

    meta: dict[str, Any] = field(default_factory=dict)
    runs: Columns = field(default_factory=lambda: {"key": ()})
    traces: Columns = field(default_factory=lambda: {"key": ()})


def read_earlier(folder: Path, fresh: bool) -> Earlier:
    """With `fresh` nothing is reused, so the files may be damaged, but not of a newer format."""
    try:
        if not (folder / layout.META).exists():
            if found := [name for name in _OURS if (folder / name).exists()]:
                raise InputError(f"{folder}: holds {found[0]} but no {layout.META}")
            return Earlier()
        meta = layout.read_meta(folder)
        if fresh:
            return Earlier()
        return Earlier(meta, layout.read_runs(folder, meta["keys"]), layout.read_traces(folder))
    except layout.NewerFormatError:
        raise
    except InputError as error:
        if fresh:
            return Earlier()
        raise InputError(f"{error}; mend it, or set it aside with --fresh") from None


def set_all_aside(folder: Path) -> Path | None:
    """Move the folder's files, as they are, to a new folder under set-aside/."""
    found = [name for name in _OURS if (folder / name).exists()]
    if not found:
        return None
    aside = _new_folder(folder)
    for name in found:  # meta.json last: without it, what is left would not be ours
        (folder / name).rename(aside / name)
    return aside


def copy_aside(folder: Path, names: Iterable[str] = _OURS) -> Path:
    """Copy those of these files that exist to a new folder under set-aside/."""
    aside = _new_folder(folder)
    for name in names:
        if (folder / name).is_dir():
            shutil.copytree(folder / name, aside / name)
        elif (folder / name).exists():
            renew(aside / name, (folder / name).read_bytes())
    return aside


def set_rest_aside(folder: Path, earlier: Earlier, kept: Container[str]) -> Path:
    """Copy the rows that are not kept to a results folder of their own under set-aside/."""
    aside = copy_aside(folder, (layout.META, layout.CONFIG, layout.PUBLISHED))
    rest = {key for key in earlier.runs["key"] if key not in kept}
    renew(aside / layout.RUNS, sheet_of(earlier.runs, rest))
    if rest.intersection(earlier.traces["key"]):
        renew(aside / layout.TRACES, sheet_of(earlier.traces, rest))
    return aside


def sheet_of(columns: Columns, keys: Container[str]) -> str:
    """The text of a file with the rows that have these keys."""
    rows: Iterable[tuple[str, ...]] = zip(*columns.values(), strict=True)
    chosen = itertools.compress(rows, (key in keys for key in columns["key"]))
    return line(map(cell, columns)) + "".join(map(line, chosen))


def _new_folder(folder: Path) -> Path:
    parent = folder / layout.SET_ASIDE
    stamp = time.strftime("%Y-%m-%d-%H%M%S")
    names = itertools.chain([stamp], (f"{stamp}-{number}" for number in itertools.count(2)))
    aside = next(parent / name for name in names if not (parent / name).exists())
    aside.mkdir(parents=True)
    return aside
