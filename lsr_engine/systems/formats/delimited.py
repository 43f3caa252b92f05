"""Tables as delimited text, such as CSV. The separator is found from the text."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lsr_engine.model.equipment import SEPARATOR
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import COMMON_CAUSE_GROUP, DEPENDS_ON, DEVICE, attribute_named
from lsr_engine.systems.formats.cells import MARGIN, Cells, Row, collected
from lsr_engine.systems.formats.descriptions import NoSystemAlone, is_known_header
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
)
from lsr_engine.systems.formats.headers import EQUIPMENT_HEADER, is_keyword
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import Reading, ReadOptions
from lsr_engine.systems.formats.table import table_of
from lsr_engine.systems.formats.table_bounds import framed
from lsr_engine.systems.formats.text import CHUNK_BYTES, lines_of

# In order of precedence: a comma may be a decimal mark, and a space part of a name.
SEPARATORS = ("\t", ";", "|", ",", " ")
SAMPLE_LINES = 200
SAMPLE_CELLS = 50
HINT_LINES = 50
SAMPLE_CHARACTERS = 200
LONGEST_HEADER = 2000
# A mark such as the comma wins if its score is above this share of the space's. The space needs a score of its own.
SHARE_OF_SPACE_SCORE = 0.55
LOWEST_SPACE_SCORE = 0.3
_WORD = re.compile(r'"[^"]*"|\S+')
_COMMENT = re.compile(r"\s*(#|%|//)( |$|[#%])")


def _read_text(source: Source) -> Reading:
    try:
        return _read_lines(lines_of(source.text), source.options)
    except InputError as error:
        is_described = source.options.balances or isinstance(error, NoSystemAlone) or has_known_header(source)
        if is_described or not _may_list_sets(source.text):
            raise
        hint = "If each line is a cut set or a path set, end the file's name in .cuts or .paths."
        raise InputError(error.cause, f"{error.remedy} {hint}", error.place) from None


def _read_lines(lines: Iterator[str], options: ReadOptions) -> Reading:
    return table_of(split_cells(lines, options), options).reading()


def cells_of(source: Source, separator: str = "") -> Cells:
    """Return the cells of a whole text. The `separator` is found, unless it is given."""
    return split_cells(lines_of(source.text), source.options, separator)


def has_known_header(source: Source) -> bool:
    """Whether the text is a description or a meter list, whose columns go by their titles."""
    return _separator_of_description(list(itertools.islice(lines_of(source.text), MARGIN))) is not None


def _may_list_sets(text: str) -> bool:
    """Whether the first lines all end in a name, as sets do. A table's lines mostly end in a number."""
    words_by_line = [re.findall(r"[^\s,;]+", line) for line in text[:CHUNK_BYTES].splitlines()[:HINT_LINES]]
    last_words = [words[-1] for words in words_by_line if words]
    return len(last_words) >= 2 and not any(map(looks_numeric, last_words))


def split_cells(lines: Iterator[str], options: ReadOptions, separator: str = "") -> Cells:
    """Return the table that these lines hold, without comments and titles."""
    sample = list(itertools.islice(lines, SAMPLE_LINES))
    # Excel lets the first line state the separator.
    if stated := re.fullmatch(r'"?sep=(.)"?[ \t,;]*\n', sample[0], re.IGNORECASE):
        separator = stated[1]
        sample[0] = "\n"
    elif re.match('"sensor"[,\n]', sample[0]):
        # Our own exports begin so, and their names may hold any separator.
        separator = ","
    elif not separator:
        by_numbers = _separator(sample)
        separator = _separator_of_description(sample) or _separator_for_names(sample, by_numbers) or by_numbers
    _refuse_displays("".join(line[:SAMPLE_CHARACTERS].rstrip() + "\n" for line in sample))
    comments: dict[int, str] = {}
    rows = collected(_records(itertools.chain(sample, lines), separator, comments), options.transpose)
    rows, notices = _with_commented_rows(rows, comments, separator, options)
    cells = framed(rows, options, ("line", "column"), separator)
    return replace(cells, notices=(*cells.notices, *notices))


def _refuse_displays(start: str) -> None:
    """Refuse a printed sparse matrix or an Octave file that would split into a table, but into the wrong one."""
    if re.search(r"(?m)^\s*\(\d+, ?\d+\)\s", start) or re.search(r"(?m)^# type: (?!matrix$)", start):
        raise InputError(
            "this lists a sparse matrix or other data, and is not a table", "Save it as a .mat or .mtx file."
        )
    if len(re.findall(r"(?m)^# name: ", start)) > 1:
        raise InputError("this Octave file holds several variables", "Save it as a .mat file (save -v7).")


