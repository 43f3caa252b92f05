"""Matrices written in brackets, as in MATLAB (``A = [1 0; 0 1]``) or Python (``[[1, 0], [0, 1]]``). Nothing is run."""

import math
import re
from array import array
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.systems.formats.arrays import Array, read_array
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
)
from lsr_engine.systems.formats.matlab_code import without_block_comments
from lsr_engine.systems.formats.numbers import parse_number
from lsr_engine.systems.formats.reading import Reading
from lsr_engine.systems.formats.text import line_of

SEARCHED_CHARACTERS = 1_000_000
SHOWN_CHARACTERS = 50
# Groups repeat as "(?>(?:...)*)" and never as "(?:...)*+", which early releases of Python 3.11 match wrongly.
# An optional call round the brackets, such as "np.array(" or "sparse(".
_WRAPPER = r"(?:[\w.]*(?:array|matrix|sparse)\s*\(\s*)?"
# A line that assigns brackets to a name, or that starts with numbers in brackets.
_START = re.compile(
    rf"(?m)^[ \t]*(?:[\w.]+\s*=\s*{_WRAPPER}\[|{_WRAPPER}\[[\s\[]*[-+]?[.0-9][^\]]*+\]['\s,;)\]]*+(?:$|\[))"
)
# A whole statement that gives a matrix. Its brackets may hold one more level of brackets.
_MATRIX = re.compile(
    rf"(?:(?P<name>[A-Za-z_][\w.]*)\s*=\s*)?{_WRAPPER}\[(?P<rows>(?>(?:[^\[\]]++|\[[^\[\]]*+\])*))\]"
    r"(?P<transposed>\.?'|\.T\b)?(?:[ \t]*\))?(?=[ \t]*(?:[;,\n]|$))"
)
# Statements that cannot change a matrix.
_HARMLESS = re.compile(
    r"(?:[\s;,]++|(?:clear|clc|close|format|import|function|end)\b[^;\n]*+|\w+\s*=\s*[-+.0-9eE]+(?=\s*(?:[;\n]|$)))*"
)
_PYTHON_ROWS = re.compile(r"(?>(?:[\s,]*+\[[^\[\];]*+\])*)[\s,]*+")


def _has_brackets(source: Source) -> bool:
    return source.suffix == ".m" or bool(_START.search(source.text, 0, SEARCHED_CHARACTERS))


def _read(source: Source) -> Reading:
    text = without_block_comments(source.text)
    # Comments and continuations are blanked and not removed, so that a position in the code is one in the text.
    code = re.sub(r"[%#][^\n]*", _blanked, text)
    code = re.sub(r"\.\.\.[ \t]*\n", _blanked, code)
    arrays: dict[str, Array] = {}
    position = _skip_harmless(code, 0)
    while position < len(code):
        statement = _MATRIX.match(code, position)
        if not statement:
            shown = code[position : position + SHOWN_CHARACTERS].partition("\n")[0].strip()
            raise InputError(
                f"{quoted(shown)} is not a matrix of plain numbers",
                "Write it as A = [1 0; 0 1], with its closing bracket and nothing else: the text is read, never run.",
                line_of(text, position),
            )
        # A matrix without a name goes by its number, unless it is the first.
        default_name = str(len(arrays) + 1) if arrays else ""
        name = statement["name"] or default_name
        if name in arrays:
            raise InputError(f"{quoted(name)} is set twice", "Keep one of the two.", line_of(text, position))
        matrix = _matrix(text, code, *statement.span("rows"))
        if statement["transposed"]:
            matrix = matrix.T
        arrays[name] = Array(matrix.shape, partial(sparse.csr_array, matrix))
        position = _skip_harmless(code, statement.end())
    return read_array(arrays, source.options)


def _blanked(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _skip_harmless(code: str, position: int) -> int:
    match = _HARMLESS.match(code, position)
    return match.end() if match else position


def _rows(code: str, start: int, end: int) -> Iterator[tuple[int, list[str]]]:
    """Yield the position and the cells of each row of the matrix between `start` and `end`."""
    is_nested = "[" in code[start:end]
    # In MATLAB, inner brackets put blocks side by side. Only Python's, one pair to a row, are read.
    if is_nested and not _PYTHON_ROWS.fullmatch(code, start, end):
        raise InputError("the brackets are nested", "Write the rows out, as in [1 0; 0 1].", line_of(code, start))
    row_pattern = re.compile(r"[^\[\]]+" if is_nested else r"[^;\n]+")
    for row in row_pattern.finditer(code, start, end):
        if cells := row[0].replace(",", " ").split():
            yield row.end() - len(row[0].lstrip()), cells


def _matrix(text: str, code: str, start: int, end: int) -> sparse.csr_array:
    """Return the matrix whose rows lie between `start` and `end` of the code. The `text` gives the line numbers."""
    starts = [0]
    columns = array("q")
    values = array("d")
    width = 0
    for position, cells in _rows(code, start, end):
        width = width or len(cells)
        if len(cells) != width:
            raise InputError(
                f"row {len(starts)} has {counted(len(cells), 'value')} where the first has {width}",
                "Give every row one value for each variable, with decimal points.",
                line_of(text, position),
            )
        for column, cell in enumerate(cells):
            value = 0.0 if cell == "0" else parse_number(cell)
            if value is None or not math.isfinite(value):
                raise InputError(
                    f"{quoted(cell)} is not a number",
                    "Write the value itself, such as 1.5 or -2e-3: the text is read, never run.",
                    f"{line_of(text, position)}, row {len(starts)}, value {column + 1}",
                )
            if value:
                columns.append(column)
                values.append(value)
        starts.append(len(values))
        check_size(len(starts) - 1, nonzeros=len(values), at_least=True)
    return sparse.csr_array((np.array(values), np.array(columns), starts), (len(starts) - 1, width))


BRACKETS = Format("a matrix in brackets", _has_brackets, _read, has_parts=True)
