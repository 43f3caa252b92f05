"""The two heuristics of Yavuz et al. (section 3.3)."""

import heapq
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.diagnosis import simulation
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.dp import dp
from lsr_engine.analyses.diagnosis.outcomes import MOST_OUTCOMES, Outcomes, outcome_count
from lsr_engine.analyses.diagnosis.plan import UNRECORDED, Plan, TooLarge, places_of, require_wear
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.budget import Budget

EXACT_TAIL = 9


def cheapest_first(case: Case, budget: Budget) -> Plan:
    order = cheapest_order(case)
    if outcome_count(case) > MOST_OUTCOMES:
        return simulation.simulated_plan("cheapest-first", case, budget, order)
    outcomes = Outcomes(case)
    places = places_of(case, order)
    cost = float(outcomes.weights @ outcomes.costs_in_order(places))
    return outcomes.plan("cheapest-first", cost, lambda failed, working: int(places[(failed | working).bit_count()]))


def hybrid(case: Case, budget: Budget) -> Plan:
    """Cheapest first until nine sensors are left, and then the optimal plan for those.

    Which of the first have failed no longer matters by then, only how many. So each count is solved once.
    """
    require_wear(case, "hybrid")
    if outcome_count(case) > MOST_OUTCOMES:
        raise TooLarge(f"the method hybrid lists every outcome: up to {MOST_OUTCOMES:,}, of up to 62 sensors")
    outcomes = Outcomes(case)
    order = places_of(case, cheapest_order(case))
    head = order[:-EXACT_TAIL]
    tail = np.sort(order[-EXACT_TAIL:])
    tested = sum(1 << int(place) for place in head)
    cost = float(outcomes.weights @ outcomes.costs_in_order(head))
    goes_on = ~outcomes.has_ended(outcomes.masks & tested, ~outcomes.masks & tested) & (outcomes.weights > 0)
    counts = np.bitwise_count(outcomes.masks & tested)
    endings = dict[int, Callable[[int, int], int]]()
    for count in np.unique(counts[goes_on]).tolist():
        rows = np.flatnonzero(goes_on & (counts == count))
        results = outcomes.states[rows[0], head]
        failed = case.failed.copy()
        working = case.working.copy()
        failed[case.untested[head[results]]] = working[case.untested[head[~results]]] = True
        names = ([case.names[at] for at in np.flatnonzero(marks)] for marks in (failed, working))
        rest = dp(Case(case.problem, WEAR, next(names), next(names), budget), budget)
        assert rest.cost is not None
        assert rest.policy
        cost = cost + rest.cost * outcomes.weights[rows].sum()
        endings[count] = rest.policy

    def policy(failed: int, working: int) -> int:
        if (done := (failed | working).bit_count()) < len(head):
            return int(head[done])
        within = (sum((bits >> int(place) & 1) << at for at, place in enumerate(tail)) for bits in (failed, working))
        return int(tail[endings[(failed & tested).bit_count()](*within)])

    return outcomes.plan("hybrid", cost, policy, is_optimal=not len(head))


def stand_in(method: str, case: Case, budget: Budget) -> Plan:
    """What is left when time has run out: cheapest first, and its cost if the outcomes are few."""
    if len(case.untested) <= 12 or (case.model == WEAR and outcome_count(case) <= MOST_OUTCOMES):
        plan = cheapest_first(case, budget)
    else:
        first = int(places_of(case, cheapest_order(case)[:1])[0])
        states = np.zeros((0, len(case.untested)), bool)
        plan = Plan(
            "cheapest-first", None, lambda tested, _: UNRECORDED if tested.any() else first, states, np.zeros(0)
        )
    return replace(
        plan, is_cut_short=True, warnings=(f"{method} did not finish in time, so the tests are in order of cost.",)
    )


def cheapest_order(case: Case) -> Ints:
    """Each time, the cheapest test whose prerequisites are done."""
    waiting = [len(before) for before in case.prerequisites]
    followers = [list[int]() for _ in range(case.size)]
    for sensor, prerequisites in enumerate(case.prerequisites):
        for before in prerequisites:
            followers[before].append(sensor)
    ready = sorted((case.costs[at], at) for at in case.untested.tolist() if not waiting[at])
    order = []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for sensor in followers[order[-1]]:
            waiting[sensor] -= 1
            if not waiting[sensor]:
                heapq.heappush(ready, (case.costs[sensor], sensor))
    return np.array(order, dtype=np.int64)
