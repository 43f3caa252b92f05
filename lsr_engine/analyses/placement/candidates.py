"""The sensors that could be added to a system."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.components import components_of
from lsr_engine.model.ageing import LIFETIME_ATTRIBUTES, aged
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import FAILURE, INSTALL_COST, NUMERIC_ATTRIBUTES, READING, WORKING, complement
from lsr_engine.model.system import System, attribute_column, sensor_indices, with_only
from lsr_engine.systems.builders.assembly import line_as_built, with_points
from lsr_engine.systems.builders.line import Spot, X, Z, outlines_of
from lsr_engine.systems.formats.grid import grid_meters

DUPLICATES = "duplicates"
POINTS = "points"
GRID = "grid"
# A reading along x depends on z alone, and the reverse, so a diagonal offers all that a grid of points would.
ALONG_THE_DIAGONAL = {"a": 0.05, "b": 0.5, "c": 0.95}
LARGEST_COST = 1e100


@dataclass(frozen=True)
class Offer:
    """Candidates as rows over the system's variables. On a line, `spots` give their stations and places by name.

    `costs` include the assumed ones, which the rows leave out so that they never pass for real.
    """

    rows: System
    costs: Floats
    spots: Mapping[str, tuple[str, Spot]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def offered(system: System, sources: Sequence[str | System], copies: int = 1) -> Offer:
    """Each source is a table, or the name of a kind that follows from the system."""
    if not isinstance(copies, Integral) or copies < 1:
        raise InputError(f"{quoted(copies)} is no number of copies", "Give a whole number of 1 or more.")
    taken = {name for source in sources if isinstance(source, System) for name in source.sensors}
    makers: dict[str, Callable[[System], Offer | None]] = {
        DUPLICATES: lambda system: _duplicates(system, copies, taken), POINTS: _points, GRID: _unmetered
    }  # fmt: skip
    offers = []
    for source in dict.fromkeys(sources):
        offer = _from_table(system, source) if isinstance(source, System) else makers[source](system)
        if offer is None and source == POINTS:
            raise InputError("only a line built from geometry has points to offer", "Use duplicates, or a table.")
        if offer is None:
            cause = "the system is no MATPOWER case with a flow or an injection left unmetered"
            raise InputError(cause, "Open a case with flow meters only (--meters flows), or use other candidates.")
        offers.append(offer)
    if not offers:
        raise InputError("there are no candidates", "Choose duplicates, or give a table.")
    rows = stacked([offer.rows for offer in offers])
    costs, warnings = checked_costs(rows, np.concatenate([offer.costs for offer in offers]))
    spots = {name: spot for offer in offers for name, spot in offer.spots.items()}
    return Offer(rows, costs, spots, (*(warning for offer in offers for warning in offer.warnings), *warnings))


def kinds_for(system: System) -> list[str]:
    return [DUPLICATES, *[POINTS] * bool(line_as_built(system)), *[GRID] * bool(_unmetered(system))]


def stacked(systems: Sequence[System]) -> System:
    """All their sensors, with the settings of the first."""
    sensors = tuple(name for system in systems for name in system.sensors)
    seen: set[str] = set()
    for name in sensors:
        if name in seen:
            raise InputError(f"the name {quoted(name)} is taken", "Give each its own name.", "The candidates")
        seen.add(name)
    return replace(
        systems[0],
        matrix=sparse.vstack([system.matrix for system in systems]),
        sensors=sensors,
        stations=tuple(station for each in systems for station in each.stations or [""] * len(each.sensors)),
        attributes={
            name: np.concatenate([attribute_column(each, name) for each in systems]) for name in NUMERIC_ATTRIBUTES
        },
    )


def checked_costs(system: System, costs: Floats | None = None) -> tuple[Floats, tuple[str, ...]]:
    """By default the system's own. Where no sensor has a cost, they are counted."""
    costs = attribute_column(system, INSTALL_COST) if costs is None else costs
    if len(missing := np.flatnonzero(np.isnan(costs))) == len(costs):
        return np.ones(len(costs)), ("No install costs are given, so each sensor counts as 1.",)
    if len(missing):
        names = listed([system.sensors[at] for at in missing], 5)
        raise InputError(f"the install cost is missing for {names}", f"Give all an {INSTALL_COST}, or none.")
    if costs.max() > LARGEST_COST:
        raise InputError("the install costs are too large to add up", "Give them in a larger unit.")
    return costs, ()


def spots_of(system: System) -> dict[str, tuple[str, Spot]]:
    """Each sensor's station and place, if the system is a line."""
    line = line_as_built(system)
    return {
        label: (station.name, replace(point, directions=(direction,)))
        for station in (line.stations if line else ())
        for point in station.points
        for label, direction in zip(point.labels, point.directions, strict=True)
    }


def _duplicates(system: System, copies: int, others: set[str]) -> Offer:
    check_size(len(system.sensors) * (copies + 1), len(system.variables), system.matrix.nnz * (copies + 1))
    rows = np.repeat(np.arange(len(system.sensors)), copies)
    originals = spots_of(system)
    taken = {*system.sensors, *others}
    names = []
    spots = {}
    numbered = dict[tuple[str, str], Iterator[str]]()
    for row in rows:
        station, spot = originals.get(system.sensors[row], ("", None))
        stem = re.sub(r" copy( \d+)?$", "", spot.name if spot else system.sensors[row])
        ending = f" {spot.directions[0]}" if spot else ""
        free = numbered.setdefault((stem, ending), _copy_names(stem))
        name = next(name for name in free if name + ending not in taken)
        names.append(name + ending)
        if spot:
            spots[names[-1]] = (station, replace(spot, name=name))
    attributes = {name: values[rows] for name, values in system.attributes.items() if name != READING}
    stations = tuple(system.stations[row] for row in rows) if system.stations else ()
    copied = System(system.matrix[rows], tuple(names), system.variables, attributes, stations)
    return replace(_filled(copied, system, [INSTALL_COST]), spots=spots)


