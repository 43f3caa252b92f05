"""How far a residual lies out, in robust standard deviations."""

from decimal import Decimal
from itertools import compress

import numpy as np
from scipy.special import ndtri, stdtrit

from lsr_engine.analyses.estimation.least_squares import UNCHECKED, Fit, Spread
from lsr_engine.model.arrays import Floats, Mask

THRESHOLD = 2.5
FALSE_ALARMS = 0.01
# A median needs this many spare readings to be steady. It then caps the scale, at twice its own.
FEWEST_FOR_MEDIAN = 20
ARITHMETIC = 1e-10
# How many random roundings show what rounding does to each residual.
PROBES = 16


def scores_of(fit: Fit, spread: Spread | None) -> tuple[Floats, float]:
    """Each residual over its own standard deviation, and the noise of one reading."""
    variances = spread.of_residuals if spread else np.ones(len(fit.residuals))
    checked = variances > UNCHECKED
    standardised = np.where(checked, fit.residuals, 0) / np.sqrt(np.maximum(variances, UNCHECKED))
    spare = fit.spare
    scale = np.sqrt(fit.squares / spare / _variance_left(spare / (spare + len(fit.trimmed)))) if spare else 0.0
    if spread and spare >= FEWEST_FOR_MEDIAN and checked.any():
        # More errors than were trimmed would inflate the sum of squares, and so hide themselves.
        scale = min(scale, 2 * np.median(np.abs(standardised[checked])) / ndtri(0.75))
    scales = np.maximum(scale, _least_scales(fit))
    return standardised / scales, float(np.median(scales[checked] if checked.any() else scales))


def keeps_a_gross_error(fit: Fit, spread: Spread | None) -> bool:
    """An error inflates the scale that it is judged by. So the worst kept reading is judged by the others alone."""
    spare = fit.spare - 1
    if spread is None or spare < 1:
        return False
    is_judged = fit.kept & spread.is_checked
    own = fit.residuals[is_judged] ** 2 / spread.of_residuals[is_judged]
    others = np.maximum((fit.squares - own) / spare, _least_scales(fit)[is_judged] ** 2)
    return bool(np.any(own > chance_limit(fit, without=1) ** 2 * others))


def gains_beyond_chance(before: Fit, after: Fit, tries: int) -> bool:
    """Whether trimming one more reading lowers the sum of squares by more than noise alone would.

    Each of the `tries` in a row is a further chance of a false alarm, so the later ones must gain more.
    """
    newly_trimmed = before.kept & ~after.kept
    variance = max(after.squares / after.spare, _least_scales(after)[newly_trimmed].max() ** 2)
    return before.squares - after.squares > chance_limit(after, FALSE_ALARMS / tries**2) ** 2 * variance


def chance_limit(fit: Fit, false_alarms: float = FALSE_ALARMS, without: int = 0) -> float:
    """The score that noise alone rarely gives to any of the sensors (Bonferroni, on Student's t)."""
    spare = max(1, fit.spare - without)
    return float(-stdtrit(spare, false_alarms / 2 / len(fit.kept)))


def rounding_steps(readings: Floats, trusted: Mask) -> Floats:
    """The coarsest place that each may have been rounded to, by the decimals or digits of the trusted ones.

    >>> [rounding_steps(np.array(each), np.ones(2, bool)).tolist() for each in ([100.0, 20.0], [0.001234, 56.78])]
    [[1.0, 1.0], [1e-06, 0.01]]
    """
    numbers = [Decimal(repr(value)).normalize() for value in readings.tolist()]
    if not (forms := [number.as_tuple() for number in compress(numbers, trusted) if number]):
        return np.zeros(len(readings))
    digits = max(len(form.digits) for form in forms)
    place = min(0, *(int(form.exponent) for form in forms))
    # Readings such as 100 and 20 are not taken for rounded to one digit.
    places = [max(place, number.adjusted() - digits + 1) if number and digits >= 3 else place for number in numbers]
    return np.array([float(f"1e{each}") for each in places])


def _least_scales(fit: Fit) -> Floats:
    """What rounding alone does to each standardised residual, in the readings and in the arithmetic.

    A coarse reading, such as a pressure of 101300, must not excuse the errors of sensors that it hardly touches.
    """
    halves = rounding_steps(fit.readings, fit.kept) / 2
    coarsest = halves[fit.kept].max()
    if coarsest > halves.min():
        probes = np.random.default_rng(0).normal(size=(len(halves), PROBES))
        rounded = np.linalg.norm(fit.residuals_of(probes * np.minimum(halves, coarsest)[:, None]), axis=1)
        plain = np.linalg.norm(fit.residuals_of(probes), axis=1)
        # Twice, as so few probes can fall short by that much.
        halves = np.maximum(halves, np.minimum(2 * rounded / np.maximum(plain, UNCHECKED), coarsest))
    sizes = (abs(fit.rows) @ np.abs(fit.values))[fit.kept]
    return np.maximum(halves, max(ARITHMETIC * sizes.max(), 1e-200))


def _variance_left(share: float) -> float:
    """Of a standard normal variable, when only this central share is kept."""
    edge = ndtri((1 + share) / 2)
    return 1.0 if share == 1 else float(1 - edge * np.exp(-(edge**2) / 2) * np.sqrt(2 / np.pi) / share)
