"""The measurement points of an assembly line: where the sensors are, and where more could be."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.placement.offer import names_in
from lsr_engine.model.components import device_rows
from lsr_engine.model.system import System, sensor_indices, with_only
from lsr_engine.systems.domains.lines.assembly import line_as_built, with_points
from lsr_engine.systems.domains.lines.line import Spot, X, Z, outlines_of

# The points offered on a part, by the letter in their name: how far they lie along the diagonal of its outline.
# A reading along x depends on z alone, and the reverse, so a diagonal offers all that a grid of points would.
ALONG_THE_DIAGONAL = {"a": 0.05, "b": 0.5, "c": 0.95}

# Each sensor's station and place, by its name.
Spots = Mapping[str, tuple[str, Spot]]


def spots_of(system: System) -> dict[str, tuple[str, Spot]]:
    """Each sensor's station and place, by its name. It is empty unless the system is a line."""
    line = line_as_built(system)
    if line is None:
        return {}
    return {
        label: (station.name, replace(point, directions=(direction,)))
        for station in line.stations
        for point in station.points
        for label, direction in zip(point.labels, point.directions, strict=True)
    }


def new_points(system: System) -> tuple[System, Spots] | None:
    """New points on each part at each station, as rows and places. None if it is no line, or no point is of use."""
    line = line_as_built(system)
    if not system.blueprint or line is None:
        return None
    outlines = outlines_of(line)
    spots = {}
    for number, station in enumerate(line.stations, 1):
        for part, letter, direction in itertools.product(station.parts, ALONG_THE_DIAGONAL, (X, Z)):
            left, right, bottom, top = outlines[part]
            x = _between(left, right, ALONG_THE_DIAGONAL[letter])
            z = _between(bottom, top, ALONG_THE_DIAGONAL[letter])
            spot = Spot(f"{part} {number}{letter}", part, x, z, (direction,))
            spots[spot.labels[0]] = (station.name, spot)
    rows = replace(with_points(system.blueprint, spots.values()), blueprint=None)
    sees_a_variable = np.diff(rows.matrix.indptr) > 0
    is_new = ~np.isin(rows.sensors, system.sensors)
    useful = np.flatnonzero(sees_a_variable & is_new)
    if not len(useful):
        return None
    return _as_heads(with_only(rows, useful), spots, system), spots


def _between(low: float, high: float, share: float) -> float:
    """The coordinate at this share of the way from `low` to `high`, rounded to six digits."""
    return float(f"{low + share * (high - low):.6g}")


def _as_heads(rows: System, spots: Spots, system: System) -> System:
    """The new `rows` with one device for each point, if each of the system's devices measures one point too."""
    own_spots = spots_of(system)
    points = [{own_spots[system.sensors[row]][1].name for row in own} for own in device_rows(system).values()]
    is_by_point = all(len(names) == 1 for names in points) and len(set.union(*points)) == len(points)
    if not system.devices or not is_by_point:
        return rows
    taken = names_in(system)
    heads = (spots[sensor][1].name for sensor in rows.sensors)
    return replace(rows, devices=tuple("" if head in taken else head for head in heads))


def as_built(system: System, spots: Spots) -> System:
    """The system with a blueprint and an order that fit its sensors, if it is a line and they all have a place."""
    if not system.blueprint or not all(name in spots for name in system.sensors):
        return system
    # Sensors that measure one point in different directions are one point of the line.
    directions_at: dict[tuple[str, Spot], list[str]] = {}
    for name in system.sensors:
        station, spot = spots[name]
        point = replace(spot, directions=())
        directions_at.setdefault((station, point), []).extend(spot.directions)
    points = [
        (station, replace(point, directions=tuple(sorted(directions))))
        for (station, point), directions in directions_at.items()
    ]
    built = with_points(system.blueprint, points)
    return replace(with_only(system, sensor_indices(system, built.sensors)), blueprint=built.blueprint)
