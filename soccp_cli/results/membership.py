"""Which rows of runs.csv belong to the stored plan. A git merge may have brought in others."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from soccp_cli.base.errors import InputError
from soccp_cli.base.options import canonical
from soccp_cli.results.folder import SETTINGS


def rows_of_plan(
    rows: pd.DataFrame, config: Mapping[str, Any], planned: int, path: Path
) -> tuple[pd.DataFrame, str]:
    """One row for each task at most, and a sentence on those that are left out, if any are.

    Raises `InputError` where two different runs fit the same task.
    """
    rows = rows.drop_duplicates() if rows["key"].duplicated().any() else rows
    foreign = (rows["task"] > planned) | _other_solver_or_repeat(rows, config)
    if foreign.any() or rows["task"].duplicated().any():
        foreign |= _other_setting(rows, config)
    fitting = rows[~foreign]
    # Two plans may number the same run differently, and a merge puts one's rows before the other's.
    choices = (fitting.drop_duplicates("key", keep=side) for side in ("last", "first"))
    own = next((chosen for chosen in choices if not chosen["task"].duplicated().any()), None)
    if own is None:
        tasks = fitting.drop_duplicates("key", keep="last")["task"]
        raise InputError(
            f"{path}: has two different runs of task {tasks[tasks.duplicated()].iloc[0]}, as when "
            "git merges the rows of two machines, configs or versions; restore one side's file, or "
            "`soccp run` the config, which keeps the rows that fit and sets the others aside"
        )
    counts = {"of another config": int(foreign.sum()), "stored twice": len(fitting) - len(own)}
    parts = [f"{n} {'row' if n == 1 else 'rows'} {why}" for why, n in counts.items() if n]
    return own, f"Left out of {path.parent.name}/{path.name}: {' and '.join(parts)}." * bool(parts)


def _entries(config: Mapping[str, Any]) -> dict[str, Any]:
    solvers = config.get("solvers")
    return {canonical(k): v for k, v in solvers.items()} if isinstance(solvers, dict) else {}


def _other_solver_or_repeat(rows: pd.DataFrame, config: Mapping[str, Any]) -> "pd.Series[bool]":
    other = pd.Series(False, rows.index)
    if entries := _entries(config):
        other |= ~rows["solver"].map(canonical).isin(entries)
    repeats = rows["repeats"] if "repeats" in rows else config.get("repeats")
    return other | (rows["repeat"] > repeats) if isinstance(repeats, int | pd.Series) else other


def _other_setting(rows: pd.DataFrame, config: Mapping[str, Any]) -> "pd.Series[bool]":
    """The rows with a value that the sweep or the cases do not give their key."""
    other = pd.Series(False, rows.index)
    for key, values in _listed_values(config):
        if key not in rows:
            continue
        if all(type(value) in (int, float) for value in values):
            column = pd.to_numeric(rows[key], errors="coerce").to_numpy(float)
            close = np.isclose(column[:, None], values, rtol=1e-9, atol=0)
            other |= ~pd.Series(close.any(axis=1), rows.index)
        elif key == "label":
            other |= ~rows[key].isin([" ".join(str(value).split()) for value in values])
    # A solver's own settings and sweep override the config's.
    own = {"sweep", *SETTINGS}
    entries = _entries(config).items()
    free = [label for label, entry in entries if isinstance(entry, dict) and own & entry.keys()]
    return other & ~rows["solver"].map(canonical).isin(free)


def _listed_values(config: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    sweep, cases = config.get("sweep"), config.get("cases")
    for key, values in sweep.items() if isinstance(sweep, dict) else ():
        yield canonical(key), values if isinstance(values, list) else [values]
    if cases and isinstance(cases, list) and all(isinstance(case, dict) for case in cases):
        for key in set.intersection(*map(set, cases)):
            yield canonical(key), [case[key] for case in cases]
