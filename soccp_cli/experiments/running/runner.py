"""Carrying out a plan: what is stored already is reused, and the rest goes to the workers."""

import hashlib
from collections import Counter
from collections.abc import Callable, Container, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from soccp_cli.experiments.planning.environment import decisive, digest, environment, machine
from soccp_cli.experiments.planning.orders import Order, Outcome, Setup, Source
from soccp_cli.experiments.planning.plan import Plan
from soccp_cli.experiments.running.disk import locked
from soccp_cli.experiments.running.earlier import (
    Earlier,
    read_earlier,
    set_all_aside,
    set_rest_aside,
)
from soccp_cli.experiments.running.pool import Pool
from soccp_cli.experiments.running.store import Store
from soccp_cli.results.folder import FORMAT, KEY_DIGITS


class Backend(Protocol):
    """Where tasks run."""

    environment: dict[str, Any]

    def run(self, setup: Setup, orders: list[Order]) -> Generator[Outcome | None, None, None]: ...


class Local:
    """Worker processes on this machine."""

    def __init__(self, jobs: int) -> None:
        self.environment = environment()
        self._jobs = jobs

    def run(self, setup: Setup, orders: list[Order]) -> Generator[Outcome | None, None, None]:
        with Pool(setup, self._jobs) as pool:
            yield from pool.run(orders)


@dataclass(frozen=True)
class Summary:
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
) -> Summary:
    """Bring the folder up to the plan. `progress` is called after each row."""
    meta, keys = _identify(plan, backend)
    with locked(folder):
        earlier = read_earlier(folder, fresh)
        wanted = set(keys)
        if fresh and (aside := set_all_aside(folder)):
            note(f"{plan.name}: the earlier results are now in {aside}")
        elif stale := sum(key not in wanted for key in earlier.runs["key"]):
            aside = set_rest_aside(folder, earlier, wanted)
            note(f"{plan.name}: {stale:,} earlier rows {_why(earlier, meta)}; now in {aside}")
        with closing(Store(folder, plan, keys, meta, earlier)) as store:
            del earlier
            reused = len(store)
            progress(store)
            with closing(backend.run(plan.setup, _orders(plan, store))) as outcomes:
                for outcome in filter(None, outcomes):
                    store.add(outcome)
                    progress(store)
    return Summary(reused, store.statuses, store.errors)


def already_stored(plan: Plan, folder: Path, backend: Backend, fresh: bool) -> tuple[set[int], int]:
    """The tasks that a run would reuse, and the number of rows that it would set aside."""
    stored = set(read_earlier(folder, fresh).runs["key"])
    reused = {task for task, key in enumerate(_identify(plan, backend)[1]) if key in stored}
    return reused, len(stored) - len(reused)


def _identify(plan: Plan, backend: Backend) -> tuple[dict[str, Any], Sequence[str]]:
    """meta.json, and the key of each task. A key begins with a letter, to stay text."""
    _, threads, trace, floor = plan.setup
    meta = {"format": FORMAT, **backend.environment, "machine": machine(), "threads": threads}
    shared = digest(decisive(backend.environment), meta["machine"], threads, trace, floor)
    hashes = (hashlib.sha256((shared + task.identity).encode()) for task in plan.tasks)
    keys = ["k" + hashed.hexdigest()[:KEY_DIGITS] for hashed in hashes]
    return meta | {"keys": plan.keys, "planned": len(keys)}, keys


def _orders(plan: Plan, stored: Container[int]) -> list[Order]:
    """An order for each instance, even where several cases share it."""
    orders: dict[Source, Order] = {}
    for number, task in enumerate(plan.tasks):
        if number not in stored:
            order = orders.setdefault(task.source, Order(task.source, []))
            order.tasks.append((number, task.recipe))
    return list(orders.values())


def _why(earlier: Earlier, meta: dict[str, Any]) -> str:
    if any(earlier.meta.get(name) != meta[name] for name in ("machine", "processor", "system")):
        return "came from another machine"
    if any(earlier.meta.get(name) != meta[name] for name in ("code", "packages")):
        return "came from other code"
    return "are not in this plan"
