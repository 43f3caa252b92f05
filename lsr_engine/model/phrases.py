"""Numbers and lists as they appear in sentences."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "sensor"), counted(1200, "sensor")
    ('1 sensor', '1,200 sensors')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """
    >>> listed(["a", "b", "c"]), listed(["a", "b", "c", "d"], most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def told_apart(names: Iterable[str]) -> list[str]:
    """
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
    text = "".join(char if char.isprintable() else "?" for char in str(value)[:41])
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"


def probability_text(value: float, complement: float | None = None, digits: int = 3) -> str:
    """A probability that never reads as 1 unless it is, given its separately computed complement.

    >>> probability_text(0.00115982), probability_text(0.25)
    ('1.16e-3', '0.25')
    >>> probability_text(1.0, 6.4e-21), probability_text(0.99884, 0.00116)
    ('1 − 6.40e-21', '0.99884')
    """
    complement = 1 - value if complement is None else complement
    if value == 0 or complement == 0:
        return "0" if value == 0 else "1"
    if complement < 1e-5:
        return f"1 − {probability_text(complement, digits=digits)}"
    if complement < 0.1:
        return f"{value:.{digits - 1 - math.floor(math.log10(complement))}f}".rstrip("0")
    if value >= 0.01:
        return f"{value:.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def power_of_ten_text(exponent: float) -> str:
    """Ten to this power, even beyond the range of a float.

    >>> power_of_ten_text(2.60206), power_of_ten_text(-5.2041), power_of_ten_text(-400.00001)
    ('400', '6.25e-6', '1.00e-400')
    """
    if exponent == -math.inf or -2 <= exponent < 6:
        return f"{float(f'{10**exponent:.3g}'):,g}"
    mantissa, carry = f"{10 ** (exponent % 1):.2e}".split("e")
    return f"{mantissa}e{math.floor(exponent) + int(carry)}"


def rounded_text(value: float, digits: int = 4) -> str:
    """
    >>> rounded_text(61258.3), rounded_text(0.012345, 3)
    ('61,260', '0.0123')
    """
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def percent_text(chance: float) -> str:
    """Never 0% or 100% unless it is.

    >>> percent_text(0.634), percent_text(0.9991), percent_text(1e-5), percent_text(1.0)
    ('63%', 'over 99%', 'under 1%', '100%')
    """
    return "under 1%" if 0 < chance < 0.01 else "over 99%" if 0.99 < chance < 1 - 1e-12 else f"{chance:.0%}"


def bounds_text(bounds: tuple[float, float], complements: tuple[float, float], digits: int = 3) -> tuple[str, str]:
    """The ends of an interval, rounded outwards so that it still holds what it held.

    >>> bounds_text((0.0011598, 0.0011605), (0.9988395, 0.9988402))
    ('1.15e-3', '1.17e-3')
    """

    def end(value: float, complement: float, outwards: str, inwards: str) -> str:
        if complement < 0.1:
            complement = float(Context(digits, inwards).create_decimal(repr(float(complement))))
            return probability_text(1 - complement, complement, digits)
        value = float(Context(digits, outwards).create_decimal(repr(float(value))))
        return probability_text(value, 1 - value, digits)

    return (
        end(bounds[0], complements[1], ROUND_FLOOR, ROUND_CEILING),
        end(bounds[1], complements[0], ROUND_CEILING, ROUND_FLOOR),
    )


def ends_text(lower: float, upper: float, digits: int) -> tuple[str, str]:
    """`bounds_text` for an interval whose complement was not computed on its own."""
    return bounds_text((lower, upper), (1 - upper, 1 - lower), digits)
