"""Make the equipment from a table, in which each row is a piece."""

from collections.abc import Sequence
from dataclasses import replace

from lsr_engine.model.equipment import Equipment, Needs
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import COMPONENT_ATTRIBUTES, DEPENDS_ON, NOISE_STD, attribute_named
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.dependence_columns import check_is_computed, label_in, read_dependence
from lsr_engine.systems.formats.headers import EQUIPMENT_HEADER, may_head_noise
from lsr_engine.systems.formats.number_reader import NumberReader, is_gap
from lsr_engine.systems.formats.table import (
    attribute_columns,
    check_names_differ,
    timed_attributes,
    unused_column_notices,
)
from lsr_engine.systems.formats.units import without_currency_signs, without_units_row

COLUMNS = (*COMPONENT_ATTRIBUTES, DEPENDS_ON)
# The notices on a table of equipment start so.
NOTICE_START = "Equipment table: "
_FORM = f"Head one column '{EQUIPMENT_HEADER}' for the names, and the others with any of: {', '.join(COLUMNS)}."


def equipment_in(cells: Cells) -> tuple[Equipment, tuple[str, ...]]:
    """Return the equipment that the cells hold, and the notices of what was skipped or assumed."""
    top_place = cells.row_place(cells.rows[0])
    name_column = _name_column(list(cells.rows[0]), top_place)
    cells = without_currency_signs(without_units_row(cells))
    header = list(cells.rows[0])
    body = replace(cells, rows=cells.rows[1:])
    names = _names(body, header, name_column)

    columns = {name: column for name, column in attribute_columns(header, (), top_place).items() if name in COLUMNS}
    _check_has_no_noise(body, header, top_place)
    unused = unused_column_notices(body, header, {name_column, *columns.values()}, COLUMNS)
    depends_on: Needs = ()
    if DEPENDS_ON in columns:
        column = columns.pop(DEPENDS_ON)
        depends_on = read_dependence(body, header, {DEPENDS_ON: column}).depends_on
        _check_needs_are_listed(Equipment(names), depends_on, body, header, column)
    reader = NumberReader(body, header, set(columns.values()))
    timed = timed_attributes(reader, columns, top_place)

    notices = (*cells.notices, *unused, *reader.notices(), *timed.notices)
    equipment = Equipment(names, timed.attributes, depends_on, timed.unit)
    return equipment, tuple(NOTICE_START + notice for notice in notices)


def _name_column(header: Sequence[str], place: str) -> int:
    titles = [title.lower() for title in header]
    if titles.count(EQUIPMENT_HEADER) > 1:
        raise InputError(f"two columns are headed '{EQUIPMENT_HEADER}'", "Remove one of them.", place)
    if EQUIPMENT_HEADER not in titles:
        raise InputError(f"the table of equipment has no column '{EQUIPMENT_HEADER}'", _FORM, place)
    return titles.index(EQUIPMENT_HEADER)


def _names(body: Cells, header: Sequence[str], column: int) -> tuple[str, ...]:
    names = tuple(map(label_in, body.column(column)))
    for row, name in zip(body.rows, names, strict=True):
        place = body.cell_place(row, column, header[column])
        check_is_computed(row[column], place)
        if not name:
            raise InputError("this piece of equipment has no name", "Name it, or remove the row.", place)
    check_names_differ(body, names, "pieces of equipment")
    return names


def _check_has_no_noise(body: Cells, header: Sequence[str], place: str) -> None:
    for column, title in enumerate(header):
        if (attribute_named(title) == NOISE_STD or may_head_noise(title)) and not all(map(is_gap, body.column(column))):
            raise InputError(
                "equipment measures nothing, so it has no noise",
                f"Remove the column {quoted(title)}, and give the noise in the table of sensors.",
                place,
            )


def _check_needs_are_listed(
    listed: Equipment, depends_on: Needs, body: Cells, header: Sequence[str], column: int
) -> None:
    """Refuse the first cell of depends_on that names equipment which is not `listed`."""
    unknown = set(listed.lacks(name for needs in depends_on for name in needs))
    for row, needs in zip(body.rows, depends_on, strict=True):
        if unknown.intersection(needs):
            listed.check_has(needs, body.cell_place(row, column, header[column]))
