"""Estimators at equal samples or equal time, over several seeds, against a proven value."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from lsr_engine.analyses.comparison.schedule import Schedule, Watcher, prepared_problem
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.doubts import probability_doubts
from lsr_engine.analyses.reliability.goal import MAX_SAMPLES, Goal
from lsr_engine.analyses.reliability.methods import HIGHS, METHODS, SEARCH
from lsr_engine.analyses.reliability.rvr import rare_sample_value
from lsr_engine.model.arrays import Floats
from lsr_engine.model.best_answer import meets
from lsr_engine.model.errors import LsrError
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Reliability, Result
from lsr_engine.model.system import System
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget

BASELINE = "rvr-rref"
PROOF_SECONDS = 10.0
TIGHTER_PROOF_SECONDS = 2.0
TIGHT_WIDTH = 1e-6
# Of a variance that has converged, no one run makes more than the first share, and no sample that is
# yet to be drawn could add more than the second.
LARGEST_RUN_SHARE = 0.3
LARGEST_UNSEEN_SHARE = 0.1


@dataclass(frozen=True)
class Standing:
    """One method's means over its `runs` that drew samples. What cannot be known is None.

    `variance` is that of one sample. `gamma` is time × the estimate's variance, over the same for
    the baseline. `samples_required` is what the baseline would need for this estimate's variance.
    `true_error` is the root mean square error, as a share of the proven value. The variance has
    `converged` unless a few rare samples, drawn or not, could change it much.
    """

    method: str
    runs: int
    samples: float | None = None
    seconds: float | None = None
    unreliability: float | None = None
    variance: float | None = None
    gamma: float | None = None
    samples_required: float | None = None
    true_error: float | None = None
    held: int | None = None
    doubted: int = 0
    converged: bool = False
    cut_solver: str | None = None
    optimal_share: float | None = None


@dataclass(frozen=True, kw_only=True)
class EstimatorRace(Result):
    proven: Reliability | None
    baseline: str
    standings: tuple[Standing, ...]
    runs: dict[str, tuple[Reliability, ...]]


def race_estimators(
    source: System,
    methods: Sequence[str],
    seeds: Sequence[int],
    samples: int | None,
    time_limit: float,
    needs_proof: bool = True,
    cut_solver: str = HIGHS,
    progress: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> EstimatorRace:
    """Each run draws `samples` within the time limit, or with None as many as it can."""
    schedule = Schedule(2 * needs_proof + len(methods) * len(seeds), progress, cancel)
    problem = prepared_problem(source)
    q = problem.chances.q
    METHODS.preload(methods)
    goal = Goal(samples=samples or MAX_SAMPLES, cut_solver=cut_solver)
    proven = _proof(problem, schedule) if needs_proof else None
    runs: dict[str, list[Reliability]] = {method: [] for method in methods}
    failures: dict[str, str] = {}
    # Seed by seed, so that a cancelled race is still fair.
    for seed in seeds:
        for method in methods:
            if schedule.cancelled or method in failures:
                continue
            # Each run starts afresh, so that none gains from what another has worked out.
            fresh = problem.with_chances(problem.chances)
            try:
                with schedule.budget(f"{method}, seed {seed}", time_limit, seed) as budget:
                    result = reliability.run_method(fresh, method, goal, budget)
            except LsrError as error:
                failures[method] = f"{method} dropped out. {error}"
            else:
                if result.stop_reason == "finished" or not schedule.cancelled:
                    runs[method].append(result)
    finished = {method: tuple(run for run in results if run.samples) for method, results in runs.items()}
    with Budget(seed=0, cancel=cancel) as budget:
        doubts = probability_doubts(problem.with_chances(problem.chances), budget)
    baseline = BASELINE if BASELINE in methods else methods[0]
    return EstimatorRace(
        proven=proven,
        baseline=baseline,
        standings=tuple(standing(method, runs[method], finished[baseline], proven, q) for method in methods),
        runs=finished,
        warnings=(
            *doubts,
            *failures.values(),
            *_unfinished(runs, samples),
            *schedule.stop_warnings("these runs had finished"),
        ),
        seconds=sum(run.seconds for results in runs.values() for run in results),
    )


def standing(
    method: str, started: Sequence[Reliability], baseline: Sequence[Reliability], proven: Reliability | None, q: Floats
) -> Standing:
    cut_solver = started[0].cut_solver if started else None
    runs = [run for run in started if run.samples]
    if not runs:
        return Standing(method, 0, cut_solver=cut_solver)
    seconds = fmean(run.seconds for run in runs)
    error = _root_mean_square([run.std_error or 0.0 for run in runs])
    baseline_error = _root_mean_square([run.std_error or 0.0 for run in baseline])
    gamma = required = None
    # Runs that saw no variance have not measured it.
    if error and baseline_error and 1e-100 < error / baseline_error < 1e100:
        ratio = (error / baseline_error) ** 2
        gamma = ratio * seconds / fmean(run.seconds for run in baseline)
        required = fmean(run.samples or 0 for run in baseline) / ratio
    return Standing(
        method,
        len(runs),
        samples=fmean(run.samples or 0 for run in runs),
        seconds=seconds,
        unreliability=fmean(run.unreliability for run in runs),
        variance=fmean(run.variance or 0.0 for run in runs),
        gamma=gamma,
        samples_required=required,
        true_error=_root_mean_square([_relative_error(run, proven) for run in runs]) if proven else None,
        held=sum(meets(run, proven) for run in runs) if proven else None,
        doubted=sum(not run.trusted for run in runs),
        converged=variance_has_converged(runs, q),
        cut_solver=cut_solver,
        optimal_share=optimal_share(runs),
    )


def variance_has_converged(runs: Sequence[Reliability], q: Floats) -> bool:
    """Whether the runs together have measured the variance of one sample to within about a third."""
    squares = [(run.variance or 0.0) * (run.samples or 0) for run in runs]
    # What one rare sample may be worth. The importance samplers are made to draw those often.
    surprise = 0.0
    if runs[0].cut_sizes:
        surprise = rare_sample_value(q)
    elif runs[0].method == "crude":
        surprise = 1.0
    is_spread_out = all(run.trusted for run in runs) or max(squares) <= LARGEST_RUN_SHARE * sum(squares)
    return sum(squares) > 0 and is_spread_out and surprise**2 <= LARGEST_UNSEEN_SHARE * sum(squares)


def optimal_share(runs: Sequence[Reliability]) -> float | None:
    shares = [run.optimal_share for run in runs if run.optimal_share is not None]
    return fmean(shares) if shares else None


def _proof(problem: Problem, schedule: Schedule) -> Reliability | None:
    with schedule.budget("The proven value", PROOF_SECONDS, 0) as budget:
        proven = reliability.run_method(problem, "auto", Goal(), budget)
    if proven.kind == "estimate" or not is_sharp(proven) or not min(proven.lower, proven.reliability_lower):
        return None
    # The best estimators can beat the usual width.
    if proven.upper - proven.lower > TIGHT_WIDTH * proven.lower:
        with schedule.budget("The proven value", TIGHTER_PROOF_SECONDS, 0) as budget:
            tighter = reliability.run_method(problem, "auto", Goal(TIGHT_WIDTH), budget)
        if tighter.kind != "estimate" and tighter.upper - tighter.lower < proven.upper - proven.lower:
            return tighter
    return proven


def _relative_error(run: Reliability, proven: Reliability) -> float:
    if proven.unreliability <= 0.5:
        return run.unreliability / proven.unreliability - 1
    return run.reliability / proven.reliability - 1


def _root_mean_square(values: Sequence[float]) -> float:
    return math.hypot(*values) / math.sqrt(len(values) or 1)


def _unfinished(runs: dict[str, list[Reliability]], samples: int | None) -> list[str]:
    if any(run.kind == "exact" for results in runs.values() for run in results):
        return ["Probabilities of 0 and 1 settle this system, so there is nothing to sample."]
    empty = [method for method, results in runs.items() if results and not any(run.samples for run in results)]
    short = [method for method, results in runs.items() if samples and any(run.samples != samples for run in results)]
    notes = [f"{listed(empty)} finished no sample within the time limit."] if empty else []
    if any(runs[method][0].cut_solver not in (None, SEARCH) for method in empty):
        notes[0] += " The search is a far quicker cut solver."
    if short := [method for method in short if method not in empty]:
        notes.append(f"{listed(short)} reached the time limit before {samples:,} samples.")
    return notes
