"""Find the table among a file's rows: below any titles, and between any empty columns."""

import itertools
from collections import Counter

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.systems.formats.cells import MARGIN, Cells, Row
from lsr_engine.systems.formats.descriptions import is_known_header
from lsr_engine.systems.formats.headers import NAME_HEADERS, heads_variables, is_keyword
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import ReadOptions


def framed(rows: list[Row], options: ReadOptions, words: tuple[str, str], separator: str = "") -> Cells:
    """Return the table among the rows. `words` and `separator` are those of `Cells`."""
    if not rows:
        raise InputError("the table is empty", "Give a row for each sensor.")
    spans = [row.span for row in rows]
    notices: tuple[str, ...] = ()
    if options.header:
        titles = _rows_above(rows, options.header, words[0])
    else:
        titles = _title_count(rows, spans, separator)
        if titles:
            first_title = next(cell for cell in rows[0] if cell)
            notices = (f"Skipped {counted(titles, words[0])} above the table: {quoted(first_title)}.",)
    rows = rows[titles:]
    spans = spans[titles:]
    if separator:
        rows = _of_one_length(rows, [end for _, end in spans])
        # The header may have gained a cell.
        spans[0] = rows[0].span
    start = min(start for start, _ in spans)
    end = max(end for _, end in spans)
    return Cells([row.cropped(start, end) for row in rows], range(start + 1, end + 1), words, separator, notices)


def _rows_above(rows: list[Row], header_number: int, row_word: str) -> int:
    for count, row in enumerate(rows):
        if row.number == header_number:
            return count
    raise InputError("there is nothing to read as the header", "Choose another.", f"{row_word} {header_number}")


def _title_count(rows: list[Row], spans: list[tuple[int, int]], separator: str) -> int:
    """Return how many leading rows are titles: words that do not span the table."""
    # In a workbook, the length of a row means nothing.
    is_ragged = not separator
    top = [[cell for cell in row if cell] for row in rows[:MARGIN]]
    for count, (row, next_row) in enumerate(itertools.pairwise(rows[: MARGIN + 1])):
        if is_known_header(top[count]) and (separator != " " or row.length == next_row.length):
            return count
        # Numbers side by side are data, and no title.
        if sum(map(looks_numeric, top[count])) > 1:
            break
    above_header = _titles_above_keywords(top)
    if above_header is not None:
        return above_header
    # Where lengths are equally common, the rows at the bottom decide.
    usual_length = Counter(row.length for row in reversed(rows)).most_common(1)[0][0]
    widest = max(end - start for start, end in spans)
    for count, (cells, below) in enumerate(itertools.pairwise(top)):
        length = rows[count].length
        header_follows = len(below) > 1 and not any(map(looks_numeric, below[1:]))
        # A lone word that is not set apart in one of these ways is the name of a sensor that sees nothing.
        is_apart = header_follows or len(below) == 1 or looks_numeric(below[0]) or (length == 1 and not is_ragged)
        is_lone_word = len(cells) == 1 and widest > 1 and is_apart
        has_odd_length = length != usual_length and rows[count + 1].length == usual_length and header_follows
        starts_with_numbers = all(map(looks_numeric, cells[0].split()))
        if starts_with_numbers or not (is_lone_word or has_odd_length):
            return count
    return len(top) - 1


def _titles_above_keywords(top: list[list[str]]) -> int | None:
    """Return the number of rows above the first header with a keyword, if all are titles. Otherwise return None.

    `top` holds the filled cells of the first rows.
    """
    for count, cells in enumerate(top[:-1]):
        has_name_header = cells[0].lower() in NAME_HEADERS or heads_variables(cells)
        if has_name_header or (any(map(is_keyword, cells)) and not any(map(looks_numeric, cells))):
            # A row with just one cell fewer could be the real header, with an empty corner.
            longest_title = len(cells) - (1 if has_name_header else 2)
            are_titles = all(len(above) <= longest_title and not looks_numeric(above[0]) for above in top[:count])
            return count if are_titles else None
    return None


def _of_one_length(rows: list[Row], widths: list[int]) -> list[Row]:
    """Return the rows of a text, or refuse one that has lost or gained a cell.

    A row's width is its length without the empty cells at its end.
    """
    usual_length = Counter(row.length for row in rows).most_common(1)[0][0]
    if max(widths) == usual_length and _lacks_its_corner(rows, usual_length):
        rows = [Row.of(rows[0].number, ["", *rows[0]]), *rows[1:]]
        widths = [usual_length, *widths[1:]]
    table_width = max(width for row, width in zip(rows, widths, strict=True) if row.length == usual_length)
    for row, width in zip(rows, widths, strict=True):
        if row.length < table_width or width > usual_length:
            raise InputError(
                f"this row has {counted(row.length, 'cell')} where the others have {table_width}",
                "Give every row one cell for each column; put quotation marks round a cell that holds the separator.",
                f"line {row.number}",
            )
    return rows


def _lacks_its_corner(rows: list[Row], usual_length: int) -> bool:
    """Whether the header has no cell above the rows' names, which is how R writes a table."""
    header = list(rows[0])
    if len(rows) < 2 or len(header) != usual_length - 1:
        return False
    if any(map(looks_numeric, header)) or is_keyword(header[0]):
        return False
    names = [row[0] for row in rows[1:]]
    are_row_numbers = names == [str(number) for number in range(1, len(rows))]
    return are_row_numbers or all(name and not looks_numeric(name) for name in names)
