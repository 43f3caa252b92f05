"""Precedence rules from a table with the columns before and after, or from pairs of names."""

import csv
import io
import os
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_unpacked_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.precedence import Rules
from lsr_engine.systems.formats.cells import cell_text
from lsr_engine.systems.formats.file_format import (
    ZIP_SIGNATURE,
)
from lsr_engine.systems.formats.frames import is_frame
from lsr_engine.systems.formats.headers import unescaped
from lsr_engine.systems.formats.text import damaged_as, decoded, file_content, lines_of, unpacked
from lsr_engine.systems.formats.workbooks import XLS_SIGNATURE

COLUMNS = ("before", "after")
REMEDY = "Head two columns 'before' and 'after', and name a sensor in each on every row."


def rules_from(source: Any) -> Rules:
    """Return the rules of a path, a DataFrame, or pairs of names (before, after)."""
    if isinstance(source, str | os.PathLike):
        return read_rules(file_content(source), os.path.basename(source))
    if is_frame(source):
        return _rules(enumerate([source.columns, *source.astype(object).fillna("").to_numpy()]), "row")
    if not isinstance(source, Iterable):
        raise InputError(f"{quoted(source)} does not hold precedence rules", "Give a table, or pairs of names.")
    # Anything but a pair becomes a row of one cell, which is then refused with its number.
    pairs = [[pair] if isinstance(pair, str) or not isinstance(pair, Iterable) else list(pair) for pair in source]
    return _rules(enumerate([COLUMNS, *pairs]), "rule")


def read_rules(content: bytes, file_name: str) -> Rules:
    """Return the rules of a delimited text, or of the first sheet of a workbook."""
    try:
        content = unpacked(content)
        if content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
            return _rules(enumerate(_first_sheet(content), 1), "row")
        text, _ = decoded(content)
        return _rules_of_text(text)
    except InputError as error:
        raise error.within(file_name) from None


def _rules_of_text(text: str) -> Rules:
    lines = list(lines_of(text))
    header = next((line for line in lines if all(word in line.lower() for word in COLUMNS)), "")
    separator = next((mark for mark in "\t;|," if mark in header), " ")
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return _rules(((reader.line_num, cells) for cells in reader), "line")
    except csv.Error:
        raise InputError("a cell never ends", "Close the quotation mark.", f"line {reader.line_num}") from None


def _first_sheet(content: bytes) -> list[list[Any]]:
    import pandas as pd

    with damaged_as("Excel workbook"):
        if content.startswith(ZIP_SIGNATURE):
            check_unpacked_size(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        return pd.read_excel(io.BytesIO(content), header=None, dtype=str, na_filter=False).to_numpy().tolist()


def _rules(records: Iterable[tuple[int, Sequence[Any]]], word: str) -> Rules:
    """Return the rules below the header, from numbered rows. `word` is what messages call a row."""
    columns = None
    width = 0
    rules = []
    for number, values in records:
        cells = [cell_text(value) for value in values]
        titles = [cell.lower() for cell in cells]
        if columns is None and all(title in titles for title in COLUMNS):
            columns = [titles.index(title) for title in COLUMNS]
            width = len(cells)
        elif columns and any(cells) and not cells[0].startswith("# "):
            before = _name_in(cells, columns[0])
            after = _name_in(cells, columns[1])
            if not before or not after or any(cells[width:]):
                raise InputError("this rule does not name two sensors", REMEDY, f"{word} {number}")
            rules.append((before, after))
    if columns is None:
        raise InputError("the table has no columns 'before' and 'after'", REMEDY)
    return tuple(rules)


def _name_in(cells: list[str], column: int) -> str:
    return unescaped(cells[column]) if column < len(cells) else ""
