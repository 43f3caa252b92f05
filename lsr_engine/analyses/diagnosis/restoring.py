"""After a cut is found: would repairing it be enough, and which tests make sure?

A tested sensor ends up working, repaired or not. So the results do not matter to the choice, and
the cheapest tests are those that complete the tested sensors to a path set.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.analyses.diagnosis.case import SHOCK, Case
from lsr_engine.analyses.diagnosis.heuristics import cheapest_order
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.set_families.covers import ExactCovers
from lsr_engine.matroid.spanning import cheapest_path
from lsr_engine.model.arrays import Ints, flattened
from lsr_engine.model.results import Progress, Reliability, Result
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

SECONDS = 10.0
REL_ERROR = 0.05


@dataclass(frozen=True, kw_only=True)
class Restoring(Result):
    """The `tests` that make sure, in order, and their cost; and the system's state if it were repaired without them."""

    tests: tuple[str, ...]
    cost: float
    after_repair: Reliability


def plan_restoring(
    source: System,
    failed: Sequence[str],
    working: Sequence[str],
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Restoring:
    with Budget(SECONDS, seed=0, progress=progress, cancel=cancel) as budget:
        case = Case(problem_of(source), SHOCK, failed, working, budget)
        complete_path = case.problem.choose({Ability.RANK: _completing_rank, Ability.SETS: _completing_sets})
        needed = set(complete_path(case, budget).tolist())
        for sensor in reversed(case.rule_order):
            needed |= set(case.prerequisites[sensor] if sensor in needed else ())
        tests = [sensor for sensor in cheapest_order(case).tolist() if sensor in needed]
        chances = case.chances.given(working=case.tested)
        repaired = replace(source, attributes={WORKING: chances.p, FAILURE: chances.q})
        after = reliability.find_reliability(problem_of(repaired), "auto", Goal(REL_ERROR), budget)
    return Restoring(
        tests=tuple(source.sensors[sensor] for sensor in tests), cost=float(case.costs[tests].sum()), after_repair=after
    )


def _completing_rank(case: Case, budget: Budget) -> Ints:
    """The cheapest untested sensors that make a path with the tested ones."""
    path = cheapest_path(case.problem.matroid, case.tested, case.costs)
    return np.flatnonzero(path & ~case.tested)


def _completing_sets(case: Case, budget: Budget) -> Ints:
    """The cheapest rest of a given path, or the cheapest cover of the given cuts that hold no tested sensor."""
    family = case.problem.family
    sets = [np.array(members) for members in family.sets]
    if family.kind == "paths":
        return min((path[~case.tested[path]] for path in sets), key=lambda rest: case.costs[rest].sum())
    if not (cuts := [cut for cut in sets if not case.tested[cut].any()]):
        return case.untested[:0]
    covers = ExactCovers(case.costs + 1e-9 * (case.costs.max() or 1), budget)
    return covers.cover(*flattened(cuts), np.arange(case.size))
