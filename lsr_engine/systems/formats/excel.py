"""Excel workbooks, read row by row: .xlsx by openpyxl, the older .xls by xlrd."""

import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import CellWriter, collected, column_letters
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
)
from lsr_engine.systems.formats.formulas import NEVER_COMPUTED, REMEDY, Formulas, formulas_of
from lsr_engine.systems.formats.headers import is_keyword
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import Reading, ReadOptions, chosen_part
from lsr_engine.systems.formats.table import read_table
from lsr_engine.systems.formats.table_bounds import framed
from lsr_engine.systems.formats.text import damaged_as

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
SAMPLE_ROWS = 60
# Each row's number, with its cells as text.
Records = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class _Sheet:
    """A sheet of either kind of workbook. Each call of `records` reads its rows from the top."""

    records: Callable[[CellWriter], Records]
    is_hidden: bool


def _is_xlsx(source: Source) -> bool:
    return any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in source.archive_names)


def _is_xls(source: Source) -> bool:
    return source.content.startswith(XLS_SIGNATURE)


def _read_xlsx(source: Source) -> Reading:
    import openpyxl

    def opened(**settings: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, keep_links=False, **settings))

    # openpyxl warns of every style and extension that it does not keep.
    with (
        damaged_as("Excel workbook"),
        warnings.catch_warnings(action="ignore"),
        opened(data_only=True) as book,
        opened() as written,
    ):
        formulas = formulas_of(source.content)
        zeros: dict[str, set[str]] = {}
        sheets = {}
        for sheet in book.worksheets:
            zeros[sheet.title] = set()
            records = partial(_xlsx_records, sheet, written[sheet.title], formulas, zeros[sheet.title])
            sheets[sheet.title] = _Sheet(records, is_hidden=sheet.sheet_state != "visible")
        reading = _read_sheet(sheets, source.options)
    doubtful = [f"{cell} of {quoted(title)}" for title, cells in zeros.items() for cell in sorted(cells)]
    if not (doubtful and formulas.await_computing):
        return reading
    notice = f"Read the formula in {listed(doubtful, 4)} as 0, but it may never have been computed. {REMEDY}"
    return replace(reading, system=replace(reading.system, notices=(notice, *reading.system.notices)))


def _read_xls(source: Source) -> Reading:
    import xlrd

    def text(cell: Any, writer: CellWriter) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return f"the date {xlrd.xldate_as_datetime(cell.value, book.datemode):%Y-%m-%d}"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            # xlrd gives every number as a float, even a name such as 12.
            return writer.cell(cell.value).removesuffix(".0")
        return writer.cell(cell.value)

    def records(sheet: Any, writer: CellWriter) -> Records:
        for number, row in enumerate(sheet.get_rows(), 1):
            yield number, [text(cell, writer) for cell in row]

    with damaged_as("Excel workbook, or one with a password"):
        book = xlrd.open_workbook(file_contents=source.content, logfile=io.StringIO(), ragged_rows=True)
        sheets = {sheet.name: _Sheet(partial(records, sheet), is_hidden=bool(sheet.visibility)) for sheet in book}
        return _read_sheet(sheets, source.options)


def _read_sheet(sheets: dict[str, _Sheet], options: ReadOptions) -> Reading:
    """Read the sheet that the user named, or else the only visible one that looks like a table."""
    samples = {name: _sample(sheet) for name, sheet in sheets.items()}
    names = [name for name, cells in samples.items() if cells]
    fitting = [name for name in names if _looks_like_a_table(samples[name]) and not sheets[name].is_hidden]
    name, notices = chosen_part(options.name, names, fitting, "sheet")
    try:
        writer = CellWriter()
        rows = collected(sheets[name].records(writer), options.transpose)
        cells = writer.noted_in(framed(rows, options, ("row", "letter")))
        reading = read_table(replace(cells, notices=(*notices, *cells.notices)), options)
        _check_names(reading.system)
    except InputError as error:
        raise error.within(f"sheet {quoted(name)}") from None
    understood = (f"This is the sheet {quoted(name)}.", *reading.understood)
    return replace(reading, understood=understood, choices=tuple(names))


def _sample(sheet: _Sheet) -> list[str]:
    """Return the filled cells of the top left part of a sheet."""
    rows = ([cell for cell in cells if cell] for _, cells in sheet.records(CellWriter()))
    return [cell for row in itertools.islice(filter(None, rows), SAMPLE_ROWS) for cell in row[:SAMPLE_ROWS]]


def _looks_like_a_table(cells: list[str]) -> bool:
    """Whether a quarter of the cells are numbers, or there is a number and a keyword of a header.

    The test is generous, because taking one of two tables unasked is worse than asking about a sheet of notes.
    """
    numbers = sum(looks_numeric(cell) or cell.startswith(NEVER_COMPUTED) for cell in cells)
    return (numbers > 1 and 4 * numbers >= len(cells)) or (numbers > 0 and any(map(is_keyword, cells)))


def _xlsx_records(sheet: Any, written: Any, formulas: Formulas, zeros: set[str], writer: CellWriter) -> Records:
    """Yield the rows of a sheet. `written` is the same sheet with its formulas in place of their values.

    The address of each formula whose stored value is 0 goes into `zeros`.
    """
    # The stated size is often wrong, in either direction.
    sheet.reset_dimensions()
    written.reset_dimensions()
    if not formulas.exist:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            # Most cells can be empty, and are not worth a call.
            yield number, ["" if value is None else _text(value, writer) for value in values]
        return
    for number, (cells, written_cells) in enumerate(zip(sheet.iter_rows(), written.iter_rows(), strict=True), 1):
        texts = []
        for column, (cell, written_cell) in enumerate(zip(cells, written_cells, strict=True), 1):
            is_formula = written_cell.data_type == "f"
            if is_formula and cell.value == 0:
                zeros.add(cell.coordinate)
            if is_formula and _lacks_its_value(cell, formulas):
                texts.append(f"{NEVER_COMPUTED}in {column_letters(column)}{number}, never computed")
            else:
                texts.append(_text(cell.value, writer))
        yield number, texts


def _lacks_its_value(cell: Any, formulas: Formulas) -> bool:
    """Whether a formula's cell holds no computed value.

    A program that writes a formula does not compute it. It leaves a blank or a 0, and both would read as zero.
    """
    return cell.data_type == "n" and (cell.value is None or (cell.value == 0 and formulas.zeros_are_false))


def _text(value: Any, writer: CellWriter) -> str:
    if value is None:
        return ""
    return f"the date {value:%Y-%m-%d}" if hasattr(value, "year") else writer.cell(value)


def _check_names(system: System) -> None:
    """Refuse a name that comes from a formula which was never computed."""
    for name in (*system.sensors, *system.variables, *system.stations):
        if name.startswith(NEVER_COMPUTED) and name.endswith("never computed"):
            raise InputError(f"a name is {name}", REMEDY)


XLSX = Format("an Excel workbook (.xlsx)", _is_xlsx, _read_xlsx, has_parts=True, is_table=True)
XLS = Format("an Excel workbook (.xls)", _is_xls, _read_xls, has_parts=True, is_table=True)
