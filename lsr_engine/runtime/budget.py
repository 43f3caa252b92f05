"""What an analysis may spend, and how it tells what it is doing."""

import math
import secrets
import threading
from collections.abc import Callable
from typing import Self

import numpy as np

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress, StopReason
from lsr_engine.runtime.blas import one_blas_thread
from lsr_engine.runtime.compiled import StopFlag, is_compiling, working_clock
from lsr_engine.runtime.settings import text_setting

WATCH_SECONDS = 0.02
WATCHES_PER_REPORT = 10
COMPILING = "Compiling the engine (first use only)"


class Interrupted(Exception):
    """The budget ran out in the middle of a step. The method that spends it catches this."""


class StopSignal(threading.Event):
    """A cancel signal that a server also sets when a job reaches its limit. That is no wish of the user's."""

    is_at_limit = False


def reason_of_signal(cancel: threading.Event) -> StopReason:
    """Why work that was not finished has stopped."""
    is_at_limit = isinstance(cancel, StopSignal) and cancel.is_at_limit
    return "cancelled" if cancel.is_set() and not is_at_limit else "time-limit"


class Budget:
    """A deadline, a cancel signal, a progress callback and a seed.

    Inside ``with``, a thread raises `flag` when time is up, and kernels return what they have.
    """

    def __init__(
        self,
        time_limit: float = DEFAULT_TIME_LIMIT,
        *,
        seed: int | None = None,
        progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        if not (isinstance(time_limit, int | float | np.number) and 0 < time_limit < math.inf):
            raise InputError(f"the time limit {time_limit} is not valid", "Give a number of seconds above 0.")
        if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
            raise InputError(f"the seed {seed} is not valid", "Give a whole number of 0 or more.")
        self.time_limit: float = float(time_limit)
        self.seed: int = secrets.randbelow(2**31) if seed is None else int(seed)
        self.flag: StopFlag = np.zeros(1, dtype=np.uint8)
        self.scheduler = text_setting("LSR_SCHEDULER")
        self.reached_cluster = threading.Event()
        self._progress = progress
        self._cancel = cancel or threading.Event()
        self._activity = "Preparing the matrix"
        self._so_far = ""
        self._start = working_clock()
        self._left = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __getstate__(self) -> tuple[float, float, int, StopFlag]:
        return self.time_limit, self.elapsed, self.seed, self.flag

    def __setstate__(self, state: tuple[float, float, int, StopFlag]) -> None:
        """A copy on a cluster's worker has the time that was left, and spreads nothing further."""
        Budget.__init__(self, state[0], seed=state[2])
        self._start = self._start - state[1]
        self.flag = state[3]
        self.scheduler = ""

    def __enter__(self) -> Self:
        one_blas_thread.__enter__()
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.flag[0] = 1
        self._left.set()
        self._watcher.join()
        one_blas_thread.__exit__()

    @property
    def elapsed(self) -> float:
        return working_clock() - self._start

    @property
    def is_cancelled(self) -> bool:
        return self._cancel.is_set()

    @property
    def spent(self) -> bool:
        if self.is_cancelled or self.elapsed >= self.time_limit:
            self.flag[0] = 1
        return bool(self.flag[0])

    def part(self, share: float, most_seconds: float = math.inf) -> "Budget":
        """A budget for one step: this share of the time that is left, with the same seed, cancel and reports."""
        seconds = min(most_seconds, share * (self.time_limit - self.elapsed))
        part = Budget(max(1e-9, seconds), seed=self.seed, cancel=self._cancel)
        part.scheduler = self.scheduler
        part.reached_cluster = self.reached_cluster
        part.report = self.report  # type: ignore[method-assign]
        return part

    def reason(self, finished: bool) -> StopReason:
        """Why a method that has or has not met its goal is returning."""
        return self.reason_of_parts(finished) if finished or self.spent else "method-limit"

    def reason_of_parts(self, finished: bool) -> StopReason:
        """The same for work that stops short only when its share of the time is up."""
        return "finished" if finished else reason_of_signal(self._cancel)

    def random(self, *stream: int) -> np.random.Generator:
        """The generator of one stream. Seeds belong to streams, so threads cannot change an answer."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))

    def report(self, activity: str, so_far: str | None = None) -> None:
        self._activity = activity
        if so_far is not None:
            self._so_far = so_far

    def _watch(self) -> None:
        watches = 0
        while not self._left.wait(WATCH_SECONDS):
            fraction = 1.0 if self.spent else min(1.0, self.elapsed / self.time_limit)
            watches += 1
            if self._progress and watches % WATCHES_PER_REPORT == 0:
                try:
                    self._progress(Progress(COMPILING if is_compiling() else self._activity, self._so_far, fraction))
                except Exception:
                    # Nobody would watch the deadline after this thread ends.
                    self._cancel.set()
                    self.flag[0] = 1
                    raise
