"""Doubts about the columns that say how sensors fail together: numbers under their headers, and similar headers."""

import re
from collections.abc import Sequence

from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import COMMON_CAUSE_GROUP, CONSTRAINT, DEPENDS_ON, DEVICE
from lsr_engine.systems.formats.dependence_columns import Dependence, is_blank
from lsr_engine.systems.formats.numbers import looks_numeric, parse_number

# What each column does, to complete "If it ...".
_PURPOSES = {
    DEVICE: "names each row's device",
    DEPENDS_ON: "names the equipment that is needed",
    CONSTRAINT: "marks the known relations",
    COMMON_CAUSE_GROUP: "names the common-cause groups",
}
# Headers that may be meant for each column, in lower case and with nothing but their letters.
_SIMILAR = {
    DEVICE: re.compile(r"(sensor)?(device|devise|divice|head|probe|rtu|gerät)s?(id|name|no|nr|number|tag)?"),
    DEPENDS_ON: re.compile(
        r"depend\w*|needs|requires|(powered|fed|supplied)by|"
        r"(equipment|(power)?suppl(y|ies)|power|psu|hubs?|switch(es)?)(id|name|no|nr|number|tag)?"
    ),
    CONSTRAINT: re.compile(r"(is)?(constraints?|constrained|contraints?)"),
    COMMON_CAUSE_GROUP: re.compile(r"(common(cause|mode)|ccf|ccg|ccgroup|betagroup)\w*"),
}


def holds_coefficients(name: str, cells: Sequence[str]) -> bool:
    """Whether the cells under one of these headers are more likely those of a variable that has the same name.

    >>> holds_coefficients("device", ["1", "1", "2"]), holds_coefficients("device", ["1", "0", "1"])
    (False, True)
    >>> holds_coefficients("constraint", ["1", "0", "1"]), holds_coefficients("constraint", ["1", "0", "-1"])
    (False, True)
    """
    filled = {cell for cell in cells if not is_blank(cell)}
    if not filled or not all(map(looks_numeric, filled)):
        return False
    numbers = set(map(parse_number, filled))
    if name == CONSTRAINT:
        marks_every_row = numbers == {1} and not any(map(is_blank, cells))
        return marks_every_row or not numbers <= {0, 1}
    # Ones among zeros say which sensors see a variable.
    if numbers == {0, 1}:
        return True
    return not all(number is not None and number >= 0 and number.is_integer() for number in numbers)


def read_as_variable(name: str, title: str) -> str:
    """Return the notice for a column that `holds_coefficients`."""
    remedy = "write yes or no" if name == CONSTRAINT else "begin each name with a letter"
    return f"Read the column {quoted(title)} as a variable, because of its numbers. If it {_PURPOSES[name]}, {remedy}."


def number_doubts(name: str, title: str, cells: Sequence[str]) -> list[str]:
    """Return a notice if a column is read by its header, although it mostly holds numbers."""
    filled = [cell for cell in cells if not is_blank(cell)]
    if 2 * sum(map(looks_numeric, filled)) <= len(filled):
        return []
    return [
        f"The column {quoted(title)} holds numbers, and is read as the one that {_PURPOSES[name]}. If it is a "
        "variable, rename it, or put an apostrophe before its header (in Excel, type two)."
    ]


def header_hint(title: str) -> str:
    """Return advice if a header is close to one of these columns' headers, and otherwise nothing.

    >>> header_hint("Device ID")
    "If it names each row's device, head it 'device'."
    """
    letters = re.sub(r"[\W\d_]+", "", title.lower())
    for name, similar in _SIMILAR.items():
        if similar.fullmatch(letters):
            return f"If it {_PURPOSES[name]}, head it {quoted(name)}."
    return ""


def merged_cell_doubts(dependence: Dependence) -> list[str]:
    """Return a notice if each device stands on one row only, above an empty cell. Merged cells are read so."""
    constraints = dependence.constraints or (False,) * len(dependence.devices)
    devices = [device for device, is_known in zip(dependence.devices, constraints, strict=False) if not is_known]
    rows = [row for row, device in enumerate(devices) if device]
    if len({devices[row] for row in rows}) < len(rows):
        return []
    above_empty = [row for row in rows if devices[row + 1 : row + 2] == [""]]
    if 2 * len(above_empty) <= len(rows):
        return []
    return [
        f"The device {quoted(devices[above_empty[0]])} has only one row, like every other. If the rows below a "
        "device's name belong to it, as with merged cells, write the name on each of them."
    ]
