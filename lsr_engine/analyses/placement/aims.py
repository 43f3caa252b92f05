"""The goals of a budget and of a target, in terms of a score: how good a plan is, and how to make one meet the goal."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import Score
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.runtime.budget import Budget

# Costs or probabilities that differ by less than this share count as equal.
ROUNDING = 1e-12
# A probability is raised to this before its logarithm is taken.
TINY = 1e-300
# The performance of a plan that misses its goal starts here, below that of all which meet it.
MISSED = -1e3
# A round of the local search tries to remove each chosen device, and to add at most so many of the others.
MOST_ADDITIONS_TRIED = 200
# The local search takes a new plan only if its performance is higher by more than this.
LEAST_GAIN = 1e-9
# The weight of the failure probability in the performance of a plan that meets its target, and the decimals of that
# performance which are due to the cost alone.
TIE_BREAK = 1e-12
COST_DECIMALS = 10


@dataclass
class Aim(ABC):
    """A goal for the plans of a `pool`. The `limit` is the most that a plan may cost, or the most that it may score."""

    pool: Pool
    score: Score
    limit: float

    @abstractmethod
    def performance(self, costs: Floats, values: Floats) -> Floats:
        """How good the plans with these costs and failure probabilities are. Higher is better."""

    @abstractmethod
    def shown(self, performance: float) -> float | None:
        """The failure probability or the cost that a performance stands for, or None if it misses the goal."""

    @abstractmethod
    def settled(self, plan: Mask, budget: Budget, held: int | None = None) -> Mask:
        """The plan after greedy steps towards meeting the goal with nothing to spare. They never switch `held`."""

    @property
    def allowance(self) -> float:
        """The limit, with room for rounding."""
        return self.limit * (1 + ROUNDING)

    def performance_of(self, plans: Mask) -> Floats:
        """The performance of each row of `plans`."""
        return self.performance(self.pool.costs_of(plans), self.score.values(plans))

    def polished(self, plan: Mask, budget: Budget) -> Mask:
        """The plan after a local search, which switches one device, lets the others settle, and keeps any gain."""
        best = self.performance_of(plan[None])[0]
        has_improved = True
        while has_improved and not budget.spent:
            has_improved = False
            for device in self._worth_switching(plan):
                if budget.spent:
                    break
                rival = self.settled(plan ^ self.pool.only(device), budget, held=device)
                performance = self.performance_of(rival[None])[0]
                if performance > best + LEAST_GAIN:
                    plan = rival
                    best = performance
                    has_improved = True
        return plan

    def _worth_switching(self, plan: Mask) -> list[int]:
        """The chosen devices, followed by the others that gain most for their cost."""
        value, flips = self.score.flips(plan)
        appeal = np.where(plan, np.inf, (value - flips) / self.pool.relative_costs)
        count = int(plan.sum()) + MOST_ADDITIONS_TRIED
        return np.argsort(-appeal, kind="stable")[:count].tolist()

    def _all_but(self, held: int | None) -> Mask:
        return self.pool.everything if held is None else ~self.pool.only(held)

    def _least_useful(self, among: Mask, value: float, flips: Floats) -> int:
        """Of the marked devices of a plan, the one whose removal loses least for the cost that it saves."""
        losses = (flips - value) / self.pool.relative_costs
        return int(np.argmin(np.where(among, losses, np.inf)))


class WithinBudget(Aim):
    """The lowest failure probability at a cost of at most `limit`. The performance is minus its logarithm."""

    def performance(self, costs: Floats, values: Floats) -> Floats:
        excess = costs / self.limit - 1 if self.limit else costs
        return np.where(excess > ROUNDING, MISSED - excess, -np.log(np.maximum(values, TINY)))

    def shown(self, performance: float) -> float | None:
        return min(1.0, float(np.exp(-performance))) if performance > MISSED else None

    def settled(self, plan: Mask, budget: Budget, held: int | None = None) -> Mask:
        plan = plan.copy()
        may_switch = self._all_but(held)
        # Remove devices until the plan is affordable.
        while self.pool.cost(plan) > self.allowance and (plan & may_switch).any():
            value, flips = self.score.flips(plan)
            plan[self._least_useful(plan & may_switch, value, flips)] = False
        # Then spend what is left.
        while True:
            money_left = self.allowance - self.pool.cost(plan)
            can_add = ~plan & may_switch & (self.pool.costs <= money_left)
            device = best_addition(self.pool, self.score, plan, can_add) if can_add.any() else None
            if device is None:
                return plan
            plan[device] = True


class ToTarget(Aim):
    """The lowest cost at a score of at most `limit`. The performance is minus the cost, as a share of the pool's."""

    def performance(self, costs: Floats, values: Floats) -> Floats:
        excess = np.log(np.maximum(values, TINY) / self.limit)
        cost_shares = costs / (self.pool.cost(self.pool.everything) or 1)
        # Between plans of one cost, the more reliable wins.
        if_met = -cost_shares - TIE_BREAK * np.exp(np.minimum(excess, 0))
        return np.where(excess > ROUNDING, MISSED - excess, if_met)

    def shown(self, performance: float) -> float | None:
        if performance > MISSED:
            return round(-performance, COST_DECIMALS) * self.pool.cost(self.pool.everything)
        return None

    def settled(self, plan: Mask, budget: Budget, held: int | None = None) -> Mask:
        plan = plan.copy()
        may_switch = self._all_but(held)
        value, flips = self.score.flips(plan)
        while value > self.allowance and (~plan & may_switch).any():
            # What lies beyond the target is not worth paying for.
            gains = (value - np.maximum(flips, self.allowance)) / self.pool.relative_costs
            plan[np.argmax(np.where(~plan & may_switch, gains, -np.inf))] = True
            value, flips = self.score.flips(plan)
        return self.thinned(plan, len(plan), budget, held)

    def thinned(self, plan: Mask, most: int, budget: Budget, held: int | None = None) -> Mask:
        """The plan without up to `most` devices. Those least worth their cost go first, while the target holds."""
        plan = plan.copy()
        may_switch = self._all_but(held)
        for _ in range(most):
            value, flips = self.score.flips(plan)
            can_go = plan & may_switch & (flips <= self.allowance)
            if budget.spent or not can_go.any():
                break
            plan[self._least_useful(can_go, value, flips)] = False
        return plan


def best_addition(pool: Pool, score: Score, plan: Mask, among: Mask) -> int | None:
    """Of the marked devices, the one that lowers the plan's score most for its cost. None if none lowers it."""
    value, flips = score.flips(plan)
    helps = among & (flips < value * (1 - ROUNDING))
    gains = np.where(helps, (value - flips) / pool.relative_costs, 0)
    return int(gains.argmax()) if gains.any() else None
