"""The list of all outcomes. An outcome is a way in which the untested sensors may have failed, with the system down.

Here a set of sensors is a number, whose bit i stands for the untested sensor at place i.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lsr_engine.analyses.diagnosis import down_kernels
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.plan import ENDED, Plan, Policy, bits_of, places_of
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Interrupted

MOST_OUTCOMES = 2**20
# Sets of this many sensors fit a signed integer of 64 bits.
MOST_BITS = 62
# Up to this many untested sensors, the outcomes are listed whatever the time, so that there is always a plan.
ALWAYS_LISTED = 12


def outcome_count(case: Case) -> float:
    """The number of outcomes, or infinity if they are too many to list. Under shock it is an upper bound."""
    count = len(case.untested)
    if count > MOST_BITS:
        return math.inf
    total = math.comb(count, case.failures_left) if case.model == WEAR else 2**count
    return total if total <= MOST_OUTCOMES else math.inf


def subsets_of_size(count: int, size: int) -> Ints:
    """All numbers of `count` bits in which `size` bits are set, in rising order.

    >>> subsets_of_size(3, 2).tolist()
    [3, 5, 6]
    """
    none = np.empty(0, np.int64)
    by_size = {0: np.zeros(1, np.int64)}
    for bit in range(count):
        # Keep only the subsets that the later bits can still bring to the right size.
        later_bits = count - 1 - bit
        smallest = max(0, size - later_bits)
        largest = min(size, bit + 1)
        extended = {}
        for new_size in range(smallest, largest + 1):
            without_bit = by_size.get(new_size, none)
            with_bit = by_size.get(new_size - 1, none) | 1 << bit
            extended[new_size] = np.append(without_bit, with_bit)
        by_size = extended
    return by_size[size]


class CheapestCuts(NamedTuple):
    """For each outcome, the cheapest cut among its failed sensors: the cost of testing it, and its members as bits."""

    costs: Floats
    members: Ints


class Outcomes:
    """All outcomes of a case, with their probabilities.

    By outcome, `masks` holds the failed sensors as bits, `states` the same as a row of truth values, and `weights` the
    probability given that the system is down. By untested sensor, `costs` holds the cost of its test and `before` its
    prerequisites as bits. Under shock, `down` says for every set of sensors whether their failure stops the system.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self.count = len(case.untested)
        self.costs = case.costs[case.untested]
        # Tolerances are absolute, so solvers and scores get costs of which the largest is 1.
        self.cost_unit = self.costs.max() or 1.0
        self.relative_costs: Floats = self.costs / self.cost_unit
        if case.model == WEAR:
            self.down: Mask = np.empty(0, bool)
            self.masks = subsets_of_size(self.count, case.failures_left)
        else:
            self.down = _down_table(case)
            self.masks = np.flatnonzero(self.down)
        self.states: Mask = np.column_stack([(self.masks >> bit & 1) > 0 for bit in range(self.count)])
        self.weights = _weights(self.states, case.chances[case.untested])
        self.before = _prerequisite_bits(case)

    def has_ended(self, failed: Any, working: Any) -> Any:
        """Whether testing ends once these sensors are found failed and these working. Takes two sets, or two arrays."""
        if self.case.model != WEAR:
            return self.down[failed]
        found_all_failed = np.bitwise_count(failed) >= self.case.failures_left
        found_all_working = np.bitwise_count(working) >= self.case.workers_left
        return found_all_failed | found_all_working

    def available(self, tested: int) -> list[int]:
        """The places of the tests that can be made next: those not yet made, whose prerequisites are."""
        untested = ~tested
        return [place for place in range(self.count) if untested >> place & 1 and not self.before[place] & untested]

    def costs_in_order(self, order: Ints) -> Floats:
        """What each outcome costs when the sensors are tested in this order until testing ends."""
        totals = np.zeros(len(self.masks))
        tested = 0
        for place in order.tolist():
            has_ended = self.has_ended(self.masks & tested, ~self.masks & tested)
            totals += np.where(has_ended, 0.0, self.costs[place])
            tested |= 1 << place
        return totals

    def cost_of(self, policy: Policy) -> float:
        """The expected cost of a policy, found by walking its decision tree."""
        total = 0.0
        # Each node has the sensors found failed, those found working, and the rows of the outcomes that fit them.
        stack = [(0, 0, np.flatnonzero(self.weights))]
        while stack:
            failed, working, rows = stack.pop()
            if len(rows) and not self.has_ended(failed, working):
                test = policy(failed, working)
                total += self.costs[test] * self.weights[rows].sum()
                fails = self.states[rows, test]
                stack.append((failed | 1 << test, working, rows[fails]))
                stack.append((failed, working | 1 << test, rows[~fails]))
        return float(total)

    def plan(
        self,
        method: str,
        cost: float,
        policy: Policy,
        *,
        is_optimal: bool = False,
        is_cut_short: bool = False,
        bound: float | None = None,
    ) -> Plan:
        """The plan that follows this policy, with the lower bounds of these outcomes."""

        def choose(tested: Mask, row: int) -> int:
            tested_bits = bits_of(tested)
            outcome = int(self.masks[row])
            failed = tested_bits & outcome
            working = tested_bits & ~outcome
            return ENDED if self.has_ended(failed, working) else policy(failed, working)

        return Plan(
            method=method,
            cost=float(cost),
            choose=choose,
            states=self.states,
            weights=self.weights,
            is_optimal=is_optimal,
            is_cut_short=is_cut_short,
            bound=bound,
            lower_bounds=self.lower_bounds,
            policy=policy,
        )

    @cached_property
    def cheapest_cuts(self) -> CheapestCuts:
        """The cheapest cut within each outcome. For the model shock only."""
        set_costs = np.zeros(1)
        for cost in self.costs:
            set_costs = np.append(set_costs, set_costs + cost)
        # Each set starts as its own cheapest cut, at an infinite cost if it is no cut.
        costs = np.where(self.down, set_costs, np.inf)
        members = np.arange(len(costs))
        for bit in range(self.count):
            # A set with this sensor takes over the cut of the same set without it, unless that costs more.
            costs_without, costs_with = _split_by_bit(costs, bit)
            members_without, members_with = _split_by_bit(members, bit)
            is_spared = costs_without <= costs_with
            costs_with[is_spared] = costs_without[is_spared]
            members_with[is_spared] = members_without[is_spared]
        return CheapestCuts(costs[self.masks], members[self.masks])

    @cached_property
    def lower_bounds(self) -> dict[str, float]:
        """Lower bounds on the expected cost of any plan, by name. Precedence rules are ignored, as they only add cost.

        Under shock, a plan must test at least the cheapest cut. Under wear, the bounds are the two of Yavuz et al.
        (section 3.4).
        """
        if self.case.model != WEAR:
            return {"cheapest-cut": float(self.weights @ self.cheapest_cuts.costs)}
        # The first gives the cheapest leaves of the cheapest-first tree to the likeliest outcomes.
        cheapest_first = np.argsort(self.costs, kind="stable")
        rising_costs = np.sort(self.costs_in_order(cheapest_first))
        falling_weights = np.sort(self.weights)[::-1]
        # The second knows the outcome, and tests just its failed sensors or just its working ones.
        costs_of_failed = np.einsum("ij,j->i", self.states, self.costs)
        costs_of_working = np.einsum("ij,j->i", ~self.states, self.costs)
        return {
            "sorted-leaves": float(rising_costs @ falling_weights),
            "cheaper-side": float(self.weights @ np.minimum(costs_of_failed, costs_of_working)),
        }


