"""An assembly line's geometry, checked: what each station holds, by which locators, and what it measures."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.geometry import station_called
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.systems.formats.entries import Entry, by_name, entries

# A four-way locator is a pin in a hole, which holds in x and in z. A two-way locator is a pin in a slot.
FOUR_WAY = "four-way"
TWO_WAY = "two-way"
KINDS = (FOUR_WAY, TWO_WAY)
X = "x"
Z = "z"
BOTH = "x and z"
# Other ways to write a choice, in lower case and without spaces or punctuation.
SPELLINGS = {
    **dict.fromkeys(("fourway", "4way", "4"), FOUR_WAY),
    **dict.fromkeys(("twoway", "2way", "2"), TWO_WAY),
    **dict.fromkeys(("xandz", "xz", "zx", "both"), BOTH),
    **dict.fromkeys(("y", "true", "1"), "yes"),
    **dict.fromkeys(("n", "false", "0"), "no"),
}
# The setting that names the unit of length.
UNIT = "unit"
SIDES = ("left", "right", "bottom", "top")
COLUMNS = {
    "stations": ("name",),
    "parts": ("name", *SIDES),
    "locators": ("name", "station", "part", "kind", "x", "z", "direction", "deviates"),
    "points": ("name", "station", "part", "x", "z", "direction"),
}
# Where a part has no outline, its box reaches this share of the line's size beyond its spots.
PADDING = 0.04
# But it reaches at most this share of the part's own size.
MOST_OWN_PADDING = 0.12
# The coordinates of a part's SIDES.
Outline: TypeAlias = tuple[float, ...]


@dataclass(frozen=True)
class Spot:
    """A place on a part, and the `directions` in which a locator holds it or sensors measure it."""

    name: str
    part: str
    x: float
    z: float
    directions: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        """The names of its variables or its sensors."""
        return [f"{self.name} {direction}" for direction in self.directions]


@dataclass(frozen=True)
class Locator(Spot):
    """A pin that holds a part. If it `deviates`, each of its directions is a variable of the system."""

    deviates: bool


Kind = TypeVar("Kind", bound=Spot)


@dataclass(frozen=True)
class Workpiece:
    """A part, or the parts that earlier stations have joined, as one station holds it."""

    parts: tuple[str, ...]
    four_way: Locator
    two_way: Locator


@dataclass(frozen=True)
class Station:
    """A station locates its workpieces, joins them into one, and then measures its points."""

    name: str
    workpieces: tuple[Workpiece, ...]
    points: tuple[Spot, ...]

    @property
    def parts(self) -> list[str]:
        return [part for workpiece in self.workpieces for part in workpiece.parts]

    @property
    def locators(self) -> list[Locator]:
        return [locator for workpiece in self.workpieces for locator in (workpiece.four_way, workpiece.two_way)]


@dataclass(frozen=True)
class Line:
    """The stations in their order, the `outlines` of the parts that were given one, and any `unit` of length."""

    stations: tuple[Station, ...]
    outlines: dict[str, Outline]
    unit: str = ""


def line_of(blueprint: Blueprint) -> Line:
    """Read and check the four tables of an assembly line. All their faults are refused at once."""
    faults = Faults()
    tables = {table: entries(blueprint, table) for table in COLUMNS}
    for table, rows in tables.items():
        if not rows:
            faults.add(InputError("the table is empty", "List at least one.", table.capitalize()))
    # Every row of the other tables refers to these two.
    if not (tables["stations"] and tables["parts"]):
        faults.refuse_any()
    stations = by_name(tables["stations"], faults)
    parts = by_name(tables["parts"], faults)
    locator_rows = list(by_name(tables["locators"], faults).values())
    locators = _sound(locator_rows, _locator, list(stations), list(parts), faults)
    points = _sound(tables["points"], _point, list(stations), list(parts), faults)
    # A workpiece that lacks a faulty row would look loose, so its station is not judged.
    read = {row.place for _, _, row in locators}
    unjudged = {row.text("station", "").lower() for row in tables["locators"] if row.place not in read}
    can_judge = bool(locators) and unjudged <= {name.lower() for name in stations}
    # For each part, all the parts of the workpiece that it belongs to so far.
    joined: dict[str, tuple[str, ...]] = {part: (part,) for part in parts}
    built: list[Station] = []
    for name, station in stations.items():
        held: dict[tuple[str, ...], list[tuple[Locator, Entry]]] = {}
        for at, locator, row in locators:
            if at == name:
                held.setdefault(joined[locator.part], []).append((locator, row))
        present = tuple(part for workpiece in held for part in workpiece)
        joined |= dict.fromkeys(present, present)
        if can_judge and name.lower() not in unjudged:
            measured = [(point, row) for at, point, row in points if at == name]
            built.append(_station(station, held, measured, faults))
    _note_repeated_sensors(points, faults)
    outlines = {}
    for name, row in parts.items():
        with faults.noted():
            if any(row.text(side, "") for side in SIDES):
                outlines[name] = tuple(row.number(side) for side in SIDES)
    faults.refuse_any()
    return Line(tuple(built), outlines, blueprint.settings.get(UNIT, ""))


def sound_spots(blueprint: Blueprint) -> list[tuple[str, Spot]]:
    """The locators and points whose own rows are sound, each with its station, in the order of the line."""
    with suppress(InputError):
        line = line_of(blueprint)
        return [(station.name, spot) for station in line.stations for spot in (*station.locators, *station.points)]
    ignored = Faults()
    stations = list(by_name(entries(blueprint, "stations"), ignored))
    parts = list(by_name(entries(blueprint, "parts"), ignored))
    locators = _sound(entries(blueprint, "locators"), _locator, stations, parts, ignored)
    points = _sound(entries(blueprint, "points"), _point, stations, parts, ignored)
    return [(name, spot) for name in stations for at, spot, _ in (*locators, *points) if at == name]


def outlines_of(line: Line) -> dict[str, Outline]:
    """The outline to draw for each part: the one given, or else a box around its locators and points."""
    spots = [spot for station in line.stations for spot in (*station.locators, *station.points)]
    left, right, bottom, top = _box_around(spots)
    padding = PADDING * max(right - left, top - bottom)
    outlines = {}
    for part in {spot.part for spot in spots}:
        own_spots = [spot for spot in spots if spot.part == part]
        left, right, bottom, top = _box_around(own_spots)
        # On a long line, a share of its size would cover the part's neighbours.
        own_padding = min(padding, MOST_OWN_PADDING * max(right - left, top - bottom)) or padding
        outlines[part] = line.outlines.get(part) or _box_around(own_spots, own_padding)
    return outlines


def extents_of(line: Line) -> dict[str, Outline]:
    """How far each part is known to reach: its outline if it was given one, or else the box of its locators and points.

    Along an axis on which these all lie at one place, the drawn outline stands in.
    """
    spots = [spot for station in line.stations for spot in (*station.locators, *station.points)]
    extents = {}
    for part, drawn in outlines_of(line).items():
        left, right, bottom, top = _box_around([spot for spot in spots if spot.part == part])
        along_x = (left, right) if left < right else drawn[:2]
        along_z = (bottom, top) if bottom < top else drawn[2:]
        extents[part] = line.outlines.get(part) or (*along_x, *along_z)
    return extents


def _box_around(spots: list[Spot], padding: float = 0.0) -> Outline:
    xs = [spot.x for spot in spots]
    zs = [spot.z for spot in spots]
    return min(xs) - padding, max(xs) + padding, min(zs) - padding, max(zs) + padding


def _sound(
    rows: list[Entry], read: Callable[[Entry, Spot], Kind], stations: list[str], parts: list[str], faults: Faults
) -> list[tuple[str, Kind, Entry]]:
    """The station, the spot and the row, for each row without a fault. `read` completes a spot."""
    sound = []
    for row in rows:
        earlier = len(faults.found)
        station = ""
        spot = Spot("", "", 0.0, 0.0, ())
        with faults.noted():
            spot = replace(spot, name=row.text("name"))
        with faults.noted():
            station = _listed_one(row, "station", stations)
        with faults.noted():
            spot = replace(spot, part=_listed_one(row, "part", parts))
        with faults.noted():
            spot = replace(spot, x=row.number(X))
        with faults.noted():
            spot = replace(spot, z=row.number(Z))
        with faults.noted():
            complete = read(row, spot)
            if len(faults.found) == earlier:
                sound.append((station, complete, row))
    return sound


def _listed_one(row: Entry, column: str, names: list[str]) -> str:
    """The station or the part that the row names."""
    text = row.text(column)
    try:
        return row.choice(column, names)
    except InputError:
        choices = listed(list(map(quoted, names)))
        remedy = f"Add it to the table of {column}s, under Stations and parts, or choose from {choices}."
        raise row.error(column, f"{quoted(text)} is not listed", remedy) from None


def _station(
    row: Entry,
    held: dict[tuple[str, ...], list[tuple[Locator, Entry]]],
    points: list[tuple[Spot, Entry]],
    faults: Faults,
) -> Station:
    """The station with the workpieces that are `held` there, and with its points, which must be on those."""
    name = row.text("name")
    if not held:
        faults.add(row.error("name", f"{quoted(name)} has no locators", "Add its locators, or delete it."))
        return Station(name, (), ())
    workpieces = []
    for parts, locators in held.items():
        with faults.noted():
            workpieces.append(_workpiece(name, parts, locators))
    present = [part for parts in held for part in parts]
    for point, point_row in points:
        if point.part not in present:
            remedy = f"Locate it there, or choose from {listed(list(map(quoted, present)))}."
            faults.add(
                point_row.error("part", f"{quoted(point.part)} is not at {station_called(quoted(name))}", remedy)
            )
    return Station(name, tuple(workpieces), tuple(point for point, _ in points))


def _note_repeated_sensors(points: list[tuple[str, Spot, Entry]], faults: Faults) -> None:
    sensors: set[str] = set()
    for _, point, row in points:
        if repeated := sensors.intersection(point.labels):
            faults.add(row.error("name", f"{quoted(min(repeated))} is measured twice", "Give this point another name."))
        sensors.update(point.labels)


def _workpiece(station: str, parts: tuple[str, ...], locators: list[tuple[Locator, Entry]]) -> Workpiece:
    """The workpiece of these parts, if its locators fix it. Each locator comes with its row, for the errors."""
    four_ways = [(locator, row) for locator, row in locators if len(locator.directions) == 2]
    two_ways = [(locator, row) for locator, row in locators if len(locator.directions) == 1]
    if len(four_ways) != 1 or len(two_ways) != 1:
        what = listed([quoted(part) for part in parts])
        if len(parts) > 1:
            what = f"the sub-assembly of {what}"
        _, last_row = (four_ways + two_ways)[-1]
        raise last_row.error(
            "kind",
            f"at {station_called(quoted(station))}, {what} has {len(four_ways)} four-way and "
            f"{counted(len(two_ways), 'two-way locator')}",
            "Give each part or sub-assembly one of each. Parts that a station has joined count as one.",
        )
    four_way, _ = four_ways[0]
    two_way, two_way_row = two_ways[0]
    # The two pins stop a turn only if they lie apart along the slot.
    along_slot = X if two_way.directions == (Z,) else Z
    if getattr(four_way, along_slot) == getattr(two_way, along_slot):
        raise two_way_row.error(
            along_slot,
            f"{quoted(two_way.name)} holds in {two_way.directions[0]} at the same {along_slot} as "
            f"{quoted(four_way.name)}, so it cannot stop the part from turning",
            f"Move it along {along_slot}, or set its direction to {along_slot}.",
        )
    return Workpiece(parts, four_way, two_way)


def _locator(row: Entry, spot: Spot) -> Locator:
    is_four_way = _choice(row, "kind", KINDS) == FOUR_WAY
    directions = (X, Z) if is_four_way else (_choice(row, "direction", (X, Z), default=Z),)
    deviates = _choice(row, "deviates", ("yes", "no"), default="yes") == "yes"
    return Locator(spot.name, spot.part, spot.x, spot.z, directions, deviates)


def _point(row: Entry, spot: Spot) -> Spot:
    direction = _choice(row, "direction", (X, Z, BOTH))
    return replace(spot, directions=(X, Z) if direction == BOTH else (direction,))


def _choice(row: Entry, column: str, options: tuple[str, ...], default: str | None = None) -> str:
    """The option that the cell names, in any of its spellings."""
    # A leading minus sign stays, since "-xz" is no spelling of "x and z".
    bare = re.sub(r"(?<=\w)[\W_]+", "", row.text(column, "").lower())
    meant = SPELLINGS.get(bare, "")
    return meant if meant in options else row.choice(column, options, default)
