"""Check whether rounding or noise in the matrix hides cuts. They can, even where the smallest cut stays as it is."""

import numpy as np

from lsr_engine.analyses.cuts.cocircuits import minimal_cuts
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.redundancy.quick import QUICK_WORK
from lsr_engine.matroid.doubts import UNCHECKED, second_look
from lsr_engine.matroid.sensor_matroid import SensorMatroid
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
    if not problem.offers(Ability.RANK):
        return ()
    return second_look(problem.matroid, lambda other: _further_cut(problem.matroid, other, budget))


def _further_cut(matroid: SensorMatroid, other: SensorMatroid, budget: Budget) -> str | None:
    """Name a cut of the `other` reading that `matroid` survives. Return UNCHECKED if time ran out, or else None."""
    budget.report("Checking whether rounding hides cuts")
    with budget.part(TIME_SHARE, MOST_SECONDS) as part:
        smallest = len(circuit_branching(other, part, QUICK_WORK).cut)
        max_size = None if other.size <= SMALL_SYSTEM else smallest + LARGER
        listing = minimal_cuts(other, part, MOST_CUTS, max_size)
    with budget.part(TIME_SHARE, MOST_SECONDS) as part:
        for members in sorted(listing.sets, key=len):
            if part.spent:
                return UNCHECKED
            cut = np.array(members)
            survives = len(cut) <= matroid.spare and not matroid.rank_lost(cut)
            if survives:
                names = listed(matroid.sensor_names(cut))
                return f"there are further cuts, such as one of {counted(len(cut), 'sensor')}: {names}"
    has_listed_enough = listing.complete_up_to >= smallest or len(listing.sets) == MOST_CUTS
    return None if has_listed_enough else UNCHECKED
