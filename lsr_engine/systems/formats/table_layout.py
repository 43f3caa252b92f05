"""Which row of a table is its header, and which column holds the names."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import attribute_named
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.headers import (
    NAME_HEADERS,
    is_identifier_header,
    is_index_header,
    is_keyword,
    is_label_header,
    is_sure_identifier_header,
)
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import ReadOptions

FEWEST_IDENTIFIERS = 3
_WHOLE = re.compile(r"[0-9]{1,18}(\.0)?")


@dataclass(frozen=True)
class Layout:
    """`index_columns` number the rows beside their names, and are left out. `notices` give the guesses made.

    If it `doubts_first_column`, a notice says that this may hold names.
    """

    has_header: bool
    name_column: int | None
    index_columns: tuple[int, ...] = ()
    notices: tuple[str, ...] = ()
    doubts_first_column: bool = False


def layout_of(cells: Cells, options: ReadOptions) -> Layout:
    has_header = starts_with_header(cells, options)
    header = list(cells.rows[0]) if has_header else [""] * len(cells.columns)
    first, second = (cells.column(column)[has_header:] for column in (0, min(1, len(header) - 1)))
    numbers = _whole_numbers(first)
    notices = []
    titled = [at for at, title in enumerate(header) if is_index_header(title) or (has_header and not at and not title)]
    indices = [at for at in titled if _are_distinct(_whole_numbers(cells.column(at)[1:]), 2 if header[at] else 1)]
    if options.name_column is None:
        name_column = _name_column(header, first, has_header)
        beside_words = _are_words(second) and not attribute_named(header[min(1, len(header) - 1)])
        if name_column in (None, 0) and beside_words and (0 in indices or (not has_header and _counts_up(numbers, 2))):
            name_column = 1
            indices = [0, *indices]
        elif name_column is None and numbers and len(header) > 1 and (0 in indices or is_label_header(header[0])):
            name_column = 0
            notices = [f"Read the column {quoted(header[0])} as the sensors' names."]
        elif name_column is None and (name_column := _identifier_column(cells, header)) is not None:
            notices = [
                f"Read the column {quoted(header[name_column])} as the sensors' names. "
                "If it is a variable, say that there are no names (--name-column 0)."
            ]
    else:
        name_column = _column_numbered(cells, options.name_column)
    left_out = tuple(sorted(set(indices) - {name_column})) if name_column is not None else ()
    notices += [f"Left out {cells.column_place(at)}, which only numbers the rows." for at in left_out]
    about_header = _header_doubts(cells, options, has_header, name_column)
    about_names = _name_doubts(cells, options, has_header, bool(about_header)) if name_column is None else []
    return Layout(has_header, name_column, left_out, (*notices, *about_header, *about_names), bool(about_names))


def starts_with_header(cells: Cells, options: ReadOptions) -> bool:
    return _has_header(cells) if options.header is None else options.header > 0


def _identifier_column(cells: Cells, header: list[str]) -> int | None:
    """A column of numbers that name the sensors, in any order."""
    titled = [column for column, title in enumerate(header) if is_sure_identifier_header(title)]
    if is_identifier_header(header[0]):
        titled.insert(0, 0)
    distinct = (at for at in titled if _are_distinct(_whole_numbers(cells.column(at)[1:]), FEWEST_IDENTIFIERS))
    return next(distinct, None) if len(header) > 1 else None


def _has_header(cells: Cells) -> bool:
    """A first row with both numbers and words is data with a typing error, unless it says otherwise."""
    first, *others = cells.rows[0]
    if any(map(is_keyword, [first, *others])) or (is_index_header(first) and len(cells.rows) > 1):
        return True
    below = cells.column(0)[1:]
    if (
        is_label_header(first)
        and not re.search(r"\d", first)
        and (_counts_up(_whole_numbers(others), 2) or _look_like_labels(others, []))
    ):
        return True
    if not first and all(others) and below and all(below):
        # An empty corner, above names or beside numbered columns.
        return (
            _are_words(below)
            or _counts_up(_whole_numbers(others), 2)
            or _look_like_labels(others, [])
            or _are_words(others)
        )
    filled = [cell for cell in others if cell]
    if not filled:
        return not looks_numeric(first) and not others
    return not any(map(looks_numeric, [first, *filled]))


def _name_column(header: list[str], first: list[str], has_header: bool) -> int | None:
    for name in NAME_HEADERS:
        for column, title in enumerate(header):
            if title.lower() == name:
                return column
    # pandas and R leave the cell above their row names empty.
    is_corner = has_header and not header[0] and any(first)
    return 0 if is_corner or (_are_words(first) and not attribute_named(header[0])) else None


def _column_numbered(cells: Cells, number: int) -> int | None:
    if number and number not in cells.columns:
        raise InputError("there are no names to read", "Choose a column of the table.", f"column {number}")
    return cells.columns.index(number) if number else None


def _are_distinct(numbers: list[int], fewest: int) -> bool:
    return len(set(numbers)) == len(numbers) >= fewest


def _header_doubts(cells: Cells, options: ReadOptions, has_header: bool, name_column: int | None) -> list[str]:
    """Labels that are numbers cannot be told from coefficients, so they are read as such and pointed at."""
    top = [cell for column, cell in enumerate(cells.rows[0]) if column != name_column]
    if has_header or options.header is not None or not _look_like_labels(top, list(cells.rows[-1])):
        return []
    return [
        f"{cells.row_place(cells.rows[0]).capitalize()} counts up like a header ({', '.join(top[:3])}), but is "
        f"read as coefficients. If it is a header, say so (--header {cells.rows[0].number})."
    ]


def _name_doubts(cells: Cells, options: ReadOptions, has_header: bool, may_have_header: bool) -> list[str]:
    if options.name_column is not None or attribute_named(cells.rows[0][0]) or len(cells.columns) < 2:
        return []
    first = cells.column(0)[has_header:]
    # Under a header of numbers, the first cell may be the corner.
    if not (_look_like_labels(first, []) or (may_have_header and _look_like_labels(first[1:], []))):
        return []
    place = cells.column_place(0)
    title = f" ({quoted(cells.rows[0][0])})" if has_header else ""
    return [
        f"{place[0].upper()}{place[1:]}{title} counts up like names ({', '.join(first[:3])}), but is read as "
        f"coefficients. If it holds names, say so (--name-column {cells.columns[0]})."
    ]


def _look_like_labels(cells: Sequence[str], neighbours: Sequence[str]) -> bool:
    """Short runs occur in data by chance, so they count only if they step evenly, or stand out from `neighbours`."""
    numbers = _whole_numbers(cells)
    steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
    if not steps or min(steps) <= 0:
        return False
    if len(numbers) > 2:
        return len(steps) == 1 or len(numbers) > 3 or numbers[0] >= 100
    decimals = ["." in cell or "," in cell for cell in neighbours if looks_numeric(cell)]
    return steps == {1} and "." not in cells[0] and any(decimals) and (numbers[0] > 0 or all(decimals))


def _counts_up(numbers: list[int], fewest: int) -> bool:
    return len(numbers) >= fewest and all(later == earlier + 1 for earlier, later in itertools.pairwise(numbers))


def _whole_numbers(cells: Sequence[str]) -> list[int]:
    """All of them, or none."""
    return [int(cell.removesuffix(".0")) for cell in cells] if all(map(_WHOLE.fullmatch, cells)) else []


def _are_words(cells: Sequence[str]) -> bool:
    return any(cells) and not any(looks_numeric(cell) for cell in cells if cell)
