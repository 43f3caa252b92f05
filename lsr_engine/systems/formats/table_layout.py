"""Which row of a table is its header, and which column holds the names."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import CONSTRAINT, DEPENDENCE_COLUMNS, DEVICE, NOISE_STD, attribute_named
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.dependence_columns import is_answer, is_blank
from lsr_engine.systems.formats.headers import (
    NAME_HEADERS,
    is_identifier_header,
    is_index_header,
    is_keyword,
    is_label_header,
    is_sure_identifier_header,
    may_head_noise,
)
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import ReadOptions

FEWEST_IDENTIFIERS = 3
# Rising whole numbers from here on are more likely labels than coefficients.
LARGE_LABEL = 100
_WHOLE = re.compile(r"[0-9]{1,18}(\.0)?")


@dataclass(frozen=True)
class Layout:
    """Where a table has its header and its names. Columns count from 0.

    `index_columns` only number the rows beside their names, and are left out. `notices` tell the user what was guessed.
    `doubts_first_column` is true if one of them already says that the first column may hold names.
    """

    has_header: bool
    name_column: int | None
    index_columns: tuple[int, ...] = ()
    notices: tuple[str, ...] = ()
    doubts_first_column: bool = False


def layout_of(cells: Cells, options: ReadOptions) -> Layout:
    """Return the table's layout: what the options say, and a guess where they say nothing."""
    has_header = starts_with_header(cells, options)
    header = list(cells.rows[0]) if has_header else [""] * len(cells.columns)
    index_columns = _index_columns(cells, header, has_header)
    notices: list[str] = []
    if options.name_column is not None:
        name_column = _column_numbered(cells, options.name_column)
    else:
        name_column = _evident_name_column(cells, header, has_header)
        if name_column in (None, 0) and _has_numbers_then_names(cells, header, has_header, index_columns):
            name_column = 1
            index_columns.add(0)
        elif name_column is None:
            name_column, notices = _column_of_numeric_names(cells, header, has_header, index_columns)

    left_out = () if name_column is None else tuple(sorted(index_columns - {name_column}))
    notices += [f"Left out {cells.column_place(column)}, which only numbers the rows." for column in left_out]
    about_header = _header_doubts(cells, options, has_header, name_column)
    about_names = _name_doubts(cells, options, has_header, bool(about_header)) if name_column is None else []
    return Layout(has_header, name_column, left_out, (*notices, *about_header, *about_names), bool(about_names))


def starts_with_header(cells: Cells, options: ReadOptions) -> bool:
    """Whether the first row is a header, as the user says or else as it looks."""
    return _has_header(cells) if options.header is None else options.header > 0


def _has_header(cells: Cells) -> bool:
    """Whether the first row looks like a header.

    A row with both numbers and words is data with a typing error, unless a keyword or its first cell shows otherwise.
    """
    corner, *titles = cells.rows[0]
    # Beside numbers, a word such as "constraint" is the name of a row.
    starts_with_keyword = is_keyword(corner) and attribute_named(corner) not in (*DEPENDENCE_COLUMNS, NOISE_STD)
    if starts_with_keyword or any(map(is_keyword, titles)) or (is_index_header(corner) and len(cells.rows) > 1):
        return True
    # "Sensor" can head a table with numbered columns, but "sensor 1" is a name.
    if is_label_header(corner) and not re.search(r"\d", corner) and _number_the_columns(titles):
        return True
    below = cells.column(0)[1:]
    if not corner and all(titles) and below and all(below):
        # An empty corner, above names or beside titles.
        return _are_words(below) or _number_the_columns(titles) or _are_words(titles)
    filled = [cell for cell in titles if cell]
    if not filled:
        return not looks_numeric(corner) and not titles
    return not any(map(looks_numeric, [corner, *filled]))


def _number_the_columns(titles: Sequence[str]) -> bool:
    return _counts_up(_whole_numbers(titles), 2) or _look_like_labels(titles)


def _below_header(cells: Cells, column: int, has_header: bool) -> list[str]:
    return cells.column(column)[1:] if has_header else cells.column(column)


def _index_columns(cells: Cells, header: list[str], has_header: bool) -> set[int]:
    """Return the columns of distinct whole numbers under a title such as "No.", or under an empty corner."""
    columns = set()
    for column, title in enumerate(header):
        is_empty_corner = has_header and column == 0 and not title
        if is_index_header(title) or is_empty_corner:
            fewest = 1 if is_empty_corner else 2
            if _are_distinct(_whole_numbers(cells.column(column)[1:]), fewest):
                columns.add(column)
    return columns


def _evident_name_column(cells: Cells, header: list[str], has_header: bool) -> int | None:
    """Return the column headed "sensor" or "name", or else the first if it has words or an empty corner."""
    for name in NAME_HEADERS:
        for column, title in enumerate(header):
            if title.lower() == name:
                return column
    first = _below_header(cells, 0, has_header)
    # pandas and R leave the cell above their row names empty.
    is_corner = has_header and not header[0] and any(first)
    return 0 if is_corner or _are_names(header[0], first) else None


