"""Redundancy methods one after another, with the same time limit."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from lsr_engine.analyses.comparison.schedule import Schedule, Watcher, prepared_problem
from lsr_engine.analyses.redundancy.analysis import rounding_warnings, run_method
from lsr_engine.model.results import Redundancy, Result
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget


@dataclass(frozen=True, kw_only=True)
class RedundancyRace(Result):
    """The result of each method that started, in the order in which they ran."""

    runs: tuple[Redundancy, ...]


def race_redundancy(
    source: System,
    methods: Sequence[str],
    time_limit: float,
    progress: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> RedundancyRace:
    """Find the degree of redundancy with each of the `methods`. Each has the whole `time_limit`."""
    problem = prepared_problem(source)
    schedule = Schedule(len(methods), progress, cancel)
    runs = []
    for method in methods:
        if schedule.cancelled:
            break
        with schedule.budget(method, time_limit) as budget:
            runs.append(run_method(problem, method, budget))
    stop_warnings = schedule.stop_warnings("the methods that had not started are left out")
    # The heuristic two-stage-l1 warns as a rule that it gives only an upper bound, which its result shows anyway.
    run_warnings = [
        f"{run.method}: {warning}" for run in runs if run.method != "two-stage-l1" for warning in run.warnings
    ]
    degree = min((run.upper for run in runs), default=0)
    with Budget(seed=0, cancel=cancel) as budget:
        doubts = rounding_warnings(problem, degree, budget)
    return RedundancyRace(
        runs=tuple(runs),
        warnings=(*doubts, *run_warnings, *stop_warnings),
        seconds=sum(run.seconds for run in runs),
    )
