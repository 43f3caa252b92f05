"""A worker process: the far end of a `Child`. It ends when its parent does."""

import inspect
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

import psutil

from lsr_engine import api
from lsr_engine.model.errors import LsrError
from lsr_engine.runtime import memory
from lsr_engine.runtime.budget import StopSignal
from lsr_engine.runtime.compiled import NotCompiled, without_compiling, working_clock

# What the parent sends: a job, or a signal to stop that comes from the user or from the server's time limit.
RUN = "run"
CANCEL = "cancel"
AT_LIMIT = "at limit"
# What the worker replies. PAUSED comes with seconds spent compiling, and RESULT with the pickled result.
READY = "ready"
PAUSED = "paused"
PROGRESS = "progress"
RESULT = "result"
ERROR = "error"
# How often time spent compiling is reported.
PAUSE_SECONDS = 0.1


def main(megabytes: float, niceness: int) -> None:
    """Run one job after another, within this much memory and at this much lower priority."""
    # Ctrl-C reaches the whole process group; the parent decides what ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    memory.allow(megabytes)
    replies = os.fdopen(os.dup(1), "wb")
    lock = threading.Lock()
    os.dup2(2, 1)  # a library that prints must not write into the replies
    requests: queue.SimpleQueue[tuple[Any, dict[str, Any], threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()

    def reply(kind: str, content: object) -> None:
        with lock:
            replies.write(pickle.dumps((kind, content)))
            replies.flush()

    _load_analyses()
    _load_kernels()
    if hasattr(os, "nice"):
        os.nice(niceness)
    reply(READY, None)
    threading.Thread(target=_report_pauses, args=(reply,), daemon=True).start()
    while True:
        function, arguments, cancel = requests.get()
        if can_be_cancelled(function):
            arguments |= {"cancel": cancel, "progress": lambda progress: reply(PROGRESS, progress)}
        try:
            reply(RESULT, pickle.dumps(function(**arguments)))
        except LsrError as error:
            reply(ERROR, str(error))
        except MemoryError:
            reply(ERROR, "The analysis ran out of memory. Try another method, or a part of the system.")
        except Exception:
            logging.exception("An analysis failed")
            reply(ERROR, "The analysis failed through a fault in LSR. The server's log has the details.")


def can_be_cancelled(function: Callable[..., Any]) -> bool:
    return "cancel" in inspect.signature(function).parameters


def _load_analyses() -> None:
    """Import them all now, so that no visitor waits for that."""
    for name in api.__all__:
        getattr(api, name)


def _load_kernels() -> None:
    """Load the kernels of the overview, if they have been compiled. If not, the first job compiles them and says so."""
    with suppress(NotCompiled, LsrError), without_compiling():
        api.block_structure("sample:assembly")
        api.degree_of_redundancy("sample:assembly")
        api.system_reliability("sample:assembly")


def _report_pauses(reply: Callable[[str, object], None]) -> None:
    """Tell the parent how long kernels have been compiling, because that time counts towards no limit."""
    reported = time.perf_counter() - working_clock()
    while True:
        time.sleep(PAUSE_SECONDS)
        paused = time.perf_counter() - working_clock()
        if paused > reported + PAUSE_SECONDS / 2:
            reply(PAUSED, paused - reported)
            reported = paused


def _listen(source: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    """Queue the jobs and pass on the signals to stop. When the pipe closes, end this process and its solvers."""
    cancel = StopSignal()
    try:
        while True:
            kind, *content = pickle.load(source)
            if kind == RUN:
                cancel = StopSignal()
                requests.put((*content, cancel))
            else:
                cancel.is_at_limit = kind == AT_LIMIT
                cancel.set()
    finally:
        with suppress(psutil.Error):
            for solver in psutil.Process().children(recursive=True):
                solver.kill()
        os._exit(0)