def _are_names(title: str, cells: Sequence[str]) -> bool:
    """Whether a column of words can name the rows. Under "device" or "constraint" it can, if they all differ."""
    attribute = attribute_named(title)
    if attribute is None:
        return _are_words(cells)
    if attribute not in (DEVICE, CONSTRAINT) or not _are_words(cells):
        return False
    if any(map(is_blank, cells)) or len(set(cells)) < len(cells):
        return False
    return attribute == DEVICE or not any(map(is_answer, cells))


def _has_numbers_then_names(cells: Cells, header: list[str], has_header: bool, index_columns: set[int]) -> bool:
    """Whether the first column numbers the rows, and the second holds their names."""
    if len(header) < 2 or not _are_names(header[1], _below_header(cells, 1, has_header)):
        return False
    return 0 in index_columns or (not has_header and _counts_up(_whole_numbers(cells.column(0)), 2))


def _column_of_numeric_names(
    cells: Cells, header: list[str], has_header: bool, index_columns: set[int]
) -> tuple[int | None, list[str]]:
    """Return a column of whole numbers whose title says that they name the sensors, if any, and a notice of it."""
    if len(header) < 2:
        return None, []
    has_label_title = 0 in index_columns or is_label_header(header[0])
    if has_label_title and _whole_numbers(_below_header(cells, 0, has_header)):
        return 0, [f"Read the column {quoted(header[0])} as the sensors' names."]
    for column, title in enumerate(header):
        is_titled = is_identifier_header(title) if column == 0 else is_sure_identifier_header(title)
        if is_titled and _are_distinct(_whole_numbers(cells.column(column)[1:]), FEWEST_IDENTIFIERS):
            return column, [
                f"Read the column {quoted(title)} as the sensors' names. "
                "If it is a variable, say that there are no names (--name-column 0)."
            ]
    return None, []


def _column_numbered(cells: Cells, number: int) -> int | None:
    """Return the index of the column that has this number in the file, or None for the number 0."""
    if number and number not in cells.columns:
        raise InputError("there are no names to read", "Choose a column of the table.", f"column {number}")
    return cells.columns.index(number) if number else None


def _are_distinct(numbers: list[int], fewest: int) -> bool:
    return len(set(numbers)) == len(numbers) >= fewest


def _header_doubts(cells: Cells, options: ReadOptions, has_header: bool, name_column: int | None) -> list[str]:
    """Return a notice if the first row is read as coefficients but counts up like a header.

    Labels that are numbers cannot be told from coefficients, so the user must decide.
    """
    top = [cell for column, cell in enumerate(cells.rows[0]) if column != name_column]
    if has_header or options.header is not None or not _look_like_labels(top, list(cells.rows[-1])):
        return []
    return [
        f"{cells.row_place(cells.rows[0]).capitalize()} counts up like a header ({', '.join(top[:3])}), but is "
        f"read as coefficients. If it is a header, say so (--header {cells.rows[0].number})."
    ]


def _name_doubts(cells: Cells, options: ReadOptions, has_header: bool, may_have_header: bool) -> list[str]:
    """Return a notice if the first column is read as coefficients but counts up like names."""
    corner = cells.rows[0][0] if has_header else ""
    if options.name_column is not None or attribute_named(corner) or may_head_noise(corner) or len(cells.columns) < 2:
        return []
    first = _below_header(cells, 0, has_header)
    # Under a header of numbers, the first cell may be the corner.
    if not (_look_like_labels(first) or (may_have_header and _look_like_labels(first[1:]))):
        return []
    place = cells.column_place(0)
    title = f" ({quoted(corner)})" if has_header else ""
    return [
        f"{place[0].upper()}{place[1:]}{title} counts up like names ({', '.join(first[:3])}), but is read as "
        f"coefficients. If it holds names, say so (--name-column {cells.columns[0]})."
    ]


def _look_like_labels(cells: Sequence[str], neighbours: Sequence[str] = ()) -> bool:
    """Whether the cells are rising whole numbers that are unlikely to be data.

    Short runs occur in data by chance. So three numbers must step evenly or be large. Two must be consecutive, and
    stand out from `neighbours` that have decimals.
    """
    numbers = _whole_numbers(cells)
    steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
    if not steps or min(steps) <= 0:
        return False
    if len(numbers) > 3:
        return True
    if len(numbers) == 3:
        return len(steps) == 1 or numbers[0] >= LARGE_LABEL
    if steps != {1} or "." in cells[0]:
        return False
    have_decimals = ["." in cell or "," in cell for cell in neighbours if looks_numeric(cell)]
    # The pair 0, 1 is common in data, so it needs more evidence.
    return any(have_decimals) and (numbers[0] > 0 or all(have_decimals))


def _counts_up(numbers: list[int], fewest: int) -> bool:
    """Whether there are at least `fewest` numbers, and each is one more than the one before."""
    return len(numbers) >= fewest and all(later == earlier + 1 for earlier, later in itertools.pairwise(numbers))


def _whole_numbers(cells: Sequence[str]) -> list[int]:
    """Return the cells as integers if all are whole numbers. Otherwise return an empty list."""
    return [int(cell.removesuffix(".0")) for cell in cells] if all(map(_WHOLE.fullmatch, cells)) else []


def _are_words(cells: Sequence[str]) -> bool:
    """Whether some cells are filled, and none is a number."""
    return any(cells) and not any(looks_numeric(cell) for cell in cells if cell)
