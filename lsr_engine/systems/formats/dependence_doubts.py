"""Doubts about the columns that say how sensors fail together: numbers and placeholders in them, similar headers."""

import re
from collections import Counter
from collections.abc import Sequence

from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    CONSTRAINT,
    DEPENDENCE_COLUMNS,
    DEPENDS_ON,
    DEVICE,
    attribute_named,
)
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.dependence_columns import NO, Dependence, is_blank
from lsr_engine.systems.formats.headers import unescaped
from lsr_engine.systems.formats.numbers import looks_numeric, parse_number

MOST_PLACEHOLDERS = 3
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
# Those of them that a variable would hardly have.
_NO_VARIABLE = re.compile(
    r"(device|depend|equipment|(is.?)?constrain|common|ccf)\D*|\D+[ _-](id|no|nr)\.?", re.IGNORECASE
)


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


def without_variables(body: Cells, header: list[str], columns: dict[str, int]) -> tuple[dict[str, int], list[str]]:
    """Return the `columns` without those that hold a variable named "device" or the like.

    Numbers under such a header leave a doubt, so the notices say how each such column was read.
    """
    kept = dict(columns)
    notices = []
    for name, column in columns.items():
        if name not in DEPENDENCE_COLUMNS:
            continue
        cells = body.column(column)
        title = quoted(header[column])
        if holds_coefficients(name, cells):
            del kept[name]
            remedy = "write yes or no" if name == CONSTRAINT else "begin each name with a letter"
            notices.append(
                f"Read the column {title} as a variable, because of its numbers. If it {_PURPOSES[name]}, {remedy}."
            )
        elif _are_mostly_numbers(cells) and not (name == CONSTRAINT and body.has_booleans):
            notices.append(
                f"The column {title} holds numbers, and is read as the one that {_PURPOSES[name]}. If it is a "
                "variable, rename it, or put an apostrophe before its header (in Excel, type two)."
            )
    return kept, notices


def text_notice(title: str) -> str:
    """Return the notice for a column of text that is left out, with the hint on its header if there is one."""
    return f"Left out the column {quoted(title)}, which holds text. {header_hint(title)}".strip()


def variable_hints(body: Cells, header: list[str], columns: list[int], describes_only: bool) -> list[str]:
    """Return a notice for each of these columns of numbers that may be meant as one on failing together.

    A table that `describes_only` has no variables. In any other, "supply" or "head" is an ordinary name for one.
    """
    hints = []
    for column in columns:
        title = header[column]
        name = _meant_by(title)
        if name is None or attribute_named(unescaped(title)):
            continue
        if describes_only:
            hints.append(f"The column {quoted(title)} is not used. {header_hint(title)}")
        elif _NO_VARIABLE.fullmatch(title) and not holds_coefficients(name, body.column(column)):
            hints.append(f"Read the column {quoted(title)} as a variable. {header_hint(title)}")
    return hints


def header_hint(title: str) -> str:
    """Return advice if a header is close to one of these columns' headers, and otherwise nothing.

    >>> header_hint("Device ID")
    "If it names each row's device, head it 'device'."
    """
    name = _meant_by(title)
    return f"If it {_PURPOSES[name]}, head it {quoted(name)}." if name else ""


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


def placeholder_doubts(dependence: Dependence) -> list[str]:
    """Return a notice for each name that several rows share, and that may mean "none" or "as above"."""
    notices = []
    for title, names in ((DEVICE, dependence.devices), (COMMON_CAUSE_GROUP, dependence.common_cause_groups)):
        uses = Counter(filter(None, names))
        has_words = not all(map(looks_numeric, uses))
        doubted = [name for name, count in uses.items() if count > 1 and _is_placeholder(name, has_words)]
        notices += [
            f"{counted(uses[name], 'row')} have {quoted(name)} under {title}, which is read as a name that they share. "
            "If it means none, empty those cells. If it means the name above, write that name."
            for name in doubted[:MOST_PLACEHOLDERS]
        ]
    return notices


def _is_placeholder(name: str, is_among_words: bool) -> bool:
    if looks_numeric(name):
        return is_among_words and parse_number(name) == 0
    # N and F are ordinary names, where devices go by letters.
    says_no = len(name) > 1 and name.lower() in NO
    return says_no or name.lower() == "ditto" or not any(map(str.isalnum, name))


def _meant_by(title: str) -> str | None:
    letters = re.sub(r"[\W\d_]+", "", title.lower())
    return next((name for name, similar in _SIMILAR.items() if similar.fullmatch(letters)), None)


def _are_mostly_numbers(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(map(looks_numeric, filled)) > len(filled)
