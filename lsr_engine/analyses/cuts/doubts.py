"""Do rounding or noise hide cuts? They can, even where the smallest cut stays as it is."""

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

TIME_SHARE = 0.2
MOST_SECONDS = 5.0
MOST_CUTS = 2000
# Up to here, cuts of any size are sought; beyond, those with at most `LARGER` sensors more than the smallest.
SMALL_SYSTEM = 30
LARGER = 2


def cut_doubts(problem: Problem, budget: Budget) -> tuple[str, ...]:
    """Warn if another reading of the matrix has small cuts that this one survives."""
    if not problem.offers(Ability.MATRIX):
        return ()
    matroid = problem.matroid

    def compare(other: SensorMatroid) -> str | None:
        budget.report("Checking whether rounding hides cuts")
        with budget.part(TIME_SHARE, MOST_SECONDS) as part:
            smallest = len(circuit_branching(other, part, QUICK_WORK).cut)
            listing = minimal_cuts(other, part, MOST_CUTS, None if other.size <= SMALL_SYSTEM else smallest + LARGER)
        with budget.part(TIME_SHARE, MOST_SECONDS) as part:
            for cut in sorted(listing.sets, key=len):
                if part.spent:
                    return UNCHECKED
                if len(cut) <= matroid.spare and not matroid.rank_lost(np.array(cut)):
                    names = listed(matroid.sensor_names(np.array(cut)))
                    return f"there are further cuts, such as one of {counted(len(cut), 'sensor')}: {names}"
        return None if listing.complete_up_to >= smallest or len(listing.sets) == MOST_CUTS else UNCHECKED

    return second_look(matroid, compare)
