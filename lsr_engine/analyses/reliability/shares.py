"""Divide the failure probability between the devices, the equipment and common cause.

The system fails with probability Q1 if only its devices fail, with Q2 if its equipment fails too, and with Q3 if its
common-cause events occur as well. It is coherent, so each of these failures implies the next. That makes Q1, Q2 - Q1
and Q3 - Q2 the probabilities of three disjoint events, which add up to Q3.
"""

import itertools
import threading
from collections.abc import Callable, Sequence

from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.reliability.analysis import run_method
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.model.components import ComponentKind, Components
from lsr_engine.model.results import Kind, Progress, Reliability
from lsr_engine.model.risk_shares import RiskShares, Share
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

SECONDS = 15.0
# From the most certain to the least.
KINDS: tuple[Kind, ...] = ("exact", "certified", "estimate")


def risk_shares(
    source: System,
    time_limit: float = SECONDS,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> RiskShares:
    """`find_shares` for a system, as a job of the dashboard."""
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget:
        return find_shares(problem_of(source), budget)


def find_shares(problem: Problem, budget: Budget, total: Reliability | None = None) -> RiskShares:
    """Each cause's share of the failure probability. Give that probability as `total` if it is known already."""
    stages = _stages(problem.components)
    pending = [problem.with_components(components) for components in stages.values()]
    if total:
        pending.pop()
    runs = []
    for done, stage in enumerate(pending):
        with budget.part(1 / (len(pending) - done)) as part:
            runs.append(run_method(stage, "auto", Goal(), part))
    if total:
        runs.append(total)
    return RiskShares(
        shares=shares_of(list(stages), runs),
        kind=max((run.kind for run in runs), key=KINDS.index),
        noun=stages["device"].noun,
        seconds=budget.elapsed,
    )


def shares_of(causes: Sequence[ComponentKind], runs: Sequence[Reliability]) -> tuple[Share, ...]:
    """The shares, from a run for each cause in which it and all causes before it can fail."""
    *partial, total = runs
    if total.upper == 0:
        return ()
    # The ends of Q1 / Q3 and of Q2 / Q3, between those of 0 and of 1.
    ratios = [(0.0, 0.0), *(_ratio(run, total) for run in partial), (1.0, 1.0)]
    # The true ratios rise, so a lower end holds for all later ones, and an upper end for all earlier ones.
    lowers = list(itertools.accumulate((lower for lower, _ in ratios), max))
    uppers = list(itertools.accumulate((upper for _, upper in reversed(ratios)), min))[::-1]
    shares = []
    for before, cause in enumerate(causes):
        lower = max(0.0, lowers[before + 1] - uppers[before])
        # Rounding, or estimates that miss, can make the ends cross.
        upper = max(lower, uppers[before + 1] - lowers[before])
        shares.append(Share(cause, lower, upper))
    return tuple(shares)


def _stages(components: Components) -> dict[ComponentKind, Components]:
    """For each cause that the system has, the components of that cause and of those before it."""
    stages: dict[ComponentKind, Components] = {"device": components.devices_alone()}
    if components.equipment_count:
        stages["equipment"] = components.without_common_cause()
    if components.groups:
        stages["common cause"] = components
    return stages


def _ratio(part: Reliability, total: Reliability) -> tuple[float, float]:
    """The ends of one failure probability over another that is at least as high."""
    upper = part.upper / total.lower if part.upper < total.lower else 1.0
    return min(1.0, part.lower / total.upper), upper
