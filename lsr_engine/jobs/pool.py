"""A fixed number of warm workers, which take jobs from a fair queue and hold them to their limits."""

import logging
import math
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import psutil

from lsr_engine.jobs import worker
from lsr_engine.jobs.fair_queue import FairQueue
from lsr_engine.jobs.job import Job, Outcome, Trial
from lsr_engine.jobs.limits import Limits
from lsr_engine.model.phrases import rounded_text
from lsr_engine.model.results import Progress
from lsr_engine.runtime.child import DIED, Child
from lsr_engine.runtime.memory import MEGABYTE

POLL_SECONDS, CENSUS_SECONDS = 0.05, 0.5
# A trial is this much time on a core. On a busy machine, that may take up to the second figure.
TRIAL_SECONDS, LONGEST_TRIAL = 0.5, 3.0
# A second run has passed its trial after this many times the trial's time; it may have had kernels to load.
CATCH_UP = 2
# A cancelled analysis has this long to hand in its interval before its worker is replaced.
CANCEL_GRACE = 1.2
# A worker that still holds this much after a job is replaced.
IDLE_MEGABYTES = 700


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
        self._limits, self._jobs, self.was_ready = limits, jobs, False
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
        started, kill_at, ending, must_wait = time.monotonic(), math.inf, "", False
        spent_before = self._core_seconds()
        while not job.ended.is_set():
            try:
                kind, content = self.replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                kind, content = "" if self.is_alive else DIED, None
            if kind == worker.PAUSED:
                started += content
            elif kind == worker.PROGRESS:
                if job.trial and self._core_seconds() - spent_before > CATCH_UP * job.trial.core_seconds:
                    job.trial = None
                job.progress = replace(content, so_far=job.progress.so_far) if job.trial else content
            elif kind and must_wait and (kind == DIED or worker.can_be_cancelled(job.function)):
                if kind == worker.RESULT:
                    job.trial = Trial(content, self._core_seconds() - spent_before)
                return
            elif kind:
                return self._end(job, kind, content)
            self._jobs.tidy()
            age = time.monotonic() - started
            if kill_at == math.inf:
                if job.cancelled.is_set():
                    ending = "Cancelled."
                elif age > self._limits.seconds + CANCEL_GRACE:
                    ending = f"Stopped at this server's limit of {rounded_text(self._limits.seconds)} s for a job."
                elif age > TRIAL_SECONDS and not job.is_long:
                    is_over = age > LONGEST_TRIAL or self._core_seconds() - spent_before > TRIAL_SECONDS
                    must_wait = is_over and (self._is_express or not self._jobs.may_go_on(job))
                if ending or must_wait:
                    self.send(worker.CANCEL)
                    kill_at = time.monotonic() + CANCEL_GRACE
            megabytes[job] = own = self.megabytes()
            if excess := self._memory_excess(own, list(megabytes.values())):
                ending, kill_at, must_wait = excess, 0, False
            if time.monotonic() > kill_at or self._jobs.is_closed:
                self.kill()
                if job.trial and job.cancelled.is_set():
                    job.hand_in(job.trial.pickled)
                elif not must_wait:
                    job.end(error=f"{ending} {job.progress.so_far or 'Nothing was known yet'}.".strip())
                return

    def megabytes(self) -> float:
        """With the solvers that it has started."""
        return self._total(lambda process: process.memory_info().rss / MEGABYTE)

    def kill(self) -> None:
        for process in self._relatives(0):
            with suppress(psutil.Error):
                process.kill()
        super().kill()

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
        for process in self._relatives(CENSUS_SECONDS):
            with suppress(psutil.Error):
                total += measure(process)
        return total

    def _relatives(self, oldest: float) -> list[psutil.Process]:
        if self.is_alive and time.monotonic() - self._counted_at > oldest:
            with suppress(psutil.Error):
                own = psutil.Process(self._process.pid)
                self._family, self._counted_at = [own, *own.children(recursive=True)], time.monotonic()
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
