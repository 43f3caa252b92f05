"""An assembly line's geometry, checked: what each station holds, by which locators, and what it measures."""

from dataclasses import dataclass
from typing import TypeAlias

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.systems.builders.entries import Entry, by_name, entries

FOUR_WAY, TWO_WAY = KINDS = ("four-way", "two-way")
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
    deviates: bool


@dataclass(frozen=True)
class Workpiece:
    """A part, or the parts that earlier stations have joined, as one station holds it."""

    parts: tuple[str, ...]
    four_way: Locator
    two_way: Locator


@dataclass(frozen=True)
class Station:
    """It locates its workpieces, joins them into one, and then measures its points."""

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
    """`outlines` holds left, right, bottom and top, for the parts that have them."""

    stations: tuple[Station, ...]
    outlines: dict[str, Outline]


def line_of(blueprint: Blueprint) -> Line:
    stations = by_name(entries(blueprint, "stations"))
    parts = by_name(entries(blueprint, "parts"))
    locators = list(by_name(entries(blueprint, "locators")).values())
    points = entries(blueprint, "points")
    for table, rows in (("stations", stations), ("parts", parts), ("locators", locators), ("points", points)):
        if not rows:
            raise InputError("the table is empty", "List at least one.", table.capitalize())
    at_station: dict[str, tuple[list[Entry], list[Entry]]] = {name: ([], []) for name in stations}
    for kind, rows in enumerate((locators, points)):
        for row in rows:
            at_station[row.choice("station", list(stations))][kind].append(row)
    joined: dict[str, tuple[str, ...]] = {part: (part,) for part in parts}
    built: list[Station] = []
    sensors: set[str] = set()
    for name, (locator_rows, point_rows) in at_station.items():
        workpieces = _workpieces(stations[name], locator_rows, joined)
        present = tuple(part for workpiece in workpieces for part in workpiece.parts)
        joined |= dict.fromkeys(present, present)
        built.append(Station(name, workpieces, tuple(_point(row, list(parts), present) for row in point_rows)))
        for row, point in zip(point_rows, built[-1].points, strict=True):
            for label in set(point.labels) & sensors:
                raise row.error("name", f"{quoted(label)} is measured twice", "Give this point another name.")
            sensors.update(point.labels)
    outlines = {name: _outline(row) for name, row in parts.items() if any(row.text(side, "") for side in SIDES)}
    return Line(tuple(built), outlines)


def outlines_of(line: Line) -> dict[str, Outline]:
    spots = [spot for station in line.stations for spot in (*station.locators, *station.points)]
    pad = PADDING * max(max(values) - min(values) for values in ([at.x for at in spots], [at.z for at in spots]))
    outlines = {}
    for part in {spot.part for spot in spots}:
        xs, zs = zip(*((spot.x, spot.z) for spot in spots if spot.part == part), strict=True)
        outlines[part] = line.outlines.get(part) or (min(xs) - pad, max(xs) + pad, min(zs) - pad, max(zs) + pad)
    return outlines


def _workpieces(station: Entry, rows: list[Entry], joined: dict[str, tuple[str, ...]]) -> tuple[Workpiece, ...]:
    if not rows:
        raise station.error(
            "name", f"{quoted(station.text('name'))} has no locators", "Add its locators, or delete it."
        )
    held: dict[tuple[str, ...], list[tuple[Locator, Entry]]] = {}
    for row in rows:
        locator = _locator(row, list(joined))
        held.setdefault(joined[locator.part], []).append((locator, row))
    workpieces = []
    for parts, pairs in held.items():
        pairs.sort(key=lambda pair: -len(pair[0].directions))
        ways = [len(locator.directions) for locator, _ in pairs]
        if ways != [2, 1]:
            what = f"{'the sub-assembly of ' * (len(parts) > 1)}{listed(list(map(quoted, parts)))}"
            raise pairs[-1][1].error(
                "kind",
                f"at {quoted(station.text('name'))}, {what} has {ways.count(2)} four-way and "
                f"{counted(ways.count(1), 'two-way locator')}",
                "Give each part or sub-assembly one of each. Parts that a station has joined count as one.",
            )
        (four_way, _), (two_way, row) = pairs
        across = X if two_way.directions == (Z,) else Z
        if getattr(four_way, across) == getattr(two_way, across):
            raise row.error(
                across,
                f"{quoted(two_way.name)} holds in {two_way.directions[0]} at the same {across} as "
                f"{quoted(four_way.name)}, so it cannot stop the part from turning",
                f"Move it along {across}, or set its direction to {across}.",
            )
        workpieces.append(Workpiece(parts, four_way, two_way))
    return tuple(workpieces)


def _locator(row: Entry, parts: list[str]) -> Locator:
    directions = (X, Z) if row.choice("kind", KINDS) == FOUR_WAY else (row.choice("direction", (X, Z), Z),)
    deviates = row.choice("deviates", ("yes", "no"), "yes") == "yes"
    return Locator(row.text("name"), row.choice("part", parts), row.number(X), row.number(Z), directions, deviates)


def _point(row: Entry, parts: list[str], present: tuple[str, ...]) -> Spot:
    part = row.choice("part", parts)
    direction = row.choice("direction", (X, Z, BOTH))
    if part not in present:
        raise row.error(
            "part",
            f"{quoted(part)} is not at {quoted(row.text('station'))}",
            f"Locate it there, or choose from {listed(list(map(quoted, present)))}.",
        )
    return Spot(row.text("name"), part, row.number(X), row.number(Z), (X, Z) if direction == BOTH else (direction,))


def _outline(row: Entry) -> Outline:
    return tuple(row.number(side) for side in SIDES)
