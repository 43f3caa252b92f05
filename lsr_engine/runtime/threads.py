"""Spread kernel calls over the cores."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def thread_count() -> int:
    """Return the number in LSR_THREADS, or else the number of cores that this process may use."""
    setting = os.environ.get("LSR_THREADS", "")
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_in_order(work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Generator[Outcome, None, None]:
    """Yield the outcomes in order, like `map`, from threads. It draws few tasks ahead, so `tasks` may be endless."""
    threads = thread_count()
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Outcome]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(work, task))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        # Not waiting lets Ctrl-C reach the budget, whose flag then ends the kernels still running.
        pool.shutdown(wait=False, cancel_futures=True)
