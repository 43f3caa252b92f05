"""Scores and tests for suspect readings. A score says how far a residual lies out, in standard deviations.

The residuals are weighted. Their scale is 1 where the noise is known. Otherwise it is estimated from them, robustly.
"""

from decimal import Decimal
from itertools import compress

import numpy as np
from scipy.special import ndtri, stdtrit

from lsr_engine.analyses.estimation.least_squares import PERFECT, UNCHECKED, Fit, Spread
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.estimation_results import FALSE_ALARMS

# A reading whose score is beyond this is a suspect.
THRESHOLD = 2.5
# A median needs this many spare readings to be steady. It then caps the scale, at twice its own.
FEWEST_FOR_MEDIAN = 20
# It also overrules a stated noise, if it shows that the readings scatter more than this many times as much.
UNDERSTATED = 2
# The least scale, as a share of the fit's `largest_size`; and the least of all, so that no score divides by 0.
ARITHMETIC = 1e-10
SMALLEST_SCALE = 1e-200
# With fewer significant digits than this, readings such as 100 and 20 are not taken to be rounded to those digits.
FEWEST_DIGITS = 3
# How many random roundings show what rounding does to each residual.
PROBES = 16


def scores_of(fit: Fit, spread: Spread | None) -> tuple[Floats, float]:
    """Return each residual divided by its own standard deviation, and the standard deviation of a weighted reading."""
    variances = spread.of_residuals if spread else np.ones(len(fit.residuals))
    checked = variances > 0
    standardised = np.where(checked, fit.residuals, 0) / np.sqrt(np.where(checked, variances, 1))
    by_median = None
    if spread and checked.any():
        by_median = float(np.median(np.abs(standardised[checked])) / ndtri(0.75))
    scale = _stated_scale(fit, by_median) if fit.weighting.knows_noise else _estimated_scale(fit, by_median)
    scales = np.maximum(scale, _least_scales(fit))
    typical_scale = np.median(scales[checked] if checked.any() else scales)
    return standardised / scales, float(typical_scale)


def keeps_a_gross_error(fit: Fit, spread: Spread | None) -> bool:
    """Return whether some kept reading lies further out than chance allows.

    An error inflates the scale that it is judged by. So each reading is judged by the scale of the others alone,
    unless the noise is known.
    """
    if spread and fit.weighting.knows_noise:
        scores, _ = scores_of(fit, spread)
        return bool(np.abs(scores[fit.kept]).max() > chance_limit(fit))
    spare = fit.spare - 1
    if spread is None or spare < 1:
        return False
    is_judged = fit.kept & spread.is_checked
    own_squares = fit.residuals[is_judged] ** 2 / spread.of_residuals[is_judged]
    variances_of_others = np.maximum((fit.squares - own_squares) / spare, _least_scales(fit)[is_judged] ** 2)
    return bool(np.any(own_squares > chance_limit(fit, without=1) ** 2 * variances_of_others))


def gains_beyond_chance(before: Fit, after: Fit, scale: float, tries: int) -> bool:
    """Return whether trimming one more reading lowers the sum of squares by more than noise alone would.

    Each of the `tries` in a row is a further chance of a false alarm, so the later ones must gain more. `scale` is
    that of the scores `after`, and counts only where the noise is known.
    """
    newly_trimmed = before.kept & ~after.kept
    variance = scale**2 if after.weighting.knows_noise else after.squares / after.spare
    variance = max(variance, _least_scales(after)[newly_trimmed].max() ** 2)
    return before.squares - after.squares > chance_limit(after, FALSE_ALARMS / tries**2) ** 2 * variance


def chance_limit(fit: Fit, false_alarms: float = FALSE_ALARMS, without: int = 0) -> float:
    """Return the score that noise alone gives to some sensor with a chance of at most `false_alarms`.

    This is Bonferroni's bound on Student's t, or on the normal distribution where the noise is known. `without` is the
    number of kept readings that the scale leaves out.
    """
    tail = false_alarms / 2 / len(fit.kept)
    if fit.weighting.knows_noise:
        return float(-ndtri(tail))
    return float(-stdtrit(max(1, fit.spare - without), tail))


