"""Units in the titles of attributes, such as "Reading (m)". They must agree, as LSR converts only times and %."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import NOISE_STD, READING, TIME_ATTRIBUTES, attribute_named
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.descriptions import column_key, unit_in
from lsr_engine.systems.formats.headers import VARIANCE, may_head_noise
from lsr_engine.systems.formats.units import with_probability_unit


@dataclass(frozen=True)
class FixedUnits:
    """The units in which a field needs its readings and noise: their `spellings`, and a `remedy` for any other."""

    spellings: re.Pattern[str]
    remedy: str


def attribute_in(title: str) -> str | None:
    """Return the attribute that a title names in a table without variables, whatever its unit.

    >>> attribute_in("Std dev (mm)"), attribute_in("Sigma"), attribute_in("Distance (km)")
    ('noise_std', 'noise_std', None)
    """
    key = column_key(title)
    return NOISE_STD if may_head_noise(key) else attribute_named(key)


def without_title_units(cells: Cells, fixed: FixedUnits | None = None) -> Cells:
    """Return a table of attributes with plain titles. Units that would need converting are refused."""
    header = cells.rows[0]
    place = cells.row_place(header)
    titles: dict[str, str] = {}
    plain = {}
    for column, title in enumerate(header):
        name = attribute_in(title)
        if name is None:
            continue
        if name in titles:
            cause = f"the columns {quoted(titles[name])} and {quoted(title)} both give the {name}"
            raise InputError(cause, "Remove one of them.", place)
        titles[name] = title
        # The unit of a time stays, since the table's reader converts it.
        if name not in TIME_ATTRIBUTES and (unit_in(title) or column_key(title) == "sigma"):
            plain[column] = VARIANCE if column_key(title) == VARIANCE else name
    measured = [titles[name] for name in (READING, NOISE_STD) if name in titles]
    _check_measured_units(measured, fixed, place)

    cells = cells.with_titles(plain)
    for column in plain:
        cells = with_probability_unit(cells, column, unit_in(header[column]), place)
    with_unit = list(filter(unit_in, measured))
    if len(measured) == 2 and len(with_unit) == 1 and not fixed:
        unit = quoted(unit_in(with_unit[0]))
        cells = cells.with_notice(f"Took {listed(list(map(quoted, measured)))} to have the same unit, {unit}.")
    return cells


def _check_measured_units(titles: Sequence[str], fixed: FixedUnits | None, place: str) -> None:
    """Refuse the titles of the readings and the noise, unless they have one unit that needs no converting."""
    with_unit = list(filter(unit_in, titles))
    for title in with_unit:
        cause = f"the column {quoted(title)} would need converting, and LSR converts no units"
        if fixed and not fixed.spellings.fullmatch(unit_in(title)):
            raise InputError(cause, fixed.remedy, place)
        is_relative = attribute_in(title) == NOISE_STD and "%" in unit_in(title)
        if is_relative or column_key(title) == VARIANCE:
            raise InputError(cause, f"Give the standard deviation in the readings' unit, under '{NOISE_STD}'.", place)
    if not fixed and len({unit_in(title).replace(" ", "") for title in with_unit}) > 1:
        reading, noise = with_unit
        raise InputError(
            f"the columns {quoted(reading)} and {quoted(noise)} have different units, and LSR converts none",
            f"Give the noise in {quoted(unit_in(reading))} too.",
            place,
        )


def unit_hints(titles: Sequence[str]) -> list[str]:
    """Return a notice for each title in a table of sensors that would be an attribute's, but for its unit."""
    return [
        f"The column {quoted(title)} is not used, because its title has a unit. Give it in the system's own unit, and "
        f"head it {quoted(column_key(title))}."
        for title in titles
        if unit_in(title) and attribute_in(title)
    ]
