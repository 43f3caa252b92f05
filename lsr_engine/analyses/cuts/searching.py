"""The search for minimal cuts that suits a problem with a matrix."""

from lsr_engine.analyses.cut_tree.tree import suits
from lsr_engine.analyses.cuts.block_parts import has_small_blocks
from lsr_engine.analyses.cuts.cocircuits import Listing, minimal_cuts
from lsr_engine.analyses.cuts.component_cuts import minimal_component_cuts
from lsr_engine.analyses.cuts.limit_cuts import cuts_within_limits
from lsr_engine.analyses.cuts.tree_cuts import tree_cuts
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.runtime.budget import Budget


def searched_cuts(problem: Problem, most: int, max_size: int | None, budget: Budget) -> Listing:
    """At most `most` minimal cuts of up to `max_size` components, smallest first."""
    if not suits(problem):
        return _cuts_by_tableau(problem, most, max_size, budget)
    first_search = _cuts_by_tree
    second_search = _cuts_by_tableau
    # Small blocks have rows as short as those of a grid, but it is far faster to search them one by one.
    if problem.offers(Ability.RANK) and has_small_blocks(problem.matroid):
        first_search, second_search = second_search, first_search
    first = first_search(problem, most, max_size, budget)
    has_all_sizes = first.is_complete or first.complete_up_to >= (max_size or problem.size)
    if has_all_sizes or len(first.sets) == most or budget.spent:
        return first
    # The tree stops at cuts of too few sensors and at nodes with too many rows. A tableau may not fit in memory.
    second = second_search(problem, most, max_size, budget)
    return max(first, second, key=lambda listing: (listing.complete_up_to, len(listing.sets)))


def _cuts_by_tree(problem: Problem, most: int, max_size: int | None, budget: Budget) -> Listing:
    return tree_cuts(problem, budget, most, max_size)


def _cuts_by_tableau(problem: Problem, most: int, max_size: int | None, budget: Budget) -> Listing:
    if problem.offers(Ability.RANK):
        return minimal_cuts(problem.matroid, budget, most, max_size)
    if problem.offers(Ability.LIMITS):
        return cuts_within_limits(problem, budget, most, max_size)
    return minimal_component_cuts(problem, budget, most, max_size)


def smallest_device_cut_size(problem: Problem, budget: Budget) -> int:
    """The size of the smallest cut of devices alone that is found quickly.

    It is the measure for how far to list cuts, since a supply or a common cause can be a cut of one in any system.
    """
    devices_alone = problem.devices_alone()
    return len(quick_redundancy(devices_alone, budget).cut)
