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
# How often a worker's child processes are looked up.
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
# A worker that could not start is tried again after this pause.
RESTART_SECONDS = 1
# The number of the worker that takes trials only. A pool of one worker has none.
EXPRESS_WORKER = 1
# The kind of reply while a worker has sent none.
NO_REPLY = ""


@dataclass(frozen=True)
class _Stop:
    """A request that a job stop: when it was sent, by the clock and by the job's time on a core.

    The user is shown the `message` if the job must be killed. Without one, the job only makes room and starts again.
    """

    message: str
    clock: float
    core_seconds: float

    def is_overdue(self, core_seconds: float) -> bool:
        """Return whether the job has used up its grace, given its time on a core by now."""
        waited = time.monotonic() - self.clock
        return min(waited, core_seconds - self.core_seconds) > CANCEL_GRACE or waited > LONGEST_GRACE


class WorkerPool:
    """Runs jobs in worker processes. Each worker has a thread here, which feeds it and replaces it when needed."""

    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self._queue = FairQueue(self.limits)
        # The memory that each running job takes.
        self._megabytes: dict[Job[Any], float] = {}
        self._servers = [
            threading.Thread(target=self._serve, args=(number == EXPRESS_WORKER,), daemon=True)
            for number in range(self.limits.workers)
        ]
        for server in self._servers:
            server.start()

    def submit(self, function: Callable[..., Outcome], owner: str = "", /, **arguments: Any) -> Job[Outcome]:
        """Queue a call of `function`, and return its job at once. Its time limit is cut to the server's."""
        if arguments.get("time_limit", 0) > self.limits.seconds:
            arguments["time_limit"] = self.limits.seconds
        job = Job(function, arguments, owner)
        self._queue.put(job)
        return job

    def serves_others(self, owner: str) -> bool:
        """Return whether anybody else has a job that runs or waits."""
        return self._queue.serves_others(owner)

    def close(self) -> None:
        """End all jobs and workers now."""
        self._queue.close()
        for server in self._servers:
            server.join()

    def _serve(self, is_express: bool) -> None:
        """Keep one worker running until the pool is closed."""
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
            if not was_ready and not self._queue.is_closed:
                time.sleep(RESTART_SECONDS)

    def _keep_busy(self, process: "_Worker", is_express: bool) -> None:
        """Give the worker one job after another. Return when it must be replaced, or the pool is closed."""
        while process.is_alive and not self._queue.is_closed:
            if not process.is_ready():
                continue
            job = self._queue.take(is_express)
            if job is None:
                continue
            try:
                # A worker that died while idle is no fault of this job, which waits for the next worker.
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
    """The pool's end of a worker process. It holds the running job to its limits."""

    def __init__(self, limits: Limits, jobs: FairQueue, is_express: bool) -> None:
        # Pages come before short jobs, and those before long ones.
        niceness = min(1, limits.niceness) if is_express else limits.niceness
        self._is_express = is_express
        super().__init__("-c", f"from {worker.__name__} import main; main({limits.megabytes}, {niceness})")
        self._limits = limits
        self._jobs = jobs
        self.was_ready = False
        # The worker and the solvers that it has started, and when they were last looked up.
        self._family: list[psutil.Process] = []
        self._counted_at = -math.inf

    def is_ready(self) -> bool:
        """Return whether the worker has started. One that died on starting counts too, so that a job reports it."""
        self._jobs.tidy()
        if not self.was_ready:
            try:
                kind, _ = self.replies.get(timeout=4 * POLL_SECONDS)
            except queue.Empty:
                return False
            self.was_ready = kind == worker.READY
        return True

    def run(self, job: Job[Any], megabytes: dict[Job[Any], float]) -> None:
        """Run the job until it ends, or until it must stop and wait for room among the long jobs.

        `megabytes` holds the memory of all running jobs. This keeps the job's own entry up to date.
        """
        job.progress = Progress("Starting", job.progress.so_far if job.trial else "", 0.0)
        self.send(worker.RUN, job.function, job.arguments)
        started = time.monotonic()
        spent_before = self._core_seconds()
        stop: _Stop | None = None
        while not job.ended.is_set():
            kind, content = self._next_reply()
            spent = self._core_seconds() - spent_before
            makes_room = stop is not None and not stop.message
            if kind == worker.PAUSED:
                started += content
            elif kind == worker.PROGRESS:
                _show_progress(job, content, spent)
            elif kind != NO_REPLY and makes_room and (kind == DIED or worker.can_be_cancelled(job.function)):
                # The job has not ended. A function that cannot be cancelled has, since its result is final.
                if kind == worker.RESULT:
                    job.trial = Trial(content, spent)
                return
            elif kind != NO_REPLY:
                self._end(job, kind, content)
                return
            self._jobs.tidy()
            stop = stop or self._stop_if_due(job, time.monotonic() - started, spent)
            megabytes[job] = self.megabytes()
            excess = self._memory_excess(megabytes[job], list(megabytes.values()))
            if excess:
                self._kill_with(job, excess)
                return
            if self._jobs.is_closed or (stop and stop.is_overdue(spent)):
                self._kill_with(job, stop.message if stop else "The server is shutting down.")
                return

    def _next_reply(self) -> tuple[str, Any]:
        """Return the kind and content of the next reply, after a short wait at most."""
        try:
            return self.replies.get(timeout=POLL_SECONDS)
        except queue.Empty:
            kind = NO_REPLY if self.is_alive else DIED
            return kind, None

    def _stop_if_due(self, job: Job[Any], age: float, spent: float) -> _Stop | None:
        """Tell the job to stop if it must. `age` is its time by the clock, and `spent` is its time on a core."""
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
        """Kill the worker, and end the job with this message. Without a message, the job waits to start again."""
        self.kill()
        if job.trial and job.cancelled.is_set():
            job.hand_in(job.trial.pickled)
        elif message:
            job.end(error=f"{message} {job.progress.so_far or 'Nothing was known yet'}.")

    def megabytes(self) -> float:
        """Return the memory that the worker and its solvers take."""
        return self._total(lambda process: process.memory_info().rss / MEGABYTE)

    def kill(self) -> None:
        """Kill the worker and its solvers. If the worker has died, those are no longer its children."""
        super().kill()
        for process in self._family:
            with suppress(psutil.Error):
                process.kill()

    def _memory_excess(self, own: float, of_all: list[float]) -> str:
        """Return why a job that takes `own` megabytes must stop, or an empty string if it may go on."""
        if own > self._limits.megabytes:
            return f"Stopped at this server's limit of {rounded_text(self._limits.megabytes)} MB for a job."
        if sum(of_all) > self._limits.total_megabytes and own == max(of_all):
            return "Stopped as the largest job on a server that ran short of memory. Run it again later."
        return ""

    def _core_seconds(self) -> float:
        """Return the time that the worker and its solvers have spent on a core."""
        return self._total(_seconds_on_core)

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
        """End the job after the worker's last reply to it."""
        if job.trial and job.cancelled.is_set() and kind != DIED:
            job.hand_in(job.trial.pickled)
        elif kind == worker.RESULT:
            job.hand_in(content)
        elif kind == worker.ERROR:
            job.end(error=content)
        else:
            self.kill()
            job.end(error="The process running this analysis stopped, perhaps for lack of memory. Run it again.")


def _seconds_on_core(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def _show_progress(job: Job[Any], progress: Progress, spent: float) -> None:
    """Update the job's progress. A second run shows what its trial found, until it has surely got further."""
    # A busy machine cuts a trial short, but does not make the second run's start any cheaper.
    if job.trial and spent > CATCH_UP * max(job.trial.core_seconds, TRIAL_SECONDS):
        job.trial = None
    job.progress = replace(progress, so_far=job.progress.so_far) if job.trial else progress
