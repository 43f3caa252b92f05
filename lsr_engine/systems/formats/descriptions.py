"""Tables that describe a system in the terms of its field, and hold no design matrix. Their header tells which."""

import importlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import split_title
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.headers import is_keyword, may_head_noise
from lsr_engine.systems.formats.numbers import looks_numeric, parse_number
from lsr_engine.systems.formats.reading import ReadOptions

if TYPE_CHECKING:
    from lsr_engine.systems.formats.table import Table

STREAM = "stream"
FROM = "from"
TO = "to"
# Titles over the names of the meters in a plant's meter list.
METER_TITLES = ("sensor", "name", "meter", "tag")
# Titles over a yes or no: whether there is a meter, and whether it is in use.
METERED_TITLES = ("metered", "measured")
IN_USE_TITLES = ("in_service", "status", "active", "enabled")
# "From node" and "To point" head the same columns as "from" and "to".
_END = re.compile(r"(from|to)_(node|point|bus|station|unit|id)")
# Beside a column of streams, these head the units at their ends.
_STREAM_ENDS = {FROM: ("source", "origin"), TO: ("destination", "target", "sink")}


class NoSystemAlone(InputError):
    """The file is a meter list, which needs a grid or a plant."""


@dataclass(frozen=True)
class Description:
    """A kind of table, which is known by these `columns`.

    `module` is imported only for such a table. Its `read_table(cells, options)` returns a `Table`.
    """

    columns: frozenset[str]
    module: str


LINE_TABLE = Description(frozenset({"part", "kind", "x"}), "lsr_engine.systems.domains.lines.line_table")
# With any of these it is still meant as a line table, and its reader says which column is missing.
_LINE_SIGNS = ({"part", "nx", "nz"}, {"kind", "nx", "nz"})
STREAM_TABLE = Description(frozenset({STREAM, FROM, TO}), "lsr_engine.systems.domains.plants.stream_table")
LINK_LIST = Description(frozenset({FROM, TO}), "lsr_engine.systems.domains.networks.link_list")
BALANCE_TABLE = Description(frozenset(), "lsr_engine.systems.domains.plants.balance_table")


def column_key(title: str) -> str:
    """Return a title in the spelling of the docs, without any unit.

    >>> column_key("To bus"), column_key("X (mm)")
    ('to_bus', 'x')
    """
    return split_title(title)[0]


def unit_in(title: str) -> str:
    """Return the unit in brackets at the end of a title, or nothing."""
    return split_title(title)[1]


def with_standard_titles(cells: Cells, other_titles: Mapping[str, Sequence[str]]) -> Cells:
    """Return the table with each standard title that it lacks in place of the first of its `other_titles`."""
    keys = list(map(column_key, cells.rows[0]))
    titles = {}
    for standard, others in other_titles.items():
        present = [other for other in others if other in keys]
        if present and standard not in keys:
            titles[keys.index(present[0])] = standard
    return cells.with_titles(titles)


def end_key(title: str) -> str:
    """Return the `column_key` of a title in a list of links or streams, where "To node" stands for "to"."""
    key = column_key(title)
    end = _END.fullmatch(key)
    return end[1] if end else key


def description_for(titles: Iterable[str]) -> Description | None:
    """Return the kind of table that has this header, if there is one."""
    keys = set(map(end_key, titles))
    if any(signs <= keys for signs in _LINE_SIGNS):
        return LINE_TABLE
    return next((kind for kind in (LINE_TABLE, STREAM_TABLE, LINK_LIST) if kind.columns <= keys), None)


def is_known_header(titles: Iterable[str]) -> bool:
    """Whether the titles head a description or a grid's meter list. Their rows may hold few numbers, or none."""
    titles = list(titles)
    return description_for(titles) is not None or _heads_grid_meters(titles)