def rounding_steps(readings: Floats, trusted: Mask) -> Floats:
    """Return the largest step to which each reading may have been rounded.

    The `trusted` readings show how many decimals, or else how many significant digits, were written down.

    >>> [rounding_steps(np.array(each), np.ones(2, bool)).tolist() for each in ([100.0, 20.0], [0.001234, 56.78])]
    [[1.0, 1.0], [1e-06, 0.01]]
    """
    numbers = [Decimal(repr(value)).normalize() for value in readings.tolist()]
    forms = [number.as_tuple() for number in compress(numbers, trusted) if number]
    if not forms:
        return np.zeros(len(readings))
    most_digits = max(len(form.digits) for form in forms)
    finest_exponent = min(int(form.exponent) for form in forms)
    steps = []
    for number in numbers:
        exponent = min(0, finest_exponent)
        if number and most_digits >= FEWEST_DIGITS:
            exponent = max(exponent, number.adjusted() - most_digits + 1)
        steps.append(float(f"1e{exponent}"))
    return np.array(steps)


def _stated_scale(fit: Fit, by_median: float | None) -> float:
    """Return 1, unless most readings contradict their stated noise. They would otherwise all be suspects."""
    is_steady = fit.spare + len(fit.trimmed) >= FEWEST_FOR_MEDIAN
    if by_median is not None and is_steady and by_median > UNDERSTATED:
        return by_median
    return 1.0


def _estimated_scale(fit: Fit, by_median: float | None) -> float:
    """Return the standard deviation of a weighted reading, as the kept readings show it."""
    spare = fit.spare
    if not spare:
        return 0.0
    # Trimming removes the largest residuals, so the sum of squares alone would make the noise look too small.
    kept_share = spare / (spare + len(fit.trimmed))
    scale = float(np.sqrt(fit.squares / spare / _variance_left(kept_share)))
    if by_median is not None and spare >= FEWEST_FOR_MEDIAN:
        # More errors than were trimmed would inflate the sum of squares, and so hide themselves.
        return min(scale, 2 * by_median)
    return scale


def _least_scales(fit: Fit) -> Floats:
    """Return how large each standardised residual can be from rounding alone, in the readings and the arithmetic.

    A coarse reading, such as a pressure of 101300, must not excuse the errors of sensors that it hardly touches.
    """
    if fit.weighting.knows_noise:
        # A stated noise includes the rounding of the readings.
        return np.full(len(fit.readings), PERFECT * fit.largest_size)
    half_steps = rounding_steps(fit.readings, fit.kept) / 2 / fit.weighting.noise
    coarsest = half_steps[fit.kept].max()
    if coarsest > half_steps.min():
        # Random errors of these sizes show how much of the other readings' rounding reaches each residual.
        probes = np.random.default_rng(0).normal(size=(len(half_steps), PROBES))
        rounding_errors = probes * np.minimum(half_steps, coarsest)[:, None]
        from_rounding = np.linalg.norm(fit.residuals_of(rounding_errors), axis=1)
        from_unit_errors = np.linalg.norm(fit.residuals_of(probes), axis=1)
        # It is doubled, because so few probes can fall short by that much.
        passed_on = 2 * from_rounding / np.maximum(from_unit_errors, UNCHECKED)
        half_steps = np.maximum(half_steps, np.minimum(passed_on, coarsest))
    return np.maximum(half_steps, max(ARITHMETIC * fit.largest_size, SMALLEST_SCALE))


def _variance_left(share: float) -> float:
    """Return the variance of a standard normal variable when only this central share of it is kept."""
    if share == 1:
        return 1.0
    edge = ndtri((1 + share) / 2)
    return float(1 - edge * np.exp(-(edge**2) / 2) * np.sqrt(2 / np.pi) / share)
