"""Read the rows of a line table into a line, and find all that is wrong or doubtful in them."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.geometry import AXES, Vector, station_called
from lsr_engine.model.names import closest_name, lookalikes
from lsr_engine.model.phrases import counted, listed, quoted, rounded_text
from lsr_engine.systems.domains.lines.contacts import (
    KINDS,
    LOCATOR,
    POINT,
    Contact,
    SpatialLine,
    Station,
    Workpiece,
    line_through,
)
from lsr_engine.systems.domains.lines.holding import Hold
from lsr_engine.systems.formats.entries import Entry

NORMAL = ("nx", "ny", "nz")
COLUMNS = ("name", "station", "part", "kind", *AXES, *NORMAL)
# A table without these is of a planar line.
OUT_OF_PLANE = ("y", "ny")
# A workpiece is nearly loose if a locator's deviation moves some contact this many times as far.
LARGE_GAIN = 50
# A larger number is a slip of the keyboard.
LARGEST_NUMBER = 1e12
# A smaller share of a direction, or of the largest coordinate, is the residue of a calculation.
RESIDUE = 1e-14
# More empty cells than this in a column of names are no slips, but more likely merged cells.
MOST_EMPTY_CELLS = 3


@dataclass(frozen=True)
class Sketch:
    """The `line` of a table's sound rows, which can be drawn, and the `error` that tells the table's faults, if any."""

    line: SpatialLine
    error: InputError | None


def sketch_of(rows: Sequence[Entry], unit: str = "") -> Sketch:
    """Read the rows as far as they are sound."""
    faults = Faults()
    for column in ("station", "part"):
        rows = _filled_down(rows, column, faults)
    blank_is_zero = {column for column in OUT_OF_PLANE if not any(row.text(column, "") for row in rows)}
    row_of: dict[Contact, Entry] = {}
    first_rows: dict[tuple[bool, str], Entry] = {}
    # A workpiece that lacks a faulty row would look loose, so its station is not judged.
    unjudged: set[str] = set()
    for row in rows:
        with faults.noted():
            contact = _contact(row, blank_is_zero)
            first = first_rows.setdefault((contact.kind == POINT, contact.name), row)
            if first is not row:
                cause = f"{quoted(contact.name)} is also the name in {first.place}"
                raise row.error("name", cause, "Give each row its own name.")
            row_of[contact] = row
            continue
        if row.text("kind", "").lower() != POINT:
            unjudged.add(row.text("station", ""))
    line = line_through(tuple(row_of), unit)
    for station in line.stations:
        if unjudged.isdisjoint((station.name, "")):
            for fault in (*_holding_faults(station, line, row_of), *_point_faults(station, line, row_of)):
                faults.add(fault)
        else:
            for fault in _stray_parts(station, rows, row_of):
                faults.add(fault)
    if not faults.found:
        for kind, use in ((LOCATOR, "there is nothing to find"), (POINT, "nothing is measured")):
            if not line.of_kind(kind):
                faults.add(InputError(f"no row is of the kind {quoted(kind)}, so {use}", "Add at least one."))
    return Sketch(line, faults.error())


def _filled_down(rows: Sequence[Entry], column: str, faults: Faults) -> Sequence[Entry]:
    """Many empty cells below a column's first are one fault. Other faults are sought as if they were filled."""
    empty = [row for row in rows if not row.text(column, "")]
    if len(empty) <= MOST_EMPTY_CELLS or empty[0] is rows[0]:
        return rows
    cause = f"this and {counted(len(empty) - 1, 'more row')} name no {column}"
    remedy = f"Write the {column} on every row. Split any merged cells, and fill down."
    faults.add(empty[0].error(column, cause, remedy))
    filled: list[Entry] = []
    for row in rows:
        source = row if row.text(column, "") else filled[-1]
        filled.append(Entry({**row.cells, column: source.cells[column]}, row.place))
    return filled


def _contact(row: Entry, blank_is_zero: set[str]) -> Contact:
    """The row's contact. All its faulty cells are refused at once."""
    faults = Faults()
    texts = {}
    with faults.noted():
        texts["name"] = row.text("name")
    for column in ("station", "part"):
        with faults.noted():
            # An accent may be joined to its letter in one row, and apart in another.
            texts[column] = unicodedata.normalize("NFC", row.text(column))
    with faults.noted():
        texts["kind"] = row.choice("kind", KINDS)
    numbers = dict.fromkeys((*AXES, *NORMAL), 0.0)
    for column in numbers:
        with faults.noted():
            if column not in blank_is_zero:
                numbers[column] = _number(row, column)
    faults.refuse_any()
    normal = _without_residue([numbers[column] for column in NORMAL])
    if not any(normal):
        raise row.error("nx, ny and nz", "the direction is (0, 0, 0)", "Give the direction, such as 0, 0, 1 for z.")
    return Contact(**texts, place=_without_residue([numbers[axis] for axis in AXES]), normal=normal)


def _number(row: Entry, column: str) -> float:
    text = row.text(column, "")
    if not text:
        raise row.error(column, "this is empty", "Give a number, even if it is 0.")
    value = row.number(column)
    if text.endswith("%") or abs(value) > LARGEST_NUMBER or 0 < abs(value) < 1e-100:
        noun = "coordinate" if column in AXES else "component of a direction"
        raise row.error(column, f"{quoted(text)} cannot be a {noun}", "Write it as 250, -1.5 or 2e-3.")
    return value


