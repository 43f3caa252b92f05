"""The two heuristics of Yavuz et al. (section 3.3)."""

import heapq
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.diagnosis import simulation
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.dp import dp
from lsr_engine.analyses.diagnosis.outcomes import ALWAYS_LISTED, MOST_BITS, MOST_OUTCOMES, Outcomes, outcome_count
from lsr_engine.analyses.diagnosis.plan import UNRECORDED, Plan, Policy, TooLarge, places_of, require_wear
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.budget import Budget

# The number of sensors that `hybrid` leaves to dynamic programming, as in the paper.
EXACT_TAIL = 9


def cheapest_first(case: Case, budget: Budget) -> Plan:
    """The first heuristic: test in order of cost, whatever the results. With many outcomes, its cost is simulated."""
    order = cheapest_order(case)
    if outcome_count(case) > MOST_OUTCOMES:
        return simulation.simulated_plan("cheapest-first", case, budget, order)
    outcomes = Outcomes(case)
    places = places_of(case, order)
    cost = float(outcomes.weights @ outcomes.costs_in_order(places))

    def policy(failed: int, working: int) -> int:
        tests_done = (failed | working).bit_count()
        return int(places[tests_done])

    return outcomes.plan("cheapest-first", cost, policy)


def hybrid(case: Case, budget: Budget) -> Plan:
    """The second heuristic: cheapest first until nine sensors are left, and then the optimal plan for those.

    The first sensors are called the head, and the last nine the tail. For the tail it matters only how many of the head
    have failed, not which. So it is solved once for each count.
    """
    require_wear(case, "hybrid")
    if outcome_count(case) > MOST_OUTCOMES:
        raise TooLarge(f"the method hybrid takes up to {MOST_BITS} sensors, and up to {MOST_OUTCOMES:,} outcomes")
    outcomes = Outcomes(case)
    order = places_of(case, cheapest_order(case))
    head = order[:-EXACT_TAIL]
    tail = np.sort(order[-EXACT_TAIL:])
    head_bits = sum(1 << int(place) for place in head)
    failed_in_head = outcomes.masks & head_bits
    working_in_head = ~outcomes.masks & head_bits
    reaches_tail = ~outcomes.has_ended(failed_in_head, working_in_head) & (outcomes.weights > 0)
    failure_counts = np.bitwise_count(failed_in_head)

    cost = float(outcomes.weights @ outcomes.costs_in_order(head))
    tail_policies: dict[int, Policy] = {}
    for count in np.unique(failure_counts[reaches_tail]).tolist():
        rows = np.flatnonzero(reaches_tail & (failure_counts == count))
        tail_case = _after_tests(case, head, outcomes.states[rows[0], head], budget)
        tail_plan = dp(tail_case, budget)
        assert tail_plan.cost is not None
        assert tail_plan.policy
        cost += tail_plan.cost * outcomes.weights[rows].sum()
        tail_policies[count] = tail_plan.policy

    def policy(failed: int, working: int) -> int:
        tests_done = (failed | working).bit_count()
        if tests_done < len(head):
            return int(head[tests_done])
        tail_policy = tail_policies[(failed & head_bits).bit_count()]
        return int(tail[tail_policy(_bits_within(failed, tail), _bits_within(working, tail))])

    return outcomes.plan("hybrid", cost, policy, is_optimal=len(head) == 0)


def stand_in(method: str, case: Case, budget: Budget) -> Plan:
    """The plan to give when `method` has run out of time: cheapest first, with its cost if the outcomes are few."""
    is_small = len(case.untested) <= ALWAYS_LISTED
    if is_small or (case.model == WEAR and outcome_count(case) <= MOST_OUTCOMES):
        plan = cheapest_first(case, budget)
    else:
        plan = _first_test_only(case)
    warning = f"{method} did not finish in time, so the tests are in order of cost."
    return replace(plan, is_cut_short=True, warnings=(warning,))


def cheapest_order(case: Case) -> Ints:
    """The untested sensors in the order that always takes the cheapest test whose prerequisites are done."""
    waits_for = [len(prerequisites) for prerequisites in case.prerequisites]
    followers: list[list[int]] = [[] for _ in range(case.size)]
    for sensor, prerequisites in enumerate(case.prerequisites):
        for before in prerequisites:
            followers[before].append(sensor)
    # A sorted list is a valid heap.
    ready = sorted((case.costs[sensor], sensor) for sensor in case.untested.tolist() if not waits_for[sensor])
    order = []
    while ready:
        _, sensor = heapq.heappop(ready)
        order.append(sensor)
        for follower in followers[sensor]:
            waits_for[follower] -= 1
            if not waits_for[follower]:
                heapq.heappush(ready, (case.costs[follower], follower))
    return np.array(order, dtype=np.int64)


def _after_tests(case: Case, places: Ints, has_failed: Mask, budget: Budget) -> Case:
    """The case once the untested sensors at these places have been tested, with these results."""
    sensors = case.untested[places]
    failed = case.failed.copy()
    working = case.working.copy()
    failed[sensors] = has_failed
    working[sensors] = ~has_failed
    named = case.problem.components.named
    return Case(case.problem, case.model, named(np.flatnonzero(failed)), named(np.flatnonzero(working)), budget)


def _bits_within(bits: int, places: Ints) -> int:
    """The bits at these places, moved together: bit i of the result is bit `places[i]`.

    >>> bin(_bits_within(0b10010, np.array([1, 3, 4])))
    '0b101'
    """
    return sum(1 << index for index, place in enumerate(places.tolist()) if bits >> place & 1)


def _first_test_only(case: Case) -> Plan:
    """A plan that names the first test of `cheapest_first`, and has no cost."""
    first = int(places_of(case, cheapest_order(case))[0])

    def choose(tested: Mask, row: int) -> int:
        return UNRECORDED if tested.any() else first

    no_states = np.zeros((0, len(case.untested)), bool)
    return Plan("cheapest-first", cost=None, choose=choose, states=no_states, weights=np.zeros(0))
