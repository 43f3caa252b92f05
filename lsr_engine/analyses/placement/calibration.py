"""Make up for a rough score, so that the plan of a search really meets its goal."""

from collections.abc import Callable

from lsr_engine.analyses.placement.aims import TINY, Aim
from lsr_engine.analyses.placement.judging import Judge
from lsr_engine.analyses.placement.out_of_reach import check_by_judgement
from lsr_engine.model.arrays import Mask
from lsr_engine.runtime.budget import Budget

# How often a search runs at most, while its plans prove a rough score wrong.
ROUNDS = 6
# Factors on the limit for a rough score: for each plan that missed the target, and at most for each enlargement.
AFTER_A_MISS = 0.99
FOR_ENLARGING = 0.9
# If the limit rises by more than this factor, a cheaper plan may do.
NOTABLE_RISE = 1.02


class Calibration:
    """Lets the aim's score learn from the plans that are found, and moves the aim's limit by the score's error.

    `target` is the user's, or None if the goal is a budget. `budget` is that of all the searches together.
    """

    def __init__(self, aim: Aim, judge: Judge, target: float | None, budget: Budget) -> None:
        self.aim = aim
        self.pool = aim.pool
        self.score = aim.score
        self.judge = judge
        self.target = target
        self.budget = budget

    def confirmed(self, search: Callable[[Mask], Mask], plan: Mask, budget: Budget) -> Mask:
        """The plan of a `search`, which is run again on its own result while a closer look proves the score wrong."""
        misses = 0
        for _ in range(ROUNDS):
            plan = search(plan)
            if budget.spent:
                break
            score_was_wrong = self.score.learn(plan, budget) or self.recalibrate(plan, misses)
            if not score_was_wrong:
                break
            if self.judge.has_analysed(plan) and self.judge.misses(plan):
                misses += 1
        return plan if self.target is None else self._brought_to(self.target, plan, budget)

    def _brought_to(self, target: float, plan: Mask, budget: Budget) -> Mask:
        """The plan if it meets the target. Otherwise an earlier or a larger one that does, as far as time allows."""
        if self.judge.misses(plan) and self.pool.removes:
            sure = self.judge.cheapest_sure()
            if sure is not None:
                return sure
        while self.judge.misses(plan) and not plan.all() and not self.budget.spent:
            factor = min(FOR_ENLARGING, target / self.judge.verdict(plan).upper)
            self.aim.limit = max(TINY, self.score.value(plan) * factor)
            self.score.learn(plan, budget)
            larger = self.aim.settled(plan, budget) | plan
            plan = larger if larger.sum() > plan.sum() else self.pool.everything
        if plan.all():
            verdict = self.judge.verdict(plan)
            if verdict.lower > target:
                check_by_judgement(self.pool, target, verdict.unreliability, self.budget)
        return plan

    def recalibrate(self, plan: Mask, misses: int) -> bool:
        """Set the aim's limit to the target, times the ratio of the plan's score to its real value.

        Returns whether that is a reason to search again: the plan misses the target, or the limit rose notably.
        """
        if self.target is None or self.score.is_exact:
            return False
        upper = self.judge.verdict(plan).upper
        if not 0 < upper < 1:
            return False
        former_limit = self.aim.limit
        self.aim.limit = max(TINY, self.score.value(plan) * self.target / upper * AFTER_A_MISS**misses)
        return self.judge.misses(plan) or self.aim.limit > NOTABLE_RISE * former_limit
