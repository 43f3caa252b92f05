"""What was typed into a table whose rows have names: sensors, variables, devices or equipment."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lsr_engine.model.equipment import SEPARATOR
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import FAILURE, NOISE_STD, WORKING, check_attribute, complement
from lsr_engine.systems.formats.entries import Entry
from lsr_engine.systems.formats.numbers import check_is_no_percentage

NAME = "name"
# The texts typed into one row. A coefficient's key is its variable's index, and any other column's is its name.
Cells = Mapping[str | int, str]


@dataclass(frozen=True)
class Edits:
    """The changes to a table. `changed` and `removed` refer to rows by their index before the edits."""

    changed: Mapping[int, Cells] = field(default_factory=dict)
    added: Sequence[Cells] = ()
    removed: Sequence[int] = ()

    def rows(self, count: int) -> dict[int, Cells]:
        """The typed cells by row. Added rows follow the `count` present ones, and blank ones are left out."""
        added = [cells for cells in self.added if "".join(cells.values()).strip()]
        rows = {**self.changed, **dict(enumerate(added, count))}
        return {row: cells for row, cells in rows.items() if row not in self.removed}


def typed_attribute(attribute: str, text: str, place: str) -> dict[str, float]:
    """The values that a cell sets, by attribute. An empty cell gives NaN. Either probability also sets the other."""
    label = attribute.replace("_", " ")
    entry = Entry({label: text}, place)
    value = np.nan
    if entry.text(label, ""):
        value = typed_deviation(text, "noise", place) if attribute == NOISE_STD else entry.number(label)
        check_attribute(attribute, value, place)
    if attribute not in (WORKING, FAILURE):
        return {attribute: value}
    other = WORKING if attribute == FAILURE else FAILURE
    return {attribute: value, other: complement(np.array([value]))[0]}


def typed_deviation(text: str, label: str, place: str = "") -> float:
    """A noise or a limit. It has a unit, so it is never a percentage."""
    check_is_no_percentage(text.strip(), place or label)
    return Entry({label: text}, place).number(label)


def typed_needs(text: str, known: Mapping[str, str], place: str) -> tuple[str, ...]:
    """The equipment that a cell names. `known` gives the piece for each name that may be typed."""
    names = [name for part in text.split(SEPARATOR) if (name := typed_name(part))]
    unknown = [quoted(name) for name in names if name not in known]
    if unknown:
        remedy = "Add it to the equipment first."
        if known:
            choices = listed([quoted(name) for name in dict.fromkeys(known.values())])
            remedy = f"Add it to the equipment, or choose from {choices}. Put '{SEPARATOR}' between names."
        raise InputError(f"there is no equipment named {listed(unknown)}", remedy, f"{place}, depends on")
    return tuple(known[name] for name in names)


def typed_name(text: str) -> str:
    return Entry({NAME: text}).text(NAME, "").strip()


def not_taken(error: InputError) -> str:
    """The message for a cell that does not fit."""
    return f"{error} Until you correct it, the cell keeps its former value."


def renamed(
    before: Sequence[str], rows: Mapping[int, Cells], removed: Sequence[int], noun: str, prefix: str
) -> tuple[list[str], list[int], list[str]]:
    """Every row's name after the edits, the rows that stay, and the problems. Two rows may swap names."""
    typed = {row: Entry({NAME: cells[NAME]}).text(NAME, "") for row, cells in rows.items() if NAME in cells}
    # A row falls back on its former name. An added row has none, so it gets one such as s7.
    unused = _unused_names(prefix, len(before) + 1, {*before, *typed.values()})
    former = list(before) + [next(unused) for row in rows if row >= len(before)]
    kept = sorted(set(range(len(former))) - set(removed))
    problems = [
        f"The {noun} {quoted(former[row])} needs a name, and keeps this one."
        for row, name in typed.items()
        if not name and row < len(before)
    ]
    wanted = {row: name for row, name in typed.items() if name and name != former[row]}
    # A row that is refused returns to its former name, which may in turn clash with what another row wants.
    while (row := _first_clash(wanted, former, kept)) is not None:
        refused = wanted.pop(row)
        problems.append(
            f"Another {noun} is named {quoted(refused)}, so this one is {quoted(former[row])} for now. "
            "Give it a name of its own."
        )
    return [wanted.get(row, name) for row, name in enumerate(former)], kept, problems


def _unused_names(prefix: str, first_number: int, taken: set[str]) -> Iterator[str]:
    for number in itertools.count(first_number):
        name = f"{prefix}{number}"
        if name not in taken:
            yield name


def _first_clash(wanted: Mapping[int, str], former: Sequence[str], kept: Sequence[int]) -> int | None:
    """The first row that wants a name which another row keeps, or has asked for before it."""
    taken = {former[row] for row in kept if row not in wanted}
    for row, name in wanted.items():
        if name in taken:
            return row
        taken.add(name)
    return None
