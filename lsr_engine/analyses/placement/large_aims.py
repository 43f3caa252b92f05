"""The goals of a budget and of a target for plans of thousands of devices, which a `Draft` changes quickly."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.analyses.placement.aims import Aim, ToTarget, WithinBudget
from lsr_engine.analyses.placement.draft import Draft
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.model.arrays import Mask
from lsr_engine.runtime.budget import Budget

MOST_ROUNDS = 8
# A round of the local search first adds this share more devices, so that others become needless.
OVERSHOOT = 0.1
# Another round follows only if the last one lowered the value or the cost by more than this share.
WORTH_A_ROUND = 2e-3


@dataclass
class LargeAim(Aim):
    """Its searches never remove the devices that are `kept`."""

    score: TreeScore
    kept: Mask | None = None

    @abstractmethod
    def is_reached_by(self, plan: Mask) -> bool:
        """Whether the plan has used up the money, or met the target, so that no larger plan is called for."""

    @abstractmethod
    def _settle(self, draft: Draft) -> None:
        """Take greedy steps towards meeting the goal with nothing to spare."""

    @abstractmethod
    def _most_cost(self, draft: Draft) -> float:
        """The cost up to which swaps may raise that of the draft."""

    def best_from(self, starts: list[Mask], budget: Budget) -> Mask:
        """The best plan that the local search reaches from any of these plans, which must work.

        If the fixed devices alone do not work, it keeps all of the start, since a removal might open an unknown cut.
        """
        fixed_devices_suffice = self.pool.problem_of(self.pool.nothing) is not None
        ends = []
        for start in starts:
            aim = self if fixed_devices_suffice else replace(self, kept=start)
            ends.append(aim.polished(aim.settled(start, budget), budget))
        return self._best_of(ends)

    def settled(self, plan: Mask, budget: Budget, held: int | None = None) -> Mask:
        draft = Draft(self.score, plan, self.kept)
        self._settle(draft)
        return draft.plan

    def polished(self, plan: Mask, budget: Budget) -> Mask:
        """The plan after rounds that each change it in many places at once, and keep any gain."""
        for _ in range(MOST_ROUNDS):
            former = plan
            for overshoot in (0, OVERSHOOT):
                if budget.spent:
                    return plan
                plan = self._best_of([plan, self._shaken(plan, overshoot)])
            is_safer = self.score.value(plan) < (1 - WORTH_A_ROUND) * self.score.value(former)
            is_cheaper = self.pool.cost(plan) < (1 - WORTH_A_ROUND) * self.pool.cost(former)
            if not is_safer and not is_cheaper:
                break
        return plan

    def _best_of(self, plans: list[Mask]) -> Mask:
        return plans[self.performance_of(np.array(plans)).argmax()]

    def _shaken(self, plan: Mask, overshoot: float) -> Mask:
        """The plan with this share more devices, after swaps, and then settled again."""
        draft = Draft(self.score, plan, self.kept)
        extra_count = 1 + int(overshoot * plan.sum())
        for _, device in zip(range(extra_count), draft.additions(), strict=False):
            draft.switch(device)
        draft.swap(self._most_cost(draft))
        self._settle(draft)
        draft.swap(self._most_cost(draft))
        return draft.plan


class LargeWithinBudget(LargeAim, WithinBudget):
    def is_reached_by(self, plan: Mask) -> bool:
        return self.pool.cost(plan) >= self.limit

    def _settle(self, draft: Draft) -> None:
        for device in draft.removals():
            if draft.cost <= self.allowance:
                break
            draft.switch(device)
        least_cost = self.pool.costs.min(initial=self.allowance)
        for device in draft.additions():
            if draft.cost + least_cost > self.allowance:
                break
            if draft.cost + self.pool.costs[device] <= self.allowance:
                draft.switch(device)

    def _most_cost(self, draft: Draft) -> float:
        return self.allowance


class LargeToTarget(LargeAim, ToTarget):
    def is_reached_by(self, plan: Mask) -> bool:
        return self.score.value(plan) <= self.allowance

    def thinned(self, plan: Mask, most: int, budget: Budget, held: int | None = None) -> Mask:
        draft = Draft(self.score, plan, self.kept)
        self._thin(draft, most)
        return draft.plan

    def _settle(self, draft: Draft) -> None:
        for device in draft.additions():
            if draft.value <= self.allowance:
                break
            draft.switch(device)
        self._thin(draft, len(draft.plan))

    def _thin(self, draft: Draft, most: int) -> None:
        room = self.allowance - draft.value
        for device in draft.removals():
            if not most:
                break
            loss = draft.change_by(device)
            if loss <= room:
                draft.switch(device)
                room -= loss
                most -= 1

    def _most_cost(self, draft: Draft) -> float:
        return draft.cost
