"""The cuts that cut sampling starts from, and how likely a cut can be that is missing from them."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.cuts.searching import searched_cuts
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.problem.shrinking_kernels import shrunk_if_cuts
from lsr_engine.analyses.redundancy.limit_search import greedy_cuts
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability.component_search import component_search, likeliest_cuts
from lsr_engine.analyses.reliability.cut_collection import MAX_CUTS
from lsr_engine.analyses.reliability.cut_mixture import finite_costs_of
from lsr_engine.matroid.tableau import Tableau, TableauUnavailable
from lsr_engine.model.arrays import Ints
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget

# The share of the time that the list of all the smallest cuts may take. It mostly takes far less.
LISTING_SHARE = 0.3
# The list of cuts goes by rounded costs, so a cut with this share of its last probability is still within it.
NEARLY_ALL = 1 - 1e-6


class KnownCuts(NamedTuple):
    """What a brief search by circuit branching finds."""

    cuts: list[Ints]
    # Whether they are proven to hold the smallest cut of rows, or the likeliest of components.
    is_proven: bool
    # If one that matters may be missing: how likely it can be, and the start of a warning that says so.
    unseen_risk: float = 0.0
    doubt: str = ""


def known_cuts(problem: Problem, first_tableau: Tableau, budget: Budget) -> KnownCuts:
    """The smallest cuts. Components differ too much for their number to tell, so where only rank and k decide, their
    cuts go by chance."""
    if problem.offers(Ability.WIRED) and not problem.offers(Ability.RANK):
        return _likeliest(problem, first_tableau, budget)
    return _smallest(problem, budget)


def _smallest(problem: Problem, budget: Budget) -> KnownCuts:
    redundancy = quick_redundancy(problem, budget)
    cuts = [problem.components.indices(redundancy.cut)]
    if problem.offers(Ability.LIMITS):
        cuts += greedy_cuts(problem.compiled(budget.flag), finite_costs_of(problem.chances), budget)
    # The worst case is the smallest size that is not ruled out, with the least reliable sensors.
    size = redundancy.lower + 1
    risk = float(np.prod(np.sort(problem.chances.q)[-size:]))
    members = counted(size, problem.components.noun)
    if redundancy.degree is None:
        doubt = f"The smallest cut is not proven. An undiscovered cut of {members}"
        return KnownCuts(cuts, is_proven=False, unseen_risk=risk, doubt=doubt)

    others, is_cut_short = _smallest_losses_of_rank(problem, size, budget)
    if is_cut_short:
        doubt = f"Not all the smallest cuts are known. Another cut of {members}"
        return KnownCuts([*cuts, *others], is_proven=True, unseen_risk=risk, doubt=doubt)
    return KnownCuts([*cuts, *others], is_proven=True)


def _smallest_losses_of_rank(problem: Problem, size: int, budget: Budget) -> tuple[list[Ints], bool]:
    """The cuts of `size` sensors, if that is the fewest that lose rank; and whether their list was cut short.

    Random bases miss many of these in a system of many blocks. Where failure is rare, no sample finds them either.
    """
    if not problem.components.are_rows or size > problem.spare:
        return [], False
    of_rank = problem if problem.offers(Ability.RANK) else problem.keeping_rank()
    if quick_redundancy(of_rank, budget).degree != size - 1:
        return [], False
    with budget.part(LISTING_SHARE) as part:
        listing = searched_cuts(of_rank, MAX_CUTS, size, part)
    cuts = [np.array(cut) for cut in listing.sets]
    if cuts and of_rank is not problem:
        # A loss of rank may hide nothing that is needed.
        cuts = shrunk_if_cuts(cuts, problem.compiled(budget.flag), finite_costs_of(problem.chances), budget.flag)
    return cuts, listing.complete_up_to < size


def _likeliest(problem: Problem, first_tableau: Tableau, budget: Budget) -> KnownCuts:
    budget.report("Listing the likeliest cuts")
    try:
        cuts, risk = likeliest_cuts(component_search(problem, first_tableau), MAX_CUTS, budget.flag)
    except TableauUnavailable:
        cuts = []
        risk = float(problem.chances.q.max())
    if any(np.prod(problem.chances.q[cut]) >= NEARLY_ALL * risk for cut in cuts):
        return KnownCuts(cuts, is_proven=True)
    doubt = "The likeliest cut is not proven. An undiscovered cut"
    return KnownCuts(cuts, is_proven=False, unseen_risk=risk, doubt=doubt)
