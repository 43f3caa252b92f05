"""Bounds on the mean life, for when too few points of the curve are known to interpolate it."""

from collections.abc import Mapping

import numpy as np
from scipy.special import gamma, gammaincc

from lsr_engine.model.ageing import Ageing
from lsr_engine.model.arrays import Floats
from lsr_engine.model.results import Reliability

STEPS = 400
# The grid of times starts while the sensors' hazards add up to at most the first, and ends when each has the last.
FIRST_HAZARD = 1e-3
LAST_HAZARD = 30.0
EARLIEST_TIME = 1e-300
LATEST_TIME = 1e300


def mean_life_between(ageing: Ageing, points: Mapping[float, Reliability], k: int) -> tuple[float, float]:
    """A lower and an upper bound on the mean life of a system that needs at least `k` working sensors.

    `points` holds what is known of the reliability, by the logarithm of the time. The mean life is the integral of the
    reliability over time, so bounds on the one give bounds on the other.
    """
    can_fail = np.isfinite(ageing.scales)
    mortal = Ageing(ageing.shapes[can_fail], ageing.scales[can_fail])
    log_times = np.union1d(_grid(mortal), list(points))
    times = np.exp(log_times)

    lower = np.empty(len(times))
    upper = np.empty(len(times))
    for index, time in enumerate(times):
        chances = ageing.at(time)
        # The system works if all its sensors do. It works only if k do, and Markov's inequality bounds that chance.
        lower[index] = chances.p.prod()
        upper[index] = min(1.0, chances.p.sum() / k)
    # Reliability never rises, so a point bounds it from below at earlier times, and from above at later ones.
    for log_time, point in points.items():
        lower = np.maximum(lower, np.where(log_times <= log_time, point.reliability_lower, 0.0))
        upper = np.minimum(upper, np.where(log_times >= log_time, point.reliability_upper, 1.0))

    # Within a step, the reliability is at least that at its end, and at most that at its start.
    steps = np.diff(times, prepend=0)
    upper_at_starts = np.append(1, upper[:-1])
    # If fewer than k sensors never fail, the system cannot outlive all the others.
    needs_mortal_sensor = np.sum(~can_fail) < k
    after_grid = _life_after(mortal, times[-1]) if needs_mortal_sensor else np.inf
    return float(steps @ lower), float(steps @ upper_at_starts + after_grid)


def _grid(ageing: Ageing) -> Floats:
    """Evenly spaced logarithms of times, from when all these sensors are almost sure to work until none is."""
    with np.errstate(over="ignore"):
        early_times = ageing.scales * (FIRST_HAZARD / len(ageing.scales)) ** (1 / ageing.shapes)
        late_times = ageing.scales * LAST_HAZARD ** (1 / ageing.shapes)
    first = max(EARLIEST_TIME, np.min(early_times))
    last = min(LATEST_TIME, np.max(late_times))
    return np.linspace(np.log(first), np.log(last), STEPS)


def _life_after(ageing: Ageing, time: float) -> float:
    """The expected time that these sensors work after this `time`, summed over them. Infinite if it overflows."""
    with np.errstate(over="ignore"):
        mean_lives = ageing.scales * gamma(1 + 1 / ageing.shapes)
        hazards = (time / ageing.scales) ** ageing.shapes
        total = np.sum(mean_lives * gammaincc(1 / ageing.shapes, hazards))
    return total if np.isfinite(total) else np.inf
