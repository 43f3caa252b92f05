"""After a cut is found: would repairing it be enough, and which tests make sure?

A tested sensor ends up working, repaired or not. So the results do not matter to the choice, and
the cheapest tests are those that complete the tested sensors to a path set.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.analyses.bounds import set_systems
from lsr_engine.analyses.diagnosis.case import SHOCK, Case
from lsr_engine.analyses.diagnosis.heuristics import cheapest_order
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.problem import Goal
from lsr_engine.analyses.set_families.covers import ExactCovers
from lsr_engine.matroid.spanning import cheapest_path
from lsr_engine.model.arrays import Ints, flattened
from lsr_engine.model.results import Progress, Reliability, Result
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.set_family import SetFamily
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
        case = Case(source, SHOCK, failed, working, budget)
        if case.matroid:
            needed = set(np.flatnonzero(cheapest_path(case.matroid, case.tested, case.costs) & ~case.tested).tolist())
        else:
            needed = set(_for_sets(case, source.sets, budget).tolist())
        for sensor in reversed(case.rule_order):
            needed |= set(case.prerequisites[sensor] if sensor in needed else ())
        tests = [sensor for sensor in cheapest_order(case).tolist() if sensor in needed]
        chances = {WORKING: np.where(case.tested, 1, case.p), FAILURE: np.where(case.tested, 0, case.q)}
        repaired = replace(source, attributes=chances)
        after = (
            set_systems.reliability(repaired, source.sets, "auto", budget)
            if source.sets
            else reliability.analyse(repaired, "auto", Goal(REL_ERROR), budget)
        )
    return Restoring(
        tests=tuple(source.sensors[sensor] for sensor in tests), cost=float(case.costs[tests].sum()), after_repair=after
    )


def _for_sets(case: Case, family: SetFamily | None, budget: Budget) -> Ints:
    assert family
    sets = [np.array(members) for members in family.sets]
    if family.kind == "paths":
        return min((path[~case.tested[path]] for path in sets), key=lambda rest: case.costs[rest].sum())
    if not (cuts := [cut for cut in sets if not case.tested[cut].any()]):
        return case.untested[:0]
    covers = ExactCovers(case.costs + 1e-9 * (case.costs.max() or 1), budget)
    return covers.cover(*flattened(cuts), np.arange(case.size))
