"""Redundancy methods one after another, with the same time limit."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from lsr_engine.analyses.comparison.schedule import Schedule, Watcher, prepared_problem
from lsr_engine.analyses.redundancy.analysis import rounding_warnings, run_method
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.model.results import Redundancy, Result
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget


@dataclass(frozen=True, kw_only=True)
class RedundancyRace(Result):
    runs: tuple[Redundancy, ...]


def race_redundancy(
    source: System,
    methods: Sequence[str],
    time_limit: float,
    progress: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> RedundancyRace:
    problem = prepared_problem(source)
    METHODS.preload(methods)
    schedule = Schedule(len(methods), progress, cancel)
    runs = []
    for method in methods:
        if not schedule.cancelled:
            with schedule.budget(method, time_limit) as budget:
                runs.append(run_method(problem, method, budget))
    warnings = schedule.stop_warnings("the methods that had not started are left out")
    notes = (f"{run.method}: {warning}" for run in runs for warning in run.warnings if run.method != "two-stage-l1")
    degree = min((run.upper for run in runs), default=0)
    with Budget(seed=0, cancel=cancel) as budget:
        doubts = rounding_warnings(problem, degree, budget)
    return RedundancyRace(
        runs=tuple(runs), warnings=(*doubts, *notes, *warnings), seconds=sum(run.seconds for run in runs)
    )
