"""The format of a results folder: its files, its columns and its version."""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from soccp_cli.base.encoding import decode
from soccp_cli.base.errors import InputError
from soccp_cli.base.options import canonical
from soccp_cli.results.cells import cell, text
from soccp_cli.results.conflicts import refuse_conflict
from soccp_cli.results.sheet import Columns, read_merged_sheet

FORMAT = 1
RUNS, TRACES, CONFIG, META = "runs.csv", "traces.csv", "config.yaml", "meta.json"
PUBLISHED, SET_ASIDE, LOCK = "published", "set-aside", ".lock"

# runs.csv has the config's keys, then NAMES, OUTCOME, the facts and counts, and LAST.
NAMES = ("problem", "repeat", "solver", "method")
MEASURES = (
    "iterations", "nf", "gap", "merit_value", "residual", "cpu_time", "wall_time", "objective",
    "distance",
)  # fmt: skip
OUTCOME = ("status", *MEASURES, "phases", "message", "n")
LAST = ("task", "key")  # with the key last, a row that was cut short has no whole key
TEXT_COLUMNS = ("solver", "method", "status", "phases", "message", "key")
START, SOLUTION = "start_index", "solution"  # columns that a config may ask for
PROGRESS, VALUES = ("iteration", "nf", "residual", "cpu_time"), "values"
TRACE_COLUMNS = ("key", *PROGRESS, VALUES)  # an older folder lacks the last
SETTINGS = ("stop", "start", "scale")  # what a solver's entry may set beside the method's options
NOT_APPLICABLE = "not_applicable"
STATUSES = (
    "solved", "infeasible", "step_too_small", "iteration_limit", "time_limit", "stalled", "error",
    NOT_APPLICABLE,
)  # fmt: skip

KEY_DIGITS = 20
_KEY = re.compile(rf"k[0-9a-f]{{{KEY_DIGITS}}}")


def find_column(name: str, columns: Iterable[str]) -> str | None:
    """The column of that name, or else the only one that has it as a part, like cones.count."""
    columns = list(columns)
    if name in columns:
        return name
    wanted = "cpu_time" if canonical(name) == "time" else canonical(name)
    found = [column for column in columns if canonical(column) == wanted]
    found = found or [column for column in columns if wanted in canonical(column).split(".")]
    return found[0] if len(found) == 1 else None


def read_meta(folder: Path) -> dict[str, Any]:
    """The folder's meta.json. A newer format is refused."""
    path = folder / META
    content = decode(path.read_bytes(), path)
    refuse_conflict(path, content)
    try:
        meta = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: is not valid JSON: {error.msg}") from None
    if not isinstance(meta, dict) or not isinstance(meta.get("format"), int):
        raise InputError(f"{path}: has no format version, so soccp did not write it")
    if meta["format"] > FORMAT:
        raise NewerFormatError(
            f"{folder}: has results format {meta['format']}, and this soccp reads up to format "
            f"{FORMAT}; upgrade soccp"
        )
    for name, kind in (("keys", list), ("planned", int)):
        if not isinstance(meta.get(name), kind):
            raise InputError(f"{path}: {name} is missing or damaged")
    return meta


class NewerFormatError(InputError):
    """The folder was written by a later version."""


def read_rows(folder: Path, keys: Collection[str]) -> Columns:
    """The whole rows of runs.csv, of both sides of a merge. `keys` are the config's columns."""
    path, fixed = folder / RUNS, (*NAMES, *OUTCOME, *LAST)
    if not path.exists():
        return dict.fromkeys((*keys, *fixed), ())
    columns = read_merged_sheet(path, fixed, (*MEASURES, "repeat", "task"), keys)
    columns["status"] = [status.lower() for status in columns["status"]]
    whole = []
    for at, (key, status) in enumerate(zip(columns["key"], columns["status"], strict=True)):
        if _KEY.fullmatch(key) and status in STATUSES:
            whole.append(at)
        elif _KEY.fullmatch(key):
            raise InputError(f"{path}: row {at + 1} has the unknown status {status!r}")
        elif status in STATUSES and at < len(columns["key"]) - 1:
            raise InputError(f"{path}: row {at + 1} has the damaged key {key!r}")
    return _taken(columns, whole)


def read_runs(folder: Path, keys: Collection[str]) -> Columns:
    """`read_rows`, with only the last row of each key."""
    columns = read_rows(folder, keys)
    return _taken(columns, {key: at for at, key in enumerate(columns["key"])}.values())


def read_traces(folder: Path) -> Columns:
    """The columns of traces.csv, which may hold points of a run whose row was never written."""
    path = folder / TRACES
    if not path.exists():
        return dict.fromkeys(TRACE_COLUMNS, ())
    columns = read_merged_sheet(path, ("key", *PROGRESS))
    columns.setdefault(VALUES, [""] * len(columns["key"]))
    points = zip(columns["key"], columns["iteration"], columns["nf"], strict=True)
    last = {point: at for at, point in enumerate(points)}
    return _taken({name: columns[name] for name in TRACE_COLUMNS}, last.values())


def write_values(values: Mapping[str, object]) -> str:
    """A method's own values at one iterate, as the cell `mu=0.1 step=1`."""
    words = ((re.sub(r"[\s=]", "_", part) for part in (k, cell(v))) for k, v in values.items())
    return cell(" ".join(map("=".join, words)))


def read_values(stored: str) -> dict[str, str]:
    """The cell of each value that `write_values` was given."""
    return {name: value for name, _, value in (w.partition("=") for w in text(stored).split())}


def _taken(columns: Columns, rows: Collection[int]) -> Columns:
    if len(rows) == len(columns["key"]):
        return columns
    return {name: [cells[at] for at in rows] for name, cells in columns.items()}
