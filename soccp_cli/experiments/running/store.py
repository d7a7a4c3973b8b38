"""A results folder while a run is writing to it."""

import csv
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from soccp_cli.experiments.planning.orders import TaskOutcome
from soccp_cli.experiments.planning.plan import Plan
from soccp_cli.experiments.running.disk import Lock, Log, renew
from soccp_cli.experiments.running.earlier import Earlier, copy_aside, sheet_of
from soccp_cli.results import folder as layout
from soccp_cli.results.cells import cell, line, text


class Store:
    """Appends each row as it ends, and puts the rows in plan order when it is closed."""

    def __init__(
        self,
        lock: Lock,
        plan: Plan,
        keys: Sequence[str],
        meta: Mapping[str, Any],
        old: Earlier,
        note: Callable[[str], None],
    ) -> None:
        self.statuses: Counter[str] = Counter()
        self.errors: Counter[tuple[str, str]] = Counter()
        """How often each solver ended with each error message."""
        self._lock, self._folder, self._note = lock, lock.folder, note
        self._plan, self._keys = plan, keys
        self._lines: dict[int, str] = {}
        self._logs: dict[str, Log] = {}
        self._first = list(dict.fromkeys((*plan.keys, *layout.NAMES, *layout.OUTCOME)))
        self._columns = [*self._first, *layout.LAST]
        self._reuse(old)

        self._meta = json.dumps(meta, indent=2, ensure_ascii=False) + "\n"
        if not old.meta:
            renew(self._folder / layout.META, self._meta)  # first: it marks the folder as ours
        self._write_runs()
        self._write_traces(old)
        self._write_description()

    def __contains__(self, task: object) -> bool:
        return task in self._lines

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, outcome: TaskOutcome) -> None:
        """Store a row. Its trace goes first, so that no row lacks one."""
        task, cells, trace = outcome
        if task in self._lines:  # a cluster's worker that was given up for lost may still report
            return
        if trace:
            points = (line((self._keys[task], *point)) for point in trace)
            self._logs[layout.TRACES].append("".join(points))
        if cells.keys() - self._columns:
            self._widen(cells)
            self._write_runs()
        row = self._row(task, cells)
        self._logs[layout.RUNS].append(row)
        self._lines[task] = row

    def mend(self) -> None:
        """Write the files again if an editor, git or the like has replaced or removed one."""
        if all(log.is_intact() for log in self._logs.values()):
            return
        harmed = {name: log for name, log in self._logs.items() if not log.is_intact()}
        self._lock.take()
        kept = ""
        if any(log.has_foreign_text() for log in harmed.values()):
            kept = f"; the other version is in {copy_aside(self._folder)}"
        self._write_description()
        for log in harmed.values():
            log.restore()
        changed = f"another program changed {' and '.join(harmed)}"
        self._note(f"{self._plan.name}: {changed}, and this run's rows are written again{kept}")

    def close(self) -> None:
        try:
            self.mend()
            if list(self._lines) != sorted(self._lines):
                self._write_runs()
        finally:
            for log in self._logs.values():
                log.close()

    def _reuse(self, old: Earlier) -> None:
        """Only what was measured is kept. The plan gives the rest, which may have been renamed."""
        numbers = {key: task for task, key in enumerate(self._keys)}
        kept = {at: numbers[key] for at, key in enumerate(old.runs["key"]) if key in numbers}
        described = {*old.meta.get("keys", ()), *layout.NAMES, *layout.LAST} - {"n"}
        measured = {
            name: cells
            for name, cells in old.runs.items()
            if name not in described and any(cells[at] for at in kept)
        }
        self._widen(measured)
        for at, row in enumerate(zip(*measured.values(), strict=True)):
            if at in kept:
                self._lines[kept[at]] = self._row(kept[at], dict(zip(measured, row, strict=True)))

    def _row(self, task: int, measured: Mapping[str, str]) -> str:
        instance, variant = self._plan.tasks[task].cells
        cells = {**measured, **instance, **variant, "task": str(task + 1), "key": self._keys[task]}
        cells["n"] = cells.get("n") or measured.get("n", "")
        self.statuses[cells["status"]] += 1
        if cells["status"] == "error":
            self.errors[text(cells["solver"]), text(cells.get("message", ""))] += 1
        return line([cells.get(name, "") for name in self._columns])

    def _widen(self, names: Iterable[str]) -> None:
        """Make room for more facts and counts, in an order that is the same whoever ends first."""
        before = self._columns
        extra = {*before, *names} - {*self._first, *layout.LAST}
        after = [*self._first, *sorted(extra), *layout.LAST]
        rows = (dict(zip(before, row, strict=True)) for row in csv.reader(self._lines.values()))
        lines = [line([row.get(name, "") for name in after]) for row in rows]
        self._columns, self._lines = after, dict(zip(self._lines, lines, strict=True))

    def _write_runs(self) -> None:
        self._lines = dict(sorted(self._lines.items()))
        self._restart(layout.RUNS, line(map(cell, self._columns)) + "".join(self._lines.values()))

    def _write_traces(self, old: Earlier) -> None:
        if self._plan.setup.trace:
            traces = dict.fromkeys(layout.TRACE_COLUMNS, ()) | old.traces
            self._restart(layout.TRACES, sheet_of(traces, {self._keys[t] for t in self._lines}))
        else:
            (self._folder / layout.TRACES).unlink(missing_ok=True)

    def _write_description(self) -> None:
        published, copies = self._folder / layout.PUBLISHED, self._plan.resolved.published
        for name, content in copies.items():
            published.mkdir(exist_ok=True)
            renew(published / name, content)
        renew(self._folder / layout.CONFIG, self._plan.resolved.text)
        renew(self._folder / layout.META, self._meta)

    def _restart(self, name: str, content: str) -> None:
        log = Log(self._folder / name, content)
        if name in self._logs:
            self._logs[name].close()
        self._logs[name] = log
