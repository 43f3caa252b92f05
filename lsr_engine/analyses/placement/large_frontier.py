"""The frontier of a large sparse system: the cheapest plans for the next degrees, and plans between them.

The failure probability falls steeply just where the last small cut is mended, and greedy steps reach that point late.
So the plans for a degree are the corners of the frontier. Judging a plan takes longer than finding one, so there are
few others, and the most telling come first.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lsr_engine.analyses.placement.aims import TINY
from lsr_engine.analyses.placement.covering import cheapest_working, cover_if_any
from lsr_engine.analyses.placement.cut_score import SURPRISING
from lsr_engine.analyses.placement.large_aims import LargeToTarget, LargeWithinBudget
from lsr_engine.analyses.placement.plan_reliability import by_auto, by_tree
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.model.arrays import Mask
from lsr_engine.model.best_answer import width
from lsr_engine.model.design_results import Design
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget

# Shares of the time that is left: for learning from a plan, for all corners, and of that for finding one.
LEARNING_SHARE = 0.3
CORNERS_SHARE = 0.9
COVER_SHARE = 0.6
# Judging a plan again may take at least this share.
AGAIN_SHARE = 0.25
# Where the degree cannot rise, but all candidates would lower the score by more than the first factor, a last corner
# comes within the second factor of their score.
FAR_FROM_ALL = 10
NEAR_TO_ALL = 1.1
# One plan lies halfway between any two corners. Up to the first corner, others lie at these shares of the way.
FIRST_SHARES = (0.1, 0.25, 0.75)
# For each second of the time limit, the plans between the corners have about so many rows in all.
ROWS_PER_SECOND = 2500
FEWEST_BETWEEN = 2


class LargeFrontier:
    """Finds plans and judges them, to this `rel_error`. `before` is the present design."""

    def __init__(self, score: TreeScore, before: Design, rel_error: float) -> None:
        self._score = score
        self._pool = score.pool
        self._before = before
        self._rel_error = rel_error
        self._designs: dict[bytes, Design] = {}
        self._corners: list[Mask] = []
        self.is_cut_short = False

    def designs(self, degrees: range, budget: Budget) -> list[Design]:
        """The cheapest design that works, one for each of the `degrees` that can be reached, and some between them."""
        cheapest = cheapest_working(self._pool, budget).plan
        self._corners.append(cheapest)
        with budget.part(LEARNING_SHARE) as part:
            part.report("Listing the likely cuts")
            self._score.learn(cheapest, part)
        with budget.part(CORNERS_SHARE) as part:
            self._judge(cheapest, part)
            self._add_corners(degrees, part)

        self._add_between(budget)
        self._sharpen(budget)
        return list(self._designs.values())

    def _add_corners(self, degrees: range, budget: Budget) -> None:
        for degree in degrees:
            with budget.part(COVER_SHARE) as part:
                cover = cover_if_any(self._pool, degree, part, self._more_reliable)
            if cover is None:
                self._add_last_corner(budget)
                return
            self.is_cut_short |= not cover.is_optimal
            self._add_corner(cover.plan, budget)
            if not cover.is_sure or budget.spent:
                self.is_cut_short = True
                return

    def _add_last_corner(self, budget: Budget) -> None:
        last = self._corners[-1]
        least = self._score.value(self._pool.everything)
        if len(self._corners) == 1 or self._score.value(last) > FAR_FROM_ALL * least:
            aim = LargeToTarget(self._pool, self._score, max(TINY, NEAR_TO_ALL * least))
            self._add_corner(aim.best_from([last], budget), budget)

    def _add_corner(self, plan: Mask, budget: Budget) -> None:
        if self._pool.cost(plan) > self._pool.cost(self._corners[-1]):
            self._corners.append(plan)
        self._judge(plan, budget)

    def _more_reliable(self, plan: Mask, budget: Budget) -> Mask:
        return LargeWithinBudget(self._pool, self._score, self._pool.cost(plan)).best_from([plan], budget)

    def _add_between(self, budget: Budget) -> None:
        pool = self._pool
        row_count = int(pool.rows_with(pool.members(self._corners[0])).sum())
        affordable = int(ROWS_PER_SECOND * budget.time_limit / row_count)
        for cheaper, dearer, share in self._places_between()[: max(FEWEST_BETWEEN, affordable)]:
            if budget.spent:
                self.is_cut_short = True
                return
            money = (1 - share) * pool.cost(cheaper) + share * pool.cost(dearer)
            plan = LargeWithinBudget(pool, self._score, money).best_from([cheaper, dearer], budget)
            self._judge(plan, budget)

    def _sharpen(self, budget: Budget) -> None:
        """Give the time that is left to the method ``auto``, for the designs whose interval the tree left wide."""
        wide = [key for key, design in self._designs.items() if not is_sharp(design.reliability)]
        for done, key in enumerate(wide):
            if budget.spent:
                return
            budget.report(f"Judging plan {done + 1} of {len(wide)} again")
            with budget.part(max(AGAIN_SHARE, 1 / (len(wide) - done))) as part:
                result = by_auto(self._pool.problem_of(np.frombuffer(key, bool)), part, self._rel_error)
            if width(result) < width(self._designs[key].reliability):
                self._designs[key] = replace(self._designs[key], reliability=result)

    def _places_between(self) -> list[tuple[Mask, Mask, float]]:
        """Pairs of corners, each with a share of the way from the one to the other. The most telling come first."""
        stretches = list(pairwise(self._corners))
        halves = [(cheaper, dearer, 0.5) for cheaper, dearer in stretches]
        early = [(cheaper, dearer, share) for cheaper, dearer in stretches[:1] for share in FIRST_SHARES]
        return [*halves[:2], *early[:1], *halves[2:], *early[1:]]

    def _judge(self, plan: Mask, budget: Budget) -> None:
        """Add the plan's design. If it fails more often than its score says, the score learns from it."""
        if plan.tobytes() in self._designs:
            return
        if self._pool.changes_nothing(plan):
            self._designs[plan.tobytes()] = self._before
            return
        budget.report(f"Judging a plan of {int(plan.sum()):,} {self._pool.noun}s")
        with budget.part(1) as part:
            design = self._pool.design(plan, part, self._rel_error, by=by_tree)
        self._designs[plan.tobytes()] = design
        expected = -math.expm1(-self._score.value(plan))
        if design.reliability.lower > expected * (1 + SURPRISING):
            with budget.part(LEARNING_SHARE) as part:
                self._score.learn(plan, part)
