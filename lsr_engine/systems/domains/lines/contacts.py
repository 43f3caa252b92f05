"""An assembly line in space: its stations, the workpieces that they hold, and the contacts with those."""

import math
from dataclasses import dataclass

from lsr_engine.model.geometry import Vector

# The deviation of a LOCATOR is a variable. A FIXED locator does not deviate. A POINT is a sensor.
LOCATOR = "locator"
FIXED = "fixed"
POINT = "point"
KINDS = (LOCATOR, FIXED, POINT)
# Which of a twist's six numbers are free: the shifts along x, y and z, and then the turns about them.
IN_SPACE = (0, 1, 2, 3, 4, 5)
IN_THE_PLANE = (0, 2, 4)


@dataclass(frozen=True)
class Contact:
    """A locator that holds a part along one direction, or a sensor that measures along one.

    `normal` is that direction as it was given, of any length.
    """

    name: str
    station: str
    part: str
    kind: str
    place: Vector
    normal: Vector

    @property
    def direction(self) -> Vector:
        """The direction as a unit vector."""
        x, y, z = self.normal
        length = math.hypot(x, y, z)
        return x / length, y / length, z / length


@dataclass(frozen=True)
class Workpiece:
    """A part, or the parts that earlier stations have joined, as one station holds it."""

    parts: tuple[str, ...]
    locators: tuple[Contact, ...]


@dataclass(frozen=True)
class Station:
    """A station locates its workpieces, joins them into one, and then measures its points."""

    name: str
    workpieces: tuple[Workpiece, ...]
    points: tuple[Contact, ...]

    @property
    def parts(self) -> list[str]:
        return [part for workpiece in self.workpieces for part in workpiece.parts]

    @property
    def locators(self) -> list[Contact]:
        return [locator for workpiece in self.workpieces for locator in workpiece.locators]


@dataclass(frozen=True)
class SpatialLine:
    """The `stations` in their order, and all their `contacts` in the order of the table.

    `unit` is the unit of length, or empty if none was given.
    """

    stations: tuple[Station, ...]
    contacts: tuple[Contact, ...]
    unit: str = ""

    @property
    def is_planar(self) -> bool:
        """Whether all contacts lie and point in the plane of x and z. Parts then move only in that plane."""
        return not any(contact.place[1] or contact.normal[1] for contact in self.contacts)

    @property
    def freedoms(self) -> tuple[int, ...]:
        return IN_THE_PLANE if self.is_planar else IN_SPACE

    def of_kind(self, kind: str) -> list[Contact]:
        return [contact for contact in self.contacts if contact.kind == kind]


@dataclass(frozen=True)
class Twist:
    """A small rigid motion: the `shift` of the origin, and the `turn` about it, in radians about each axis."""

    shift: Vector
    turn: Vector

    def at(self, place: Vector) -> Vector:
        """How far the motion moves this place."""
        x, y, z = place
        about_x, about_y, about_z = self.turn
        return (
            self.shift[0] + about_y * z - about_z * y,
            self.shift[1] + about_z * x - about_x * z,
            self.shift[2] + about_x * y - about_y * x,
        )


def line_through(contacts: tuple[Contact, ...], unit: str = "") -> SpatialLine:
    """The line of these contacts, whether or not they make sense. Stations go in the order of their first locators."""
    locators_at: dict[str, list[Contact]] = {}
    points_at: dict[str, list[Contact]] = {}
    for contact in contacts:
        (points_at if contact.kind == POINT else locators_at).setdefault(contact.station, []).append(contact)
    # For each part, all the parts of the workpiece that it belongs to so far.
    joined: dict[str, tuple[str, ...]] = {}
    stations = []
    for name in dict.fromkeys([*locators_at, *points_at]):
        held: dict[tuple[str, ...], list[Contact]] = {}
        for locator in locators_at.get(name, ()):
            held.setdefault(joined.get(locator.part, (locator.part,)), []).append(locator)
        workpieces = tuple(Workpiece(parts, tuple(locators)) for parts, locators in held.items())
        station = Station(name, workpieces, tuple(points_at.get(name, ())))
        joined |= dict.fromkeys(station.parts, tuple(station.parts))
        stations.append(station)
    return SpatialLine(tuple(stations), contacts, unit)
