"""The measurement points of an assembly line: where the sensors are, and where more could be."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.components import device_rows
from lsr_engine.model.design_results import Place
from lsr_engine.model.geometry import AXES, Vector
from lsr_engine.model.system import System, names_in, sensor_indices
from lsr_engine.systems.domains.lines import assembly, spatial
from lsr_engine.systems.domains.lines.checking import doubts_about
from lsr_engine.systems.domains.lines.contacts import POINT, Contact, SpatialLine, Station
from lsr_engine.systems.domains.lines.line import UNIT, Line, Spot, X, Z, extents_of
from lsr_engine.systems.domains.lines.planar_contacts import contacts_as_built, contacts_of, planar_points

# The points offered on a planar part, by the letter in their name: how far they lie along the diagonal of its outline.
# A reading along x depends on z alone, and the reverse, so a diagonal offers all that a grid of points would.
ALONG_THE_DIAGONAL = {"a": 0.05, "b": 0.5, "c": 0.95}
# The points offered on a part in space. Three heads fix a part, and a fourth lets any one of them fail.
LETTERS = "abcd"
# They lie this share of the way from the part's outermost contacts to their centre, and so clear of the clamps.
INWARDS = 0.1
NORMALS = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
# Beyond this many parts, counted at each station, points are offered only on the parts that a station locates.
MOST_PARTS_OFFERED = 60

# Each sensor's contact, by its name.
Spots = Mapping[str, Contact]


def spots_of(system: System) -> dict[str, Contact]:
    """Each sensor's contact, by its name. It is empty unless the system is a line."""
    line = contacts_as_built(system)
    return {point.name: point for point in line.of_kind(POINT)} if line else {}


def has_points(system: System) -> bool:
    """Whether the system is a line, on whose parts new points can be offered."""
    return contacts_as_built(system) is not None


def new_points(system: System) -> tuple[System, Spots] | None:
    """New points on each part at each station, as rows and places. None if it is no line, or no point is of use."""
    line = contacts_as_built(system)
    if line is None:
        return None
    planar = assembly.line_as_built(system)
    points = _on_diagonals(planar) if planar else _near_the_edges(line)
    spots = {point.name: point for point in points}
    rows = _rows_of(system, line, list(spots.values()))
    sees_a_variable = np.diff(rows.matrix.indptr) > 0
    is_new = ~np.isin(rows.sensors, list(names_in(system)))
    useful = np.flatnonzero(sees_a_variable & is_new)
    if not len(useful):
        return None
    rows = with_only(rows, useful)
    return _as_heads(rows, system), {name: spots[name] for name in rows.sensors}


def spots_in(table: System, system: System) -> Spots:
    """The places of a table's candidates, if it is a line table with the locators of the system's own line."""
    own = spatial.spatial_line_as_built(system)
    other = spatial.spatial_line_as_built(table)
    if own and other and spatial.with_points(own, ()).stations == spatial.with_points(other, ()).stations:
        return spots_of(table)
    return {}


def _rows_of(system: System, line: SpatialLine, points: list[Contact]) -> System:
    if system.blueprint and system.blueprint.kind != spatial.KIND:
        return replace(assembly.with_points(system.blueprint, planar_points(points)), blueprint=None)
    return spatial.measured_at(line, points)


def _on_diagonals(line: Line) -> Iterator[Contact]:
    extents = extents_of(line)
    for number, station in enumerate(line.stations, 1):
        for part, (letter, share) in itertools.product(station.parts, ALONG_THE_DIAGONAL.items()):
            left, right, bottom, top = extents[part]
            x = _between(left, right, share)
            z = _between(bottom, top, share)
            yield from contacts_of(station.name, Spot(f"{part} {number}{letter}", part, x, z, (X, Z)))


def _between(low: float, high: float, share: float) -> float:
    """The coordinate at this share of the way from `low` to `high`, rounded to six digits."""
    return float(f"{low + share * (high - low):.6g}")


