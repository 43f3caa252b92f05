"""A planar line as contacts in space, so that what places or exports contacts serves both kinds of line."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines.assembly import line_as_built
from lsr_engine.systems.domains.lines.contacts import FIXED, LOCATOR, POINT, Contact, SpatialLine, line_through
from lsr_engine.systems.domains.lines.line import UNIT, Locator, Spot, X, Z, sound_spots
from lsr_engine.systems.domains.lines.spatial import spatial_line_as_built

NORMALS = {X: (1.0, 0.0, 0.0), Z: (0.0, 0.0, 1.0)}


def contacts_as_built(system: System) -> SpatialLine | None:
    """The contacts of a system that is a line, planar or in space, and has not been edited since."""
    if system.blueprint and line_as_built(system):
        return planar_sketch(system.blueprint)
    return spatial_line_as_built(system)


def planar_sketch(blueprint: Blueprint) -> SpatialLine:
    """The contacts of the sound rows of a planar line's tables."""
    contacts = (contact for station, spot in sound_spots(blueprint) for contact in contacts_of(station, spot))
    return line_through(tuple(contacts), blueprint.settings.get(UNIT, ""))


def contacts_of(station: str, spot: Spot) -> Iterator[Contact]:
    """Yield a contact for each direction of a locator or a point."""
    kind = POINT
    if isinstance(spot, Locator):
        kind = LOCATOR if spot.deviates else FIXED
    for label, direction in zip(spot.labels, spot.directions, strict=True):
        yield Contact(label, station, spot.part, kind, (spot.x, 0.0, spot.z), NORMALS[direction])


def planar_points(contacts: Iterable[Contact]) -> list[tuple[str, Spot]]:
    """The points of these contacts, each with its station. Those that differ only in direction are one point."""
    directions_at: dict[tuple[str, Spot], list[str]] = {}
    for contact in contacts:
        direction = X if contact.normal == NORMALS[X] else Z
        x, _, z = contact.place
        point = Spot(contact.name.removesuffix(f" {direction}"), contact.part, x, z, ())
        directions_at.setdefault((contact.station, point), []).append(direction)
    return [
        (station, replace(point, directions=tuple(sorted(directions))))
        for (station, point), directions in directions_at.items()
    ]
