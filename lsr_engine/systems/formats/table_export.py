"""Write a system as a table, in CSV or in an Excel workbook."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lsr_engine.model import limits
from lsr_engine.model.arrays import Floats
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    CONSTRAINT,
    DEPENDS_ON,
    DEVICE,
    FAILURE,
    STATION,
    WORKING,
    complement,
)
from lsr_engine.model.specification import MAX_STD, NEEDED, VARIABLE
from lsr_engine.model.system import System, needed_variables, states_service
from lsr_engine.systems.formats.dependence_columns import label_cell, needs_cell
from lsr_engine.systems.formats.excel import EQUIPMENT_SHEET, VARIABLES_SHEET
from lsr_engine.systems.formats.file_format import Writer, estimated_bytes
from lsr_engine.systems.formats.headers import EQUIPMENT_HEADER, escaped
from lsr_engine.systems.formats.time_columns import title_with_unit

EXCEL_COLUMNS = 16_384
# Beyond this many cells, a workbook leaves its zeros blank.
EXCEL_ZEROS = 200_000
# In characters.
WIDEST_NAME_COLUMN = 40
NAME_PADDING = 4


class _Number(str):
    """The text of a number, with all its digits. The type tells it from a name that looks like a number."""


def _csv(system: System) -> bytes:
    return csv_of(_table(system, _Number("0"), formulas=True))


def equipment_csv(equipment: Equipment) -> bytes:
    """Return the table of equipment as a CSV file."""
    return csv_of(_equipment_table(equipment, formulas=True))


def equipment_with_unit(system: System) -> Equipment:
    """Return the system's equipment as a table by itself, which must name its unit of time."""
    return replace(system.equipment, time_unit=_unit_to_write(system))


def _unit_to_write(system: System) -> str:
    """A system with lifetimes alone keeps the plain titles, by which programs may look for its columns."""
    return system.time_unit if states_service(system) else ""


def variables_csv(system: System) -> bytes:
    """Return the table of variables as a CSV file."""
    return csv_of(variable_table(system, formulas=True))


def csv_of(rows: Iterable[list[str]]) -> bytes:
    """Return the rows as a CSV file. Only cells from `number_cell` count as numbers."""
    content = io.BytesIO()
    # The byte-order mark tells Excel the encoding.
    text = io.TextIOWrapper(content, "utf-8-sig", newline="")
    for row in rows:
        # Every name is quoted, so that none reads as a comment or splits at another separator.
        text.write(",".join(cell if type(cell) is _Number else _in_quotes(cell) for cell in row) + "\r\n")
    text.detach()
    return content.getvalue()


def _in_quotes(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if cell else ""


def _excel(system: System) -> bytes:
    zero = _Number("0" if len(system.sensors) * len(system.variables) <= EXCEL_ZEROS else "")
    specified = system if system.needed or system.max_std else None
    rows = _table(system, zero, formulas=False)
    return workbook_of("System", rows, ("sensor", *system.sensors), equipment_with_unit(system), specified)


def workbook_of(
    title: str, rows: Iterable[list[str]], names: Sequence[str], equipment: Equipment, specified: System | None = None
) -> bytes:
    """Return a workbook with these rows, whose first column has the `names`, and with sheets for the other two."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    _add_sheet(book, title, rows, names)
    if equipment:
        pieces = _equipment_table(equipment, formulas=False)
        _add_sheet(book, EQUIPMENT_SHEET, pieces, (EQUIPMENT_HEADER, *equipment.names))
    if specified:
        _add_sheet(book, VARIABLES_SHEET, variable_table(specified, formulas=False), (VARIABLE, *specified.variables))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _add_sheet(book: Any, title: str, rows: Iterable[list[str]], first_column: Sequence[str]) -> None:
    from openpyxl.cell import WriteOnlyCell

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    sheet.column_dimensions["A"].width = min(WIDEST_NAME_COLUMN, max(map(len, first_column)) + NAME_PADDING)

    def cell(text: str) -> Any:
        # Stating the type keeps =A1 as text, and a number's 17th digit, which openpyxl would round off.
        written = WriteOnlyCell(sheet, text)
        if type(text) is _Number:
            written.data_type = "n"
        else:
            written.data_type = "s"
            written.quotePrefix = True
        return written

    for row in rows:
        sheet.append([cell(text) if text else None for text in row])


def _table(system: System, zero: str, formulas: bool) -> Iterator[list[str]]:
    """Yield the header and each sensor's row. With `formulas`, names that look like formulas are escaped too."""
    columns = sensor_columns(system, formulas)
    matrix = system.matrix
    variables = [escaped(name, formulas=formulas) for name in system.variables]
    yield ["sensor", *variables, *columns]
    for index, name in enumerate(system.sensors):
        coefficients = [zero] * len(variables)
        entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
        for column, value in zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True):
            coefficients[column] = number_cell(value)
        yield [escaped(name, formulas=formulas), *coefficients, *(cells[index] for cells in columns.values())]


