"""Estimators at equal samples or equal time, over several seeds, against a proven value."""

import itertools
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from lsr_engine.analyses.comparison.schedule import Schedule, Watcher, prepared_problem
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.counting import certain_outcome
from lsr_engine.analyses.reliability.doubts import probability_doubts
from lsr_engine.analyses.reliability.goal import MAX_SAMPLES, Goal
from lsr_engine.analyses.reliability.methods import HIGHS, SEARCH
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
# The proven value takes up to two runs. The second asks for the relative width TIGHT_WIDTH.
PROOF_RUNS = 2
PROOF_SECONDS = 10.0
TIGHTER_PROOF_SECONDS = 2.0
TIGHT_WIDTH = 1e-6
# Of a variance that has converged, no one run makes more than the first share, and no sample that is
# yet to be drawn could add more than the second.
LARGEST_RUN_SHARE = 0.3
LARGEST_UNSEEN_SHARE = 0.1
# The ratio of two standard errors must lie between these, so that its square neither underflows nor overflows.
SMALLEST_RATIO = 1e-100
LARGEST_RATIO = 1e100


@dataclass(frozen=True)
class Standing:
    """One method's means over its `runs` that drew samples. What cannot be known is None.

    `variance` is that of one sample. `gamma` is time × the estimate's variance, over the same for the baseline: the Γ
    of Vijayaraghavan et al., equations 22 and 23. `samples_required` is their N_req, the samples that the baseline
    would need for this estimate's variance. `true_error` is the root mean square error, as a share of the proven value.

    `held` counts the runs whose interval meets the proven one, and `doubted` those that do not trust their own. The
    variance has `converged` unless a few rare samples, drawn or not, could change it much. `optimal_share` is the share
    of the cuts that were proven the likeliest.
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
    """The `standings` of the methods, and by method the `runs` that drew samples.

    `proven` is the value that they are checked against. It is None if none was asked for, or none was found.
    """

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
    """Estimate the reliability with each of the `methods`, once for each of the `seeds`.

    Each run draws `samples` within the time limit, or with None as many as it can.
    """
    proof_runs = PROOF_RUNS if needs_proof else 0
    schedule = Schedule(proof_runs + len(methods) * len(seeds), progress, cancel)
    problem = prepared_problem(source)
    goal = Goal(samples=samples or MAX_SAMPLES, cut_solver=cut_solver)
    proven = _proof(problem, schedule) if needs_proof else None
    runs, failures = _run_all(problem, methods, seeds, goal, time_limit, schedule)
    sampled = {method: tuple(run for run in results if run.samples) for method, results in runs.items()}
    with Budget(seed=0, cancel=cancel) as budget:
        doubts = probability_doubts(_afresh(problem), budget)
    baseline = BASELINE if BASELINE in methods else methods[0]
    standings = [standing(method, runs[method], sampled[baseline], proven, problem.chances.q) for method in methods]
    return EstimatorRace(
        proven=proven,
        baseline=baseline,
        standings=tuple(standings),
        runs=sampled,
        warnings=(
            *doubts,
            *failures,
            *_sample_warnings(runs, samples, is_certain=certain_outcome(problem) is not None),
            *schedule.stop_warnings("these runs had finished"),
        ),
        seconds=sum(run.seconds for results in runs.values() for run in results),
    )


def _run_all(
    problem: Problem, methods: Sequence[str], seeds: Sequence[int], goal: Goal, time_limit: float, schedule: Schedule
) -> tuple[dict[str, list[Reliability]], list[str]]:
    """The runs of each method, and a warning for each method that dropped out with an error."""
    runs: dict[str, list[Reliability]] = {method: [] for method in methods}
    failures: dict[str, str] = {}
    # Seed by seed, so that a cancelled race is still fair.
    for seed, method in itertools.product(seeds, methods):
        if schedule.cancelled or method in failures:
            continue
        try:
            with schedule.budget(f"{method}, seed {seed}", time_limit, seed) as budget:
                result = reliability.run_method(_afresh(problem), method, goal, budget)
        except LsrError as error:
            failures[method] = f"{method} dropped out. {error}"
            continue
        if result.stop_reason == "finished" or not schedule.cancelled:
            runs[method].append(result)
    return runs, list(failures.values())


def _afresh(problem: Problem) -> Problem:
    """The problem without what it has remembered, so that no run gains from what another has worked out."""
    return problem.with_chances(problem.chances)


def standing(
    method: str, started: Sequence[Reliability], baseline: Sequence[Reliability], proven: Reliability | None, q: Floats
) -> Standing:
    """The standing of a method from all its `started` runs. `q` holds the components' failure probabilities."""
    cut_solver = started[0].cut_solver if started else None
    runs = [run for run in started if run.samples]
    if not runs:
        return Standing(method, 0, cut_solver=cut_solver)
    gamma, samples_required = _against_the_baseline(runs, baseline)
    return Standing(
        method,
        len(runs),
        samples=fmean(run.samples or 0 for run in runs),
        seconds=fmean(run.seconds for run in runs),
        unreliability=fmean(run.unreliability for run in runs),
        variance=fmean(run.variance or 0.0 for run in runs),
        gamma=gamma,
        samples_required=samples_required,
        true_error=_root_mean_square([_relative_error(run, proven) for run in runs]) if proven else None,
        held=sum(meets(run, proven) for run in runs) if proven else None,
        doubted=sum(not run.trusted for run in runs),
        converged=variance_has_converged(runs, q),
        cut_solver=cut_solver,
        optimal_share=optimal_share(runs),
    )


