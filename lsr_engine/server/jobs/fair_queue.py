"""The queue that decides which job runs next.

Nobody knows beforehand how long a job takes. So each gets a short trial on any free worker. If it outlasts that, it
goes on only if there is room for another long job, and otherwise waits to start again. One express worker takes
trials only. Among those who wait, the person with the fewest jobs running goes first.
"""

import threading
from collections import Counter
from typing import Any

from lsr_engine.model.results import Progress
from lsr_engine.server.jobs.job import Job
from lsr_engine.server.jobs.limits import Limits

TIDY_SECONDS = 0.2


class FairQueue:
    """The jobs that wait and those that run. Any thread may call its methods."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._changed = threading.Condition()
        self._waiting: list[Job[Any]] = []
        self._running: list[Job[Any]] = []
        # How many ordinary workers are waiting for a job.
        self._idle = 0
        self.is_closed = False

    def put(self, job: Job[Any]) -> None:
        with self._changed:
            self._waiting.append(job)
            self.tidy()
            self._changed.notify_all()

    def take(self, is_express: bool = False) -> Job[Any] | None:
        """Return the next job that may run, or None after a moment without one.

        The express worker gets a job only while no other worker is idle.
        """
        with self._changed:
            self.tidy()
            if is_express:
                job = self._changed.wait_for(self._next_trial, TIDY_SECONDS)
            else:
                self._idle += 1
                job = self._changed.wait_for(self._next, TIDY_SECONDS)
                self._idle -= 1
            if job:
                self._changed.notify_all()
                self._waiting.remove(job)
                self._running.append(job)
            return job

    def may_go_on(self, job: Job[Any]) -> bool:
        """Return whether a job at the end of its trial may go on as a long job, and mark it as one if so.

        It must not pass a long job that waits for the same room.
        """
        with self._changed:
            rivals = [other for other in self._in_turn([*self._waiting, job]) if other.is_long or other is job]
            first_with_room = next(filter(self._has_room, rivals), None)
            job.is_long = first_with_room is job
            return job.is_long

    def leave(self, job: Job[Any]) -> None:
        """Note that a job no longer runs. If it has not ended, it waits again as a long job."""
        with self._changed:
            self._running.remove(job)
            if not job.ended.is_set():
                job.is_long = True
                self._waiting.append(job)
            self.tidy()
            self._changed.notify_all()

    def serves_others(self, owner: str) -> bool:
        """Return whether anybody else has a job that runs or waits."""
        with self._changed:
            return any(job.owner != owner for job in (*self._running, *self._waiting))

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self.tidy()

    def tidy(self) -> None:
        """End the waiting jobs that were cancelled, and tell the others their place."""
        with self._changed:
            unwanted = [job for job in self._waiting if job.cancelled.is_set() or self.is_closed]
            for job in unwanted:
                self._waiting.remove(job)
                if job.trial:
                    job.hand_in(job.trial.pickled)
                else:
                    job.end(error="Cancelled before it started.")
            for place, job in enumerate(self._in_turn(self._waiting), 1):
                activity = f"Waiting for a worker: number {place} in the queue"
                if job.is_long and self._long_jobs(job.owner) >= self._limits.per_person:
                    activity += ", behind your own jobs"
                job.progress = Progress(activity, job.progress.so_far, 0)

    def _next(self) -> Job[Any] | None:
        """Return the job that an ordinary worker should take, if any."""
        return next((job for job in self._in_turn(self._waiting) if not job.is_long or self._has_room(job)), None)

    def _next_trial(self) -> Job[Any] | None:
        """Return the job that the express worker should take, if any."""
        if self._idle:
            return None
        return next((job for job in self._in_turn(self._waiting) if not job.is_long), None)

    def _in_turn(self, jobs: list[Job[Any]]) -> list[Job[Any]]:
        """Return the jobs in fair order: everybody's first, then everybody's second, and so on.

        A person's running jobs count as their first ones.
        """
        counts = Counter(job.owner for job in self._running if job not in jobs)
        turns = {}
        for job in sorted(jobs, key=lambda job: job.serial):
            turns[job] = counts[job.owner]
            counts[job.owner] += 1
        return sorted(turns, key=turns.__getitem__)

    def _has_room(self, job: Job[Any]) -> bool:
        """Return whether the limits allow this job to run as one more long job."""
        room = max(1, self._limits.workers - 1)
        return self._long_jobs() < room and self._long_jobs(job.owner) < self._limits.per_person

    def _long_jobs(self, owner: str | None = None) -> int:
        """Return how many long jobs are running, of one person or of all."""
        return sum(1 for job in self._running if job.is_long and owner in (None, job.owner))
