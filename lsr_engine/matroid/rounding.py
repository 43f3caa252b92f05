"""Tell whether coefficients look rounded, and which rank tolerance their digits support."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import entry_rows
from lsr_engine.model.arrays import Floats, Mask

# Halves and tenths are typed as exact values; ten digits or more are as good as the default tolerance.
FEWEST_DECIMALS = 2
MOST_DIGITS = 9
LARGEST_TOLERANCE = 0.01
# Multiples of this binary fraction, such as 0.25 and 0.375, are exact too.
EXACT_FRACTION = 0.125
# The tolerance covers this share of the rounded rows, so that a few tiny rows do not set it for all.
COVERED_SHARE = 0.9
# Below this size, the unit of a number's last digit would come close to underflow.
SMALLEST_SIZE = 1e-280
# A quotient is whole if it is within this share of an integer. Above MOST_STEPS, too many would pass by chance.
QUOTIENT_ERROR = 1e-14
MOST_STEPS = 1e12


def supported_tolerance(matrix: sparse.csr_array, balanced: sparse.csr_array) -> float | None:
    """The tolerance below which dependence could hide in the rounding, or None if nothing looks rounded."""
    sizes = np.abs(matrix.data)
    errors = _rounding_errors(sizes)
    if errors is None:
        return None
    balanced_errors = errors / sizes * balanced.data
    row_errors = np.sqrt(np.bincount(entry_rows(matrix), balanced_errors**2))
    # Two rounded rows can each be off, in opposite directions.
    tolerance = 2 * np.quantile(row_errors[row_errors > 0], COVERED_SHARE)
    return float(f"{min(tolerance, LARGEST_TOLERANCE):.1e}")


def _rounding_errors(sizes: Floats) -> Floats | None:
    """The largest rounding error of each number, or None if they do not look rounded.

    The error is half a unit in the last place, and 0 for a number that looks exact.
    """
    is_rounded = np.fmod(sizes, EXACT_FRACTION) != 0
    if not is_rounded.any() or sizes[is_rounded].min() < SMALLEST_SIZE:
        return None
    fewest_decimals = FEWEST_DECIMALS
    # A few coefficients in full, such as 1/3, do not make the others exact. Beside them, hundredths look typed.
    is_full = is_rounded & ~_have_few_digits(sizes)
    if is_full.any() and 2 * is_full.sum() < is_rounded.sum():
        is_rounded &= ~is_full
        fewest_decimals += 1
    values = sizes[is_rounded]
    typed_unit = np.full_like(values, 10.0 ** (1 - fewest_decimals))
    if _are_multiples(values, typed_unit).all():
        return None
    units = _last_place_units(values)
    if units is None:
        return None
    errors = np.zeros_like(sizes)
    errors[is_rounded] = units / 2
    return errors


def _last_place_units(values: Floats) -> Floats | None:
    """The unit of each value's last place, if all were printed to the same decimals or the same significant digits.

    Where both forms fit, the larger unit counts.
    """
    leading = _leading_units(values)
    decimal_counts = range(FEWEST_DECIMALS, MOST_DIGITS + 1)
    by_decimals = _first_fitting(values, (np.full_like(values, 10.0**-count) for count in decimal_counts))
    by_digits = _first_fitting(values, (leading * 10.0**-count for count in range(MOST_DIGITS)))
    fitting = [units for units in (by_decimals, by_digits) if units is not None]
    return np.max(fitting, axis=0) if fitting else None


def _first_fitting(values: Floats, candidates: Iterable[Floats]) -> Floats | None:
    """The first candidate, an array with a unit for each value, of which all values are multiples."""
    for units in candidates:
        if _are_multiples(values, units).all():
            return units
    return None


def _have_few_digits(sizes: Floats) -> Mask:
    leading = _leading_units(np.maximum(sizes, SMALLEST_SIZE))
    return _are_multiples(sizes, leading * 10.0**-MOST_DIGITS)


def _leading_units(sizes: Floats) -> Floats:
    """The unit of each number's first digit, such as 0.01 for 0.0375."""
    return 10.0 ** np.floor(np.log10(sizes))


def _are_multiples(values: Floats, units: Floats) -> Mask:
    steps = values / units
    return (np.abs(steps - np.round(steps)) <= QUOTIENT_ERROR * steps) & (steps < MOST_STEPS)
