"""The rows of a blueprint: reading their text, with errors that point at the cell, and making them from Python."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lsr_engine.model.blueprint import Blueprint, Table
from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.systems.formats.cells import cell_text
from lsr_engine.systems.formats.frames import is_frame
from lsr_engine.systems.formats.headers import unescaped
from lsr_engine.systems.formats.numbers import ambiguous_commas, parse_number


@dataclass(frozen=True)
class Entry:
    """One row of a table, or a blueprint's settings. Errors name the row by its `place`, which settings lack."""

    cells: Mapping[str, str]
    place: str = ""

    def error(self, column: str, cause: str, remedy: str) -> InputError:
        """An error that points at this row's cell in the `column`."""
        return InputError(cause, remedy, f"{self.place}, {column}" if self.place else column.capitalize())

    def text(self, column: str, default: str | None = None) -> str:
        """The cell's text. An empty cell gives the `default`, and is an error without one."""
        text = unescaped(self.cells.get(column, ""))
        if text:
            return text
        if default is None:
            remedy = "Fill it in, or delete the row." if self.place else "Fill it in."
            raise self.error(column, "this is empty", remedy)
        return default

    def number(self, column: str) -> float:
        """The cell as a finite number."""
        text = self.text(column)
        if ambiguous_commas([text]) and "." not in text:
            raise self.error(
                column, f"the comma in {quoted(text)} could mark decimals or thousands", "Write a point, or no comma."
            )
        value = parse_number(text)
        if value is None or not math.isfinite(value):
            raise self.error(column, f"{quoted(text)} is not a number", "Write it as 250, -1.5 or 2e-3.")
        return value

    def count(self, column: str, least: int) -> int:
        """The cell as a whole number of `least` or more."""
        text = self.text(column)
        if parse_number(text) is not None:
            value = self.number(column)
            if value.is_integer() and value >= least:
                return int(value)
        raise self.error(column, f"{quoted(text)} does not fit", f"Give a whole number of {least} or more.")

    def choice(self, column: str, options: Sequence[str], default: str | None = None) -> str:
        """The option that the cell names, in any letter case."""
        text = self.text(column, default)
        if text in options:
            return text
        matches = [option for option in options if option.lower() == text.lower()]
        if len(matches) != 1:
            choices = listed([quoted(option) for option in options])
            raise self.error(column, f"{quoted(text)} is not listed", f"Choose from {choices}.")
        return matches[0]


def entries(blueprint: Blueprint, table: str) -> list[Entry]:
    """The rows of one of the blueprint's tables, except the blank ones.

    A builder's tables show no row numbers, so a row's place goes by its name, or else by the name above it.
    """
    found = []
    uses: Counter[str] = Counter()
    above = ""
    for row in blueprint.tables.get(table, ()):
        if not "".join(row.values()).strip():
            continue
        name = row.get("name", "").strip()
        if name:
            above = place = f"row {quoted(name)}"
        else:
            place = f"the row without a name below {above}" if above else "the row without a name at the top"
        uses[place] += 1
        repeat = f" (no. {uses[place]} of these)" if uses[place] > 1 else ""
        found.append(Entry(row, f"{table.capitalize()}, {place}{repeat}"))
    return found


def by_name(rows: Sequence[Entry], faults: Faults | None = None) -> dict[str, Entry]:
    """The rows by their names, which must differ. With `faults`, the other rows are noted there and left out."""
    found = faults or Faults()
    named: dict[str, Entry] = {}
    for row in rows:
        with found.noted():
            name = row.text("name")
            if name in named:
                raise row.error("name", f"{quoted(name)} is used twice", "Give each row its own name.")
            named[name] = row
    if faults is None:
        found.refuse_any()
    return named


def as_table(rows: Any, columns: Sequence[str], table: str) -> Table:
    """Make a table of texts from a DataFrame, or from rows: dicts, tuples in the order of `columns`, or names."""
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
    if unknown := row.keys() - set(columns):
        raise InputError(f"there is no column {quoted(unknown.pop())}", f"Use {', '.join(columns)}.", place)
    return {column: _text(row[column]) for column in columns if row.get(column) is not None}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return cell_text(value)
