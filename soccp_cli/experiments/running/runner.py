"""Carrying out a plan: what is stored already is reused, and the rest goes to the workers."""

import hashlib
from collections import Counter
from collections.abc import Callable, Container, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from soccp_cli.base.errors import InputError
from soccp_cli.experiments.planning.environment import decisive, digest, environment, machine
from soccp_cli.experiments.planning.orders import Order, Source, TaskOutcome, TaskSetup
from soccp_cli.experiments.planning.plan import Plan
from soccp_cli.experiments.running.disk import Lock
from soccp_cli.experiments.running.earlier import (
    Earlier,
    read_earlier,
    set_all_aside,
    set_rest_aside,
)
from soccp_cli.experiments.running.inputs import Inputs
from soccp_cli.experiments.running.pool import Pool
from soccp_cli.experiments.running.store import Store
from soccp_cli.results.folder import FORMAT, KEY_DIGITS


class Backend(Protocol):
    """Where tasks run."""

    environment: dict[str, Any]

    def run(
        self, setup: TaskSetup, orders: list[Order]
    ) -> Generator[TaskOutcome | None, None, None]: ...


class Local:
    """Worker processes on this machine."""

    def __init__(self, jobs: int) -> None:
        self.environment = environment()
        self._jobs = jobs

    def run(
        self, setup: TaskSetup, orders: list[Order]
    ) -> Generator[TaskOutcome | None, None, None]:
        with Pool(setup, self._jobs) as pool:
            yield from pool.run(orders)


@dataclass(frozen=True)
class RunSummary:
    """What a run did."""

    reused: int
    statuses: Counter[str]
    errors: Counter[tuple[str, str]]


def run_plan(
    plan: Plan,
    folder: Path,
    backend: Backend,
    *,
    fresh: bool = False,
    progress: Callable[[Store], None] = lambda _: None,
    note: Callable[[str], None] = lambda _: None,
) -> RunSummary:
    """Bring the folder up to the plan. `progress` is called after each row."""
    inputs = _inputs(plan)
    meta, keys = _identify(plan, backend, inputs)
    with closing(Lock(folder)) as lock:
        lock.take()
        earlier = read_earlier(folder, fresh)
        wanted = set(keys)
        if fresh and (aside := set_all_aside(folder)):
            note(f"{plan.name}: the earlier results are now in {aside}")
        elif stale := sum(key not in wanted for key in earlier.runs["key"]):
            aside = set_rest_aside(folder, earlier, wanted)
            note(f"{plan.name}: {stale:,} earlier rows {_why(earlier, meta)}; now in {aside}")
        with closing(Store(lock, plan, keys, meta, earlier, note)) as store:
            del earlier
            reused = len(store)
            progress(store)
            _fill(store, plan, backend, inputs, progress)
            if len(store) < len(keys):  # a file may have been saved again, or changed and restored
                inputs.watch_again()
                _fill(store, plan, backend, inputs, progress)
    if missing := [task.source.file for at, task in enumerate(plan.tasks) if at not in store]:
        others = f" (one of {count:,} such files)" if (count := len(set(missing))) > 1 else ""
        raise InputError(
            f"{missing[0]}: has changed since the run began{others}, so {len(missing):,} of "
            f"{len(keys):,} rows are not stored; the same command continues with the rest"
        )
    return RunSummary(reused, store.statuses, store.errors)


def _fill(
    store: Store, plan: Plan, backend: Backend, inputs: Inputs, progress: Callable[[Store], None]
) -> None:
    """Run the tasks that are not stored. A row is dropped if its file may have changed under it."""
    with closing(backend.run(plan.setup, _orders(plan, store, inputs))) as outcomes:
        for outcome in outcomes:
            store.mend()
            if outcome is not None and inputs.is_untouched(plan.tasks[outcome.task].source.file):
                store.add(outcome)
                progress(store)


def already_stored(plan: Plan, folder: Path, backend: Backend, fresh: bool) -> tuple[set[int], int]:
    """The tasks that a run would reuse, and the number of rows that it would set aside."""
    stored = set(read_earlier(folder, fresh).runs["key"])
    _, keys = _identify(plan, backend, _inputs(plan))
    reused = {task for task, key in enumerate(keys) if key in stored}
    return reused, len(stored) - len(reused)


def _inputs(plan: Plan) -> Inputs:
    return Inputs(task.source.file for task in plan.tasks)


def _identify(plan: Plan, backend: Backend, inputs: Inputs) -> tuple[dict[str, Any], Sequence[str]]:
    """meta.json, and the key of each task. A key begins with a letter, to stay text."""
    _, threads, trace, floor = plan.setup
    meta = {"format": FORMAT, **backend.environment, "machine": machine(), "threads": threads}
    shared = digest(decisive(backend.environment), meta["machine"], threads, trace, floor)
    # A file may have been edited since the plan was made, while an earlier experiment ran.
    wholes = (shared + task.identity + inputs.digest(task.source.file) for task in plan.tasks)
    hashes = (hashlib.sha256(whole.encode()) for whole in wholes)
    keys = ["k" + hashed.hexdigest()[:KEY_DIGITS] for hashed in hashes]
    return meta | {"keys": plan.keys, "planned": len(keys)}, keys


def _orders(plan: Plan, stored: Container[int], inputs: Inputs) -> list[Order]:
    """An order for each instance, even where several cases share it."""
    orders: dict[Source, Order] = {}
    for number, task in enumerate(plan.tasks):
        if number not in stored and inputs.is_untouched(task.source.file):
            order = orders.setdefault(task.source, Order(task.source, []))
            order.tasks.append((number, task.recipe))
    return list(orders.values())


def _why(earlier: Earlier, meta: dict[str, Any]) -> str:
    if any(earlier.meta.get(name) != meta[name] for name in ("machine", "processor", "system")):
        return "came from another machine"
    if any(earlier.meta.get(name) != meta[name] for name in ("code", "packages")):
        return "came from other code"
    return "are not in this plan"
