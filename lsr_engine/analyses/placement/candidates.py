"""The devices that could be added to a system."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np
from scipy import sparse

from lsr_engine.analyses.placement.copies import duplicates
from lsr_engine.analyses.placement.offer import (
    CANDIDATES,
    PRESENT_GROUP,
    Offer,
    checked_costs,
    filled,
    first_rows,
    in_present_group,
)
from lsr_engine.analyses.placement.points import has_points, new_points, spots_in
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.ageing import aged
from lsr_engine.model.arrays import Ints
from lsr_engine.model.components import device_rows
from lsr_engine.model.devices import group_column, shared_equipment, shared_group
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import COMMON_CAUSE_GROUP, DEPENDS_ON, FAILURE, LIFETIME_ATTRIBUTES, NOISE_STD
from lsr_engine.model.stacking import stacked
from lsr_engine.model.system import System, constraint_rows, names_in
from lsr_engine.model.time_units import converted
from lsr_engine.systems.domains.grids.grid import PMU
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.domains.grids.remetering import missing_pmus, unmetered_rows, with_angles
from lsr_engine.systems.domains.networks.network import links_as_rows, network_of
from lsr_engine.systems.domains.plants.meter_list import unmetered_streams

# The kinds of candidates that follow from the system: copies of its devices, new measurement points on an assembly
# line, the flows and injections of a power grid that have no meter, PMUs, and the unmetered streams of a plant.
DUPLICATES = "duplicates"
POINTS = "points"
GRID = "grid"
STREAMS = "streams"
KINDS = (DUPLICATES, POINTS, GRID, PMU, STREAMS)
# For each kind of new meters, their rows, and what the system must be to have any.
NEW_METERS = {
    GRID: (unmetered_rows, "power grid with a flow or an injection left unmetered"),
    PMU: (missing_pmus, "power grid with a bus that lacks a PMU"),
    STREAMS: (unmetered_streams, "plant with a stream left unmetered"),
}
ABSOLUTE_ANGLES = (
    "With PMUs on offer, the reference bus's angle is a variable too. The present meters cannot determine it, so they "
    "count as not enough by themselves, and a degree of d takes at least d + 1 PMUs."
)


def offered(system: System, sources: Sequence[str | System], copies: int = 1) -> Offer:
    """The candidates of all the `sources` together. Each source is a table, or one of the KINDS.

    `copies` is the number of duplicates of each device. The system must be `ready_for` the sources.
    """
    if not isinstance(copies, Integral) or copies < 1:
        raise InputError(f"{quoted(copies)} is not a valid number of copies", "Give a whole number of 1 or more.")
    names_in_tables = {name for source in sources if isinstance(source, System) for name in names_in(source)}
    distinct = list(dict.fromkeys(sources))
    # New meters of all kinds make one offer, so that what is assumed of them is said once.
    meter_kinds = [source for source in distinct if isinstance(source, str) and source in NEW_METERS]
    offers = [
        _new_meters(system, meter_kinds)
        if source in meter_kinds
        else _offer_of(system, source, copies, names_in_tables)
        for source in distinct
        if source not in meter_kinds[1:]
    ]
    if not offers:
        raise InputError("there are no candidates", "Choose duplicates, or give a table.")
    parts = [offer.rows for offer in offers]
    warnings = [warning for offer in offers for warning in offer.warnings]
    if not system.common_cause_groups and any(part.common_cause_groups for part in parts):
        parts = list(map(in_present_group, parts))
        warnings.append(
            f"Only the candidates have the column {COMMON_CAUSE_GROUP}, so the system's devices form the group "
            f"{quoted(PRESENT_GROUP)}."
        )
    rows = stacked(parts, CANDIDATES)
    costs, cost_warnings = checked_costs(rows, np.concatenate([offer.costs for offer in offers]))
    spots = {name: spot for offer in offers for name, spot in offer.spots.items()}
    return Offer(rows, costs, spots, (*warnings, *cost_warnings))


def kinds_for(system: System) -> list[str]:
    """The kinds of candidates that suit this system."""
    kinds = [DUPLICATES] if device_rows(system) else []
    if has_points(system):
        kinds.append(POINTS)
    return kinds + [kind for kind, (new_meters, _) in NEW_METERS.items() if new_meters(system)]


def default_kinds(system: System) -> list[str]:
    """The kinds to offer if none are named. Duplicates see nothing new, so they cannot help a system that is blind."""
    if not system.blueprint or not _is_blind(system):
        return [DUPLICATES]
    kinds = kinds_for(system)
    # PMUs change the variables, so they are offered unasked only where angles are measured already.
    metering = metering_of(system)
    return [kind for kind in kinds if kind != PMU or (metering and metering.absolute)]


def _is_blind(system: System) -> bool:
    """Whether even with every sensor working the system cannot determine all that it must."""
    if not system.variables or (system.observable_part and not system.needed):
        return False
    matroid = SensorMatroid(system)
    return bool(np.any(matroid.unobservable & matroid.is_needed))


def ready_for(system: System, sources: Sequence[str | System]) -> System:
    """The system over the variables that these candidates need. PMUs read absolute angles, so no bus is a reference."""
    metering = metering_of(system)
    if metering is None or metering.absolute:
        return system
    references = set(metering.grid.variables(absolute=True)) - set(system.variables)
    tables = [source for source in sources if isinstance(source, System)]
    have_references = [not references.isdisjoint(table.variables) for table in tables]
    if PMU not in sources and not any(have_references):
        return system
    # A meter list can be given any variables.
    if not all(has_them or metering_of(table) for table, has_them in zip(tables, have_references, strict=True)):
        raise InputError(
            f"with measured angles on offer, a table needs a column for {listed(sorted(references))} too",
            "Add that column, or offer the table by itself.",
            CANDIDATES,
        )
    system = with_angles(system, absolute=True)
    return replace(system, notices=(*system.notices, ABSOLUTE_ANGLES)) if device_rows(system) else system


def _offer_of(system: System, source: str | System, copies: int, names_in_tables: set[str]) -> Offer:
    """The candidates of one source. A kind that does not suit the system is refused."""
    if isinstance(source, System):
        return _from_table(system, _in_terms_of(system, source))
    if source == DUPLICATES and not device_rows(system):
        raise InputError("the system has no sensors to duplicate", "Choose other candidates.")
    if source == DUPLICATES:
        return duplicates(system, copies, names_in_tables)
    return _points(system)


def _new_meters(system: System, kinds: Sequence[str]) -> Offer:
    parts = []
    for kind in kinds:
        rows_for, lack = NEW_METERS[kind]
        rows = rows_for(system)
        if rows is None:
            remedy = "Say which meters it has (--meter-list), or use other candidates."
            raise InputError(f"the system is not a {lack}", remedy)
        parts.append(rows)
    return _like_the_present(stacked(parts, CANDIDATES), system)


def _in_terms_of(system: System, table: System) -> System:
    """The candidates of a link list or a meter list, with the system's references in place of their own."""
    if network_of(table):
        return links_as_rows(system, table)
    metering = metering_of(system)
    return with_angles(table, absolute=metering.absolute) if metering and metering_of(table) else table


