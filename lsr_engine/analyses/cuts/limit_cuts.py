"""List the minimal cuts under limits on standard deviations, by trying all sets, size by size."""

import numpy as np

from lsr_engine.analyses.cuts.cocircuits import Listing
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.limit_search import greedy_cuts
from lsr_engine.analyses.redundancy.quick import QUICK_WORK
from lsr_engine.analyses.redundancy.walks import Walks
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget

# The share of the time for the greedy cuts, which stand in for the sizes that are out of reach.
GREEDY_SHARE = 0.3
# A walk is begun only if it takes no more arithmetic steps than this for each second of the time limit.
WORK_PER_SECOND = 1e10


def cuts_within_limits(problem: Problem, budget: Budget, most: int, max_size: int | None) -> Listing:
    """Return at most `most` minimal cuts of up to `max_size` components, smallest first. None contains another."""
    rule = problem.compiled(budget.flag)
    walks = Walks(rule)
    largest = min(problem.size, max_size or problem.size)
    with budget.part(GREEDY_SHARE) as part:
        guessed = {tuple(cut.tolist()) for cut in greedy_cuts(rule, np.ones(problem.size), part)}
        if part.spent:
            # Some may not have been shrunk.
            guessed = set()

    cuts: list[tuple[int, ...]] = []
    for size in range(1, largest + 1):
        budget.report(
            f"Listing the cuts of {counted(size, problem.components.noun)}", f"{counted(len(cuts), 'cut')} found"
        )
        is_finished = False
        if walks.work(size) <= WORK_PER_SECOND * budget.time_limit:
            new_cuts, is_finished, may_be_larger = walks.cuts(size, most - len(cuts), budget)
            cuts += [tuple(cut.tolist()) for cut in new_cuts]
        if not is_finished:
            further = sorted(guessed.difference(cuts), key=lambda cut: (len(cut), cut))
            cuts += [cut for cut in further if len(cut) <= largest]
            return Listing(cuts[:most], is_complete=False, complete_up_to=size - 1)
        if not may_be_larger:
            return Listing(cuts, is_complete=True, complete_up_to=problem.size)
    is_complete = all(len(cut) <= largest for cut in guessed) and _has_none_above(walks, largest, problem.size, budget)
    return Listing(cuts, is_complete, complete_up_to=problem.size if is_complete else largest)


def _has_none_above(walks: Walks, largest: int, component_count: int, budget: Budget) -> bool:
    """Whether brief walks prove that no minimal cut has more than `largest` members."""
    for size in range(largest + 1, component_count + 1):
        if walks.work(size) > QUICK_WORK:
            return False
        _, is_finished, may_be_larger = walks.cuts(size, 0, budget)
        if not is_finished or not may_be_larger:
            return is_finished
    return True
