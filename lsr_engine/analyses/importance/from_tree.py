"""Bound every component's importance from one cut tree.

A component decides if, given that it has failed, one of its own cuts fails and no cut without it does. The listed cuts
bound that chance from both sides. The open nodes may stand for cuts of either kind, so they widen both bounds.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.cut_tree.overlaps import hazards
from lsr_engine.analyses.cut_tree.tree import WORK_PER_SECOND
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import too_few_work, with_k
from lsr_engine.analyses.reliability.cut_tree import Round, best_round
from lsr_engine.analyses.reliability.goal import CERTIFIED_WIDTH
from lsr_engine.analyses.reliability.state_graph import DIFFERENCE, IF_FAILED, IF_WORKS, WHOLE_SYSTEM
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.budget import Budget


class TreeTables(NamedTuple):
    """Three tables as from `StateGraph.conditionals`: lower bounds, what the listed cuts give, and upper bounds.

    `own_cuts` has the same three rows for the chance that a minimal cut with the component has failed.
    """

    bracket: Bracket
    tables: tuple[Floats, Floats, Floats]
    own_cuts: Floats
    # No Birnbaum measure is known more closely than this.
    resolution: float


def tree_tables(problem: Problem, budget: Budget) -> TreeTables:
    """The tables from the tree that certifies the failure probability. Raises Interrupted if there is no time."""
    best = best_round(problem, CERTIFIED_WIDTH, budget, WORK_PER_SECOND * budget.time_limit)
    bracket = with_k(problem, best.bracket)
    q = problem.chances.q
    unlisted, unlisted_if_failed = _unlisted_chances(problem, best)
    least_own, least_alone = best.cuts.deciding_chances(budget)
    most_own = _most_own(best, q)

    # The system works with the component working with the chance R + q * Birnbaum.
    may_work_with_it = np.minimum(1, bracket.may_work + q * (most_own + unlisted_if_failed))
    least_listed = least_alone * np.exp(-best.most_hazard)
    most_listed = most_own * may_work_with_it
    least = np.maximum(0, least_listed - unlisted)
    most = np.minimum(1, most_listed + unlisted_if_failed)
    listed = (least_listed + most_listed) / 2

    middle = (bracket.fails + bracket.may_fail) / 2
    tables = (
        _table(problem, bracket.fails, least, most),
        _table(problem, middle, listed, listed),
        _table(problem, bracket.may_fail, most, least),
    )
    # If k binds, a listed cut may hold a smaller one of too few sensors.
    surely_own = least if problem.matroid.k_binds else least_own
    own_if_failed = np.array([surely_own, (least_own + most_own) / 2, np.minimum(1, most_own + unlisted_if_failed)])
    return TreeTables(bracket, tables, q * own_if_failed, unlisted)


def _unlisted_chances(problem: Problem, best: Round) -> tuple[float, Floats]:
    """Bounds on the chance of a cut that is not listed: in all, and given that each component has failed."""
    q = problem.chances.q
    unlisted = float(-np.expm1(-best.grown.open_hazard))
    if_failed = unlisted + best.grown.open_through
    if problem.matroid.k_binds:
        too_few = too_few_work(problem).may_fail
        unlisted += too_few
        if_failed += np.divide(too_few, q, out=np.ones(len(q)), where=q > too_few)
    return unlisted, np.minimum(1, if_failed)


def _most_own(best: Round, q: Floats) -> Floats:
    """For each component, an upper bound on the chance that one of its listed cuts fails, given that it has."""
    cuts, members = best.cuts.table.nonzero()
    rests = np.divide(best.cuts.chances[cuts], q[members], out=np.ones(len(cuts)), where=q[members] > 0)
    return -np.expm1(-np.bincount(members, hazards(rests), len(q)))


def _table(problem: Problem, unreliability: float, birnbaum: Floats, opposite_birnbaum: Floats) -> Floats:
    """The table that follows from one bound on the failure probability, and the same and the other on Birnbaum."""
    table = np.zeros((problem.size + 1, 3))
    table[: problem.size, IF_WORKS] = unreliability - problem.chances.q * opposite_birnbaum
    table[: problem.size, IF_FAILED] = unreliability + problem.chances.p * birnbaum
    table[: problem.size, DIFFERENCE] = birnbaum
    table[WHOLE_SYSTEM, [IF_WORKS, IF_FAILED]] = unreliability
    return np.clip(table, 0, 1)
