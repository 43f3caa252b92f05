"""Cut sampling's mixture. It has three kinds of term: plain sampling, each cut, and the `overloads` of groups."""

import numpy as np

from lsr_engine.analyses.reliability.mixture import PLAIN_TERM, Mixture, Term, mixture_of
from lsr_engine.analyses.reliability.overloads import Overload
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import Chances

# Each member of a drawn cut fails with at least this chance. Below 1, a cut also covers its unknown neighbours.
MEMBER_FAILS = 0.85
# Larger cuts are drawn this much more often per member than they occur, since more of them are unknown.
SIZE_BOOST = 2.0
# The cuts' weights add up to 1. Beside that, plain sampling and the groups get at least these shares.
PLAIN_SHARE = 0.05
GROUP_SHARE = 0.15
# Each of the two gets up to this much more, where its kind of failure dominates.
TAKEOVER = 4.0
# In the searches, this stands for the infinite cost of a component that cannot fail.
LARGEST_COST = 1e3
# Keeps a sum of weights or risks above 0, so that it can divide.
TINY = 1e-300


def costs_of(chances: Chances) -> Floats:
    """A cut's cost is the sum of its members' costs, and cheaper cuts are likelier."""
    with np.errstate(divide="ignore"):
        return -np.log(np.minimum(1, SIZE_BOOST * chances.q))


def finite_costs_of(chances: Chances) -> Floats:
    """The same for searches, which need finite costs."""
    return np.minimum(costs_of(chances), LARGEST_COST)


def mixture_of_cuts(
    cuts: list[Ints], cut_weights: Floats, overloads: list[Overload], chances: Chances
) -> tuple[Mixture, float]:
    """The mixture, and the largest weight that it can give a state."""
    cut_weights = cut_weights / max(TINY, cut_weights.sum())
    # There are thousands of cuts, and those of one size can share their array of chances.
    chances_by_size = {size: np.full(size, max(MEMBER_FAILS, 1 - 1 / size)) for size in set(map(len, cuts))}
    cut_terms = [Term(cut, chances_by_size[len(cut)]) for cut in cuts]
    cut_risk = sum(float(chances.q[cut].prod()) for cut in cuts)

    group_risks = np.array([overload.risk for overload in overloads]) + TINY
    risk = max(TINY, cut_risk + group_risks.sum())
    group_share = GROUP_SHARE + TAKEOVER * (group_risks.sum() / risk) ** 2
    group_weights = group_share * np.sqrt(group_risks) / np.sqrt(group_risks).sum()

    # Where failure is common, plain sampling is hard to beat.
    plain_weight = PLAIN_SHARE + TAKEOVER * min(1.0, risk) ** 2

    terms = [PLAIN_TERM, *(overload.term for overload in overloads), *cut_terms]
    weights = np.concatenate([[plain_weight], group_weights, cut_weights])
    # The plain term alone draws each state with its share of the true probability.
    largest_weight = weights.sum() / plain_weight
    return mixture_of(terms, weights, chances), largest_weight
