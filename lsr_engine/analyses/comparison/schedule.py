"""Runs one after another, each with a budget of its own, under one progress bar and one Cancel."""

import threading
from collections.abc import Callable

from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.model.results import Progress
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget, reason_of_signal
from lsr_engine.runtime.solver.highs import warm_up

Watcher = Callable[[Progress], None]


def prepared_problem(system: System) -> Problem:
    """The system's problem, with its matrix already balanced and cut into blocks, so that no run is timed for that."""
    problem = problem_of(system)
    problem.matroid.pieces  # noqa: B018 - fills the cache
    return problem


class Schedule:
    """Hands out the budgets of a known number of `runs`, and reports their progress as one."""

    def __init__(self, runs: int, progress: Watcher | None, cancel: threading.Event | None) -> None:
        self._runs = runs
        self._started = 0
        self._progress = progress or (lambda _: None)
        self._cancel = cancel or threading.Event()
        warm_up()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def stop_warnings(self, consequence: str) -> tuple[str, ...]:
        """A warning that says why the runs were stopped and with what `consequence`, or none if they were not."""
        if not self.cancelled:
            return ()
        cause = "Cancelled" if reason_of_signal(self._cancel) == "cancelled" else "Stopped at the server's time limit"
        return (f"{cause}; {consequence}.",)

    def budget(self, label: str, time_limit: float, seed: int | None = None) -> Budget:
        """The budget of the next run. Its progress is reported under the `label`."""
        done = self._started
        self._started += 1

        def report(inner: Progress) -> None:
            so_far = f"{done} of {self._runs} runs finished"
            fraction = (done + inner.fraction) / self._runs
            self._progress(Progress(f"{label}: {inner.activity}", so_far, fraction))

        # A run that hit its limit has killed its solver, and the next should not pay for a new one.
        warm_up()
        report(Progress("Starting", "", 0.0))
        return Budget(time_limit, seed=seed, progress=report, cancel=self._cancel)
