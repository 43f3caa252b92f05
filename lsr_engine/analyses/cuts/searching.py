"""The search for minimal cuts that suits a problem with a matrix."""

from lsr_engine.analyses.cut_tree.tree import suits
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
    from_tree = tree_cuts(problem, budget, most, max_size)
    has_all_sizes = from_tree.complete_up_to >= (max_size or problem.size)
    if has_all_sizes or len(from_tree.sets) == most or budget.spent:
        return from_tree
    # The tree has stopped at cuts of too few sensors, or at nodes with too many rows.
    from_tableau = _cuts_by_tableau(problem, most, max_size, budget)
    return max(from_tree, from_tableau, key=lambda listing: (listing.complete_up_to, len(listing.sets)))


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
