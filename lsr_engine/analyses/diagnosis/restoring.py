"""After a cut is found: would repairing it be enough, and which tests make sure?

A tested sensor ends up working, because it is repaired if it has failed. So the results do not affect which tests to
make: the cheapest are those that complete the tested sensors to a path set.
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
from lsr_engine.model.arrays import NO_SENSORS, Ints, flattened
from lsr_engine.model.results import Progress, Reliability, Result
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

SECONDS = 10.0
REL_ERROR = 0.05
# This share of the largest cost is added to every test in a cover, so that no test is free.
SURCHARGE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Restoring(Result):
    """How to make sure that the system works again."""

    # The sensors to test, in order, and the cost of those tests.
    tests: tuple[str, ...]
    cost: float
    # The system's reliability if only the sensors already found failed are repaired, without these tests.
    after_repair: Reliability


def plan_restoring(
    source: System,
    failed: Sequence[str],
    working: Sequence[str],
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Restoring:
    """Plan the tests that remain once the sensors found `failed` are repaired, and say how risky it is to skip them."""
    with Budget(SECONDS, seed=0, progress=progress, cancel=cancel) as budget:
        case = Case(problem_of(source), SHOCK, failed, working, budget)
        tests = _tests_that_make_sure(case, budget)
        chances = case.chances.given(working=case.tested)
        repaired = replace(source, attributes={WORKING: chances.p, FAILURE: chances.q})
        after_repair = reliability.find_reliability(problem_of(repaired), "auto", Goal(REL_ERROR), budget)
    return Restoring(
        tests=case.problem.components.named(tests), cost=float(case.costs[tests].sum()), after_repair=after_repair
    )


def _tests_that_make_sure(case: Case, budget: Budget) -> list[int]:
    """The cheapest sensors that complete a path set, and their prerequisites, in the order in which to test them."""
    complete_path = case.problem.choose({Ability.RANK: _completing_rank, Ability.SETS: _completing_sets})
    needed = set(complete_path(case, budget).tolist())
    # Going backwards also reaches the prerequisites of prerequisites.
    for sensor in reversed(case.rule_order):
        if sensor in needed:
            needed.update(case.prerequisites[sensor])
    return [sensor for sensor in cheapest_order(case).tolist() if sensor in needed]


def _completing_rank(case: Case, budget: Budget) -> Ints:
    """The cheapest untested sensors that make a path with the tested ones."""
    path = cheapest_path(case.problem.matroid, case.tested, case.costs)
    return np.flatnonzero(path & ~case.tested)


def _completing_sets(case: Case, budget: Budget) -> Ints:
    """The cheapest rest of a given path, or the cheapest cover of the given cuts that hold no tested sensor."""
    family = case.problem.family
    sets = [np.array(members) for members in family.sets]
    if family.kind == "paths":
        rests = [path[~case.tested[path]] for path in sets]
        return min(rests, key=lambda rest: case.costs[rest].sum())
    untested_cuts = [cut for cut in sets if not case.tested[cut].any()]
    if not untested_cuts:
        return NO_SENSORS
    surcharge = SURCHARGE * (case.costs.max() or 1)
    covers = ExactCovers(case.costs + surcharge, budget)
    starts, members = flattened(untested_cuts)
    return covers.cover(starts, members, np.arange(case.size))
