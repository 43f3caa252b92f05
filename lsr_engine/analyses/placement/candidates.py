"""The sensors that could be added to a system."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np
from scipy import sparse

from lsr_engine.model.ageing import LIFETIME_ATTRIBUTES, aged
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.components import components_of
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import FAILURE, INSTALL_COST, NUMERIC_ATTRIBUTES, READING, WORKING, complement
from lsr_engine.model.system import System, attribute_column, sensor_indices, with_only
from lsr_engine.systems.builders.assembly import line_as_built, with_points
from lsr_engine.systems.builders.line import Spot, X, Z, outlines_of
from lsr_engine.systems.formats.grid import grid_meters

# The kinds of candidates that follow from the system: copies of its sensors, new measurement points on an assembly
# line, and the flows and injections of a power grid that have no meter.
DUPLICATES = "duplicates"
POINTS = "points"
GRID = "grid"
# The points offered on a part, by the letter in their name: how far they lie along the diagonal of its outline.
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
    """The candidates of all the `sources` together. Each source is a table, or one of DUPLICATES, POINTS and GRID.

    `copies` is the number of duplicates of each sensor.
    """
    if not isinstance(copies, Integral) or copies < 1:
        raise InputError(f"{quoted(copies)} is no number of copies", "Give a whole number of 1 or more.")
    names_in_tables = {name for source in sources if isinstance(source, System) for name in source.sensors}
    offers = [_offer_of(system, source, copies, names_in_tables) for source in dict.fromkeys(sources)]
    if not offers:
        raise InputError("there are no candidates", "Choose duplicates, or give a table.")
    rows = stacked([offer.rows for offer in offers])
    costs, cost_warnings = checked_costs(rows, np.concatenate([offer.costs for offer in offers]))
    spots = {name: spot for offer in offers for name, spot in offer.spots.items()}
    warnings = tuple(warning for offer in offers for warning in offer.warnings)
    return Offer(rows, costs, spots, warnings + cost_warnings)


def kinds_for(system: System) -> list[str]:
    """The kinds of candidates that suit this system."""
    kinds = [DUPLICATES]
    if line_as_built(system):
        kinds.append(POINTS)
    if _unmetered(system):
        kinds.append(GRID)
    return kinds


def stacked(systems: Sequence[System]) -> System:
    """One system with the sensors of all these, and the settings of the first. A name that occurs twice is refused."""
    sensors = tuple(name for system in systems for name in system.sensors)
    seen: set[str] = set()
    for name in sensors:
        if name in seen:
            raise InputError(f"the name {quoted(name)} is taken", "Give each its own name.", "The candidates")
        seen.add(name)
    stations: list[str] = []
    for system in systems:
        stations += system.stations or [""] * len(system.sensors)
    attributes = {
        name: np.concatenate([attribute_column(system, name) for system in systems]) for name in NUMERIC_ATTRIBUTES
    }
    matrix = sparse.vstack([system.matrix for system in systems])
    return replace(systems[0], matrix=matrix, sensors=sensors, stations=tuple(stations), attributes=attributes)


def checked_costs(system: System, costs: Floats | None = None) -> tuple[Floats, tuple[str, ...]]:
    """The install costs to use, and any warning about them. `costs` are the system's own by default.

    If no sensor has a cost, each counts as 1. If only some have one, that is refused.
    """
    if costs is None:
        costs = attribute_column(system, INSTALL_COST)
    missing = np.flatnonzero(np.isnan(costs))
    if len(missing) == len(costs):
        return np.ones(len(costs)), ("No install costs are given, so each sensor counts as 1.",)
    if len(missing):
        names = listed([system.sensors[sensor] for sensor in missing], 5)
        raise InputError(f"the install cost is missing for {names}", f"Give all an {INSTALL_COST}, or none.")
    if costs.max() > LARGEST_COST:
        raise InputError("the install costs are too large to add up", "Give them in a larger unit.")
    return costs, ()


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


def _offer_of(system: System, source: str | System, copies: int, names_in_tables: set[str]) -> Offer:
    """The candidates of one source. A kind that does not suit the system is refused."""
    if isinstance(source, System):
        return _from_table(system, source)
    if source == DUPLICATES:
        return _duplicates(system, copies, names_in_tables)
    offer = {POINTS: _points, GRID: _unmetered}[source](system)
    if offer:
        return offer
    if source == POINTS:
        raise InputError("only a line built from geometry has points to offer", "Use duplicates, or a table.")
    raise InputError(
        "the system is no MATPOWER case with a flow or an injection left unmetered",
        "Open a case with flow meters only (--meters flows), or use other candidates.",
    )


def _duplicates(system: System, copies: int, names_in_tables: set[str]) -> Offer:
    """So many copies of each sensor, with all its attributes except the reading."""
    check_size(len(system.sensors) * (copies + 1), len(system.variables), system.matrix.nnz * (copies + 1))
    originals = np.repeat(np.arange(len(system.sensors)), copies)
    names, spots = _named_copies(system, originals, taken={*system.sensors, *names_in_tables})
    attributes = {name: values[originals] for name, values in system.attributes.items() if name != READING}
    stations = tuple(system.stations[row] for row in originals) if system.stations else ()
    rows = System(system.matrix[originals], tuple(names), system.variables, attributes, stations)
    return replace(_filled(rows, system, [INSTALL_COST]), spots=spots)


def _named_copies(system: System, originals: Ints, taken: set[str]) -> tuple[list[str], dict[str, tuple[str, Spot]]]:
    """A new name for a copy of each of these sensors, and on a line the station and place of each copy.

    The copies of "s1" are "s1 copy", "s1 copy 2" and so on. On a line the direction stays last, as in "M1 copy x".
    """
    original_spots = spots_of(system)
    names = []
    spots = {}
    unused_names: dict[tuple[str, str], Iterator[str]] = {}
    for row in originals:
        sensor = system.sensors[row]
        station, spot = original_spots.get(sensor, ("", None))
        # A copy of a copy is numbered along with the other copies of the original.
        stem = re.sub(r" copy( \d+)?$", "", spot.name if spot else sensor)
        ending = f" {spot.directions[0]}" if spot else ""
        unused = unused_names.setdefault((stem, ending), _copy_names(stem))
        name = next(name for name in unused if name + ending not in taken)
        names.append(name + ending)
        if spot:
            spots[name + ending] = (station, replace(spot, name=name))
    return names, spots


def _copy_names(stem: str) -> Iterator[str]:
    yield f"{stem} copy"
    for number in itertools.count(2):
        yield f"{stem} copy {number}"


def _points(system: System) -> Offer | None:
    """New measurement points on each part at each station. None if the system is no line, or none is of use."""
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
    return replace(_filled(with_only(rows, useful), system), spots=spots)


def _between(low: float, high: float, share: float) -> float:
    """The coordinate at this share of the way from `low` to `high`, rounded to six digits."""
    return float(f"{low + share * (high - low):.6g}")


def _unmetered(system: System) -> Offer | None:
    """The meters that a grid could have and lacks. None if it lacks none, or the system is no grid."""
    if not system.blueprint or system.blueprint.kind != GRID:
        return None
    try:
        meters = replace(grid_meters(system.blueprint), blueprint=None)
    except (LookupError, ValueError):
        return None
    is_present = np.isin(meters.sensors, system.sensors)
    if is_present.all():
        return None
    present_names = [meters.sensors[row] for row in np.flatnonzero(is_present)]
    present_rows = system.matrix[sensor_indices(system, present_names)]
    # After an edit of its coefficients or variables, the grid no longer describes the system.
    if meters.variables != system.variables or (present_rows != meters.matrix[is_present]).nnz:
        return None
    return _filled(with_only(meters, np.flatnonzero(~is_present)), system)


def _from_table(system: System, table: System) -> Offer:
    """The rows of a user's table, over the system's variables and aged to its mission time."""
    columns = _columns_in(system, table)
    sensors = _names_beside(system, table)
    shape = (len(sensors), len(system.variables))
    matrix = sparse.csr_array((table.matrix.data, columns[table.matrix.indices], table.matrix.indptr), shape)
    rows = System(matrix, sensors, system.variables, table.attributes, table.stations)
    if system.mission_time is not None and set(LIFETIME_ATTRIBUTES) & set(rows.attributes):
        rows = aged(rows, system.mission_time)
    offer = _filled(rows, system, [FAILURE])
    return replace(offer, warnings=(*table.notices, *offer.warnings))


def _columns_in(system: System, table: System) -> Ints:
    """For each variable of the table, the system's column. They match by name, or by order if it has no headings."""
    if table.sets or bool(table.variables) != bool(system.variables):
        remedy = "Give a row for each, with the same columns as the system's table."
        raise InputError("the candidates' columns do not fit the system", remedy)
    is_unheaded = _are_numbered(table.variables, "x") and set(table.variables).isdisjoint(system.variables)
    if is_unheaded and len(table.variables) == len(system.variables):
        return np.arange(len(system.variables))
    column_of = {name: column for column, name in enumerate(system.variables)}
    for name in table.variables:
        if name not in column_of:
            remedy = f"Head the columns with its own variables, such as {quoted(system.variables[0])}."
            raise InputError(f"the system has no variable {quoted(name)}", remedy, "The candidates")
    return np.array([column_of[name] for name in table.variables], np.int64)


