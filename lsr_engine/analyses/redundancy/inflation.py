"""A warning for systems without limits: keeping the rank says nothing of how precise the variables then are."""

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.deviations import Deviations
from lsr_engine.analyses.problem.down_kernels import wired
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.problem.weighted_fit import is_quick_to_fit
from lsr_engine.analyses.redundancy.quick import smallest_cut
from lsr_engine.analyses.redundancy.worst_cases import WorstCases
from lsr_engine.model.phrases import listed, rounded_text
from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.runtime.budget import Budget

# A standard deviation that grows by more than this factor draws the warning.
ALARMING_FACTOR = 10
WARNING_START = "The system survives losing"
# The check must not hold up the answer. Its search for the degree, and its walk through each size, get so many steps.
WALK_WORK = 3e7
# Nearly every system of a high degree is imprecise just short of a cut, so a warning on larger sets would say little.
MOST_FAILURES = 3
TIME_SHARE = 0.1


def inflation_warnings(problem: Problem, budget: Budget, degree: int | None = None) -> tuple[str, ...]:
    """Warn if failures that the system survives inflate a needed variable's standard deviation more than tenfold.

    It looks at as many failures as the proven `degree`, from one to three. Large systems are not checked.
    """
    if not problem.offers(Ability.VARIABLES) or problem.offers(Ability.LIMITS):
        return ()
    matroid = problem.matroid
    if not is_quick_to_fit(matroid) or budget.spent:
        return ()
    parts = problem.without_common_cause()
    with budget.part(TIME_SHARE) as part:
        if degree is None:
            degree = smallest_cut(parts, part, WALK_WORK).lower
        deviations = Deviations(matroid, matroid.is_needed)
        most = min(max(1, degree), MOST_FAILURES)
        worst = WorstCases(wired(deviations.rule, parts.wiring), most, survived_only=True)
        worst.search(part, WALK_WORK)

    # The fewest failures are the likeliest.
    for rises, causes in zip(worst.rises, worst.causes, strict=True):
        if 1 + rises.max(initial=0) > ALARMING_FACTOR**2:
            place = int(np.argmax(rises))
            before = rounded_text(deviations.stds[place], 3)
            after = rounded_text(deviations.stds_at(rises)[place], 3)
            noise = "" if states_noise(problem.system) else " (if every sensor's noise is 1)"
            return (
                f"{WARNING_START} {listed(parts.components.named(causes[place]), 6)}, but the standard "
                f"deviation of {problem.system.variables[deviations.variables[place]]} then grows from {before} to "
                f"{after}{noise}. To count that as a failure, set a limit on it (--max-std).",
            )
    return ()
