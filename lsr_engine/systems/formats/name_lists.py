"""What the readers of tables that name things share: links, streams, meters, contacts. A name may be a number."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.names import loosely
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import ROW_ATTRIBUTES
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.dependence_columns import check_is_computed, label_in
from lsr_engine.systems.formats.descriptions import column_key, end_key, unit_in
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.title_units import attribute_in
from lsr_engine.systems.formats.units import without_units_row

# What a row of units has under a column of names.
_NO_UNIT = re.compile(r"[-–—]*|[(\[].*[)\]]|#? ?units?:?", re.IGNORECASE)


def check_goes_by_titles(options: ReadOptions, noun: str) -> None:
    """Refuse the options that only a matrix can honour."""
    if options.transpose:
        raise InputError(f"{noun} cannot be transposed", "Read it by rows, without transposing (--transpose).")
    if options.name_column is not None:
        raise InputError(f"the columns of {noun} go by their titles", "Choose no name column (--name-column).")


def with_plain_ends(cells: Cells) -> Cells:
    """Return the table with titles such as "From node" shortened to "from" and "to"."""
    header = cells.rows[0]
    titles = [title if end_key(title) == column_key(title) else end_key(title) for title in header]
    return replace(cells, rows=[Row.of(header.number, titles), *cells.rows[1:]])


def without_units(cells: Cells, name_columns: Collection[int]) -> Cells:
    """Return the table without a row of units under its header. Such a row names nothing in the `name_columns`.

    The units of the readings and the noise move into their titles, where they are checked.
    """
    if len(cells.rows) < 3 or not all(_NO_UNIT.fullmatch(cells.rows[1][column]) for column in name_columns):
        return cells
    bare = without_units_row(cells)
    if len(bare.rows) == len(cells.rows):
        return cells
    titles = {}
    for column, title in enumerate(cells.rows[0]):
        unit = cells.rows[1][column].strip("()[] -–—")
        if unit and not unit_in(title) and attribute_in(title) in ROW_ATTRIBUTES:
            titles[column] = f"{title} ({unit})"
    return bare.with_titles(titles)


def name_at(cells: Cells, row: Row, column: int, noun: str = "") -> str:
    """Return the name in a cell. An empty cell is refused if it should name a `noun`."""
    place = cells.cell_place(row, column, cells.rows[0][column])
    check_is_computed(row[column], place)
    # An accent may be joined to its letter in one cell, and apart in another.
    name = unicodedata.normalize("NFC", label_in(row[column]))
    if noun and not name:
        raise InputError(f"no {noun} is named", "Fill it in, or delete the row.", place)
    return name


def note_repeats(cells: Cells, names: Iterable[tuple[Row, str]], plural: str, faults: Faults) -> None:
    """Note a fault for each row that has the name of an earlier one."""
    first_with: dict[str, Row] = {}
    for row, name in names:
        first = first_with.setdefault(name, row)
        if first is not row:
            cause = f"two {plural} are named {quoted(name)}, here and in {cells.row_place(first)}"
            faults.add(InputError(cause, "Give each its own name.", cells.row_place(row)))


def spelling_doubts(names: Iterable[str], plural: str) -> list[str]:
    """Return a notice for each group of names that differ only in letter case, spacing or a mark at their end."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        spellings[loosely(name).rstrip(".,;:")].append(name)
    return [
        f"Read {listed(list(map(quoted, group)))} as different {plural}. If they are one, spell them alike."
        for group in spellings.values()
        if len(group) > 1
    ]
