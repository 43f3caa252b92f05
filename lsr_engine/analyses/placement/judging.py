"""The real failure probability of the few plans that lead a search, as a check on their score."""

import numpy as np

from lsr_engine.analyses.placement.aims import ROUNDING
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import Score
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.model.arrays import Mask
from lsr_engine.model.design_results import Rival
from lsr_engine.runtime.budget import Budget

REL_ERROR = 0.02
# The most that one judgement may take, as a share of the search's time limit.
JUDGING_SHARE = 0.15
# The same in a pool that suits the cut tree, where fewer plans are judged.
LARGE_JUDGING_SHARE = 0.35


class Judge:
    """Finds a plan's failure probability with the reliability method ``auto``, unless the `score` is exact anyway.

    `target` is the failure probability that a plan must not exceed, or None if the goal is a budget.
    """

    def __init__(self, pool: Pool, score: Score, target: float | None, budget: Budget) -> None:
        self._pool = pool
        self._score = score
        self._target = target
        self._budget = budget
        self._verdicts: dict[bytes, Rival] = {}
        self.longest_seconds = 0.0

    def verdict(self, plan: Mask) -> Rival:
        """The plan's cost, and its failure probability with an interval. No plan is analysed twice."""
        if self._score.is_exact:
            value = min(1.0, self._score.value(plan))
            return Rival(self._pool.cost(plan), value, value, value)
        if not self.has_analysed(plan):
            self._verdicts[plan.tobytes()] = self._analyse(plan)
        return self._verdicts[plan.tobytes()]

    def has_analysed(self, plan: Mask) -> bool:
        return plan.tobytes() in self._verdicts

    def misses(self, plan: Mask) -> bool:
        """Whether there is a target, and some of the plan's interval lies above it."""
        return self._target is not None and self.verdict(plan).upper > self._target * (1 + ROUNDING)

    def cheapest_sure(self) -> Mask | None:
        """The cheapest of the plans analysed so far that meets the target, if any does."""
        analysed = [np.frombuffer(key, bool).copy() for key in self._verdicts]
        sure = [plan for plan in analysed if not self.misses(plan)]
        return min(sure, key=self._pool.cost, default=None)

    def _analyse(self, plan: Mask) -> Rival:
        share = LARGE_JUDGING_SHARE if isinstance(self._score, TreeScore) else JUDGING_SHARE
        with self._budget.part(1, share * self._budget.time_limit) as part:
            # The final figure must not come from the samples that made its plan win.
            part.seed += 1
            result = self._pool.reliability(plan, part, REL_ERROR)
        self.longest_seconds = max(self.longest_seconds, result.seconds)
        return Rival(self._pool.cost(plan), result.unreliability, result.lower, result.upper)
