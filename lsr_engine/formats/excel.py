"""Excel workbooks, read row by row: .xlsx by openpyxl, the older .xls by xlrd."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from lsr_engine.formats.cells import collected, column_letters, framed
from lsr_engine.formats.frames import cell_text
from lsr_engine.formats.headers import is_keyword
from lsr_engine.formats.numbers import looks_numeric
from lsr_engine.formats.reading import Reading, ReadOptions, chosen_part
from lsr_engine.formats.table import read_table
from lsr_engine.formats.text import damaged_as
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

SAMPLE_ROWS = 60
Records = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class _Sheet:
    records: Callable[[], Records]
    is_hidden: bool


def read_xlsx(content: bytes, options: ReadOptions) -> Reading:
    import openpyxl

    def opened(**settings: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False, **settings))

    # openpyxl warns of every style and extension that it does not keep.
    with (
        damaged_as("Excel workbook"),
        warnings.catch_warnings(action="ignore"),
        opened(data_only=True) as book,
        opened() as formulas,
    ):
        has_formulas = _has_formulas(content)
        sheets = {
            sheet.title: _Sheet(
                _xlsx_records(sheet, formulas[sheet.title] if has_formulas else None),
                sheet.sheet_state != "visible",
            )
            for sheet in book.worksheets
        }
        return _read_sheet(sheets, options)


def read_xls(content: bytes, options: ReadOptions) -> Reading:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return f"the date {xlrd.xldate_as_datetime(cell.value, book.datemode):%Y-%m-%d}"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return cell_text(cell.value).removesuffix(".0" if cell.ctype == xlrd.XL_CELL_NUMBER else "")

    def records(sheet: Any) -> Callable[[], Records]:
        return lambda: enumerate(([text(cell) for cell in row] for row in sheet.get_rows()), 1)

    with damaged_as("Excel workbook, or one with a password"):
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
        return _read_sheet({sheet.name: _Sheet(records(sheet), bool(sheet.visibility)) for sheet in book}, options)


def _read_sheet(sheets: dict[str, _Sheet], options: ReadOptions) -> Reading:
    samples = {name: _sample(sheet) for name, sheet in sheets.items()}
    names = [name for name, cells in samples.items() if cells]
    fitting = [name for name in names if _looks_like_a_table(samples[name]) and not sheets[name].is_hidden]
    name, notices = chosen_part(options.name, names, fitting, "sheet")
    try:
        rows = collected(sheets[name].records(), options.transpose)
        cells = framed(rows, options, ("row", "letter"))
        reading = read_table(replace(cells, notices=(*notices, *cells.notices)), options)
    except InputError as error:
        raise error.within(f"sheet {quoted(name)}") from None
    return replace(
        reading, understood=(f"This is the sheet {quoted(name)}.", *reading.understood), choices=tuple(names)
    )


def _sample(sheet: _Sheet) -> list[str]:
    rows = ([cell for cell in cells if cell] for _, cells in sheet.records())
    return [cell for row in itertools.islice(filter(None, rows), SAMPLE_ROWS) for cell in row[:SAMPLE_ROWS]]


def _looks_like_a_table(cells: list[str]) -> bool:
    """Generously: taking one of two tables unasked is worse than asking about a sheet of notes."""
    numbers = sum(looks_numeric(cell) or cell.startswith("the formula") for cell in cells)
    return (numbers > 1 and 4 * numbers >= len(cells)) or (numbers > 0 and any(map(is_keyword, cells)))


def _xlsx_records(sheet: Any, formulas: Any) -> Callable[[], Records]:
    def records() -> Records:
        # The stated size is often wrong, in either direction.
        for each in filter(None, (sheet, formulas)):
            each.reset_dimensions()
        if formulas is None:
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield number, ["" if value is None else _text(value) for value in values]
            return
        for number, (cells, written) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
            yield number, [
                # A program that writes a formula does not compute it, and the blank would read as zero.
                f"the formula in {column_letters(column)}{number}, never computed"
                if source.data_type == "f" and cell.value is None and cell.data_type == "n"
                else _text(cell.value)
                for column, (cell, source) in enumerate(zip(cells, written, strict=True), 1)
            ]  # fmt: skip

    return records


def _text(value: Any) -> str:
    if value is None:
        return ""
    return f"the date {value:%Y-%m-%d}" if hasattr(value, "year") else cell_text(value)


def _has_formulas(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            with archive.open(name) as part:
                tail = b""
                while "worksheets/" in name and (chunk := part.read(1 << 20)):
                    if re.search(rb"<(\w+:)?f[ >/]", tail + chunk):
                        return True
                    tail = chunk[-16:]
    return False
