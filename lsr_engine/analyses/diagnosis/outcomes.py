"""Every way in which the untested sensors may have failed, each a number with a bit for each of them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from lsr_engine.analyses.diagnosis import down_kernels
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.plan import ENDED, Plan, bits_of, places_of
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Interrupted

MOST_OUTCOMES = 2**20
MOST_BITS = 62


def outcome_count(case: Case) -> float:
    """Infinite where they cannot be listed. Under shock it is an upper end."""
    count = len(case.untested)
    if count > MOST_BITS:
        return math.inf
    total = math.comb(count, case.failures_left) if case.model == WEAR else 2**count
    return total if total <= MOST_OUTCOMES else math.inf


def subsets_of_size(count: int, size: int) -> Ints:
    """
    >>> subsets_of_size(3, 2).tolist()
    [3, 5, 6]
    """
    none = np.empty(0, np.int64)
    by_size = {0: np.zeros(1, np.int64)}
    for bit in range(count):
        sizes = range(max(0, size - (count - 1 - bit)), min(size, bit + 1) + 1)
        by_size = {at: np.append(by_size.get(at, none), by_size.get(at - 1, none) | 1 << bit) for at in sizes}
    return by_size[size]


class Outcomes:
    """`weights` are the chances of the `masks`, given that the system is down. `before` are prerequisites, as bits."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.count = len(case.untested)
        self.costs = case.costs[case.untested]
        if case.model == WEAR:
            self.down: Mask = np.empty(0, bool)
            self.masks = subsets_of_size(self.count, case.failures_left)
        else:
            # Small tables are finished whatever the time, so that there is always a plan.
            stop = case.budget.flag if self.count > 12 else np.zeros(1, np.uint8)
            self.down = down_kernels.down_table(case.rule, case.failed, case.untested, stop)
            if stop[0]:
                raise Interrupted
            self.masks = np.flatnonzero(self.down)
        self.states: Mask = np.column_stack([self.masks >> bit & 1 > 0 for bit in range(self.count)])
        logs = np.zeros(len(self.masks))
        with np.errstate(divide="ignore"):
            for column, sensor in zip(self.states.T, case.untested, strict=True):
                logs += np.where(column, np.log(case.chances.q[sensor]), np.log(case.chances.p[sensor]))
        weights = np.exp(logs - logs.max())
        self.weights: Floats = weights / weights.sum()
        self.before: Ints = np.zeros(self.count, np.int64)
        for sensor in case.rule_order:
            for place in places_of(case, case.prerequisites[sensor]):
                self.before[places_of(case, [sensor])] |= 1 << place | self.before[place]

    def has_ended(self, failed: Any, working: Any) -> Any:
        """For one state of knowledge, or an array of them."""
        if len(self.down):
            return self.down[failed]
        return (np.bitwise_count(failed) >= self.case.failures_left) | (
            np.bitwise_count(working) >= self.case.workers_left
        )

    def available(self, tested: int) -> list[int]:
        return [at for at in range(self.count) if not tested >> at & 1 and not self.before[at] & ~tested]

    def costs_in_order(self, order: Ints) -> Floats:
        """What each outcome costs when the sensors are tested in this order until testing ends."""
        totals = np.zeros(len(self.masks))
        tested = 0
        for place in order.tolist():
            totals += self.costs[place] * ~self.has_ended(self.masks & tested, ~self.masks & tested)
            tested |= 1 << place
        return totals

    def cost_of(self, policy: Callable[[int, int], int]) -> float:
        """The expected cost of a policy, which takes the failed and the working sensors and gives the next test."""
        total = 0.0
        stack = [(0, 0, np.flatnonzero(self.weights))]
        while stack:
            failed, working, rows = stack.pop()
            if len(rows) and not self.has_ended(failed, working):
                test = policy(failed, working)
                total += self.costs[test] * self.weights[rows].sum()
                fails = self.states[rows, test]
                stack += [(failed | 1 << test, working, rows[fails]), (failed, working | 1 << test, rows[~fails])]
        return float(total)

    def plan(self, method: str, cost: float, policy: Callable[[int, int], int], **findings: Any) -> Plan:
        def choose(tested: Mask, row: int) -> int:
            bits = bits_of(tested)
            mask = int(self.masks[row])
            return ENDED if self.has_ended(bits & mask, bits & ~mask) else policy(bits & mask, bits & ~mask)

        findings |= {"lower_bounds": self.lower_bounds, "policy": policy}
        return Plan(method, float(cost), choose, self.states, self.weights, **findings)

    @cached_property
    def cheapest_cuts(self) -> tuple[Floats, Ints]:
        """Under shock: the cost and the members of the cheapest cut within each outcome."""
        totals = np.zeros(1)
        for cost in self.costs:
            totals = np.append(totals, totals + cost)
        totals, cuts = np.where(self.down, totals, np.inf), np.arange(len(totals))
        for bit in range(self.count):
            total, cut = (each.reshape(-1, 2, 1 << bit) for each in (totals, cuts))
            spared = total[:, 0] <= total[:, 1]
            total[:, 1][spared], cut[:, 1][spared] = total[:, 0][spared], cut[:, 0][spared]
        return totals[self.masks], cuts[self.masks]

    @cached_property
    def lower_bounds(self) -> dict[str, float]:
        """Under wear, the two of Yavuz et al. (section 3.4). Precedence rules can only raise the cost."""
        if len(self.down):
            return {"cheapest-cut": float(self.weights @ self.cheapest_cuts[0])}
        leaves = np.sort(self.costs_in_order(np.argsort(self.costs, kind="stable")))
        sides = (np.einsum("ij,j->i", side, self.costs) for side in (self.states, ~self.states))
        return {
            "sorted-leaves": float(leaves @ np.sort(self.weights)[::-1]),
            "cheaper-side": float(self.weights @ np.minimum(*sides)),
        }