def _points(system: System) -> Offer:
    found = new_points(system)
    if found is None:
        raise InputError(
            "new points can be added only to an assembly line with its geometry", "Use duplicates, or a table."
        )
    rows, spots = found
    return replace(_like_the_present(rows, system), spots=spots)


def _like_the_present(rows: System, system: System) -> Offer:
    """New points or meters as an offer, with the median attributes of the present devices.

    Each takes the equipment and the common-cause group that all present devices at its station share. Where the
    station has no device, it takes what all devices share.
    """
    if not system.depends_on and not system.common_cause_groups:
        return filled(rows, system)
    sensors = np.flatnonzero(~constraint_rows(system)).tolist()
    rows_at: dict[str, list[int]] = {}
    for row in sensors if system.stations else ():
        rows_at.setdefault(system.stations[row], []).append(row)
    stations = rows.stations or ("",) * len(rows.sensors)
    neighbours = {station: rows_at.get(station, sensors) for station in stations}
    needs = {station: shared_equipment(system, beside) for station, beside in neighbours.items()}
    groups = {station: shared_group(system, beside) for station, beside in neighbours.items()}
    wired = replace(
        rows,
        depends_on=tuple(needs[station] for station in stations),
        common_cause_groups=group_column([groups[station] for station in stations], system),
    )
    offer = filled(wired, system)
    return replace(offer, warnings=(*offer.warnings, *_independence_warnings(wired, system)))