def _with_commented_rows(
    rows: list[Row], comments: dict[int, str], separator: str, options: ReadOptions
) -> tuple[list[Row], list[str]]:
    """Return the rows with any header (as NumPy writes it) or units that were written as a comment, and notices.

    A name such as "% O2" makes a sensor's row look like a comment. The first such line gets a notice.
    """
    if not rows or rows[0].length < 2:
        return rows, []
    top = rows[0]
    top_ends_in_a_number = looks_numeric(top[top.length - 1])
    notices: list[str] = []
    for number, text in comments.items():
        _, cells = next(_records([text.lstrip("#%/ \t")], separator), (0, []))
        if len(cells) != top.length:
            continue
        if number == top.number - 1 and not any(map(looks_numeric, cells)):
            is_header = top_ends_in_a_number or (is_known_header(cells) and not is_known_header(top))
            if options.header == number or (options.header is None and is_header):
                rows = [Row.of(number, cells), *rows]
        elif number == top.number + 1 and cells[0].lower().startswith("unit"):
            rows = [top, Row.of(number, cells), *rows[1:]]
        elif not notices and all(looks_numeric(cell.strip()) for cell in cells[1:] if cell):
            notices.append(f"Skipped line {number} as a comment. If it is a sensor, put its name in quotation marks.")
    return rows, notices


def _records(
    lines: Iterable[str], separator: str, comments: dict[int, str] | None = None
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the number of its first line. The first few comment lines go into `comments`."""

    def uncommented(number: int, line: str) -> str:
        if not _COMMENT.match(line):
            return line
        if comments is not None and len(comments) < SAMPLE_LINES:
            comments[number] = line
        return "\n"

    lines = itertools.starmap(uncommented, enumerate(lines, 1))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError("a cell never ends", "Close or remove the quotation mark.", f"line {line}") from None


def _separator_of_description(sample: list[str]) -> str | None:
    """Return the separator of a table that is known by its header. Its rows may hold few numbers, or none."""
    lines = [line for line in sample[:MARGIN] if line.strip() and len(line) <= LONGEST_HEADER]
    for mark in SEPARATORS[:-1]:
        if any(is_known_header(cell.strip(' "#\n') for cell in line.split(mark)) for line in lines):
            return mark
    # A title such as "Distances from A to B" has the same words, but not as many as the row below it.
    for line, below in itertools.pairwise(lines):
        titles = line.lstrip("# ").split()
        if is_known_header(title.strip('"') for title in titles) and len(titles) == len(_WORD.findall(below)):
            return " "
    return None


def _separator_for_names(sample: list[str], by_numbers: str) -> str | None:
    """Return the separator of a table that names devices or equipment, if those names have misled `by_numbers`.

    A cell such as "1;2" or "hub 1" splits into numbers too. A table without such a column is never affected.
    """
    lines = [line for line in sample if line.strip() and not _COMMENT.match(line)]
    for start, line in enumerate(lines[:MARGIN]):
        for mark in SEPARATORS[:-1]:
            if mark in line and _is_table_of_names(lines[start:], mark, by_numbers):
                return mark
    return None


def _is_table_of_names(lines: list[str], mark: str, rival: str) -> bool:
    """Whether the `mark` makes the first line a header with a column of such names, and these explain the `rival`."""
    try:
        records = (cells for _, cells in _records(lines, mark))
        titles = [title.strip() for title in next(records)]
        named = {column for column, title in enumerate(titles) if _heads_names(title)}
        rows = list(records) if named else []
    except InputError:
        return False
    if not rows or not all(1 < len(row) <= len(titles) for row in rows):
        return False
    if rival == " ":
        # Any cell may hold spaces, so it takes a second keyword to tell a header from a title.
        return len(named) > 1 or any(is_keyword(title) and not _heads_names(title) for title in titles)
    if rival == SEPARATOR:
        named = {column for column in named if attribute_named(titles[column]) == DEPENDS_ON}
    others = (cell for row in rows for column, cell in enumerate(row) if column not in named)
    # No name holds a tab.
    return rival != "\t" and not any(rival in cell for cell in others)


def _heads_names(title: str) -> bool:
    """Whether the title is that of a column which names devices, groups or equipment."""
    if not title[:1].isalpha():
        return False
    return title.lower() == EQUIPMENT_HEADER or attribute_named(title) in (DEVICE, DEPENDS_ON, COMMON_CAUSE_GROUP)


def _separator(sample: list[str]) -> str:
    """Return the first separator that splits most lines, and leaves cells that mostly look like numbers."""
    scores = {}
    for separator in SEPARATORS:
        score = _score(sample, separator)
        if score is not None:
            scores[separator] = score
    space_score = scores.pop(" ", 0)
    for mark, score in scores.items():
        if score > SHARE_OF_SPACE_SCORE * space_score:
            return mark
    if space_score > LOWEST_SPACE_SCORE:
        return " "
    return next(iter(scores), ",")


def _score(sample: list[str], separator: str) -> float | None:
    """Return the share of cells that look like numbers, times the share of lines that the separator splits.

    Return None if it splits neither most lines nor the last one.
    """
    if not any(separator in line for line in sample):
        return None
    try:
        rows = [row[:SAMPLE_CELLS] for _, row in _records(sample, separator) if "".join(row).strip()]
    except InputError:
        return None
    split_rows = [row for row in rows if len(row) > 1]
    if not split_rows or (2 * len(split_rows) <= len(rows) and len(rows[-1]) <= 1):
        return None
    cells = [cell.strip() for row in split_rows for cell in row if cell.strip()]
    numeric_share = sum(map(looks_numeric, cells)) / max(1, len(cells))
    return numeric_share * len(split_rows) / len(rows)


TABLE = Format("a table as text", lambda source: True, _read_text, is_table=True, read_lines=_read_lines)