def described_table(cells: Cells, options: ReadOptions) -> "Table | None":
    """Return what the cells describe, or None if they hold a design matrix."""
    description = None
    if options.header != 0:
        if _lists_stream_meters(cells):
            cells = with_standard_titles(cells, _STREAM_ENDS)
        description = description_for(cells.rows[0])
        if description and _holds_coefficients(cells, description):
            description = None
        if description is None or (description == LINK_LIST and _lists_flow_meters(cells)):
            _refuse_a_meter_list(cells)
    if options.balances:
        description = STREAM_TABLE if description in (STREAM_TABLE, LINK_LIST) else BALANCE_TABLE
    return importlib.import_module(description.module).read_table(cells, options) if description else None


def link_list_doubts(cells: Cells, options: ReadOptions) -> tuple[str, ...]:
    """Return a notice for a table that was read as a design matrix, but may be meant as a link list."""
    if options.header == 0 or description_for(cells.rows[0]) != LINK_LIST:
        return ()
    ends = list(zip(_cells_under(cells, FROM), _cells_under(cells, TO), strict=True))
    if any(start == end or (parse_number(start) or 0) <= 0 or (parse_number(end) or 0) <= 0 for start, end in ends):
        return ()
    return (
        "Read 'from' and 'to' as variables. In a link list the nodes are words or whole numbers, and the links' names "
        "stand under 'name', not 'sensor'.",
    )


def _holds_coefficients(cells: Cells, description: Description) -> bool:
    """Whether the titles of a description are only the names of variables here.

    Nodes may be numbers too, but whole ones. A matrix that LSR has written starts with the title "sensor".
    """
    present = description.columns.intersection(map(end_key, cells.rows[0]))
    filled = [cell for key in present for cell in _cells_under(cells, key) if cell]
    if not all(map(looks_numeric, filled)):
        return False
    if cells.rows[0][0] == "sensor":
        return True
    if description == LINE_TABLE:
        return bool(filled)
    numbers = [parse_number(cell) or 0.0 for cell in filled]
    return any(number < 0 or not number.is_integer() for number in numbers)


def _cells_under(cells: Cells, key: str) -> list[str]:
    return cells.column(list(map(end_key, cells.rows[0])).index(key))[1:]


def _heads_grid_meters(titles: Iterable[str]) -> bool:
    return {"kind", "bus"} <= set(map(column_key, titles))


def _lists_flow_meters(cells: Cells) -> bool:
    """Whether the table lists a grid's flows by 'from_bus', which a link list may have too."""
    has_titles = {"kind", "from_bus"} <= set(map(column_key, cells.rows[0]))
    return has_titles and any(cell.lower() == "flow" for cell in _cells_under(cells, "kind"))


def _refuse_a_meter_list(cells: Cells) -> None:
    """A meter list belongs to a grid or a plant, and is no system by itself."""
    header = [title for title in cells.rows[0] if title]
    has_kinds = _heads_grid_meters(header) and any(cell[:1].isalpha() for cell in _cells_under(cells, "kind"))
    if has_kinds or _lists_flow_meters(cells):
        field = "a grid"
        first = "the grid's file"
    elif _lists_stream_meters(cells):
        field = "a plant"
        first = "the plant's balances"
        if sum(not _describes_a_meter(column_key(title)) for title in header) > 1:
            raise NoSystemAlone(
                f"this table lists streams, but lacks the columns '{FROM}' and '{TO}'",
                f"Give these titles to the units that each stream leaves and enters. If it is a meter list, open "
                f"{first}, and then give this file as its meter list (--meter-list).",
            )
    else:
        return
    raise NoSystemAlone(
        f"this is the meter list of {field}, and not a system by itself",
        f"Open {first}, and then give this file as its meter list (--meter-list).",
    )


def _lists_stream_meters(cells: Cells) -> bool:
    """Whether the table has streams, and no numbers but those of attributes."""
    header = list(cells.rows[0])
    keys = list(map(column_key, header))
    if STREAM not in keys or keys[0] == "sensor":
        return False
    return all(
        _describes_a_meter(key) or not any(map(looks_numeric, cells.column(column))) for column, key in enumerate(keys)
    )


def _describes_a_meter(key: str) -> bool:
    return key in (STREAM, *METER_TITLES, *METERED_TITLES, *IN_USE_TITLES) or is_keyword(key) or may_head_noise(key)
