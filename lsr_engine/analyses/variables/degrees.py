"""The degrees that the sweep has not settled: by circuit branching, or under a limit by trying all sets."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.redundancy.covers import greedy_cover
from lsr_engine.analyses.redundancy.greedy_kernels import MOST_ROWS, greedy_failures
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.redundancy.target_search import TargetSearch
from lsr_engine.analyses.redundancy.walks import Walks
from lsr_engine.analyses.variables.ledger import Ledger
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget, Interrupted

# So many of the shortest cuts that the tableaux show are tried on every variable.
MOST_SHOWN_CUTS = 5000
# The very safe variables are searched for only while the whole search has taken fewer steps than this.
BRIEF_WORK = 1e8


def search_degrees(ledger: Ledger, budget: Budget, max_work: float) -> None:
    """Prove as much of each degree as searches of `max_work` steps allow. Small sizes go first, for all variables."""
    if not ledger.lacks_degree.any():
        return
    budget.report("Looking for small cuts")
    fewest_for_k = _offer_cut_by_k(ledger, budget)
    seeing = column_cuts(ledger.parts.matroid.rows)
    for place in np.flatnonzero(ledger.lacks_degree).tolist():
        ledger.offer(place, greedy_cover(ledger.parts.wiring, seeing[ledger.columns[place]]))
    with budget.part(0.5 if ledger.has_limit.any() else 1.0) as part, suppress(TableauUnavailable, Interrupted):
        search = TargetSearch(ledger.parts, ledger.columns[ledger.lacks_degree], part)
        shown = sorted(search.shown_cuts(), key=len)[:MOST_SHOWN_CUTS]
        ledger.offer_to_all(greedy_cover(ledger.parts.wiring, rows) for rows in shown if not part.spent)
        ledger.offer_to_all([search.rank_cut])
        _branch(ledger, search, fewest_for_k, part, max_work)
    _walk(ledger, fewest_for_k, budget, max_work)


def _offer_cut_by_k(ledger: Ledger, budget: Budget) -> int:
    """Offer the smallest cut found that leaves fewer than k sensors. Return the size below which there is none."""
    parts = ledger.parts
    if not parts.matroid.k_binds:
        return parts.size
    too_few = quick_redundancy(parts.counting_alone(), budget)
    for place in np.flatnonzero(ledger.lacks_degree).tolist():
        ledger.offer(place, parts.components.indices(too_few.cut))
    return too_few.lower + 1


def _branch(ledger: Ledger, search: TargetSearch, fewest_for_k: int, budget: Budget, max_work: float) -> None:
    """Search for the variables without a limit, one at a time."""
    is_open = ~ledger.has_limit
    ledger.rule_out_below(np.flatnonzero(is_open), min(search.fewest_for_rank, fewest_for_k))
    work_left = max_work
    is_very_safe = ledger.is_very_safe
    while not budget.spent:
        brief_work_left = BRIEF_WORK - (max_work - work_left)
        is_open &= ledger.lacks_degree & ~(is_very_safe & (brief_work_left <= 0))
        if not is_open.any():
            return
        place = int(np.argmin(np.where(is_open, ledger.smallest_possible, np.inf)))
        size = int(ledger.smallest_possible[place])
        noun = ledger.parts.components.noun
        budget.report(f"Searching all cuts of up to {counted(size, noun)}", f"{is_open.sum():,} degrees are open")
        allowed = min(work_left, brief_work_left) if is_very_safe[place] else work_left
        cut, is_complete, work = search.cut_of(ledger.columns[[place]], size, allowed)
        work_left -= work
        if len(cut):
            ledger.offer_to_all([cut])
        elif is_complete:
            ledger.rule_out_below([place], min(size + 1, fewest_for_k))
        is_open[place] = ledger.smallest_possible[place] > size
        if work_left <= 0:
            return


def _walk(ledger: Ledger, fewest_for_k: int, budget: Budget, max_work: float) -> None:
    """Try all sets of one size after another. One walk serves all the variables with a limit."""
    appeal = np.ones(ledger.parts.size)
    for place in np.flatnonzero(ledger.has_limit & ledger.lacks_degree).tolist():
        if not budget.spent:
            ledger.offer(place, greedy_failures(ledger.rule_of([place], of_parts=True), 0, appeal, MOST_ROWS))
    for size in range(1, fewest_for_k):
        places = np.flatnonzero(ledger.has_limit & ledger.lacks_degree)
        if not len(places):
            return
        rule = ledger.rule_of(places, of_parts=True)
        walks = Walks(rule)
        if walks.work(size) > (BRIEF_WORK if ledger.is_very_safe[places].all() else max_work):
            return
        budget.report(f"Trying all sets of {counted(size, ledger.parts.components.noun)}", "")
        rises, sets, is_finished = walks.worst(size, budget)
        is_fatal = rises >= rule.watch.fatal_rises
        for place, cut in zip(places[is_fatal], sets[is_fatal], strict=True):
            ledger.offer(place, cut)
        if not is_finished:
            return
        ledger.rule_out_below(places[~is_fatal], size + 1)
