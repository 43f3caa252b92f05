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
ROLL_CALL_SECONDS = 1.0
_clients: dict[str, Any] = {}
# On a worker: the work at hand, by its key.
_held: dict[str, tuple[Callable[[Any], Any], Budget]] = {}
_lock = threading.Lock()


def connected(address: str) -> Any:
    """A client of a scheduler whose workers have this version of LSR."""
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
    """Dask gives a lost worker's tasks to another. What is left if the time or the cluster ends is done here."""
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
    """A task is in `unfinished` from when it is drawn until its outcome is given."""
    import cloudpickle

    key = uuid.uuid4().hex
    futures = deque[Any]()
    with _while_connected(client), warnings.catch_warnings(action="ignore"):
        # A task's result can be made again if its worker dies, which scattered data cannot.
        packed = client.submit(bytes, cloudpickle.dumps((work, budget)), key=f"work-{key}")
        ahead = 4 * _threads(client) or 1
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
    """A client that has lost its scheduler may raise anything."""
    try:
        yield
    except Exception:
        if client.status == "running":
            raise
        raise _Unavailable from None


class _Unavailable(Exception):
    """The time is up, or nobody is left to do the task."""


def _outcome(future: Any, client: Any, budget: Budget) -> Any:
    import distributed

    roll_call = time.monotonic() + ROLL_CALL_SECONDS
    while not budget.spent or future.status == "finished":
        try:
            return future.result(POLL_SECONDS if future.status != "finished" else CONNECT_SECONDS)
        except (distributed.KilledWorker, distributed.CancelledError):
            break
        except TimeoutError:
            if time.monotonic() > roll_call:
                if budget.spent or not _threads(client):
                    break
                roll_call = time.monotonic() + ROLL_CALL_SECONDS
    raise _Unavailable


def _threads(client: Any) -> int:
    return sum(client.nthreads().values()) if client.status == "running" else 0


def _run(key: str, packed: bytes, task: Any) -> Any:
    with _lock:
        if key not in _held:
            # A client that died has released nothing.
            for stale in [other for other, (_, budget) in _held.items() if budget.spent]:
                _held.pop(stale)[1].__exit__()
            _held[key] = pickle.loads(packed)
            _held[key][1].__enter__()
        work = _held[key][0]
    return work(task)


def _release(key: str) -> None:
    with _lock:
        if key in _held:
            _held.pop(key)[1].__exit__()
