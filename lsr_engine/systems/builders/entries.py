"""The rows of a blueprint: reading their text, with errors that point at the cell, and making them from Python."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lsr_engine.model.blueprint import Blueprint, Table
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.systems.formats.cells import cell_text
from lsr_engine.systems.formats.frames import is_frame
from lsr_engine.systems.formats.headers import unescaped
from lsr_engine.systems.formats.numbers import ambiguous_commas, parse_number


@dataclass(frozen=True)
class Entry:
    cells: Mapping[str, str]
    place: str = ""

    def error(self, column: str, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, f"{self.place}, {column}" if self.place else column.capitalize())

    def text(self, column: str, default: str | None = None) -> str:
        text = unescaped(self.cells.get(column, ""))
        if not text and default is None:
            raise self.error(
                column, "this is empty", "Fill it in." if not self.place else "Fill it in, or delete the row."
            )
        return text or default or ""

    def number(self, column: str) -> float:
        if (text := ambiguous_commas([self.text(column)])) and "." not in text:
            raise self.error(
                column, f"the comma in {quoted(text)} could mark decimals or thousands", "Write a point, or no comma."
            )
        value = parse_number(self.text(column))
        if value is None or not math.isfinite(value):
            raise self.error(column, f"{quoted(self.text(column))} is not a number", "Write it as 250, -1.5 or 2e-3.")
        return value

    def count(self, column: str, least: int) -> int:
        value = math.nan if parse_number(self.text(column)) is None else self.number(column)
        if not value.is_integer() or value < least:
            raise self.error(
                column, f"{quoted(self.text(column))} does not fit", f"Give a whole number of {least} or more."
            )
        return int(value)

    def choice(self, column: str, options: Sequence[str], default: str | None = None) -> str:
        """One of the options, in any letter case."""
        text = self.text(column, default)
        matches = [text] if text in options else [option for option in options if option.lower() == text.lower()]
        if len(matches) != 1:
            raise self.error(
                column, f"{quoted(text)} is not listed", f"Choose from {listed(list(map(quoted, options)))}."
            )
        return matches[0]


def entries(blueprint: Blueprint, table: str) -> list[Entry]:
    """The rows that are not blank."""
    rows = enumerate(blueprint.tables.get(table, ()), 1)
    return [Entry(row, f"{table.capitalize()}, row {number}") for number, row in rows if "".join(row.values()).strip()]


def by_name(rows: Sequence[Entry]) -> dict[str, Entry]:
    named: dict[str, Entry] = {}
    for row in rows:
        if named.setdefault(row.text("name"), row) is not row:
            raise row.error("name", f"{quoted(row.text('name'))} is used twice", "Give each row its own name.")
    return named


def as_table(rows: Any, columns: Sequence[str], table: str) -> Table:
    """From a DataFrame, or from rows that are dicts, tuples in the order of `columns`, or single names."""
    if is_frame(rows):
        rows = rows.astype(object).where(rows.notna(), None).to_dict("records")
    if isinstance(rows, str | dict) or not isinstance(rows, Iterable):
        raise InputError(f"{quoted(rows)} is no table", f"Give a row for each, with {', '.join(columns)}.", table)
    return [_as_row(row, columns, f"{table}, row {number}") for number, row in enumerate(rows, 1)]


def _as_row(row: Any, columns: Sequence[str], place: str) -> dict[str, str]:
    if not isinstance(row, Mapping):
        values = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row]
        if len(values) > len(columns):
            raise InputError(f"the row has {len(values)} values", f"Give at most: {', '.join(columns)}.", place)
        row = dict(zip(columns, values, strict=False))
    for column in row.keys() - set(columns):
        raise InputError(f"there is no column {quoted(column)}", f"Use {', '.join(columns)}.", place)
    return {column: _text(row[column]) for column in columns if row.get(column) is not None}


def _text(value: Any) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else cell_text(value)
