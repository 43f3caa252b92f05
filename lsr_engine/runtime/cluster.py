"""Work on a Dask cluster. The work travels once, with a copy of its budget, and each task names it."""

import itertools
import logging
import pickle
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.threads import Outcome, Task, map_in_order

CONNECT_SECONDS = 3
POLL_SECONDS = 0.05
# While an outcome is awaited, the cluster is asked this often whether it still has workers.
ROLL_CALL_SECONDS = 1.0
# So many tasks are sent ahead for each thread of the cluster.
TASKS_PER_THREAD = 4
_clients: dict[str, Any] = {}
# On a worker: the work at hand, by its key.
_held: dict[str, tuple[Callable[[Any], Any], Budget]] = {}
_lock = threading.Lock()


def connected(address: str) -> Any:
    """Return a client of the scheduler. Raise an InputError unless it has workers, all with this version of LSR."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask, which is not installed", 'Run pip install ".[cluster]".') from None
    place = f"The scheduler {quoted(address)}"
    with _lock:
        if address not in _clients or _clients[address].status != "running":
            # Its log would go to the terminal, with tracebacks.
            logging.getLogger("distributed").setLevel(logging.CRITICAL)
            try:
                _clients[address] = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except Exception:
                remedy = "Check the address and that it is running, or leave the scheduler out."
                raise InputError(f"it did not answer within {CONNECT_SECONDS} s", remedy, place) from None
        client = _clients[address]
        versions = client.run(metadata.version, "lsr", on_error="return")
    if not versions:
        raise InputError("it has no workers", f"Start some with: dask worker {address}", place)
    if any(version != metadata.version("lsr") for version in versions.values()):
        raise InputError(f"not all its workers have LSR {metadata.version('lsr')}", "Install it on each.", place)
    return client


def map_on_cluster(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], budget: Budget
) -> Generator[Outcome, None, None]:
    """Yield the outcomes in order, like `map`, from the budget's cluster.

    Dask gives a lost worker's tasks to another. If time runs out or the cluster is lost, the rest is done locally.
    """
    tasks = iter(tasks)
    unfinished: deque[Task] = deque()
    try:
        client = connected(budget.scheduler)
    except Exception:
        # A cluster that is not there at the start is an error. One that is lost later must not cost the answer.
        if not budget.reached_cluster.is_set():
            raise
        budget.scheduler = ""
    else:
        budget.reached_cluster.set()
        with suppress(_Unavailable):
            yield from _outcomes(client, work, tasks, unfinished, budget)
    yield from map_in_order(work, itertools.chain(unfinished, tasks))


def _outcomes(
    client: Any, work: Callable[[Task], Outcome], tasks: Iterator[Task], unfinished: deque[Task], budget: Budget
) -> Generator[Outcome, None, None]:
    """Yield the outcomes from the cluster. A task is in `unfinished` from when it is drawn until it is yielded."""
    import cloudpickle

    key = uuid.uuid4().hex
    futures = deque[Any]()
    with _while_connected(client), warnings.catch_warnings(action="ignore"):
        # A task's result can be made again if its worker dies, which scattered data cannot.
        packed = client.submit(bytes, cloudpickle.dumps((work, budget)), key=f"work-{key}")
        ahead = max(1, TASKS_PER_THREAD * _threads(client))
    try:
        while True:
            for task in itertools.islice(tasks, ahead - len(unfinished)):
                unfinished.append(task)
                with _while_connected(client):
                    futures.append(client.submit(_run, key, packed, task, pure=False))
            if not futures:
                return
            with _while_connected(client):
                outcome = _outcome(futures[0], client, budget)
            futures.popleft()
            unfinished.popleft()
            yield outcome
    finally:
        with suppress(Exception):
            client.cancel([packed, *futures])
            client.run(_release, key, on_error="ignore")


@contextmanager
def _while_connected(client: Any) -> Iterator[None]:
    """Turn any error into `_Unavailable` if the client has lost its scheduler, since it may then raise anything."""
    try:
        yield
    except Exception:
        if client.status == "running":
            raise
        raise _Unavailable from None


class _Unavailable(Exception):
    """The time is up, or nobody is left to do the task."""


def _outcome(future: Any, client: Any, budget: Budget) -> Any:
    """Wait for the outcome of one task. Raise `_Unavailable` if time runs out or no worker can do it."""
    import distributed

    roll_call = time.monotonic() + ROLL_CALL_SECONDS
    while not budget.spent or future.status == "finished":
        # A finished outcome still needs time to travel here.
        timeout = CONNECT_SECONDS if future.status == "finished" else POLL_SECONDS
        try:
            return future.result(timeout)
        except (distributed.KilledWorker, distributed.CancelledError):
            break
        except TimeoutError:
            if time.monotonic() > roll_call:
                if budget.spent or not _threads(client):
                    break
                roll_call = time.monotonic() + ROLL_CALL_SECONDS
    raise _Unavailable


def _threads(client: Any) -> int:
    """Return how many threads the cluster's workers have, which is 0 if the scheduler is lost."""
    return sum(client.nthreads().values()) if client.status == "running" else 0


def _run(key: str, packed: bytes, task: Any) -> Any:
    """On a worker: do one task. The first task of some work unpacks that work, and starts its budget."""
    with _lock:
        if key not in _held:
            # A client that died has not released its work.
            stale_keys = [other for other, (_, budget) in _held.items() if budget.spent]
            for stale_key in stale_keys:
                _drop(stale_key)
            work, budget = pickle.loads(packed)
            _held[key] = (work, budget)
            budget.__enter__()
        work, _ = _held[key]
    return work(task)


def _release(key: str) -> None:
    """On a worker: forget this work, if it is held."""
    with _lock:
        if key in _held:
            _drop(key)


def _drop(key: str) -> None:
    """Forget this work and end its budget, which stops its running tasks. The caller holds the lock."""
    _, budget = _held.pop(key)
    budget.__exit__()
