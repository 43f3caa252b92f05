"""Rounding hides dependence, and so overstates redundancy. Look again at the tolerance the digits support."""

from dataclasses import replace

from lsr_engine.matroid.rounding import supported_tolerance
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.redundancy.branching import circuit_branching
from lsr_engine.runtime.budget import Budget

SECOND_LOOK_WORK = 1e9


def rounding_warnings(matroid: SensorMatroid, budget: Budget, degree: int | None = None) -> tuple[str, ...]:
    """Warn if the degree, or the best upper bound on it, falls at that tolerance."""
    blueprint = matroid.system.blueprint
    # Coefficients from geometry are exact, however few digits they have.
    if degree == 0 or matroid.system.tolerance is not None or (blueprint and blueprint.kind == "assembly"):
        return ()
    tolerance = supported_tolerance(matroid.cleaned, matroid.balanced)
    if tolerance is None or tolerance <= matroid.tolerance:
        return ()
    budget.report("Checking whether rounding hides a smaller cut")
    coarse = SensorMatroid(replace(matroid.system, tolerance=tolerance))
    opening = "The coefficients look rounded"
    advice = f"Give more digits, or set the tolerance to {tolerance:g} (--tolerance)."
    if coarse.rank < matroid.rank:
        return (f"{opening}, and at the precision of their digits the rank falls to {coarse.rank}. {advice}",)
    if degree is None:
        degree = circuit_branching(matroid, budget, SECOND_LOOK_WORK).upper
    second = circuit_branching(coarse, budget, SECOND_LOOK_WORK)
    if second.upper < degree:
        return (
            f"{opening}, and at the precision of their digits the degree of redundancy falls from {degree} "
            f"to {second.upper}{'' if second.degree is not None else ' or less'}: "
            f"this result may be too optimistic. {advice}",
        )
    if second.lower < degree and budget.spent:
        return (f"{opening}, which can hide a smaller cut, and no time was left to check. {advice}",)
    return ()
