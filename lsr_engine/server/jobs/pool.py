"""A fixed number of warm workers, which take jobs from a fair queue and hold them to their limits."""

import logging
import math
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import psutil

from lsr_engine.model.phrases import rounded_text
from lsr_engine.model.results import Progress
from lsr_engine.runtime.child import DIED, Child
from lsr_engine.runtime.memory import MEGABYTE
from lsr_engine.server.jobs import worker
from lsr_engine.server.jobs.fair_queue import FairQueue
from lsr_engine.server.jobs.job import Job, Outcome, Trial
from lsr_engine.server.jobs.limits import Limits

POLL_SECONDS = 0.05
CENSUS_SECONDS = 0.5
# A trial is this much time on a core. On a busy machine, that may take up to the second figure.
TRIAL_SECONDS = 0.5
LONGEST_TRIAL = 3.0
# A second run has passed its trial after this many times the trial's time; it may have had kernels to load.
CATCH_UP = 2
# A cancelled analysis has this long on a core to hand in its interval, before its worker is replaced.
# On a busy machine it gets a core so seldom that this may take up to the second figure.
CANCEL_GRACE = 1.2
LONGEST_GRACE = 20.0
# A worker that still holds this much after a job is replaced.
IDLE_MEGABYTES = 700


@dataclass(frozen=True)
class _Stop:
    """A job that was told to stop: when, by the clock and by its time on a core, and what to say if it must be killed.

    One without a `message` only makes room, and will start again.
    """

    message: str
    clock: float
    core_seconds: float

    def is_overdue(self, core_seconds: float) -> bool:
        waited = time.monotonic() - self.clock
        return min(waited, core_seconds - self.core_seconds) > CANCEL_GRACE or waited > LONGEST_GRACE


class WorkerPool:
    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self._queue = FairQueue(self.limits)
        # What each running job takes.
        self._megabytes: dict[Job[Any], float] = {}
        self._servers = [
            threading.Thread(target=self._serve, args=(number == 1,), daemon=True)
            for number in range(self.limits.workers)
        ]
        for server in self._servers:
            server.start()

    def submit(self, function: Callable[..., Outcome], owner: str = "", /, **arguments: Any) -> Job[Outcome]:
        if arguments.get("time_limit", 0) > self.limits.seconds:
            arguments["time_limit"] = self.limits.seconds
        job = Job(function, arguments, owner)
        self._queue.put(job)
        return job

    def close(self) -> None:
        """End all jobs and workers now."""
        self._queue.close()
        for server in self._servers:
            server.join()

    def _serve(self, is_express: bool) -> None:
        while not self._queue.is_closed:
            was_ready = False
            try:
                process = _Worker(self.limits, self._queue, is_express)
                try:
                    self._keep_busy(process, is_express)
                finally:
                    process.kill()
                was_ready = process.was_ready
            except Exception:
                logging.exception("A worker is being replaced")
            # A worker that cannot start must not be restarted at full speed.
            time.sleep(0 if was_ready or self._queue.is_closed else 1)

    def _keep_busy(self, process: "_Worker", is_express: bool) -> None:
        while process.is_alive and not self._queue.is_closed:
            if process.is_ready() and (job := self._queue.take(is_express)):
                try:
                    # One that died while idle is no fault of this job, which waits for the next.
                    if process.is_alive or not process.was_ready:
                        process.run(job, self._megabytes)
                except Exception:
                    job.end(error="The server could not run this analysis, perhaps for lack of memory. Run it again.")
                    raise
                finally:
                    self._megabytes.pop(job, None)
                    self._queue.leave(job)
                if process.megabytes() > IDLE_MEGABYTES:
                    return


