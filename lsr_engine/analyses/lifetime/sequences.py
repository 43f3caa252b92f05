"""The likeliest sequences of failures that end in a cut (Wang et al. 2009, section 2.2)."""

import itertools
import math

import numpy as np
from scipy.special import gammaln

from lsr_engine.analyses.cuts.listing import log_chances
from lsr_engine.model.ageing import Ageing
from lsr_engine.model.arrays import Floats
from lsr_engine.model.sensor_results import FailureSequence
from lsr_engine.model.set_family import Sets

MOST_TRIED = 400
KEPT = 10
LONGEST_PERMUTED = 5
STEPS = 600
# Stands in for a chance of 0 in a division.
SMALLEST_CHANCE = 1e-300

# The Weibull shape and scale of each member of a cut.
Lives = tuple[tuple[float, float], ...]
# The members of a cut in the order of their failures, each given by its place in the cut.
Order = tuple[int, ...]


def likeliest_sequences(
    cuts: Sets, ageing: Ageing, horizon: float, names: tuple[str, ...]
) -> tuple[list[FailureSequence], bool]:
    """The likeliest sequences in which one of the cuts fails by the `horizon`, with one order for each cut.

    Also returns whether every cut was tried that could be among them. The likeliest order of a cut of n sensors has at
    least 1/n! of the cut's probability, and at most all of it. Cuts are ranked by the first bound and skipped by the
    second.
    """
    # The steps are shortest near time 0, where a sensor with a small shape has its steepest rise.
    times = horizon * np.linspace(0, 1, STEPS + 1) ** (2 / min(2, ageing.shapes.min()))
    log_upper_bounds = log_chances(cuts, ageing.at(horizon).q)
    log_order_counts = gammaln([len(cut) + 1 for cut in cuts])
    # Rounded, so that equal products tie whatever the order of their factors.
    log_lower_bounds = np.round(log_upper_bounds - log_order_counts, 10)
    kept: list[FailureSequence] = []
    # Cuts whose members have the same lives share one computation.
    solved: dict[Lives, tuple[Order, float]] = {}
    for number in np.argsort(-log_lower_bounds, kind="stable"):
        chance_to_beat = kept[-1].probability if len(kept) == KEPT else 0
        if math.exp(log_upper_bounds[number]) <= chance_to_beat:
            continue
        cut = cuts[number]
        lives = tuple((ageing.shapes[sensor], ageing.scales[sensor]) for sensor in cut)
        if lives not in solved:
            if len(solved) == MOST_TRIED:
                return kept, False
            shapes, scales = np.array(lives).T
            solved[lives] = _likeliest_order(Ageing(shapes, scales), times)
        order, chance = solved[lives]
        if chance:
            kept.append(FailureSequence(tuple(names[cut[place]] for place in order), chance))
            kept.sort(key=lambda sequence: -sequence.probability)
            del kept[KEPT:]
    return kept, True


def _likeliest_order(members: Ageing, times: Floats) -> tuple[Order, float]:
    """The likeliest order in which all these sensors fail by the last of the `times`, and its probability.

    A long cut has too many orders to try. It is ordered by its sensors' mean failure times, given that they fail.
    """
    failed_by = members.at(times[:, None]).q.T
    if len(failed_by) <= LONGEST_PERMUTED:
        orders = list(itertools.permutations(range(len(failed_by))))
    else:
        mean_time_since_failure = np.trapezoid(failed_by, times) / np.maximum(failed_by[:, -1], SMALLEST_CHANCE)
        orders = [tuple(np.argsort(-mean_time_since_failure, kind="stable").tolist())]
    chances = {order: _chance_of_order(failed_by[list(order)]) for order in orders}
    # Compared to nine digits, so that rounding does not decide between equally likely orders.
    best = max(chances, key=lambda order: float(f"{chances[order]:.9g}"))
    return best, chances[best]


def _chance_of_order(failed_by: Floats) -> float:
    """The probability that the sensors all fail by the last time, in the order of their rows.

    `failed_by[i, t]` is the chance that sensor i has failed by time number t.
    """
    # By time: the chance that the sensors so far have all failed, in order.
    in_order_by = failed_by[0]
    for row in failed_by[1:]:
        # This sensor must fail in a step by which the earlier ones have. The trapezoid rule adds up the steps.
        in_order_at_step = (in_order_by[1:] + in_order_by[:-1]) / 2
        in_order_by = np.append(0, np.cumsum(in_order_at_step * np.diff(row)))
    return float(in_order_by[-1])
