"""Methods of diagnosis one after another, with the same time limit."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from lsr_engine.analyses.comparison.schedule import Schedule, Watcher
from lsr_engine.analyses.diagnosis import analysis as diagnosis
from lsr_engine.analyses.diagnosis.plan import TooLarge
from lsr_engine.analyses.problem.methods import Unsuited
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.results import Result
from lsr_engine.model.system import System


@dataclass(frozen=True, kw_only=True)
class DiagnosisRace(Result):
    """By method, the result of each that ran, and the reason of each that `declined` the system."""

    runs: dict[str, Diagnosis]
    declined: dict[str, str]

    @property
    def floor(self) -> float:
        """The least possible expected cost if a method proved it, and otherwise the best lower bound on it."""
        optima = [run.expected_cost or 0.0 for run in self.runs.values() if run.optimal]
        if optima:
            return min(optima)
        return max((run.lower_bound for run in self.runs.values()), default=0.0)


def race_diagnosis(
    source: System,
    methods: Sequence[str],
    time_limit: float,
    model: str | None = None,
    progress: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> DiagnosisRace:
    """Plan the diagnosis with each of the `methods`. Each has the whole `time_limit`."""
    schedule = Schedule(len(methods), progress, cancel)
    runs = {}
    declined = {}
    for method in methods:
        if schedule.cancelled:
            break
        # With one seed, simulated plans meet the same failures.
        with schedule.budget(method, time_limit, seed=0) as budget:
            try:
                runs[method] = diagnosis.find_diagnosis(problem_of(source), method, model, (), (), budget)
            except (TooLarge, Unsuited) as refusal:
                declined[method] = str(refusal)
    warnings = schedule.stop_warnings("the methods that had not started are left out")
    seconds = sum(run.seconds for run in runs.values())
    return DiagnosisRace(runs=runs, declined=declined, warnings=warnings, seconds=seconds)
