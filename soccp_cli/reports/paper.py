"""A paper's figures, matched to our runs."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from soccp_cli.base.errors import InputError
from soccp_cli.base.options import canonical
from soccp_cli.reports.runs import Mask, Runs, spelling, token
from soccp_cli.results.stored import Stored

# What a published file may share with a run besides the keys of its experiment.
_IDENTIFIERS = ("problem", "repeat", "solver", "method", "n")


class Paper:
    """The rows of some published files, under our column names. Without a status, all solved."""

    def __init__(
        self, stored: Stored, ours: Runs, files: Sequence[str], rename: Mapping[str, str]
    ) -> None:
        frames = [_read(stored, ours, file, rename) for file in files]
        self.runs = Runs(pd.concat(frames, ignore_index=True), complete=False)
        keys = [key for key in (*stored.keys, *_IDENTIFIERS) if ours.has(key)]
        self._labels = [_label(frame, ours, [k for k in keys if k in frame]) for frame in frames]

    def matching(self, mask: Mask) -> Mask:
        """The published rows that agree with one of these runs on every key that both have."""
        return np.concatenate([np.isin(theirs, ours[mask]) for theirs, ours in self._labels])


def _read(stored: Stored, ours: Runs, file: str, rename: Mapping[str, str]) -> pd.DataFrame:
    frame = stored.published(file).rename(columns=lambda name: ours.resolve(rename.get(name, name)))
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise InputError(f"{file} has two columns for {twice[0]}; give one another name in rename")
    statuses = frame["status"].fillna("").map(canonical) if "status" in frame else ""
    return frame.assign(status=statuses).replace({"status": {"": "solved"}})


def _label(frame: pd.DataFrame, ours: Runs, keys: list[str]) -> tuple[NDArray[np.intp], ...]:
    """A number for each published row and for each of ours, the same where the keys agree."""
    theirs = {key: list(map(token, frame[key])) for key in keys}
    own = {key: list(map(token, ours.values(key))) for key in keys}
    if "solver" in keys:
        # A paper names a method, which a config may run under several labels.
        known_names = {*own["solver"], *map(token, ours.values("method"))}
        theirs["solver"] = [spelling(name, known_names) for name in theirs["solver"]]
        named = set(theirs["solver"])
        pairs = zip(own["solver"], ours.values("method"), strict=True)
        own["solver"] = [label if label in named else token(method) for label, method in pairs]
    known: dict[tuple[object, ...], int] = {}
    numbered = []
    for columns, length in ((theirs, len(frame)), (own, len(ours))):
        rows = (tuple(column[row] for column in columns.values()) for row in range(length))
        numbered.append(np.array([known.setdefault(row, len(known)) for row in rows], np.intp))
    return tuple(numbered)