def _independence_warnings(rows: System, system: System) -> list[str]:
    """Warn of candidates that look better than the present devices only because nothing says what they share."""
    firsts = first_rows(rows).tolist()
    # A system without the column gets a named group if the candidates bring the column.
    has_named_groups = any(system.common_cause_groups) if system.common_cause_groups else bool(rows.common_cause_groups)
    warnings = []
    for matters, column, what, title in (
        (system.depends_on, rows.depends_on, "depend on no equipment", DEPENDS_ON),
        (system.beta and has_named_groups, rows.common_cause_groups, "be in no common-cause group", COMMON_CAUSE_GROUP),
    ):
        count = sum(not (column and column[row]) for row in firsts)
        if matters and count:
            verb = "is" if count == 1 else "are"
            warnings.append(
                f"{counted(count, 'candidate')} {verb} taken to {what}. "
                f"To change that, give the candidates as a table with the column {title}."
            )
    return warnings


def _from_table(system: System, table: System) -> Offer:
    """The rows of a user's table, over the system's variables and aged to its mission time."""
    columns = _columns_in(system, table)
    _check_can_join(system, table)
    sensors = _names_beside(system, table)
    shape = (len(sensors), len(system.variables))
    matrix = sparse.csr_array((table.matrix.data, columns[table.matrix.indices], table.matrix.indptr), shape)
    # Without β, a blank column is no reason to give the system's devices a named group.
    uses_groups = system.beta or any(table.common_cause_groups)
    rows = System(
        matrix,
        sensors,
        system.variables,
        converted(table.attributes, table.time_unit, system.time_unit),
        table.stations,
        devices=table.devices,
        depends_on=table.depends_on,
        common_cause_groups=table.common_cause_groups if uses_groups else (),
    )
    if system.mission_time is not None and set(LIFETIME_ATTRIBUTES) & set(rows.attributes):
        rows = aged(rows, system.mission_time)
    offer = filled(rows, system, [FAILURE, NOISE_STD])
    warnings = [*table.notices, *offer.warnings]
    if table.equipment or table.beta:
        warnings.append("The equipment and the β of the system are used, and not those saved with the candidates.")
    warnings += _independence_warnings(rows, system)
    return replace(offer, spots=spots_in(table, system), warnings=tuple(warnings))


def _check_can_join(system: System, table: System) -> None:
    """Refuse a table with constraints, or with equipment that the system lacks."""
    if table.constraints:
        name = table.sensors[table.constraints.index(True)]
        remedy = "Put it into the system if it holds, and leave it out of the candidates."
        raise InputError(f"{quoted(name)} is a constraint, which cannot be bought", remedy, CANDIDATES)
    try:
        system.equipment.check_has(name for needs in table.depends_on for name in needs)
    except InputError as error:
        remedy = error.remedy if system.equipment else "Give the system this equipment first."
        raise InputError(error.cause, remedy, CANDIDATES) from None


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
            raise InputError(f"the system has no variable {quoted(name)}", remedy, CANDIDATES)
    return np.array([column_of[name] for name in table.variables], np.int64)


def _names_beside(system: System, table: System) -> tuple[str, ...]:
    """The table's sensor names. If they are only s1, s2, ... and clash with the system's, they become c1, c2, ..."""
    taken = names_in(system)
    if not _are_numbered(table.sensors, "s") or taken.isdisjoint(table.sensors):
        return table.sensors
    numbered = (f"c{number}" for number in itertools.count(1))
    free = (name for name in numbered if name not in taken and name not in table.devices)
    return tuple(itertools.islice(free, len(table.sensors)))


def _are_numbered(names: Sequence[str], prefix: str) -> bool:
    """Whether these are the names that a table without any is given."""
    return all(name == f"{prefix}{number}" for number, name in enumerate(names, 1))
