"""The cycle of the inspections, and the stretches of it in which every probability changes smoothly."""

import itertools
import math
from fractions import Fraction

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.upkeep import Upkeep

# Two intervals are in a ratio of whole numbers if a fraction with such a denominator comes this close to it.
LARGEST_DENOMINATOR = 10_000
RATIO_TOLERANCE = 1e-12
# A cycle of more than this many of the shortest interval is treated as if the inspections never repeated.
LONGEST_CYCLE = 10**7
# After an inspection, each stretch ends this many times later, up to so many times the longest repair.
STRETCH_GROWTH = 6.0
CHANGE_IS_OVER = 36.0


def distinct_intervals(upkeep: Upkeep) -> Floats:
    return np.unique(upkeep.intervals[upkeep.is_inspected])


def cycle_of(intervals: Floats) -> float | None:
    """The least common multiple of the rising `intervals`, or None if they have none within reach.

    >>> cycle_of(np.array([720.0, 8760.0])), cycle_of(np.array([0.1, 0.25])), cycle_of(np.array([1.0, math.pi]))
    (52560.0, 0.5, None)
    """
    multiple = 1
    for ratio in (intervals / intervals[0]).tolist():
        fraction = Fraction(ratio).limit_denominator(LARGEST_DENOMINATOR)
        multiple = math.lcm(multiple, fraction.numerator)
        if not math.isclose(fraction, ratio, rel_tol=RATIO_TOLERANCE) or multiple > LONGEST_CYCLE:
            return None
    return float(intervals[0] * multiple)


def stretch_ends(upkeep: Upkeep, cycle: float, most: int) -> Floats | None:
    """The ends of the smooth stretches, from 0 to `cycle`, or None if there would be more than `most` of them.

    A stretch ends at each inspection. The repairs that begin there can be far shorter than the time to the next one,
    and an integration would step over them, so they get stretches of their own.
    """
    intervals = distinct_intervals(upkeep)
    if np.sum(cycle / intervals) > len(intervals) * most:
        return None
    times = np.concatenate([interval * np.arange(round(cycle / interval) + 1) for interval in intervals])
    # Rounding must not part two inspections that fall together.
    inspections = cycle * np.unique(np.round(times / cycle, 12))
    offsets = _offsets(upkeep)
    ends = [start + offsets[offsets < (end - start) / 2] for start, end in itertools.pairwise(inspections)]
    all_ends = np.append(np.concatenate(ends), cycle)
    return all_ends if len(all_ends) - 1 <= most else None


def _offsets(upkeep: Upkeep) -> Floats:
    """The times after an inspection at which stretches begin."""
    repair_times = upkeep.repair_times[upkeep.is_inspected & (upkeep.repair_times > 0)]
    # A life that is shorter than its interval is such a quick change too.
    short_lives = 1 / upkeep.rates[upkeep.rates * upkeep.intervals > 1]
    scales = np.append(repair_times, short_lives)
    if not len(scales):
        return np.zeros(1)
    span = CHANGE_IS_OVER * scales.max() / scales.min()
    count = math.ceil(math.log(span, STRETCH_GROWTH) - RATIO_TOLERANCE) + 1
    return np.append(0, scales.min() * STRETCH_GROWTH ** np.arange(count))
