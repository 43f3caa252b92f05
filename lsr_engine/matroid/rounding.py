"""Tell whether coefficients look rounded, and which rank tolerance their digits support."""

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import entry_rows
from lsr_engine.model.arrays import Floats, Mask

# Halves and tenths are typed as exact values; ten digits or more are as good as the default tolerance.
FEWEST_DECIMALS = 2
MOST_DIGITS = 9
LARGEST_TOLERANCE = 0.01


def supported_tolerance(matrix: sparse.csr_array, balanced: sparse.csr_array) -> float | None:
    """The tolerance below which dependence could hide in the rounding, or None if nothing looks rounded."""
    size = np.abs(matrix.data)
    errors = _rounding_errors(size)
    if errors is None:
        return None
    row_errors = np.sqrt(np.bincount(entry_rows(matrix), (errors / size * balanced.data) ** 2))
    # Two rounded rows can each be off; a few tiny rows must not set the tolerance for all.
    tolerance = 2 * np.quantile(row_errors[row_errors > 0], 0.9)
    return float(f"{min(tolerance, LARGEST_TOLERANCE):.1e}")


def _rounding_errors(size: Floats) -> Floats | None:
    """Half a unit in the last place, for numbers printed to fixed decimals or to significant digits."""
    # Binary fractions such as 0.25 and 0.125 are exact too.
    inexact = np.fmod(size, 0.125) != 0
    if not inexact.any() or size[inexact].min() < 1e-280:
        return None
    fewest_decimals = FEWEST_DECIMALS
    # A few coefficients in full, such as 1/3, do not make the others exact. Beside them, hundredths look typed.
    is_full = inexact & ~_have_few_digits(size)
    if is_full.any() and 2 * is_full.sum() < inexact.sum():
        inexact &= ~is_full
        fewest_decimals += 1
    values = size[inexact]
    if _fits(values, np.full_like(values, 10.0 ** (1 - fewest_decimals))):
        return None
    leading = 10.0 ** np.floor(np.log10(values))
    decimals = (np.full_like(values, 10.0**-count) for count in range(FEWEST_DECIMALS, MOST_DIGITS + 1))
    digits = (leading * 10.0**-count for count in range(MOST_DIGITS))
    units = [next((unit for unit in form if _fits(values, unit)), None) for form in (decimals, digits)]
    fitting = [unit for unit in units if unit is not None]
    if not fitting:
        return None
    errors = np.zeros_like(size)
    errors[inexact] = np.max(fitting, axis=0) / 2
    return errors


def _have_few_digits(size: Floats) -> Mask:
    leading = 10.0 ** np.floor(np.log10(np.maximum(size, 1e-280)))
    return _are_multiples(size, leading * 10.0**-MOST_DIGITS)


def _fits(values: Floats, unit: Floats) -> bool:
    return bool(_are_multiples(values, unit).all())


def _are_multiples(values: Floats, unit: Floats) -> Mask:
    steps = values / unit
    return (np.abs(steps - np.round(steps)) <= 1e-14 * steps) & (steps < 1e12)
