"""A table's cells, from any source. Zeros and blanks are not stored, so memory follows the nonzeros."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lsr_engine.model.limits import MAX_SENSORS, MAX_VARIABLES, check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.systems.formats.numbers import looks_numeric

# Room for the names, the attributes, the header and titles.
MARGIN = 20
# Cells are compared with the filler in runs of this many.
RUN = 64
# A row's filler is judged from about this many of its cells. A row of up to SHORT_ROW cells has the blank as filler.
FILLER_SAMPLE = 16
SHORT_ROW = 8
_BOOLEANS = (bool, np.bool_)
_PADDING = " \t\u00a0\u200b"


@dataclass(slots=True)
class Row:
    """One row of a table, stored without the cell that fills most of it.

    `number` is the row's number in its source. `filler` is a blank, or a zero as the row writes it. `others` holds the
    cells that differ from the filler, stripped and by column.
    """

    number: int
    length: int
    filler: str
    others: dict[int, str]

    @classmethod
    def of(cls, number: int, cells: Sequence[str]) -> "Row":
        """Return the row that has these cells."""
        raw_filler = _likely_filler(cells)
        filler = raw_filler.strip(_PADDING)
        others = {}
        # Comparing whole runs of cells passes over the zeros ten times as fast.
        run_of_fillers = [raw_filler] * RUN
        for start in range(0, len(cells), RUN):
            run = cells[start : start + RUN]
            if run == run_of_fillers:
                continue
            for column, raw_cell in enumerate(run, start):
                if raw_cell == raw_filler:
                    continue
                cell = raw_cell.strip(_PADDING)
                if cell != filler:
                    others[column] = cell
        return cls(number, len(cells), filler, others)

    def __getitem__(self, column: int) -> str:
        return self.others.get(column, self.filler)

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(self.length))

    @property
    def span(self) -> tuple[int, int]:
        """The first filled column, and the one after the last."""
        if not self.filler:
            return min(self.others, default=0), max(self.others, default=-1) + 1
        columns = range(self.length)
        first = next(column for column in columns if self[column])
        last = next(column for column in reversed(columns) if self[column])
        return first, last + 1

    def cropped(self, start: int, end: int) -> "Row":
        """Return the columns from `start` up to `end`. Those beyond the end of the row are blank."""
        if (start, end) == (0, self.length):
            return self
        others = {column - start: cell for column, cell in self.others.items() if start <= column < end}
        beyond = range(self.length - start, end - start) if self.filler else ()
        return Row(self.number, end - start, self.filler, others | dict.fromkeys(beyond, ""))


@dataclass(frozen=True)
class Cells:
    """A rectangle of cells. Rows and `columns` keep the numbers that they have in their source.

    `words` say what the source calls a row and a column; "letter" means a column that goes by letters, as in Excel.
    `separator` is empty for a workbook or a DataFrame, whose numbers always have a decimal point. Then `texts` are the
    cells with a point or a comma that came as text, and `also_numbers` those of them that also came as a number.
    `has_booleans` is true if a 1 or a 0 came as True or False.
    """

    rows: list[Row]
    columns: Sequence[int]
    words: tuple[str, str] = ("line", "column")
    separator: str = ""
    notices: tuple[str, ...] = ()
    texts: frozenset[str] = frozenset()
    also_numbers: frozenset[str] = frozenset()
    has_booleans: bool = False

    def row_place(self, row: Row) -> str:
        """Return where the row is, for a message: "line 3"."""
        return _numbered(self.words[0], row.number)

    def column_place(self, column: int) -> str:
        """Return where the column is, for a message: "column 3" or "column C"."""
        return _numbered(self.words[1], self.columns[column])

    def cell_place(self, row: Row, column: int, title: str) -> str:
        """Return where a cell is, for a message: "line 3, column 2 ('tilt')". `title` is the column's header."""
        heading = f" ({quoted(title)})" if title else ""
        return f"{self.row_place(row)}, {self.column_place(column)}{heading}"

    def column(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def with_titles(self, titles: Mapping[int, str]) -> "Cells":
        """Return the table with these titles in its header, by column."""
        header, *body = self.rows
        return replace(self, rows=[replace(header, others=header.others | dict(titles)), *body])

    def with_notice(self, notice: str) -> "Cells":
        return replace(self, notices=(*self.notices, notice))

    def turned(self) -> "Cells":
        """Return the transposed table."""
        rows_with_zeros = sum(1 for row in self.rows if row.filler)
        filler = "0" if 2 * rows_with_zeros > len(self.rows) else ""
        new_rows = [Row(number, len(self.rows), filler, {}) for number in self.columns]
        for new_column, row in enumerate(self.rows):
            # A row's own filler must be written out if it is of the other kind.
            has_same_filler = bool(row.filler) == bool(filler)
            cells = row.others.items() if has_same_filler else enumerate(row)
            for column, cell in cells:
                if cell != filler:
                    new_rows[column].others[new_column] = cell
        return replace(self, rows=new_rows, columns=[row.number for row in self.rows], words=self.words[::-1])


class CellWriter:
    """Writes the values of a workbook or a DataFrame as cells, and notes which of them were text."""

    def __init__(self) -> None:
        self._texts: set[str] = set()
        self._numbers: set[str] = set()
        self._has_booleans = False

    def cell(self, value: Any) -> str:
        text = cell_text(value)
        if isinstance(value, str):
            if "." in text or "," in text:
                self._texts.add(text.strip(_PADDING))
        elif text[-4:-3] == ".":
            # As a text, a number with three decimals could mean thousands.
            self._numbers.add(text)
        elif type(value) in _BOOLEANS:
            self._has_booleans = True
        return text

    def noted_in(self, cells: Cells) -> Cells:
        """Return the cells, with the record of which of them came as text."""
        also_numbers = frozenset(self._texts & self._numbers)
        return replace(cells, texts=frozenset(self._texts), also_numbers=also_numbers, has_booleans=self._has_booleans)


def cell_text(value: Any) -> str:
    """Return a value as the text of a cell. True and False become 1 and 0."""
    return str(int(value)) if isinstance(value, _BOOLEANS) else str(value).strip()


def column_letters(number: int) -> str:
    """Return a spreadsheet's name for a column, counted from 1.

    >>> column_letters(1), column_letters(28)
    ('A', 'AB')
    """
    leading, last = divmod(number - 1, 26)
    prefix = column_letters(leading) if leading > 0 else ""
    return prefix + chr(ord("A") + last)


def collected(records: Iterable[tuple[int, Sequence[str]]], transpose: bool = False) -> list[Row]:
    """Return the rows that hold anything, from pairs of a row's number and its cells.

    A table that is too large is refused as soon as that is certain.
    """
    rows: list[Row] = []
    nonzeros = 0
    for number, cells in records:
        row = Row.of(number, cells)
        if not (row.filler or row.others):
            continue
        rows.append(row)
        # Only a very long row is worth measuring.
        width = row.span[1] if row.length > MAX_VARIABLES else 0
        nonzeros += max(0, sum(not _is_zero(cell) for cell in row.others.values()) - MARGIN)
        if transpose:
            _check_size_so_far(width, len(rows), nonzeros)
        else:
            _check_size_so_far(len(rows), width, nonzeros)
    return rows


def _check_size_so_far(sensors: int, variables: int, nonzeros: int) -> None:
    """Refuse counts that pass a limit by more than names, titles and attributes could explain."""
    if sensors > MAX_SENSORS + MARGIN:
        check_size(sensors=sensors, at_least=True)
    if variables > MAX_VARIABLES + MARGIN:
        check_size(variables=variables, at_least=True)
    check_size(nonzeros=nonzeros, at_least=True)


def _likely_filler(cells: Sequence[str]) -> str:
    """Return the commonest cell of a sample, unstripped, if it is a zero. Otherwise return a blank."""
    if len(cells) <= SHORT_ROW:
        return ""
    step = 1 + len(cells) // FILLER_SAMPLE
    commonest = Counter(cells[::step]).most_common(1)[0][0]
    return commonest if _is_zero(commonest) else ""


def _is_zero(cell: str) -> bool:
    """Whether the cell is blank, or a zero in any spelling, such as -0,0 or 0.000e+00."""
    bare = cell.strip("0.,+- ")
    return not cell or ("0" in cell and bare in ("", "e", "E") and looks_numeric(cell.strip()))


def _numbered(word: str, number: int) -> str:
    return f"column {column_letters(number)}" if word == "letter" else f"{word} {number}"
