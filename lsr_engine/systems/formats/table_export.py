"""Write a system as a table, in CSV or in an Excel workbook."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from lsr_engine.model import limits
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import FAILURE, STATION, WORKING, complement
from lsr_engine.model.system import System
from lsr_engine.systems.formats.file_format import Writer, estimated_bytes
from lsr_engine.systems.formats.headers import escaped

EXCEL_COLUMNS = 16_384
# Beyond this many cells, a workbook leaves its zeros blank.
EXCEL_ZEROS = 200_000
# In characters.
WIDEST_NAME_COLUMN = 40
NAME_PADDING = 4


class _Number(str):
    """The text of a number, with all its digits. The type tells it from a name that looks like a number."""


def _csv(system: System) -> bytes:
    content = io.BytesIO()
    # The byte-order mark tells Excel the encoding.
    text = io.TextIOWrapper(content, "utf-8-sig", newline="")
    for row in _table(system, _Number("0"), formulas=True):
        # Every name is quoted, so that none reads as a comment or splits at another separator.
        text.write(",".join(cell if type(cell) is _Number else _in_quotes(cell) for cell in row) + "\r\n")
    text.detach()
    return content.getvalue()


def _in_quotes(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if cell else ""


def _excel(system: System) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    content = io.BytesIO()
    sheet = book.create_sheet("System")
    sheet.freeze_panes = "B2"
    longest_name = max(map(len, ("sensor", *system.sensors)))
    sheet.column_dimensions["A"].width = min(WIDEST_NAME_COLUMN, longest_name + NAME_PADDING)

    def cell(text: str) -> Any:
        # Stating the type keeps =A1 as text, and a number's 17th digit, which openpyxl would round off.
        written = WriteOnlyCell(sheet, text)
        if type(text) is _Number:
            written.data_type = "n"
        else:
            written.data_type = "s"
            written.quotePrefix = True
        return written

    zero = _Number("0" if len(system.sensors) * len(system.variables) <= EXCEL_ZEROS else "")
    for row in _table(system, zero, formulas=False):
        sheet.append([cell(text) if text else None for text in row])
    book.save(content)
    return content.getvalue()


def _table(system: System, zero: str, formulas: bool) -> Iterator[list[str]]:
    """Yield the header and each sensor's row. With `formulas`, names that look like formulas are escaped too."""
    attributes = _needed_attributes(system)
    matrix = system.matrix
    variables = [escaped(name, formulas=formulas) for name in system.variables]
    header = ["sensor", *variables, *attributes]
    if system.stations:
        header.append(STATION)
    yield header
    for index, name in enumerate(system.sensors):
        coefficients = [zero] * len(variables)
        entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
        for column, value in zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True):
            coefficients[column] = _number(value)
        row = [escaped(name, formulas=formulas), *coefficients]
        row += [_number(system.attributes[attribute][index]) for attribute in attributes]
        if system.stations:
            row.append(escaped(system.stations[index], formulas=formulas))
        yield row


def _needed_attributes(system: System) -> list[str]:
    """Return the attributes to write. A probability is left out if it follows from the other to the last digit."""
    given = system.attributes
    for kept, left_out in ((FAILURE, WORKING), (WORKING, FAILURE)):
        if kept in given and np.array_equal(complement(given[kept]), given[left_out], equal_nan=True):
            return [name for name in given if name != left_out]
    return list(given)


def _number(value: float) -> _Number:
    return _Number("" if np.isnan(value) else repr(float(value)).removesuffix(".0"))


def _most_csv_bytes(system: System) -> int:
    # Each zero takes a digit and a comma.
    return estimated_bytes(system) + 2 * len(system.sensors) * len(system.variables)


def _check_csv_size(system: System) -> None:
    if _most_csv_bytes(system) > limits.MAX_UNPACKED_BYTES:
        raise InputError("with all its zeros, the table would be too large to read back", "Save a project instead.")


def _check_excel_width(system: System) -> None:
    # Two more columns hold the names and the stations.
    if len(system.variables) + len(system.attributes) + 2 > EXCEL_COLUMNS:
        raise InputError(f"a sheet holds at most {EXCEL_COLUMNS:,} columns", "Save a project instead.")


CSV_WRITER = Writer(
    ending=".csv",
    name="CSV",
    holds="The same table, as text.",
    write=_csv,
    most_bytes=_most_csv_bytes,
    check_limits=_check_csv_size,
)
XLSX_WRITER = Writer(
    ending=".xlsx",
    name="Excel",
    holds="Names, coefficients and sensor attributes. It leaves out k and the geometry.",
    write=_excel,
    most_bytes=None,
    check_limits=_check_excel_width,
)
