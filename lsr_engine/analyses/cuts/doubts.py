"""Check whether rounding or noise in the matrix hides cuts. They can, even where the smallest cut stays as it is."""

import numpy as np

from lsr_engine.analyses.cuts.searching import searched_cuts, smallest_device_cut_size
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.doubts import UNCHECKED, second_look
from lsr_engine.model.phrases import counted, listed
from lsr_engine.runtime.budget import Budget

# Listing the cuts and testing them each get this share of the time left, up to this many seconds.
TIME_SHARE = 0.2
MOST_SECONDS = 5.0
MOST_CUTS = 2000
# Up to this many sensors, cuts of any size are sought. Beyond, a cut may have `LARGER` sensors more than the smallest.
SMALL_SYSTEM = 30
LARGER = 2


def cut_doubts(problem: Problem, budget: Budget) -> tuple[str, ...]:
    """Warn if another reading of the matrix has small cuts that this one survives."""
    if not problem.requirement.may_rest_on_rounding:
        return ()
    return second_look(problem.matroid, lambda other: _further_cut(problem, problem.with_matroid(other), budget))


def _further_cut(problem: Problem, other: Problem, budget: Budget) -> str | None:
    """Name a cut of the `other` reading that `problem` survives. Return UNCHECKED if time ran out, or else None."""
    budget.report("Checking whether rounding hides cuts")
    with budget.part(TIME_SHARE, MOST_SECONDS) as part:
        smallest = smallest_device_cut_size(other, part)
        max_size = None if other.size <= SMALL_SYSTEM else smallest + LARGER
        listing = searched_cuts(other, MOST_CUTS, max_size, part)
    with budget.part(TIME_SHARE, MOST_SECONDS) as part:
        for members in sorted(listing.sets, key=len):
            if part.spent:
                return UNCHECKED
            if not problem.is_cut(np.array(members)):
                names = listed(problem.components.named(members))
                return (
                    f"there are further cuts, such as one of {counted(len(members), problem.components.noun)}: {names}"
                )
    has_listed_enough = listing.complete_up_to >= smallest or len(listing.sets) == MOST_CUTS
    return None if has_listed_enough else UNCHECKED