def _down_table(case: Case) -> Mask:
    """For every set of untested sensors, whether the system is down if they have failed."""
    never_raised = np.zeros(1, np.uint8)
    stop = never_raised if len(case.untested) <= ALWAYS_LISTED else case.budget.flag
    down = down_kernels.down_table(case.rule, case.failed, case.untested, stop)
    if stop[0]:
        raise Interrupted
    return down


def _weights(states: Mask, chances: Chances) -> Floats:
    """The probability of each state, given that one of them occurs. Logarithms keep the products from underflowing."""
    logs = np.zeros(len(states))
    with np.errstate(divide="ignore"):
        for place, has_failed in enumerate(states.T):
            logs += np.where(has_failed, np.log(chances.q[place]), np.log(chances.p[place]))
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _prerequisite_bits(case: Case) -> Ints:
    """For each untested sensor, the set of its prerequisites, with theirs in turn."""
    before = np.zeros(len(case.untested), np.int64)
    for sensor in case.rule_order:
        place = places_of(case, [sensor])[0]
        for earlier in places_of(case, case.prerequisites[sensor]):
            before[place] |= 1 << earlier | before[earlier]
    return before


def _split_by_bit(table: np.ndarray, bit: int) -> tuple[np.ndarray, np.ndarray]:
    """Two views of a table that is indexed by sets: the sets without this bit, and the same sets with it."""
    pairs = table.reshape(-1, 2, 1 << bit)
    return pairs[:, 0], pairs[:, 1]