def _names_beside(system: System, table: System) -> tuple[str, ...]:
    """The table's sensor names. If they are only s1, s2, ... and clash with the system's, they become c1, c2, ..."""
    taken = set(system.sensors)
    if not _are_numbered(table.sensors, "s") or taken.isdisjoint(table.sensors):
        return table.sensors
    numbered = (f"c{number}" for number in itertools.count(1))
    free = (name for name in numbered if name not in taken)
    return tuple(itertools.islice(free, len(table.sensors)))


def _are_numbered(names: Sequence[str], prefix: str) -> bool:
    """Whether these are the names that a table without any is given."""
    return all(name == f"{prefix}{number}" for number, name in enumerate(names, 1))


def _filled(rows: System, system: System, names: Sequence[str] = NUMERIC_ATTRIBUTES) -> Offer:
    """The `rows` as an offer, with the gaps in the named attributes filled by the median of the system's sensors."""
    attributes = dict(rows.attributes)
    assumed = []
    for name in names:
        # A reading cannot be assumed, and the working probability follows from the failure probability.
        if name not in system.attributes or name in (WORKING, READING):
            continue
        given = attribute_column(rows, name)
        gaps = np.isnan(given)
        if not gaps.any():
            continue
        median = _median(system, name)
        attributes[name] = np.where(gaps, median, given)
        if name == FAILURE:
            attributes[WORKING] = np.where(gaps, complement(attributes[name]), attribute_column(rows, WORKING))
        if name in (FAILURE, INSTALL_COST):
            assumed.append(f"{name.replace('_', ' ')} ({median:g}) for {counted(int(gaps.sum()), 'candidate')}")
    warnings = (f"Assumed the present sensors' median {listed(assumed)}.",) if assumed else ()
    # An assumed cost goes into the offer's costs, and never into its rows.
    given_costs = attribute_column(rows, INSTALL_COST)
    costs = attributes.get(INSTALL_COST, given_costs)
    attributes[INSTALL_COST] = given_costs
    return Offer(replace(rows, attributes=attributes), costs, warnings=warnings)


def _median(system: System, attribute: str) -> float:
    """The median over the sensors that have the attribute. A default failure probability counts too."""
    if attribute == FAILURE:
        return float(np.median(components_of(system).chances.q))
    return float(np.nanmedian(system.attributes[attribute]))
