"""Open an Excel workbook and read its cells row by row: .xlsx by openpyxl, the older .xls by xlrd."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from lsr_engine.model.phrases import listed, quoted
from lsr_engine.systems.formats.cells import CellWriter, column_letters
from lsr_engine.systems.formats.formulas import NEVER_COMPUTED, REMEDY, Formulas, formulas_of
from lsr_engine.systems.formats.text import damaged_as

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
# Each row's number, with its cells as text.
Records = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    """A sheet of either kind of workbook. Each call of `records` reads its rows from the top."""

    records: Callable[[CellWriter], Records]
    is_hidden: bool


@dataclass(frozen=True)
class Workbook:
    """The sheets by name. `notices` gives the doubts about the cells that have been read so far."""

    sheets: dict[str, Sheet]
    notices: Callable[[], tuple[str, ...]] = tuple


def opened_workbook(content: bytes) -> AbstractContextManager[Workbook]:
    """Open a workbook of either kind. While it is open, an error of its library is reported as damage."""
    return _opened_xls(content) if content.startswith(XLS_SIGNATURE) else _opened_xlsx(content)


@contextmanager
def _opened_xlsx(content: bytes) -> Iterator[Workbook]:
    import openpyxl

    def opened(**settings: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False, **settings))

    # openpyxl warns of every style and extension that it does not keep.
    with (
        damaged_as("Excel workbook"),
        warnings.catch_warnings(action="ignore"),
        opened(data_only=True) as book,
        opened() as written,
    ):
        formulas = formulas_of(content)
        zeros: dict[str, set[str]] = {}
        sheets = {}
        for sheet in book.worksheets:
            zeros[sheet.title] = set()
            records = partial(_xlsx_records, sheet, written[sheet.title], formulas, zeros[sheet.title])
            sheets[sheet.title] = Sheet(records, is_hidden=sheet.sheet_state != "visible")
        yield Workbook(sheets, partial(_formula_notices, formulas, zeros))


def _formula_notices(formulas: Formulas, zeros: dict[str, set[str]]) -> tuple[str, ...]:
    doubtful = [f"{cell} of {quoted(title)}" for title, cells in zeros.items() for cell in sorted(cells)]
    if not (doubtful and formulas.await_computing):
        return ()
    return (f"Read the formula in {listed(doubtful, 4)} as 0, but it may never have been computed. {REMEDY}",)


@contextmanager
def _opened_xls(content: bytes) -> Iterator[Workbook]:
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
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
        sheets = {sheet.name: Sheet(partial(records, sheet), is_hidden=bool(sheet.visibility)) for sheet in book}
        yield Workbook(sheets)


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