def _without_residue(values: Sequence[float]) -> Vector:
    least = RESIDUE * max(map(abs, values))
    x, y, z = (value if abs(value) > least else 0.0 for value in values)
    return x, y, z


def _stray_parts(station: Station, rows: Sequence[Entry], row_of: Mapping[Contact, Entry]) -> Iterator[InputError]:
    """A part that only one row names cannot be held, however the faulty rows of its station are mended."""
    uses = Counter(unicodedata.normalize("NFC", row.text("part", "")) for row in rows)
    for contact in (*station.locators, *station.points):
        if uses[contact.part] == 1:
            meant = closest_name(contact.part, [part for part, count in uses.items() if count > 1])
            remedy = f"Did you mean {quoted(meant)}?" if meant else "Correct the name, or add the part's locators."
            yield row_of[contact].error("part", f"no other row has the part {quoted(contact.part)}", remedy)


def _holding_faults(station: Station, line: SpatialLine, row_of: Mapping[Contact, Entry]) -> Iterator[InputError]:
    needed = len(line.freedoms)
    for workpiece in station.workpieces:
        hold = Hold(workpiece, line)
        motions = hold.free_motions()
        count = len(workpiece.locators)
        if not motions and count == needed:
            continue
        subject = f"at {station_called(quoted(station.name))}, {_called(workpiece)}"
        competing = listed([quoted(locator.name) for locator in hold.competing()])
        if not motions:
            cause = f"{subject} is over-constrained: it has {count} locators, and a rigid workpiece takes {needed}"
            remedy = f"Remove {count - needed} of {competing}."
        else:
            words = listed([motion.words for motion in motions], 3)
            cause = f"{subject} is loose on its {counted(count, 'locator')}: it can {words}"
            remedy = f"Add {needed - count} more." if count < needed else ""
            if competing:
                remedy += f" Move or turn one of {competing}, since they hold the same motion."
        if len(workpiece.parts) > 1 and count > needed:
            remedy += " Parts that an earlier station has joined count as one."
        if count < needed / 2:
            remedy += _spelling_hint(station, workpiece, line)
        places = [row_of[locator].place for locator in workpiece.locators]
        yield InputError(cause, remedy.strip(), places[0] if count == 1 else _span(places[0], places[-1]))


def _span(first: str, last: str) -> str:
    """The rows from one place to another. The name of their table stands only once."""
    table, _, _ = first.partition(", ")
    return f"{first} to {last.removeprefix(f'{table}, ')}"


def _spelling_hint(station: Station, workpiece: Workpiece, line: SpatialLine) -> str:
    """A workpiece with very few locators may stem from a misspelt name."""
    if len(station.locators) == len(workpiece.locators):
        others = [other.name for other in line.stations if other is not station]
        meant = closest_name(station.name, others)
    else:
        meant = closest_name(workpiece.parts[0], [part for part in station.parts if part not in workpiece.parts])
    return f" Or did you mean {quoted(meant)}?" if meant else ""


def _point_faults(station: Station, line: SpatialLine, row_of: Mapping[Contact, Entry]) -> Iterator[InputError]:
    if not station.workpieces:
        located = [quoted(other.name) for other in line.stations if other.workpieces]
        remedy = f"Add its locators, or choose from {listed(located)}." if located else "Add its locators."
        yield row_of[station.points[0]].error("station", f"{quoted(station.name)} has no locators", remedy)
        return
    parts = station.parts
    later = line.stations[line.stations.index(station) + 1 :]
    for point in station.points:
        if point.part in parts:
            continue
        remedy = f"Locate it there, or choose from {listed(list(map(quoted, parts)))}."
        if joining := next((other for other in later if point.part in other.parts), None):
            remedy += f" It is at {quoted(joining.name)}, which comes later, as stations go in the order of the rows."
        cause = f"{quoted(point.part)} is not at {station_called(quoted(station.name))}"
        yield row_of[point].error("part", cause, remedy)


def _called(workpiece: Workpiece) -> str:
    names = listed([quoted(part) for part in workpiece.parts], 4)
    return names if len(workpiece.parts) == 1 else f"the sub-assembly of {names}"


def doubts_about(line: SpatialLine) -> Iterator[str]:
    """Notices of what is possible in a sound line, but more likely a slip."""
    for noun in ("station", "part"):
        for names in lookalikes(getattr(contact, noun) for contact in line.contacts):
            yield f"{listed(list(map(quoted, names)))} count as different {noun}s. If they are one, spell them alike."
    runs = [station for station, _ in groupby(contact.station for contact in line.contacts if contact.kind != POINT)]
    if len(runs) > len(line.stations):
        order = ", ".join(station.name for station in line.stations)
        yield f"The locators of a station do not stand together in the table. The stations are taken as: {order}."
    for station in line.stations:
        for workpiece in station.workpieces:
            parts = set(workpiece.parts)
            weak = Hold(workpiece, line).weakest([contact for contact in line.contacts if contact.part in parts])
            if weak.gain > LARGE_GAIN:
                yield (
                    f"At {station_called(quoted(station.name))}, {_called(workpiece)} is nearly loose: it can almost "
                    f"{weak.motion.words}. A deviation of {quoted(weak.locator.name)} moves the place of "
                    f"{quoted(weak.contact.name)} {rounded_text(weak.gain, 2)} times as far. Check the coordinates."
                )
