"""The two goals in terms of a score: how good a plan is, and how to make one fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import Score
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.runtime.budget import Budget

ROUNDING = 1e-12
TINY = 1e-300
# The performance of a plan that misses its goal starts here, below that of all which meet it.
MISSED = -1e3
MOST_KICKS = 200


@dataclass
class Aim(ABC):
    pool: Pool
    score: Score
    limit: float

    @abstractmethod
    def performance(self, costs: Floats, values: Floats) -> Floats:
        """Higher is better."""

    @abstractmethod
    def shown(self, performance: float) -> float | None:
        """As the failure probability or the cost that it stands for; None for a miss."""

    @abstractmethod
    def settled(self, plan: Mask, budget: Budget, held: int = -1) -> Mask:
        """By greedy steps, a plan that meets the goal with nothing to spare. The `held` sensor is not switched."""

    def of(self, plans: Mask) -> Floats:
        return self.performance(self.pool.fixed_cost + plans @ self.pool.costs, self.score.values(plans))

    def polished(self, plan: Mask, budget: Budget) -> Mask:
        """Local search: switch one sensor, let the others settle, and keep what is better."""
        best = self.of(plan[None])[0]
        is_better = True
        while is_better and not budget.spent:
            is_better = False
            value, flips = self.score.flips(plan)
            appeal = np.where(plan, np.inf, (value - flips) / _weights(self.pool))
            for at in np.argsort(-appeal, kind="stable")[: MOST_KICKS + int(plan.sum())].tolist():
                if not budget.spent:
                    rival = self.settled(plan ^ (np.arange(len(plan)) == at), budget, at)
                    if (performance := self.of(rival[None])[0]) > best + 1e-9:
                        plan = rival
                        best = performance
                        is_better = True
        return plan


class WithinBudget(Aim):
    def performance(self, costs: Floats, values: Floats) -> Floats:
        excess = costs / (self.limit or 1) - bool(self.limit)
        return np.where(excess > ROUNDING, MISSED - excess, -np.log(np.maximum(values, TINY)))

    def shown(self, performance: float) -> float | None:
        return min(1.0, float(np.exp(-performance))) if performance > MISSED else None

    def settled(self, plan: Mask, budget: Budget, held: int = -1) -> Mask:
        plan, free, room = plan.copy(), np.arange(len(plan)) != held, self.limit * (1 + ROUNDING)
        while self.pool.cost(plan) > room and (plan & free).any():
            value, flips = self.score.flips(plan)
            plan[np.argmin(np.where(plan & free, (flips - value) / _weights(self.pool), np.inf))] = False
        while (is_open := ~plan & free & (self.pool.costs <= room - self.pool.cost(plan))).any():
            if (at := best_addition(self.pool, self.score, plan, is_open)) is None:
                break
            plan[at] = True
        return plan


class ToTarget(Aim):
    def performance(self, costs: Floats, values: Floats) -> Floats:
        excess = np.log(np.maximum(values, TINY) / self.limit)
        # Between plans of one cost, the more reliable wins.
        met = -costs / (self.pool.cost(self.pool.everything) or 1) - 1e-12 * np.exp(np.minimum(excess, 0))
        return np.where(excess > ROUNDING, MISSED - excess, met)

    def shown(self, performance: float) -> float | None:
        return round(-performance, 10) * self.pool.cost(self.pool.everything) if performance > MISSED else None

    def settled(self, plan: Mask, budget: Budget, held: int = -1) -> Mask:
        plan, free, room = plan.copy(), np.arange(len(plan)) != held, self.limit * (1 + ROUNDING)
        value, flips = self.score.flips(plan)
        while value > room and (is_open := ~plan & free).any():
            # What lies beyond the target is not worth paying for.
            plan[np.argmax(np.where(is_open, (value - np.maximum(flips, room)) / _weights(self.pool), -np.inf))] = True
            value, flips = self.score.flips(plan)
        return self.thinned(plan, len(plan), budget, held)

    def thinned(self, plan: Mask, most: int, budget: Budget, held: int = -1) -> Mask:
        """Without up to so many sensors, those least worth their cost first, while the target holds."""
        plan, free = plan.copy(), np.arange(len(plan)) != held
        for _ in range(most):
            value, flips = self.score.flips(plan)
            if budget.spent or not (can_go := plan & free & (flips <= self.limit * (1 + ROUNDING))).any():
                break
            plan[np.argmin(np.where(can_go, (flips - value) / _weights(self.pool), np.inf))] = False
        return plan


def best_addition(pool: Pool, score: Score, plan: Mask, among: Mask) -> int | None:
    """The one that gains most for its cost, unless none gains anything."""
    value, flips = score.flips(plan)
    gains = np.where(among & (flips < value * (1 - ROUNDING)), (value - flips) / _weights(pool), 0)
    return int(gains.argmax()) if gains.any() else None


def _weights(pool: Pool) -> Floats:
    """The costs, such that they can be divided by."""
    return pool.costs / (pool.costs.max(initial=0) or 1) + 1e-12
