"""A table's cells, from any source. Zeros and blanks are not stored, so memory follows the nonzeros."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_SENSORS, MAX_VARIABLES, check_size
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.systems.formats.headers import NAME_HEADERS, is_keyword
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import ReadOptions

# Room for the names, the attributes, the header and titles.
MARGIN = 20
RUN = 64
_PADDING = " \t\u00a0\u200b"


@dataclass(slots=True)
class Row:
    """`others` holds, by column, the stripped cells that differ from the `filler`, a blank or a zero."""

    number: int
    length: int
    filler: str
    others: dict[int, str]

    @classmethod
    def of(cls, number: int, cells: Sequence[str]) -> "Row":
        usual = Counter(cells[:: 1 + len(cells) // 16]).most_common(1)[0][0] if len(cells) > 8 else ""
        usual = usual if _is_zero(usual) else ""
        filler = usual.strip(_PADDING)
        # Comparing whole runs of cells passes over the zeros ten times as fast.
        run = [usual] * RUN
        starts = (start for start in range(0, len(cells), RUN) if cells[start : start + RUN] != run)
        columns = (column for start in starts for column in range(start, min(start + RUN, len(cells))))
        stripped = ((column, cells[column].strip(_PADDING)) for column in columns if cells[column] != usual)
        return cls(number, len(cells), filler, {column: cell for column, cell in stripped if cell != filler})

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
        return next(filter(self.__getitem__, columns)), next(filter(self.__getitem__, reversed(columns))) + 1

    def cropped(self, start: int, end: int) -> "Row":
        if (start, end) == (0, self.length):
            return self
        others = {column - start: cell for column, cell in self.others.items() if start <= column < end}
        beyond = range(self.length - start, end - start) if self.filler else ()
        return Row(self.number, end - start, self.filler, others | dict.fromkeys(beyond, ""))


@dataclass(frozen=True)
class Cells:
    """A rectangle. Rows and `columns` are numbered as in their source, which calls them by `words`.

    `separator` is empty where numbers came as numbers, and so have a decimal point. Then `texts` are
    the cells with a point or a comma that came as text, and `also_numbers` those of them that came both ways.
    """

    rows: list[Row]
    columns: Sequence[int]
    words: tuple[str, str] = ("line", "column")
    separator: str = ""
    notices: tuple[str, ...] = ()
    texts: frozenset[str] = frozenset()
    also_numbers: frozenset[str] = frozenset()

    def row_place(self, row: Row) -> str:
        return _numbered(self.words[0], row.number)

    def column_place(self, column: int) -> str:
        return _numbered(self.words[1], self.columns[column])

    def column(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def turned(self) -> "Cells":
        filler = "0" if 2 * sum(bool(row.filler) for row in self.rows) > len(self.rows) else ""
        columns = [Row(number, len(self.rows), filler, {}) for number in self.columns]
        for place, row in enumerate(self.rows):
            for column, cell in row.others.items() if bool(row.filler) == bool(filler) else enumerate(row):
                if cell != filler:
                    columns[column].others[place] = cell
        return replace(self, rows=columns, columns=[row.number for row in self.rows], words=self.words[::-1])


class CellWriter:
    """Writes the values of a workbook or a DataFrame as cells, and notes which of them were text."""

    def __init__(self) -> None:
        self._texts: set[str] = set()
        self._numbers: set[str] = set()

    def cell(self, value: Any) -> str:
        text = cell_text(value)
        if isinstance(value, str):
            if "." in text or "," in text:
                self._texts.add(text.strip(_PADDING))
        elif text[-4:-3] == ".":
            self._numbers.add(text)
        return text

    def noted_in(self, cells: Cells) -> Cells:
        return replace(cells, texts=frozenset(self._texts), also_numbers=frozenset(self._texts & self._numbers))


def cell_text(value: Any) -> str:
    return str(int(value)) if isinstance(value, bool | np.bool_) else str(value).strip()


def column_letters(number: int) -> str:
    """
    >>> column_letters(1), column_letters(28)
    ('A', 'AB')
    """
    return (column_letters((number - 1) // 26) if number > 26 else "") + chr(ord("A") + (number - 1) % 26)


def collected(records: Iterable[tuple[int, Sequence[str]]], transpose: bool = False) -> list[Row]:
    """The rows that hold anything. It stops as soon as they pass a limit."""
    rows: list[Row] = []
    nonzeros = 0
    for number, cells in records:
        row = Row.of(number, cells)
        if row.filler or row.others:
            rows.append(row)
            width = row.span[1] if row.length > MAX_VARIABLES else 0
            sensors, variables = (width, len(rows)) if transpose else (len(rows), width)
            nonzeros += max(0, sum(not _is_zero(cell) for cell in row.others.values()) - MARGIN)
            check_size(
                sensors * (sensors > MAX_SENSORS + MARGIN), variables * (variables > MAX_VARIABLES + MARGIN), nonzeros,
                at_least=True,
            )  # fmt: skip
    return rows


def framed(rows: list[Row], options: ReadOptions, words: tuple[str, str], separator: str = "") -> Cells:
    """The table among the rows: without titles above it, or empty columns beside it."""
    if not rows:
        raise InputError("the table is empty", "Give a row for each sensor.")
    spans = [row.span for row in rows]
    if options.header:
        titles = next((count for count, row in enumerate(rows) if row.number == options.header), None)
        if titles is None:
            raise InputError(
                "there is nothing to read as the header", "Choose another.", f"{words[0]} {options.header}"
            )
    else:
        titles = _title_count(rows, spans, is_ragged=not separator)
    first = rows[0][spans[0][0]]
    notices = (f"Skipped {counted(titles, words[0])} above the table: {quoted(first)}.",) * (
        titles and not options.header
    )
    rows = rows[titles:]
    spans = spans[titles:]
    if separator:
        rows = _of_one_length(rows, [end for _, end in spans])
        spans[0] = rows[0].span
    start = min(start for start, _ in spans)
    end = max(end for _, end in spans)
    return Cells([row.cropped(start, end) for row in rows], range(start + 1, end + 1), words, separator, notices)


def _is_zero(cell: str) -> bool:
    bare = cell.strip("0.,+- ")
    return not cell or ("0" in cell and bare in ("", "e", "E") and looks_numeric(cell.strip()))


def _numbered(word: str, number: int) -> str:
    return f"column {column_letters(number)}" if word == "letter" else f"{word} {number}"


def _title_count(rows: list[Row], spans: list[tuple[int, int]], is_ragged: bool) -> int:
    """How many leading rows are words that do not span the table."""
    top = [[cell for cell in row if cell] for row in rows[:MARGIN]]
    for count, cells in enumerate(top[:-1]):
        if cells[0].lower() in NAME_HEADERS or (any(map(is_keyword, cells)) and not any(map(looks_numeric, cells))):
            if all(
                len(above) < len(cells) - (cells[0].lower() not in NAME_HEADERS) and not looks_numeric(above[0])
                for above in top[:count]
            ):
                return count
            break
    usual = Counter(row.length for row in reversed(rows)).most_common(1)[0][0]
    widest = max(end - start for start, end in spans)
    for count, (cells, below) in enumerate(itertools.pairwise(top)):
        length = rows[count].length
        length_below = rows[count + 1].length
        header_follows = len(below) > 1 and not any(map(looks_numeric, below[1:]))
        # Otherwise a lone word is the name of a sensor that sees nothing.
        is_apart = header_follows or len(below) == 1 or looks_numeric(below[0]) or (length == 1 and not is_ragged)
        is_lone = len(cells) == 1 < widest and is_apart
        is_short = length != usual == length_below and header_follows
        if all(map(looks_numeric, cells[0].split())) or not (is_lone or is_short):
            return count
    return len(top) - 1


def _of_one_length(rows: list[Row], widths: list[int]) -> list[Row]:
    """A line of another length has lost or gained a cell, and is refused."""
    usual = Counter(row.length for row in rows).most_common(1)[0][0]
    header = list(rows[0])
    if len(rows) > 1 and len(header) == usual - 1 == max(widths) - 1 and not any(map(looks_numeric, header)):
        names = [row[0] for row in rows[1:]]
        is_numbered = names == [str(number) for number in range(1, len(rows))]
        if (is_numbered or not any(not name or looks_numeric(name) for name in names)) and not is_keyword(header[0]):
            # R writes no header above its row names.
            rows = [Row.of(rows[0].number, ["", *header]), *rows[1:]]
            widths = [usual, *widths[1:]]
    width = max(filled for row, filled in zip(rows, widths, strict=True) if row.length == usual)
    for row, filled in zip(rows, widths, strict=True):
        if row.length < width or filled > usual:
            raise InputError(
                f"this row has {counted(row.length, 'cell')} where the others have {width}",
                "Give every row one cell for each column; put quotation marks round a cell that holds the separator.",
                f"line {row.number}",
            )
    return rows
