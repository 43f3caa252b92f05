"""The Fussell-Vesely measure from a list of cuts."""

import numpy as np

from lsr_engine.analyses.cuts.listing import Lister
from lsr_engine.analyses.cuts.searching import smallest_device_cut_size
from lsr_engine.analyses.importance.measuring import LOWER, UPPER, VALUE, Measured
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.budget import Budget

# The share of the time that is left for listing the cuts.
LISTING_SHARE = 0.5
# Up to this many sensors, all the cuts are sought for Fussell-Vesely. Beyond, only those of the two smallest sizes are.
SMALL_SYSTEM = 30
MOST_CUTS = 10_000
# The list is smallest first, and the rest of a partial one adds little for its cost.
CUTS_OF_A_PARTIAL_LIST = 500


def chances_of_own_cuts(lister: Lister, problem: Problem, budget: Budget) -> tuple[Floats, bool]:
    """For each sensor, the chance that a minimal cut that holds it has failed; and whether every cut was counted."""
    max_size = None
    if problem.offers(Ability.MATRIX) and problem.size > SMALL_SYSTEM:
        max_size = smallest_device_cut_size(problem, budget) + 1
    with budget.part(LISTING_SHARE) as part:
        listing = lister.listing("cuts", MOST_CUTS, max_size, part)
    cuts = listing.sets if listing.is_complete else listing.sets[:CUTS_OF_A_PARTIAL_LIST]

    cuts_by_sensor: dict[int, list[tuple[int, ...]]] = {}
    for cut in cuts:
        for sensor in cut:
            cuts_by_sensor.setdefault(sensor, []).append(cut)

    chances = np.zeros(problem.size)
    has_all_cuts = listing.is_complete
    for sensor, own_cuts in cuts_by_sensor.items():
        diagram = None if budget.spent else diagram_of(own_cuts, budget)
        if diagram is None:
            has_all_cuts = False
        else:
            chances[sensor], _ = diagram.chances(problem.chances.q, problem.chances.p)
    return chances, has_all_cuts


def fussell_vesely(cut_chances: Floats, has_all_cuts: bool, measured: Measured, problem: Problem) -> Floats:
    """The figure of Fussell-Vesely: the chance of each sensor's own cuts, as a share of the failure probability."""
    # The lower end of a share comes from the upper end of the failure probability.
    denominators = np.maximum(0, measured.unreliability[[UPPER, VALUE, LOWER], None])
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.minimum(1, cut_chances / denominators)
        if not has_all_cuts:
            # The measure is at least the criticality. It is at most the chance that the sensor has failed, given that
            # the system has, which is q times the risk achievement worth.
            for row in (LOWER, VALUE):
                shares[row] = np.fmax(shares[row], measured.figures["criticality"][row])
            failed_given_down = np.fmin(1, problem.chances.q * measured.figures["raw"][UPPER])
            shares[UPPER] = np.fmax(shares[VALUE], failed_given_down)
    return shares
