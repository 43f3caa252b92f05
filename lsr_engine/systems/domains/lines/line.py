"""An assembly line's geometry, checked: what each station holds, by which locators, and what it measures."""

from dataclasses import dataclass
from typing import TypeAlias

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.systems.formats.entries import Entry, by_name, entries

# A four-way locator is a pin in a hole, which holds in x and in z. A two-way locator is a pin in a slot.
FOUR_WAY = "four-way"
TWO_WAY = "two-way"
KINDS = (FOUR_WAY, TWO_WAY)
X = "x"
Z = "z"
BOTH = "x and z"
SIDES = ("left", "right", "bottom", "top")
COLUMNS = {
    "stations": ("name",),
    "parts": ("name", *SIDES),
    "locators": ("name", "station", "part", "kind", "x", "z", "direction", "deviates"),
    "points": ("name", "station", "part", "x", "z", "direction"),
}
# Where a part has no outline, its box reaches this share of the line's size beyond its spots.
PADDING = 0.04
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
    """The stations in their order, and the `outlines` of the parts that were given one."""

    stations: tuple[Station, ...]
    outlines: dict[str, Outline]


def line_of(blueprint: Blueprint) -> Line:
    """Read and check the four tables of an assembly line."""
    stations = by_name(entries(blueprint, "stations"))
    parts = by_name(entries(blueprint, "parts"))
    locators = list(by_name(entries(blueprint, "locators")).values())
    points = entries(blueprint, "points")
    for table, rows in (("stations", stations), ("parts", parts), ("locators", locators), ("points", points)):
        if not rows:
            raise InputError("the table is empty", "List at least one.", table.capitalize())
    locators_at = _by_station(locators, list(stations))
    points_at = _by_station(points, list(stations))
    # For each part, all the parts of the workpiece that it belongs to so far.
    joined: dict[str, tuple[str, ...]] = {part: (part,) for part in parts}
    built: list[Station] = []
    sensors: set[str] = set()
    for name, station in stations.items():
        workpieces = _workpieces(station, locators_at[name], joined)
        present = tuple(part for workpiece in workpieces for part in workpiece.parts)
        joined |= dict.fromkeys(present, present)
        spots = tuple(_point(row, list(parts), present) for row in points_at[name])
        for row, spot in zip(points_at[name], spots, strict=True):
            if repeated := set(spot.labels) & sensors:
                raise row.error("name", f"{quoted(repeated.pop())} is measured twice", "Give this point another name.")
            sensors.update(spot.labels)
        built.append(Station(name, workpieces, spots))
    outlines = {name: _outline(row) for name, row in parts.items() if any(row.text(side, "") for side in SIDES)}
    return Line(tuple(built), outlines)


def outlines_of(line: Line) -> dict[str, Outline]:
    """The outline to draw for each part: the one given, or else a box around its locators and points."""
    spots = [spot for station in line.stations for spot in (*station.locators, *station.points)]
    left, right, bottom, top = _box_around(spots)
    padding = PADDING * max(right - left, top - bottom)
    outlines = {}
    for part in {spot.part for spot in spots}:
        own_spots = [spot for spot in spots if spot.part == part]
        outlines[part] = line.outlines.get(part) or _box_around(own_spots, padding)
    return outlines


def _box_around(spots: list[Spot], padding: float = 0.0) -> Outline:
    xs = [spot.x for spot in spots]
    zs = [spot.z for spot in spots]
    return min(xs) - padding, max(xs) + padding, min(zs) - padding, max(zs) + padding


def _by_station(rows: list[Entry], stations: list[str]) -> dict[str, list[Entry]]:
    grouped: dict[str, list[Entry]] = {station: [] for station in stations}
    for row in rows:
        grouped[row.choice("station", stations)].append(row)
    return grouped


def _workpieces(station: Entry, rows: list[Entry], joined: dict[str, tuple[str, ...]]) -> tuple[Workpiece, ...]:
    """The workpieces that a station holds, from the `rows` of its locators."""
    name = station.text("name")
    if not rows:
        raise station.error("name", f"{quoted(name)} has no locators", "Add its locators, or delete it.")
    held: dict[tuple[str, ...], list[tuple[Locator, Entry]]] = {}
    for row in rows:
        locator = _locator(row, list(joined))
        held.setdefault(joined[locator.part], []).append((locator, row))
    return tuple(_workpiece(name, parts, locators) for parts, locators in held.items())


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
            f"at {quoted(station)}, {what} has {len(four_ways)} four-way and "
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


def _locator(row: Entry, parts: list[str]) -> Locator:
    is_four_way = row.choice("kind", KINDS) == FOUR_WAY
    directions = (X, Z) if is_four_way else (row.choice("direction", (X, Z), default=Z),)
    deviates = row.choice("deviates", ("yes", "no"), default="yes") == "yes"
    return Locator(row.text("name"), row.choice("part", parts), row.number(X), row.number(Z), directions, deviates)


def _point(row: Entry, parts: list[str], present: tuple[str, ...]) -> Spot:
    """A measurement point, which must be on one of the parts that are `present` at its station."""
    part = row.choice("part", parts)
    direction = row.choice("direction", (X, Z, BOTH))
    if part not in present:
        raise row.error(
            "part",
            f"{quoted(part)} is not at {quoted(row.text('station'))}",
            f"Locate it there, or choose from {listed(list(map(quoted, present)))}.",
        )
    directions = (X, Z) if direction == BOTH else (direction,)
    return Spot(row.text("name"), part, row.number(X), row.number(Z), directions)


def _outline(row: Entry) -> Outline:
    return tuple(row.number(side) for side in SIDES)
