"""What is known of the mean life from a few points of the curve, or from none."""

from collections.abc import Mapping

import numpy as np
from scipy.special import gamma, gammaincc

from lsr_engine.model.ageing import Ageing
from lsr_engine.model.results import Reliability

STEPS = 400
FIRST_HAZARD = 1e-3
LAST_HAZARD = 30.0


def mean_life_between(ageing: Ageing, points: Mapping[float, Reliability], k: int) -> tuple[float, float]:
    """`points` go by ln t. Reliability never rises, so each bounds it on one side of its time.

    The system works while all its sensors do, and only while k do, which Markov's inequality bounds.
    """
    ages = np.isfinite(ageing.scales)
    shapes = ageing.shapes[ages]
    scales = ageing.scales[ages]
    with np.errstate(over="ignore"):
        first = max(1e-300, np.min(scales * (FIRST_HAZARD / len(scales)) ** (1 / shapes)))
        last = min(1e300, np.max(scales * LAST_HAZARD ** (1 / shapes)))
    logs = np.union1d(np.linspace(np.log(first), np.log(last), STEPS), list(points))
    times = np.exp(logs)
    lowest, highest = np.array([(then.p.prod(), min(1.0, then.p.sum() / k)) for then in map(ageing.at, times)]).T
    for x, result in points.items():
        lowest = np.maximum(lowest, (logs <= x) * result.reliability_lower)
        highest = np.minimum(highest, np.where(logs >= x, result.reliability_upper, 1.0))
    steps = np.diff(times, prepend=0)
    with np.errstate(over="ignore"):
        beyond = np.sum(scales * gamma(1 + 1 / shapes) * gammaincc(1 / shapes, (times[-1] / scales) ** shapes))
    # Fewer than k sensors that never fail leave it needing one of the others.
    beyond = beyond if np.sum(~ages) < k and np.isfinite(beyond) else np.inf
    return float(steps @ lowest), float(steps @ np.append(1, highest[:-1]) + beyond)
