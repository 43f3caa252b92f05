"""After a cut is found: would repairing it be enough, and which tests make sure?

A tested sensor ends up working, because it is repaired if it has failed. So the results do not affect which tests to
make: the cheapest are those that complete the tested sensors to a path set.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.diagnosis.case import SHOCK, Case
from lsr_engine.analyses.diagnosis.down_kernels import down_table
from lsr_engine.analyses.diagnosis.heuristics import cheapest_order
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.set_families.covers import ExactCovers
from lsr_engine.matroid.spanning import cheapest_path
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, flattened
from lsr_engine.model.results import Progress, Reliability, Result
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget, Interrupted

SECONDS = 10.0
REL_ERROR = 0.05
# This share of the largest cost is added to every test in a search, so that no test is free.
SURCHARGE = 1e-9
# With up to so many untested components, every choice among them is tried.
MOST_FOR_EXACT = 16
SEARCH_SHARE = 0.4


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
        repaired = case.problem.with_chances(case.chances.given(working=case.tested))
        after_repair = reliability.find_reliability(repaired, "auto", Goal(REL_ERROR), budget)
    return Restoring(
        tests=case.problem.components.named(tests), cost=float(case.costs[tests].sum()), after_repair=after_repair
    )


def _tests_that_make_sure(case: Case, budget: Budget) -> list[int]:
    """The cheapest sensors that complete a path set, and their prerequisites, in the order in which to test them."""
    ways = {Ability.RANK: _completing_rank, Ability.MATRIX: _completing_wired, Ability.SETS: _completing_sets}
    complete_path = case.problem.choose(ways)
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


def _completing_wired(case: Case, budget: Budget) -> Ints:
    """The same for components with any rows. That is a hard problem, so it is solved exactly only for a few."""
    if len(case.untested) <= MOST_FOR_EXACT:
        with suppress(Interrupted), budget.part(SEARCH_SHARE) as part:
            return _cheapest_of_all(case, part)
    with budget.part(SEARCH_SHARE) as part:
        return _greedy_completion(case, part)


def _cheapest_of_all(case: Case, budget: Budget) -> Ints:
    """Try every set of components to leave untested. The system must work even if all of them have failed."""
    down = down_table(case.rule, np.zeros(case.size, bool), case.untested, budget.flag)
    if budget.flag[0]:
        raise Interrupted
    skipped = np.flatnonzero(~down)
    is_tested = (skipped[:, None] >> np.arange(len(case.untested)) & 1) == 0
    costs = is_tested @ _positive_costs(case)[case.untested]
    return case.untested[is_tested[np.argmin(costs)]]


def _greedy_completion(case: Case, budget: Budget) -> Ints:
    """Take what the cheapest rows need, and then drop each component that can be spared, the most expensive first."""
    problem = case.problem
    wiring = problem.wiring
    # Each row bears an equal share of the cost of each component that it needs.
    shares = np.where(case.tested, 0, _positive_costs(case)) / np.maximum(wiring.sizes, 1)
    rows = cheapest_path(problem.matroid, ~wiring.rows_down(~case.tested), shares @ wiring.incidence)
    is_sure = case.tested | wiring.needed_by(rows)
    if problem.is_down(~is_sure):
        # Rank is not enough where standard deviations have limits.
        is_sure[:] = True
    chosen = np.flatnonzero(is_sure & ~case.tested)
    for component in chosen[np.argsort(-case.costs[chosen], kind="stable")]:
        if budget.spent:
            break
        is_sure[component] = False
        if problem.is_down(~is_sure):
            is_sure[component] = True
    return np.flatnonzero(is_sure & ~case.tested)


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
    covers = ExactCovers(_positive_costs(case), budget)
    starts, members = flattened(untested_cuts)
    return covers.cover(starts, members, np.arange(case.size))


def _positive_costs(case: Case) -> Floats:
    return case.costs + SURCHARGE * (case.costs.max() or 1)
