"""Numbers and lists as they appear in sentences."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

LONGEST_QUOTE = 40
# A probability this close to 1 gets its digits from its complement: 0.99884, where three digits would give 0.999.
NEAR_ONE = 0.1
# One this close is written as 1 minus its complement.
VERY_NEAR_ONE = 1e-5
# A smaller probability is written with an exponent.
SMALLEST_DECIMAL = 0.01
# A sum of shares that is this close to 1 differs from it only by rounding.
ROUNDING = 1e-12


class Remark(str):
    """A warning that says how far an answer reaches, and casts no doubt on it. The dashboard shows it quietly."""


def counted(count: int, noun: str) -> str:
    """A count with its noun, in the singular or the plural.

    >>> counted(1, "sensor"), counted(1200, "sensor")
    ('1 sensor', '1,200 sensors')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """The names as a list in a sentence. If two or more lie beyond the first `most`, those are only counted.

    >>> listed(["a", "b", "c"]), listed(["a", "b", "c", "d"], most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    all_but_last = ", ".join(names[:-1])
    return " and ".join(part for part in (all_but_last, *names[-1:]) if part)


def is_assumption(warning: str) -> bool:
    """Whether a warning only names a default that was used. Such a one is worded "Assumed ...", and casts no doubt."""
    return warning.startswith("Assumed ")


def is_quiet(warning: str) -> bool:
    """Whether a warning leaves its answer beyond doubt."""
    # A notice of a conversion is saved with its project, and so must be known by its words.
    return is_assumption(warning) or isinstance(warning, Remark) or "Converted the " in warning


def told_apart(names: Iterable[str]) -> list[str]:
    """The names, with a number added to each repeat.

    >>> told_apart(["a", "b", "a"])
    ['a', 'b', 'a #2']
    """
    uses: Counter[str] = Counter()
    distinct = []
    for name in names:
        uses[name] += 1
        distinct.append(name if uses[name] == 1 else f"{name} #{uses[name]}")
    return distinct


def quoted(value: object) -> str:
    """What the user wrote, short enough and printable enough for a message."""
    text = "".join(char if char.isprintable() else "?" for char in str(value)[: LONGEST_QUOTE + 1])
    return f"'{text[:LONGEST_QUOTE]}…'" if len(text) > LONGEST_QUOTE else f"'{text}'"


def probability_text(value: float, complement: float | None = None, digits: int = 3) -> str:
    """A probability as text, which reads as 1 only if it is 1. For that, give its separately computed complement.

    >>> probability_text(0.00115982), probability_text(0.25)
    ('1.16e-3', '0.25')
    >>> probability_text(1.0, 6.4e-21), probability_text(0.99884, 0.00116)
    ('1 − 6.40e-21', '0.99884')
    """
    complement = 1 - value if complement is None else complement
    if value == 0:
        return "0"
    if complement == 0:
        return "1"
    if complement < VERY_NEAR_ONE:
        return f"1 − {probability_text(complement, digits=digits)}"
    if complement < NEAR_ONE:
        decimals = digits - 1 - math.floor(math.log10(complement))
        return f"{value:.{decimals}f}".rstrip("0")
    if value >= SMALLEST_DECIMAL:
        return f"{value:.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def power_of_ten_text(exponent: float) -> str:
    """Ten to this power as text, even beyond the range of a float.

    >>> power_of_ten_text(2.60206), power_of_ten_text(-5.2041), power_of_ten_text(-400.00001)
    ('400', '6.25e-6', '1.00e-400')
    """
    if exponent == -math.inf or -2 <= exponent < 6:
        return f"{significant(10**exponent, 3):,g}"
    # The mantissa may round up to 10, which carries 1 into the exponent.
    mantissa, carry = f"{10 ** (exponent % 1):.2e}".split("e")
    return f"{mantissa}e{math.floor(exponent) + int(carry)}"


def rounded_text(value: float, digits: int = 4) -> str:
    """A number as text, with so many significant digits and with commas between thousands.

    >>> rounded_text(61258.3), rounded_text(0.012345, 3)
    ('61,260', '0.0123')
    """
    return f"{significant(value, digits):,.12g}"


def significant(value: float, digits: int) -> float:
    """The value rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def percent_text(chance: float) -> str:
    """A probability as a whole percentage, which reads as 0% or 100% only if it is.

    >>> percent_text(0.634), percent_text(0.9991), percent_text(1e-5), percent_text(1.0)
    ('63%', 'over 99%', 'under 1%', '100%')
    """
    if 0 < chance < 0.01:
        return "under 1%"
    if 0.99 < chance < 1 - ROUNDING:
        return "over 99%"
    return f"{chance:.0%}"


def bounds_text(bounds: tuple[float, float], complements: tuple[float, float], digits: int = 3) -> tuple[str, str]:
    """The ends of an interval of probabilities as text, rounded outwards so that it still holds what it held.

    `complements` is the interval of the opposite event, also with its lower end first.

    >>> bounds_text((0.0011598, 0.0011605), (0.9988395, 0.9988402))
    ('1.15e-3', '1.17e-3')
    """
    lower, upper = bounds
    lower_complement, upper_complement = complements
    return (
        _end_text(lower, upper_complement, digits, rounding=ROUND_FLOOR, complement_rounding=ROUND_CEILING),
        _end_text(upper, lower_complement, digits, rounding=ROUND_CEILING, complement_rounding=ROUND_FLOOR),
    )


def _end_text(value: float, complement: float, digits: int, rounding: str, complement_rounding: str) -> str:
    """One end of an interval. Near 1 its complement is rounded instead, which must go the other way."""
    if complement < NEAR_ONE:
        complement = _rounded_towards(complement, digits, complement_rounding)
        return probability_text(1 - complement, complement, digits)
    value = _rounded_towards(value, digits, rounding)
    return probability_text(value, 1 - value, digits)


def _rounded_towards(value: float, digits: int, rounding: str) -> float:
    return float(Context(digits, rounding).create_decimal(repr(float(value))))


def ends_text(lower: float, upper: float, digits: int) -> tuple[str, str]:
    """`bounds_text` for an interval whose complement was not computed on its own."""
    return bounds_text((lower, upper), (1 - upper, 1 - lower), digits)
