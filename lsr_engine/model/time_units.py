"""The unit of a system's times: its names, conversions between the units of the calendar, and times in sentences.

A unit is kept as the word that follows a number, such as "hours". An empty one means that nobody has named it.
"""

import re
from collections.abc import Mapping

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted, rounded_text
from lsr_engine.model.sensors import RATE, TIME_ATTRIBUTES

HOURS_A_YEAR = 8760.0
# Each unit of the calendar, in hours.
HOURS = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": HOURS_A_YEAR / 12,
    "years": HOURS_A_YEAR,
}
_ABBREVIATIONS = {
    "seconds": ("s", "sec", "secs"),
    "minutes": ("min", "mins"),
    "hours": ("h", "hr", "hrs"),
    "days": ("d",),
    "weeks": ("w", "wk", "wks"),
    "months": ("mo", "mth"),
    "years": ("y", "a", "yr", "yrs"),
}
_SPELLINGS = {
    spelling: unit for unit, short in _ABBREVIATIONS.items() for spelling in (unit, unit.removesuffix("s"), *short)
}
_WORDS = re.compile(r"[^\W\d_]+( [^\W\d_]+)?")
LONGEST_UNIT = 24
UNNAMED = "time units"
# A time of more years than this is also given in years.
FEWEST_YEARS = 1.5


def unit_named(text: str) -> str:
    """The unit that a text stands for. Any word will do, but only those of the calendar can be converted.

    >>> unit_named("h"), unit_named("Year"), unit_named("cycle"), unit_named("")
    ('hours', 'years', 'cycles', '')
    """
    words = text.strip().lower() if isinstance(text, str) else "?"
    if not words:
        return ""
    if not _WORDS.fullmatch(words) or len(words) > LONGEST_UNIT:
        raise InputError(f"{quoted(text)} is not a unit of time", "Give a word such as hours, years or cycles.")
    return _SPELLINGS.get(words, words.removesuffix("s") + "s")


def has_times(attributes: Mapping[str, Floats]) -> bool:
    return any(name in attributes for name in TIME_ATTRIBUTES)


def conversion_factor(unit: str, new_unit: str) -> float:
    """What a time in `unit` is multiplied by to be in `new_unit`. It is 1 if either has no name."""
    if unit == new_unit or not (unit and new_unit):
        return 1.0
    if unit not in HOURS or new_unit not in HOURS:
        raise InputError(
            f"some times are in {unit} and others in {new_unit}, and LSR cannot convert between the two",
            "Give all lifetimes, failure rates, repair times and test intervals in one unit.",
        )
    return HOURS[unit] / HOURS[new_unit]


def converted(attributes: Mapping[str, Floats], unit: str, new_unit: str) -> dict[str, Floats]:
    """The attributes, with their times and rates in the new unit."""
    result = dict(attributes)
    for name in attributes.keys() & set(TIME_ATTRIBUTES):
        factor = conversion_factor(unit, new_unit)
        result[name] = attributes[name] / factor if name == RATE else attributes[name] * factor
    return result


def joining_notices(what: str, unit: str, own_unit: str, has_own_times: bool) -> tuple[str, ...]:
    """What to say when the times of `what`, in `unit`, join a system whose times are in `own_unit`."""
    if unit and own_unit and unit != own_unit:
        return (f"Converted the times of {what} from {unit} to {own_unit}.",)
    if unit and has_own_times and not own_unit:
        return (f"Took all times to be in {unit}, like those of {what}.",)
    return ()


def time_text(time: float, unit: str, digits: int = 4) -> str:
    """A time with its unit. A long one is given in years too.

    >>> time_text(43800, "hours"), time_text(1, "years"), time_text(12.5, "")
    ('43,800 hours (5 years)', '1 year', '12.5 time units')
    """
    text = _with_unit(time, unit or UNNAMED, digits)
    years = time * HOURS.get(unit, 0) / HOURS_A_YEAR
    if unit != "years" and years >= FEWEST_YEARS:
        return f"{text} ({_with_unit(years, 'years', 2)})"
    return text


def outage_text(unavailability: float) -> str:
    """How much of a year a system is down, if it runs all year.

    >>> outage_text(0.002), outage_text(1e-5), outage_text(0.5)
    ('17.5 hours', '5.26 minutes', '182 days')
    """
    hours = unavailability * HOURS_A_YEAR
    if hours > 10 * HOURS["days"]:
        unit = "days"
    else:
        unit = next((unit for unit in ("hours", "minutes") if hours >= HOURS[unit]), "seconds")
    return _with_unit(hours / HOURS[unit], unit, 3)


def _with_unit(value: float, unit: str, digits: int) -> str:
    number = rounded_text(value, digits)
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}"
