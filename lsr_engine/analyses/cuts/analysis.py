"""The minimal cut sets or path sets, by name and likeliest first."""

import numpy as np

from lsr_engine.analyses.cuts.listing import Lister, likeliest_first, log_chances
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.model.limits import MAX_SETS
from lsr_engine.model.phrases import Remark, counted
from lsr_engine.model.set_family import SetKind, Sets, occurring_first
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.runtime.budget import Budget


def find_minimal_sets(problem: Problem, kind: SetKind, max_size: int | None, budget: Budget) -> MinimalSets:
    """The sets of this kind with up to `max_size` members, or as many of the smallest as the budget allows."""
    lister = Lister(problem, budget)
    listing = lister.listing(kind, MAX_SETS, max_size, budget)
    member_chances, _ = occurring_first(kind, problem.chances)
    sets = likeliest_first(listing.sets, member_chances)
    is_as_asked = listing.is_complete or (max_size is not None and listing.complete_up_to >= max_size)
    warnings = [*lister.warnings, *problem.components.warnings]
    if len(sets) == MAX_SETS:
        warnings.append(Remark(f"The list stops at the limit of {counted(MAX_SETS, 'set')}."))
    return MinimalSets(
        kind=kind,
        sets=tuple(map(problem.components.named, sets)),
        probabilities=tuple(np.exp(log_chances(sets, member_chances)).tolist()),
        complete=listing.is_complete,
        complete_up_to=max(map(len, sets)) if listing.is_complete else listing.complete_up_to,
        smallest=_smallest_sizes(problem.components.names, sets),
        counts=problem.components.counts,
        stop_reason=budget.reason(is_as_asked),
        warnings=tuple(warnings),
        seconds=budget.elapsed,
    )


def _smallest_sizes(names: tuple[str, ...], sets: Sets) -> dict[str, int | None]:
    """For each sensor, the size of the smallest set that holds it, or None if none does."""
    smallest: dict[str, int | None] = dict.fromkeys(names)
    # Largest first, so that the smallest is written last.
    for members in sorted(sets, key=len, reverse=True):
        for sensor in members:
            smallest[names[sensor]] = len(members)
    return smallest
