"""The rough score of a large sparse pool, whose likely cuts come from the cut tree."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.cut_tree.tree import CutTree, Grown
from lsr_engine.analyses.placement.cut_score import SURPRISING, CutScore
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.sparse_watchers import MOST_DENSE_CUTS, watchers_of_cuts
from lsr_engine.analyses.placement.watchers import watchers_by_variable
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY
from lsr_engine.analyses.reliability.cut_tree import LEAST_GROWTH, MOST_CUTS, STEP
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.budget import Budget, Interrupted

# The arithmetic steps that the tree of one plan may take for each row. In a grid they reach cuts of about six meters.
WORK_PER_ROW = 1.5e4
# The tree is deep enough once its open nodes weigh less than this share of its cuts. Added devices weaken the listed
# cuts, so the score must also know cuts that hardly matter in the plan that it learns from.
DEEP_ENOUGH = 1e-4
# The share of the time that is left which the tree may take, and then that of finding the watchers.
LEARNING_SHARE = 0.7


class TreeScore(CutScore):
    """The same sum as that of a `CutScore`, but without helpers. So no term is negative, as a `Draft` requires.

    It starts with the direction of each variable.
    """

    USES_HELPERS = False

    def __init__(self, pool: Pool, budget: Budget) -> None:
        super().__init__(pool, budget)
        for watchers in watchers_by_variable(pool):
            self._add_watchers(watchers)
        self._lay_out()

    @property
    def cuts_of_pool(self) -> list[Ints]:
        """The watchers of each direction that is known."""
        return list(self._directions.values())

    def learn(self, plan: Mask, budget: Budget) -> bool:
        if plan.tobytes() in self._examined_plans or budget.spent:
            return False
        problem = self.pool.problem_of(plan)
        with budget.part(LEARNING_SHARE) as part:
            cuts = likely_cuts(problem, part) if problem else []
        if problem is None or not cuts:
            return super().learn(plan, budget)

        self._examined_plans.add(plan.tobytes())
        former_value = self.value(plan)
        members = self.pool.members(plan)
        places_in_pool = self.pool.places_of(problem)
        known = self._known_cuts(members)
        cuts = [np.sort(places_in_pool[cut]) for cut in cuts]
        with budget.part(LEARNING_SHARE) as part:
            self._add_cuts(members, [cut for cut in cuts if cut.tobytes() not in known], part)
        self._lay_out()
        return self.value(plan) > former_value * (1 + SURPRISING)

    def _add_cuts(self, members: Mask, cuts: list[Ints], budget: Budget) -> None:
        cuts_of_pool, left = watchers_of_cuts(self.pool, members, cuts, budget)
        for watchers in cuts_of_pool:
            self._add_watchers(watchers)
        for cut in left[:MOST_DENSE_CUTS]:
            if budget.spent:
                break
            self._add_cut(members, cut)


def likely_cuts(problem: Problem, budget: Budget) -> list[Ints]:
    """The cuts that the tree finds with bounded work, likeliest first."""
    with suppress(Interrupted):
        grown = _deep_tree(problem, budget)
        cuts = grown.cuts()
        return [cuts[cut] for cut in np.argsort(-grown.cut_chances(problem.chances.q), kind="stable")]
    return []


def _deep_tree(problem: Problem, budget: Budget) -> Grown:
    """The best of several rounds, each of which reaches less likely nodes."""
    q = problem.chances.q
    tree = CutTree(problem, budget)
    work_left = WORK_PER_ROW * problem.matroid.size
    least_chance = max(STEP * q.max(), SMALLEST_PROBABILITY)
    best = None
    while True:
        grown = tree.grow(least_chance=least_chance, max_work=work_left, most_cuts=MOST_CUTS)
        # A round that was cut short can be worse than the one before.
        if best is None or len(grown.sizes) >= len(best.sizes):
            best = grown
        work_left -= grown.work
        is_stuck = not SMALLEST_PROBABILITY <= grown.likeliest_open < least_chance
        is_deep_enough = grown.open_hazard <= DEEP_ENOUGH * grown.cut_chances(q).sum()
        if is_stuck or is_deep_enough or LEAST_GROWTH * grown.work > work_left or budget.spent:
            return best
        least_chance = STEP * grown.likeliest_open
