"""A paper's figures, matched to our runs."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from soccp_cli.base.errors import InputError
from soccp_cli.base.options import canonical
from soccp_cli.reports.statistics.runs import Codes, Comparable, Rows, Runs, comparable, meant_value
from soccp_cli.results.folder import NAMES
from soccp_cli.results.stored import Stored

_VALUES_SHOWN = 6


def draw_numbers(runs: Runs) -> set[str]:
    """The columns that only number random draws. The name of a file does identify its problem."""
    return {"repeat"} if runs.is_text("problem") else {"problem", "repeat"}


class Paper:
    """The rows of some published files, under our column names. Without a status, all solved."""

    def __init__(
        self, stored: Stored, ours: Runs, files: Sequence[str], rename: Mapping[str, str]
    ) -> None:
        frames = [_read(stored, ours, file, rename) for file in files]
        self.runs = Runs(pd.concat(frames, ignore_index=True), complete=False)
        self._ours = ours
        keys = [key for key in dict.fromkeys((*stored.keys, *NAMES, "n")) if ours.has(key)]
        self._files = [_File(frame, ours, [k for k in keys if k in frame]) for frame in frames]
        self._unmatched = np.zeros(len(ours), dtype=bool)

    def matching(self, rows: Rows, named: Collection[str]) -> Rows:
        """The published rows that agree with one of these runs on every key that both have.

        Our third draw is not the paper's third, so its number counts only if it is `named`.
        """
        ignored = frozenset(draw_numbers(self._ours) - set(map(self._ours.resolve, named)))
        numberings = [file.numbering(ignored) for file in self._files]
        matched = np.any([np.isin(ids.ours[rows], ids.theirs) for ids in numberings], axis=0)
        # A new array, since a copy of this object shares the old one.
        self._unmatched = self._unmatched | self._ours.mask(rows[~matched])
        agrees = [np.isin(ids.theirs, ids.ours[rows]) for ids in numberings]
        return np.flatnonzero(np.concatenate(agrees))

    def differences(self) -> list[str]:
        """A sentence on how the paper's experiment differs from the runs that found no match."""
        here: dict[str, list[Comparable]] = {}
        there: dict[str, list[Comparable]] = {}
        for file in self._files:
            rows = np.flatnonzero(self._unmatched & file.has_solver)
            for key in (key for key in file.theirs if key not in NAMES):
                here.setdefault(key, []).extend(file.ours[key][row] for row in rows)
                there.setdefault(key, []).extend(file.theirs[key])
        parts = []
        for key, values in here.items():
            if others := [value for value in dict.fromkeys(values) if value not in there[key]]:
                parts.append(f"{key} is {_in_words(others)} here and {_in_words(there[key])} there")
        lead = "The paper's experiment differs, so it has no figures for these runs"
        return [f"{lead}: {'; '.join(parts)}."] if parts else []


class _Numbering(NamedTuple):
    """A number for each of a file's rows and of our runs: equal where they agree."""

    theirs: Codes
    ours: Codes


class _File:
    """The keys of a published file's rows, and the same keys of our runs."""

    def __init__(self, frame: pd.DataFrame, ours: Runs, keys: list[str]) -> None:
        self.ours = {key: list(map(comparable, ours.values(key))) for key in keys}
        self.theirs: dict[str, list[Comparable]] = {}
        self.has_solver = np.ones(len(ours), dtype=bool)
        """For each of our runs, whether the file has figures for its solver."""
        self._length = len(frame)
        self._numberings: dict[frozenset[str], _Numbering] = {}
        methods = list(map(comparable, ours.values("method")))
        for key in keys:
            known = {*self.ours[key], *(methods if key == "solver" else ())}
            self.theirs[key] = [meant_value(value, known) for value in frame[key]]
        if "solver" in keys:
            # A paper names a method, which a config may run under several labels.
            named = set(self.theirs["solver"])
            pairs = zip(self.ours["solver"], methods, strict=True)
            self.ours["solver"] = [label if label in named else method for label, method in pairs]
            self.has_solver = np.array([name in named for name in self.ours["solver"]], dtype=bool)

    def numbering(self, ignored: frozenset[str]) -> _Numbering:
        if ignored not in self._numberings:
            keys = [key for key in self.theirs if key not in ignored]
            numbers: dict[tuple[Comparable, ...], int] = {}

            def number(columns: Mapping[str, list[Comparable]], length: int) -> Codes:
                rows = (tuple(columns[key][row] for key in keys) for row in range(length))
                return np.array([numbers.setdefault(row, len(numbers)) for row in rows], np.intp)

            theirs = number(self.theirs, self._length)
            self._numberings[ignored] = _Numbering(theirs, number(self.ours, len(self.has_solver)))
        return self._numberings[ignored]


def _in_words(values: list[Comparable]) -> str:
    words = [f"{v:.15g}" if isinstance(v, float) else v or "unset" for v in dict.fromkeys(values)]
    if len(words) > _VALUES_SHOWN:
        words[_VALUES_SHOWN:] = ["..."]
    return ", ".join(words)


def _read(stored: Stored, ours: Runs, file: str, rename: Mapping[str, str]) -> pd.DataFrame:
    def our_name(name: str) -> str:
        name = ours.resolve(rename.get(name, name))
        last = name.rpartition(".")[2]  # a config may write cones.count as count
        return last if not ours.has(name) and last in stored.keys else name

    names = {name: our_name(name) for name in stored.published(file).columns}
    if not any(map(ours.has, names.values())):
        raise InputError(
            f"{file} has no column of runs.csv, only {', '.join(names)}; it needs one header row, "
            "with such names as solver and nf"
        )
    texts = [theirs for theirs, name in names.items() if ours.has(name) and ours.is_text(name)]
    frame = stored.published(file, texts).rename(columns=names)
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise InputError(f"{file} has two columns for {twice[0]}; give one another name in rename")
    statuses = frame["status"].fillna("").map(canonical) if "status" in frame else ""
    return frame.assign(status=statuses).replace({"status": {"": "solved"}})
