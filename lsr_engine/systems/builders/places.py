"""Where each row is measured, going by its name and its station. A row that tells nothing gets an empty name."""

import re
from collections import defaultdict

from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.metering import metering_of

# A point and a direction: "M4 x", "M4_Z" or "M4y".
_DIRECTION = re.compile(r"(?P<point>.*[^\s_.:-])(?:[\s_.:-]+|(?<=\d))[xyz]", re.IGNORECASE)
# The second of two parallel branches or links ends in "#2".
_METER = re.compile(r"flow (?P<start>\w+)-\w+(?: #\d+)?|(?:injection|angle) (?P<bus>\w+)", re.IGNORECASE)
_COPY = re.compile(r" copy( \d+)?$")
_LINK = re.compile(r"link (?P<ends>.+?)(?: #\d+)?", re.IGNORECASE)


def points(system: System) -> list[str]:
    """Each row's measuring point. Points of one name at different stations are different points."""
    matches = map(_DIRECTION.fullmatch, system.sensors)
    names = [match["point"].strip() if match else "" for match in matches]
    stations_of: dict[str, set[str]] = defaultdict(set)
    for name, station in zip(names, stations(system), strict=True):
        if name and station:
            stations_of[name].add(station)
    return [
        f"{name} at {station}" if station and len(stations_of[name]) > 1 else name
        for name, station in zip(names, stations(system), strict=True)
    ]


def buses(system: System) -> list[str]:
    """Each meter's bus. A flow is measured at the first bus in its name."""
    matches = map(_METER.fullmatch, system.sensors)
    by_name = [f"bus {match['start'] or match['bus']}" if match else "" for match in matches]
    metering = metering_of(system)
    if metering is None:
        return by_name
    # A grid knows its meters under any name. A duplicate is meant to fail apart from its original.
    return [
        f"bus {metering.grid.buses[meter.bus]}" if meter and not _COPY.search(sensor) else place
        for sensor, meter, place in zip(system.sensors, metering.meters, by_name, strict=True)
    ]


def nodes(system: System) -> list[str]:
    """The node where each link starts."""
    variables = set(system.variables)
    matches = map(_LINK.fullmatch, system.sensors)
    starts = [_first_node(match["ends"], variables) if match else "" for match in matches]
    return [f"node {start}" if start else "" for start in starts]


def stations(system: System) -> list[str]:
    return list(system.stations) or [""] * len(system.sensors)


def _first_node(ends: str, variables: set[str]) -> str:
    """The first node in "A-B". Where names hold hyphens too, the variables tell which hyphen lies between the two.

    >>> _first_node("A-B", set()), _first_node("north-1-north-2", {"north-2"}), _first_node("a-b-c", set())
    ('A', 'north-1', '')
    """
    splits = [(ends[:at], ends[at + 1 :]) for at, sign in enumerate(ends) if sign == "-"]
    known_counts = [len(variables.intersection(split)) for split in splits]
    best = [start for (start, _), count in zip(splits, known_counts, strict=True) if count == max(known_counts)]
    return best[0].strip() if len(best) == 1 else ""