def _against_the_baseline(
    runs: Sequence[Reliability], baseline: Sequence[Reliability]
) -> tuple[float | None, float | None]:
    """The `gamma` and the `samples_required` of a standing."""
    error = _root_mean_square([run.std_error or 0.0 for run in runs])
    baseline_error = _root_mean_square([run.std_error or 0.0 for run in baseline])
    # Runs that saw no variance have not measured it.
    if not (error and baseline_error and SMALLEST_RATIO < error / baseline_error < LARGEST_RATIO):
        return None, None
    variance_ratio = (error / baseline_error) ** 2
    gamma = variance_ratio * fmean(run.seconds for run in runs) / fmean(run.seconds for run in baseline)
    samples_required = fmean(run.samples or 0 for run in baseline) / variance_ratio
    return gamma, samples_required


def variance_has_converged(runs: Sequence[Reliability], q: Floats) -> bool:
    """Whether the runs together have measured the variance of one sample to within about a third."""
    # For each run, the sum of its samples' squared deviations.
    squares = [(run.variance or 0.0) * (run.samples or 0) for run in runs]
    total = sum(squares)
    # What one rare sample may be worth. The importance samplers are made to draw those often.
    rare_value = 0.0
    if runs[0].cut_sizes:
        rare_value = rare_sample_value(q)
    elif runs[0].method == "crude":
        rare_value = 1.0
    is_spread_out = all(run.trusted for run in runs) or max(squares) <= LARGEST_RUN_SHARE * total
    return total > 0 and is_spread_out and rare_value**2 <= LARGEST_UNSEEN_SHARE * total


def optimal_share(runs: Sequence[Reliability]) -> float | None:
    """The mean share of cuts that were proven the likeliest, or None if no run reports one."""
    shares = [run.optimal_share for run in runs if run.optimal_share is not None]
    return fmean(shares) if shares else None


def _proof(problem: Problem, schedule: Schedule) -> Reliability | None:
    """An exact or certified result that is narrow enough to check estimates against, or None."""
    with schedule.budget("The proven value", PROOF_SECONDS, seed=0) as budget:
        proven = reliability.run_method(problem, "auto", Goal(), budget)
    # No error can be given as a share of 0.
    may_be_zero = min(proven.lower, proven.reliability_lower) == 0
    if proven.kind == "estimate" or not is_sharp(proven) or may_be_zero:
        return None
    # The best estimators can beat the usual width.
    width = proven.upper - proven.lower
    if width > TIGHT_WIDTH * proven.lower:
        with schedule.budget("The proven value", TIGHTER_PROOF_SECONDS, seed=0) as budget:
            tighter = reliability.run_method(problem, "auto", Goal(TIGHT_WIDTH), budget)
        if tighter.kind != "estimate" and tighter.upper - tighter.lower < width:
            return tighter
    return proven


def _relative_error(run: Reliability, proven: Reliability) -> float:
    """The run's error in the smaller of the two probabilities, of failing and of working, as a share of that."""
    if proven.unreliability <= 0.5:
        return run.unreliability / proven.unreliability - 1
    return run.reliability / proven.reliability - 1


def _root_mean_square(values: Sequence[float]) -> float:
    return math.hypot(*values) / math.sqrt(len(values) or 1)


def _sample_warnings(runs: dict[str, list[Reliability]], samples: int | None, is_certain: bool) -> list[str]:
    """Warnings on the methods that drew no samples, or fewer than were asked for."""
    if is_certain:
        return ["The outcome is certain, because of the probabilities of 0 and 1. There is nothing to sample."]
    exact = []
    without_samples = []
    short_of_samples = []
    for method, results in runs.items():
        if any(run.kind == "exact" for run in results):
            exact.append(method)
        elif results and not any(run.samples for run in results):
            without_samples.append(method)
        elif samples and any(run.samples != samples for run in results):
            short_of_samples.append(method)
    warnings = []
    if exact:
        warnings.append(f"{listed(exact)} found the exact answer without sampling.")
    if without_samples:
        warning = f"{listed(without_samples)} finished no sample within the time limit."
        if any(runs[method][0].cut_solver not in (None, SEARCH) for method in without_samples):
            warning += " The search is a far quicker cut solver."
        warnings.append(warning)
    if short_of_samples:
        warnings.append(f"{listed(short_of_samples)} reached the time limit before {samples:,} samples.")
    return warnings