def sensor_columns(system: System, formulas: bool) -> dict[str, list[str]]:
    """Return the cells of all that is known of the sensors besides their coefficients, by header."""
    texts = text_columns(system, partial(escaped, formulas=formulas), partial(label_cell, formulas=formulas))
    return _attribute_columns(system.attributes, _unit_to_write(system)) | texts


def _equipment_table(equipment: Equipment, formulas: bool) -> Iterator[list[str]]:
    """Yield the header and each piece's row."""
    name_cell = partial(label_cell, formulas=formulas)
    columns = {
        EQUIPMENT_HEADER: list(map(name_cell, equipment.names)),
        **_attribute_columns(equipment.attributes, equipment.time_unit),
        DEPENDS_ON: [needs_cell(needs, name_cell) for needs in equipment.depends_on],
    }
    yield list(columns)
    yield from map(list, zip(*columns.values(), strict=True))


def variable_table(system: System, formulas: bool) -> Iterator[list[str]]:
    """Yield the header and each variable's row."""
    yield [VARIABLE, NEEDED, MAX_STD]
    for name, is_needed in zip(system.variables, needed_variables(system), strict=True):
        limit = number_cell(system.max_std.get(name, np.nan))
        yield [escaped(name, formulas=formulas), "yes" if is_needed else "no", limit]


def text_columns(
    system: System, station_cell: Callable[[str], str] = str, name_cell: Callable[[str], str] = str
) -> dict[str, list[str]]:
    """Return the cells of each column of text that the system uses, by header. By default, no name is escaped."""
    # The equipment is read back only beside a column depends_on, so that is written even if it is empty.
    depends_on = system.depends_on or ((),) * (len(system.sensors) if system.equipment else 0)
    columns = {
        STATION: list(map(station_cell, system.stations)),
        DEVICE: list(map(name_cell, system.devices)),
        DEPENDS_ON: [needs_cell(needs, name_cell) for needs in depends_on],
        CONSTRAINT: ["yes" if is_constraint else "" for is_constraint in system.constraints],
        COMMON_CAUSE_GROUP: list(map(name_cell, system.common_cause_groups)),
    }
    return {title: cells for title, cells in columns.items() if cells}


def _attribute_columns(attributes: Mapping[str, Floats], time_unit: str) -> dict[str, list[str]]:
    names = _needed_attributes(attributes)
    return {title_with_unit(name, time_unit): list(map(number_cell, attributes[name])) for name in names}


def _needed_attributes(given: Mapping[str, Floats]) -> list[str]:
    """Return the attributes to write. A probability is left out if it follows from the other to the last digit."""
    for kept, left_out in ((FAILURE, WORKING), (WORKING, FAILURE)):
        if kept in given and np.array_equal(complement(given[kept]), given[left_out], equal_nan=True):
            return [name for name in given if name != left_out]
    return list(given)


def number_cell(value: float) -> _Number:
    return _Number("" if np.isnan(value) else repr(float(value)).removesuffix(".0"))


def _most_csv_bytes(system: System) -> int:
    # Each zero takes a digit and a comma.
    return estimated_bytes(system) + 2 * len(system.sensors) * len(system.variables)


def _check_csv_size(system: System) -> None:
    if _most_csv_bytes(system) > limits.MAX_UNPACKED_BYTES:
        raise InputError("with all its zeros, the table would be too large to read back", "Save a project instead.")


def _check_excel_width(system: System) -> None:
    # One more column holds the names.
    if len(system.variables) + len(system.attributes) + len(text_columns(system)) + 1 > EXCEL_COLUMNS:
        raise InputError(f"a sheet holds at most {EXCEL_COLUMNS:,} columns", "Save a project instead.")


CSV_WRITER = Writer(
    ending=".csv",
    name="CSV",
    holds="The table of the sensors, as text.",
    write=_csv,
    most_bytes=_most_csv_bytes,
    check_limits=_check_csv_size,
    loses=("equipment", "beta", "needed", "max_std"),
)
XLSX_WRITER = Writer(
    ending=".xlsx",
    name="Excel",
    holds="Names, coefficients, sensor attributes, needed variables and limits. It leaves out k and the geometry.",
    write=_excel,
    most_bytes=None,
    check_limits=_check_excel_width,
    loses=("beta",),
)
