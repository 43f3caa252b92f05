"""Which sensors and variables of a rebuilt system are which of the former, and what is lost on the way."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.sensors import READING
from lsr_engine.model.specifying import named
from lsr_engine.model.system import System
from lsr_engine.systems.builders.editing import has_same_matrix
from lsr_engine.systems.domains.lines import spatial
from lsr_engine.systems.domains.lines.contacts import LOCATOR, POINT, SpatialLine
from lsr_engine.systems.domains.lines.planar_contacts import planar_sketch
from lsr_engine.systems.domains.networks import network
from lsr_engine.systems.domains.networks.relinking import sources_of


@dataclass(frozen=True)
class Lineage:
    """The rebuilt `system`, and the former place of each of its `rows` and `columns`. A new one has None.

    The `reversed_rows` are links that now run the other way. The `doubtful` former rows are repeats of one link, of
    which some are gone.
    """

    system: System
    rows: Sequence[int | None]
    columns: Sequence[int | None]
    reversed_rows: Sequence[int] = ()
    doubtful: frozenset[int] = frozenset()


def lineage_of(former: System, system: System) -> Lineage:
    """Trace sensors and variables by their names, a line's also by their places, and links by their nodes."""
    is_same_matrix = has_same_matrix(former, system)
    rows = _former_places(former.sensors, system.sensors, bool(system.variables) and is_same_matrix)
    columns = _former_places(former.variables, system.variables, is_same_matrix)
    if not (former.blueprint and system.blueprint and former.blueprint.kind == system.blueprint.kind):
        return Lineage(system, rows, columns)
    if system.blueprint.kind == network.NETWORK:
        return _of_links(former, former.blueprint, system.blueprint, Lineage(system, rows, columns))
    if system.blueprint.kind in (spatial.KIND, "assembly"):
        lines = (_line_of(former.blueprint), _line_of(system.blueprint))
        rows = _with_renamed(rows, former.sensors, system.sensors, lines, POINT)
        columns = _with_renamed(columns, former.variables, system.variables, lines, LOCATOR)
    return Lineage(system, rows, columns)


def warnings_about(former: System, lineage: Lineage) -> list[str]:
    """What the user has entered and the rebuilt system would lose or change."""
    warnings = []
    if lineage.doubtful:
        names = named([former.sensors[row] for row in sorted(lineage.doubtful)])
        warnings.append(
            f"The lines of {names} are alike, so the list does not tell which was deleted. Those that are left lose "
            "their names, readings and other attributes. To keep these, undo this, and delete the sensor under Edit."
        )
    kept = {*lineage.rows, *lineage.doubtful}
    if gone := [name for row, name in enumerate(former.sensors) if row not in kept and any(_entered(former, row))]:
        warnings.append(f"The draft no longer has {named(gone)}. Using it drops the attributes and the device of each.")
    left = {former.variables[column] for column in lineage.columns if column is not None}
    if gone := [name for name in former.max_std if name not in left]:
        warnings.append(f"The draft no longer has {named(gone)}. Using it drops the limit of each.")
    if lineage.reversed_rows and READING in former.attributes:
        names = named([lineage.system.sensors[row] for row in lineage.reversed_rows])
        warnings.append(f"The reading of each reversed link changes its sign: {names}.")
    return warnings


def _entered(system: System, row: int) -> tuple[object, ...]:
    """All that is known of a sensor beside its name and its row. What is not known is empty."""
    numbers = ["" if np.isnan(values[row]) else repr(values[row]) for values in system.attributes.values()]
    columns = (system.devices, system.depends_on, system.common_cause_groups, system.constraints)
    return (*numbers, *(column[row] for column in columns if column))


def _former_places(before: Sequence[str], after: Sequence[str], is_same_matrix: bool) -> list[int | None]:
    """For each name `after`, its place `before`. If nothing but names has changed, a new name keeps its place."""
    place_of = {name: place for place, name in enumerate(before)}
    found = [place_of.get(name) for name in after]
    stay_in_place = all(former_place in (None, place) for place, former_place in enumerate(found))
    return list(range(len(after))) if is_same_matrix and stay_in_place else found


def _line_of(blueprint: Blueprint) -> SpatialLine:
    return spatial.sketched(blueprint).line if blueprint.kind == spatial.KIND else planar_sketch(blueprint)


def _with_renamed(
    found: Sequence[int | None], before: Sequence[str], after: Sequence[str], lines: Sequence[SpatialLine], kind: str
) -> list[int | None]:
    """The former places, also of the contacts with a new name that lie just where one that is gone did."""
    old, new = (_whereabouts(line, kind) for line in lines)
    taken = set(found)
    gone = defaultdict(list)
    for place, name in enumerate(before):
        if place not in taken and name in old:
            gone[old[name]].append(place)
    places = list(found)
    for place, name in enumerate(after):
        if places[place] is None and name in new and gone[new[name]]:
            places[place] = gone[new[name]].pop(0)
    return places


def _whereabouts(line: SpatialLine, kind: str) -> Mapping[str, Hashable]:
    """Each contact's station, place and direction. A station goes by its number, since it may be renamed too."""
    number_of = {station.name: number for number, station in enumerate(line.stations)}
    return {own.name: (number_of[own.station], own.place, own.direction) for own in line.of_kind(kind)}


def _of_links(former: System, before: Blueprint, after: Blueprint, by_name: Lineage) -> Lineage:
    """A link's default name tells its direction and counts its repeats, so it does not tell which link it is."""
    old_links = list(network.described(before).links.values())
    new_links = list(network.described(after).links.values())
    built = network.from_links(before)
    row_of = _former_places(former.sensors, built.sensors, has_same_matrix(former, built))
    defaults = network.default_names(old_links)
    own_names = {
        row: former.sensors[row]
        for row, default in zip(row_of, defaults, strict=True)
        if row is not None and former.sensors[row] != default
    }
    rows: list[int | None] = []
    reversed_rows = []
    doubtful = set()
    for place, source in enumerate(sources_of(old_links, new_links)):
        possible = [row for row in map(row_of.__getitem__, source.places) if row is not None]
        if len({(own_names.get(row), _entered(former, row)) for row in possible}) > 1:
            doubtful.update(possible)
            possible = []
        rows.append(possible[0] if possible else None)
        if possible and source.is_reversed:
            reversed_rows.append(place)
    names = [
        {"link": default, "name": own_names[row]}
        for default, row in zip(network.default_names(new_links), rows, strict=True)
        if row in own_names
    ]
    system = network.from_links(replace(after, tables={"names": names} if names else {}))
    renamed = replace(by_name.system, sensors=system.sensors, blueprint=system.blueprint)
    return Lineage(renamed, rows, by_name.columns, reversed_rows, frozenset(doubtful))
