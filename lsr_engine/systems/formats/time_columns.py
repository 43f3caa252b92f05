"""The columns that hold times and rates. Their titles may name units, as in "MTBF (years)", which are converted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import RATE, TIME_ATTRIBUTES, gives_mean_life, split_title
from lsr_engine.model.time_units import HOURS, converted, unit_named

_PER_TIME = re.compile(r"(?:1? ?/|per ) ?(.+)|(.+?)\^?(?:-1|⁻¹|−1)", re.IGNORECASE)


@dataclass(frozen=True)
class Timed:
    """A table's attributes with all their times in one `unit`, and the notices on that."""

    attributes: dict[str, Floats]
    unit: str
    notices: tuple[str, ...]


def in_one_unit(attributes: Mapping[str, Floats], titles: Mapping[str, str], place: str) -> Timed:
    """Return the attributes in the shortest of the units that their `titles` name."""
    units = {name: _unit_of(name, titles[name], place) for name in TIME_ATTRIBUTES if name in titles}
    named = list(dict.fromkeys(filter(None, units.values())))
    if not named:
        return Timed(dict(attributes), "", ())
    common = min(named, key=lambda unit: HOURS.get(unit, 0))
    bare = [quoted(titles[name]) for name, unit in units.items() if not unit]
    if bare and len(named) > 1:
        raise InputError(
            f"the times are in {listed(named)}, so the unit of {listed(bare)} is not clear",
            "Add the unit to each title, as in 'repair_time (h)'.",
            place,
        )

    result = dict(attributes)
    notices = [f"Took {listed(bare)} to be in {common}, like the other times."] if bare else []
    for name, unit in units.items():
        if unit and unit != common:
            try:
                result |= converted({name: attributes[name]}, unit, common)
            except InputError as error:
                raise error.within(place) from None
            notices.append(f"Converted the column {quoted(titles[name])} to {common}.")
    return Timed(result, common, tuple(notices))


def title_with_unit(name: str, unit: str) -> str:
    """Return the title under which an attribute is written, so that its unit is read back.

    >>> title_with_unit("failure_rate", "hours"), title_with_unit("repair_time", "days")
    ('failure_rate (1/hour)', 'repair_time (days)')
    """
    if not unit or name not in TIME_ATTRIBUTES:
        return name
    return f"{name} (1/{unit.removesuffix('s')})" if name == RATE else f"{name} ({unit})"


def _unit_of(name: str, title: str, place: str) -> str:
    """Return the unit of time in a title. That of a rate must be per one unit of time."""
    _, text = split_title(title)
    example = f"{name} (h)"
    if gives_mean_life(title):
        example = "mtbf (h)"
    elif name == RATE and text:
        example = f"{RATE} (1/h)"
        per_time = _PER_TIME.fullmatch(text)
        text = (per_time[1] or per_time[2]) if per_time else "?"
    try:
        return unit_named(text)
    except InputError:
        raise InputError(
            f"the column {quoted(title)} would need converting, and LSR converts only between plain units of time",
            f"Give the values in such a unit, and head them like '{example}'.",
            place,
        ) from None
