"""Does the degree of redundancy rest on rounding or on noise?"""

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.quick import smallest_cut
from lsr_engine.matroid.doubts import UNCHECKED, second_look
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.runtime.budget import Budget

# The arithmetic steps that the search of each other reading may take.
SECOND_LOOK_WORK = 1e9


def degree_doubts(problem: Problem, degree: int, budget: Budget) -> tuple[str, ...]:
    """Warn if the `degree`, or the best upper bound on it, is lower in another reading of the matrix."""

    def compare(other: SensorMatroid) -> str | None:
        if not degree:
            return None
        budget.report("Checking whether rounding hides a smaller cut")
        second = smallest_cut(problem.with_matroid(other), budget, SECOND_LOOK_WORK)
        if second.upper < degree:
            or_less = "" if second.degree is not None else " or less"
            return f"the degree of redundancy falls from {degree} to {second.upper}{or_less}"
        return UNCHECKED if second.lower < degree and budget.spent else None

    return second_look(problem.matroid, compare)