class _Worker(Child):
    def __init__(self, limits: Limits, jobs: FairQueue, is_express: bool) -> None:
        # Pages come before short jobs, and those before long ones.
        niceness = min(1, limits.niceness) if is_express else limits.niceness
        self._is_express = is_express
        super().__init__("-c", f"from {worker.__name__} import main; main({limits.megabytes}, {niceness})")
        self._limits = limits
        self._jobs = jobs
        self.was_ready = False
        self._family: list[psutil.Process] = []
        self._counted_at = -math.inf

    def is_ready(self) -> bool:
        """One that died on starting counts too, so that a job gets to say so."""
        self._jobs.tidy()
        if not self.was_ready:
            try:
                self.was_ready = self.replies.get(timeout=4 * POLL_SECONDS)[0] == worker.READY
            except queue.Empty:
                return False
        return True

    def run(self, job: Job[Any], megabytes: dict[Job[Any], float]) -> None:
        """It returns with the job unfinished if that must wait for room among the long ones."""
        job.progress = Progress("Starting", job.progress.so_far if job.trial else "", 0.0)
        self.send(worker.RUN, job.function, job.arguments)
        started = time.monotonic()
        spent_before = self._core_seconds()
        stop: _Stop | None = None
        while not job.ended.is_set():
            kind, content = self._next_reply()
            spent = self._core_seconds() - spent_before
            must_wait = stop is not None and not stop.message
            if kind == worker.PAUSED:
                started += content
            elif kind == worker.PROGRESS:
                _show_progress(job, content, spent)
            elif kind and must_wait and (kind == DIED or worker.can_be_cancelled(job.function)):
                if kind == worker.RESULT:
                    job.trial = Trial(content, spent)
                return
            elif kind:
                return self._end(job, kind, content)
            self._jobs.tidy()
            stop = stop or self._stop_if_due(job, time.monotonic() - started, spent)
            megabytes[job] = own = self.megabytes()
            excess = self._memory_excess(own, list(megabytes.values()))
            if excess or (stop and stop.is_overdue(spent)) or self._jobs.is_closed:
                return self._kill_with(job, excess or (stop.message if stop else "The server is shutting down."))

    def _next_reply(self) -> tuple[str, Any]:
        """An empty kind if there is none yet."""
        try:
            return self.replies.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return "" if self.is_alive else DIED, None

    def _stop_if_due(self, job: Job[Any], age: float, spent: float) -> _Stop | None:
        is_past_trial = not job.is_long and (age > LONGEST_TRIAL or min(age, spent) > TRIAL_SECONDS)
        if job.cancelled.is_set():
            signal = worker.CANCEL
            message = "Cancelled."
        elif age > self._limits.seconds + CANCEL_GRACE:
            signal = worker.AT_LIMIT
            message = f"Stopped at this server's limit of {rounded_text(self._limits.seconds)} s for a job."
        elif is_past_trial and (self._is_express or not self._jobs.may_go_on(job)):
            signal = worker.CANCEL
            message = ""
        else:
            return None
        self.send(signal)
        return _Stop(message, time.monotonic(), spent)

    def _kill_with(self, job: Job[Any], message: str) -> None:
        """Without a message, the job waits to start again."""
        self.kill()
        if job.trial and job.cancelled.is_set():
            job.hand_in(job.trial.pickled)
        elif message:
            job.end(error=f"{message} {job.progress.so_far or 'Nothing was known yet'}.")

    def megabytes(self) -> float:
        """With the solvers that it has started."""
        return self._total(lambda process: process.memory_info().rss / MEGABYTE)

    def kill(self) -> None:
        """Also the solvers of a worker that has died, which are no longer its children."""
        super().kill()
        for process in self._family:
            with suppress(psutil.Error):
                process.kill()

    def _memory_excess(self, own: float, of_all: list[float]) -> str:
        if own > self._limits.megabytes:
            return f"Stopped at this server's limit of {rounded_text(self._limits.megabytes)} MB for a job."
        if sum(of_all) > self._limits.total_megabytes and own == max(of_all):
            return "Stopped as the largest job on a server that ran short of memory. Run it again later."
        return ""

    def _core_seconds(self) -> float:
        return self._total(lambda process: sum(process.cpu_times()[:2]))

    def _total(self, measure: Callable[[psutil.Process], float]) -> float:
        total = 0.0
        for process in self._relatives():
            with suppress(psutil.Error):
                total += measure(process)
        return total

    def _relatives(self) -> list[psutil.Process]:
        if self.is_alive and time.monotonic() - self._counted_at > CENSUS_SECONDS:
            with suppress(psutil.Error):
                own = psutil.Process(self._process.pid)
                self._family = [own, *own.children(recursive=True)]
                self._counted_at = time.monotonic()
        return self._family

    def _end(self, job: Job[Any], kind: str, content: Any) -> None:
        if job.trial and job.cancelled.is_set() and kind != DIED:
            job.hand_in(job.trial.pickled)
        elif kind == worker.RESULT:
            job.hand_in(content)
        elif kind == worker.ERROR:
            job.end(error=content)
        else:
            self.kill()
            job.end(error="The process running this analysis stopped, perhaps for lack of memory. Run it again.")


def _show_progress(job: Job[Any], progress: Progress, spent: float) -> None:
    """A second run shows what its trial found, until it has surely passed that."""
    # A busy machine cuts a trial short, but does not make the second run's start any cheaper.
    if job.trial and spent > CATCH_UP * max(job.trial.core_seconds, TRIAL_SECONDS):
        job.trial = None
    job.progress = replace(progress, so_far=job.progress.so_far) if job.trial else progress
