"""Which score a pool gets."""

from lsr_engine.analyses.placement.cut_score import CutScore
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import Score, exact_score
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.runtime.budget import Budget

# A pool that suits the cut tree and has more rows than this is not worth a try at a state graph.
MOST_ROWS_SWEPT = 2000


def score_for(pool: Pool, budget: Budget) -> Score:
    """The exact score if the pool's state graph is small enough, and otherwise a rough one."""
    if not pool.suits_tree:
        return exact_score(pool, budget) or CutScore(pool, budget)
    exact = exact_score(pool, budget) if pool.matroid.size <= MOST_ROWS_SWEPT else None
    return exact or TreeScore(pool, budget)
