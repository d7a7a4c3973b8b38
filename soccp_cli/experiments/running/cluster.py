"""Tasks on a Dask cluster.

Each Dask thread runs its tasks in a worker process of ours, so a crash or a hang costs one row
there too, and never a Dask worker.
"""

import logging
import math
import pickle
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any

from soccp_cli.base.errors import InputError
from soccp_cli.experiments.planning.environment import decisive, environment
from soccp_cli.experiments.planning.orders import Order, Outcome, Setup
from soccp_cli.experiments.planning.plugins import reason
from soccp_cli.experiments.running.pool import Pool

try:
    import distributed
except ImportError:
    raise InputError(
        '--scheduler needs Dask; in a clone of soccp, run: pip install ".[cluster]"'
    ) from None

_CONNECT_SECONDS = 10
_MAX_BATCHES = 1000  # Dask spends milliseconds on each
_REPORT_SECONDS = 0.5
_IDLE_SECONDS = 3.0

# On a Dask worker: the pools that wait for another batch, each with the timer that will close it.
_idle: dict[tuple[str, Pool], threading.Timer] = {}
_idle_lock = threading.Lock()


@contextmanager
def connect(address: str, note: Callable[[str], None]) -> Iterator["Cluster"]:
    """Reach a scheduler by its address."""
    for name in ("distributed", "distributed.client"):  # they log a lost scheduler as tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot reach a Dask scheduler: {error}") from None
    with client:
        if not client.nthreads():
            note(f"waiting for a worker to join {address}")
        yield Cluster(client)


class Cluster:
    """The workers of a scheduler. They must have this code, and processors of one kind."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.environment = _result(client.submit(environment, pure=False))
        for name in ("code", "packages"):
            if decisive(self.environment)[name] != decisive(environment())[name]:
                raise InputError(
                    f"the cluster's workers differ from this installation in their {name}; "
                    "start them from the same environment"
                )

    def run(self, setup: Setup, orders: list[Order]) -> Generator[Outcome | None, None, None]:
        size = math.ceil(len(orders) / _MAX_BATCHES) or 1
        batches = [pickle.dumps(orders[at : at + size]) for at in range(0, len(orders), size)]
        queue = distributed.Queue(client=self._client)
        shared = pickle.dumps((setup, self.environment, queue.name))
        futures = [
            self._client.submit(_run_batch, shared, batch, pure=False, priority=-index)
            for index, batch in enumerate(batches)
        ]
        pending, asked = distributed.as_completed(futures, loop=self._client.loop), 0.0
        try:
            while not (finished := pending.is_empty()) or queue.qsize():
                ended = pending.next_batch(block=False)
                for future in ended:
                    yield from _result(future)
                    future.release()
                if finished or time.monotonic() > asked + _REPORT_SECONDS:
                    asked = time.monotonic()
                    for report in queue.get(batch=True):
                        yield from pickle.loads(report)
                elif not ended:
                    time.sleep(0.02)
        except (OSError, distributed.CancelledError) as error:
            raise _lost(error) from None


def _result(future: Any) -> Any:
    try:
        return future.result()
    except InputError:
        raise
    except Exception as error:
        raise _lost(error) from None


def _lost(error: BaseException) -> InputError:
    lost = isinstance(error, OSError | distributed.CancelledError)
    cause = "the scheduler was lost" if lost else reason(error)[:200]
    return InputError(f"the cluster failed ({cause}); the same command continues with the rest")


def _run_batch(shared: bytes, batch: bytes) -> list[Outcome]:
    """On a Dask worker. Rows go back through the queue as they end, and the last ones by return."""
    setup, expected, queue_name = pickle.loads(shared)
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    pool = _take_pool(setup, queue_name, expected)
    outcomes: list[Outcome] = []
    queue, reported = None, time.monotonic()
    try:
        for outcome in pool.run(pickle.loads(batch)):
            if task.state == "cancelled":  # the run has ended, perhaps by force
                raise InputError("the run was cancelled")
            outcomes += filter(None, [outcome])
            if outcomes and time.monotonic() > reported + _REPORT_SECONDS:
                queue = queue or distributed.Queue(queue_name, client=distributed.get_client())
                queue.put(pickle.dumps(outcomes))
                outcomes, reported = [], time.monotonic()
    except BaseException:
        pool.close()
        raise
    with _idle_lock:
        _idle[queue_name, pool] = timer = threading.Timer(_IDLE_SECONDS, _close, [queue_name, pool])
        timer.daemon = True
        timer.start()
    return outcomes


def _take_pool(setup: Setup, run: str, expected: dict[str, Any]) -> Pool:
    with _idle_lock:
        for owner, pool in _idle:
            if owner == run:
                _idle.pop((owner, pool)).cancel()
                return pool
    found = environment()
    if differing := [name for name in expected if found[name] != expected[name]]:
        raise InputError(
            f"the cluster's workers differ in their {differing[0]}, so their rows could not be "
            "compared; ask for nodes of one kind"
        )
    return Pool(setup, 1)


def _close(run: str, pool: Pool) -> None:
    with _idle_lock:
        if _idle.pop((run, pool), None):
            pool.close()