def _near_the_edges(line: SpatialLine) -> Iterator[Contact]:
    """Yield points along each axis. A table gives no shapes, so a part is known only by the places of its contacts."""
    known: dict[str, list[Vector]] = {}
    for contact in line.contacts:
        # The points of an earlier plan do not count, so that each name goes on standing for one place.
        offered = tuple(f"{_point_name(contact.station, contact.part, letter)} " for letter in LETTERS)
        if contact.kind != POINT or not contact.name.startswith(offered):
            known.setdefault(contact.part, []).append(contact.place)
    places = {part: _far_apart(own) for part, own in known.items()}
    is_long = sum(len(station.parts) for station in line.stations) > MOST_PARTS_OFFERED
    axes = [axis for axis in line.freedoms if axis < len(AXES)]
    for station in line.stations:
        for part in _located_parts(station) if is_long else station.parts:
            for (letter, place), axis in itertools.product(zip(LETTERS, places.get(part, ()), strict=False), axes):
                name = f"{_point_name(station.name, part, letter)} {AXES[axis]}"
                yield Contact(name, station.name, part, POINT, place, NORMALS[axis])


def _point_name(station: str, part: str, letter: str) -> str:
    """A name that starts with a number would read as an amount, as in "Add 20 roof a"."""
    return f"{part} {station}{letter}" if station[0].isdigit() else f"{station} {part} {letter}"


def _located_parts(station: Station) -> Iterable[str]:
    return dict.fromkeys(locator.part for locator in station.locators)


def _far_apart(known: list[Vector]) -> list[Vector]:
    """Round places near those of the `known` ones that lie farthest apart, since long levers show a turn best."""
    places = np.unique(known, axis=0)
    size = float(np.ptp(places, axis=0).max())
    if not size:
        return known[:1]
    first = np.argmax(np.linalg.norm(places - places.mean(axis=0), axis=1))
    chosen = places[[first]]
    while len(chosen) < min(len(LETTERS), len(places)):
        distances = np.linalg.norm(places[:, None] - chosen, axis=2).min(axis=1)
        chosen = np.vstack([chosen, places[np.argmax(distances)]])
    inside = chosen + INWARDS * (chosen.mean(axis=0) - chosen)
    # A thousandth to a hundredth of the part's size is as exact as such a place can be.
    decimals = 2 - int(np.floor(np.log10(size / 5)))
    return [(x, y, z) for x, y, z in (inside.round(decimals) + 0.0).tolist()]


def _as_heads(rows: System, system: System) -> System:
    """The new `rows` with one device for each point, if the system's devices are mostly such heads too."""
    spots = spots_of(system)
    heads = 0
    others = 0
    for own in device_rows(system).values():
        contacts = [spots[system.sensors[row]] for row in own]
        if len({(contact.station, contact.part, contact.place) for contact in contacts}) > 1:
            others += 1
        elif len(own) > 1:
            heads += 1
    if heads <= others:
        return rows
    taken = names_in(system)
    # The name of a new row is that of its point, and then its direction.
    names = (sensor.rpartition(" ")[0] for sensor in rows.sensors)
    return replace(rows, devices=tuple("" if name in taken else name for name in names))


def as_built(system: System, spots: Spots) -> System:
    """The system with a blueprint and an order that fit its sensors, if it is a line and they all have a place."""
    if not (system.blueprint and spots) or not all(name in spots for name in system.sensors):
        return system
    points = [spots[name] for name in system.sensors]
    if system.blueprint.kind != spatial.KIND:
        built = assembly.with_points(system.blueprint, planar_points(points))
        return replace(with_only(system, sensor_indices(system, built.sensors)), blueprint=built.blueprint)
    line = spatial.with_points(spatial.sketched(system.blueprint).line, points)
    in_order = with_only(system, sensor_indices(system, [point.name for point in line.of_kind(POINT)]))
    return replace(in_order, blueprint=spatial.blueprint_of(line), notices=(*doubts_about(line), *system.notices))


def sensor_places(system: System, devices: Iterable[str], spots: Spots) -> tuple[Place, ...]:
    """Where the sensors of these devices are, as far as the `spots` tell."""
    unit = system.blueprint.settings.get(UNIT, "") if system.blueprint else ""
    rows_of = device_rows(system)
    places = []
    for device in devices:
        for row in rows_of[device]:
            if spot := spots.get(system.sensors[row]):
                places.append(Place(spot.name, device, spot.station, spot.part, spot.place, unit, spot.direction))
    return tuple(places)