def _copy_names(stem: str) -> Iterator[str]:
    return itertools.chain([f"{stem} copy"], (f"{stem} copy {number}" for number in itertools.count(2)))


def _points(system: System) -> Offer | None:
    if not system.blueprint or (line := line_as_built(system)) is None:
        return None
    outlines = outlines_of(line)
    spots = {}
    for number, station in enumerate(line.stations, 1):
        for part, (letter, share), direction in itertools.product(station.parts, ALONG_THE_DIAGONAL.items(), (X, Z)):
            left, right, bottom, top = outlines[part]
            x, z = (float(f"{low + share * (high - low):.6g}") for low, high in ((left, right), (bottom, top)))
            spot = Spot(f"{part} {number}{letter}", part, x, z, (direction,))
            spots[spot.labels[0]] = (station.name, spot)
    rows = replace(with_points(system.blueprint, spots.values()), blueprint=None)
    useful = np.flatnonzero((np.diff(rows.matrix.indptr) > 0) & ~np.isin(rows.sensors, system.sensors))
    return replace(_filled(with_only(rows, useful), system), spots=spots) if len(useful) else None


def _unmetered(system: System) -> Offer | None:
    if not system.blueprint or system.blueprint.kind != GRID:
        return None
    try:
        meters = replace(grid_meters(system.blueprint), blueprint=None)
    except (LookupError, ValueError):
        return None
    is_present = np.isin(meters.sensors, system.sensors)
    own = system.matrix[sensor_indices(system, [meters.sensors[at] for at in np.flatnonzero(is_present)])]
    # After an edit of its coefficients or variables, the grid no longer describes the system.
    if meters.variables != system.variables or is_present.all() or (own != meters.matrix[is_present]).nnz:
        return None
    return _filled(with_only(meters, np.flatnonzero(~is_present)), system)


def _from_table(system: System, table: System) -> Offer:
    variables = table.variables
    sensors = table.sensors
    if table.sets or bool(variables) != bool(system.variables):
        remedy = "Give a row for each, with the same columns as the system's table."
        raise InputError("the candidates' columns do not fit the system", remedy)
    is_unheaded = _are_numbered(variables, "x") and not {*variables} & {*system.variables}
    if is_unheaded and len(variables) == len(system.variables):
        variables = system.variables
    column_of = {name: column for column, name in enumerate(system.variables)}
    for name in variables:
        if name not in column_of:
            remedy = f"Head the columns with its own variables, such as {quoted(system.variables[0])}."
            raise InputError(f"the system has no variable {quoted(name)}", remedy, "The candidates")
    if _are_numbered(sensors, "s") and (taken := set(system.sensors)) & set(sensors):
        free = (name for number in itertools.count(1) if (name := f"c{number}") not in taken)
        sensors = tuple(itertools.islice(free, len(sensors)))
    columns = np.array([column_of[name] for name in variables], np.int64)[table.matrix.indices]
    matrix = sparse.csr_array((table.matrix.data, columns, table.matrix.indptr), (len(sensors), len(column_of)))
    rows = System(matrix, sensors, system.variables, table.attributes, table.stations)
    if system.mission_time is not None and set(LIFETIME_ATTRIBUTES) & set(rows.attributes):
        rows = aged(rows, system.mission_time)
    offer = _filled(rows, system, [FAILURE])
    return replace(offer, warnings=(*table.notices, *offer.warnings))


def _filled(rows: System, system: System, names: Sequence[str] = NUMERIC_ATTRIBUTES) -> Offer:
    """What the candidates do not say is as for the system's median sensor."""
    attributes = dict(rows.attributes)
    assumed = []
    for name in (name for name in names if name in system.attributes and name not in (WORKING, READING)):
        typical = (
            np.median(components_of(system).chances.q) if name == FAILURE else np.nanmedian(system.attributes[name])
        )
        if (gaps := np.isnan(attribute_column(rows, name))).any():
            attributes[name] = np.where(gaps, typical, attribute_column(rows, name))
            if name == FAILURE:
                attributes[WORKING] = np.where(gaps, complement(attributes[name]), attribute_column(rows, WORKING))
            if name in (FAILURE, INSTALL_COST):
                assumed.append(f"{name.replace('_', ' ')} ({typical:g}) for {counted(int(gaps.sum()), 'candidate')}")
    warnings = (f"Assumed the present sensors' median {listed(assumed)}.",) * bool(assumed)
    costs = attributes.get(INSTALL_COST, attribute_column(rows, INSTALL_COST))
    attributes[INSTALL_COST] = attribute_column(rows, INSTALL_COST)
    return Offer(replace(rows, attributes=attributes), costs, warnings=warnings)


def _are_numbered(names: Sequence[str], prefix: str) -> bool:
    return all(name == f"{prefix}{number}" for number, name in enumerate(names, 1))
