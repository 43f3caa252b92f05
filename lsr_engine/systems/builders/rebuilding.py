"""A system that is built again from a changed description keeps what its user has entered since."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lsr_engine.model.components import device_rows
from lsr_engine.model.devices import group_column, rows_by_device, shared_equipment, shared_group
from lsr_engine.model.names import unused_name
from lsr_engine.model.rule_heirs import rules_after
from lsr_engine.model.sensors import READING
from lsr_engine.model.specifying import with_specification_of
from lsr_engine.model.system import System, constraint_rows, names_in
from lsr_engine.systems.builders import places
from lsr_engine.systems.builders.grouping import GROUPINGS, Grouping, grouping_notices
from lsr_engine.systems.builders.lineage import lineage_of
from lsr_engine.systems.builders.supplies import supply_name, with_supplies


def with_settings_of(former: System, system: System) -> System:
    """A rebuilt `system` with the settings and equipment of the `former`, and what that says of sensors and variables.

    New sensors are treated like their neighbours. They get devices in the same way, and depend on what all the other
    sensors of their station depend on.
    """
    lineage = lineage_of(former, system)
    rows = lineage.rows

    def carried(column: Sequence[Any], blank: Any) -> tuple[Any, ...]:
        return tuple(blank if row is None else column[row] for row in rows) if len(column) else ()

    constraints = carried(former.constraints, False)
    attributes = {name: np.array(carried(values.tolist(), np.nan)) for name, values in former.attributes.items()}
    if READING in attributes:
        attributes[READING][list(lineage.reversed_rows)] *= -1
    rebuilt = replace(
        lineage.system,
        attributes=attributes,
        k=None if former.k is None else max(1, min(former.k, len(rows) - sum(constraints))),
        tolerance=former.tolerance,
        observable_part=former.observable_part,
        title=former.title,
        notices=(*system.notices, *grouping_notices(former)),
        mission_time=former.mission_time,
        time_unit=former.time_unit,
        period=former.period,
        devices=carried(former.devices, ""),
        depends_on=carried(former.depends_on, ()),
        constraints=constraints,
        common_cause_groups=carried(former.common_cause_groups, ""),
        equipment=former.equipment,
        beta=former.beta,
    )
    for grouping in GROUPINGS:
        if grouping.makes == "devices" and _follows(former, grouping):
            rebuilt = _with_devices_named_anew(rebuilt, grouping, carried(grouping.places(former), ""))
            rebuilt = _with_devices_for_new_rows(rebuilt, grouping, [row is None for row in rows])
    # A new row that has joined a device has all that this has. The other new rows have nothing yet.
    devices = rebuilt.devices or ("",) * len(rows)
    old_devices = {device for row, device in zip(rows, devices, strict=True) if device and row is not None}
    is_new = [row is None and device not in old_devices for row, device in zip(rows, devices, strict=True)]
    rebuilt = _with_moves_between_supplies(rebuilt, carried(former.stations, ""))
    rebuilt = _with_dependence_of_neighbours(rebuilt, is_new)
    former_names = [None if column is None else former.variables[column] for column in lineage.columns]
    rebuilt = with_specification_of(former, rebuilt, former_names)
    return replace(rebuilt, precedence=rules_after(former, rebuilt, rows))


def _follows(system: System, grouping: Grouping) -> bool:
    """Whether most places have one device, under any name. A place of one row tells only if its device is so named."""
    if not system.devices:
        return False
    votes = [
        _have_one_device(system.devices, rows)
        for place, rows in rows_by_device(grouping.places(system)).items()
        if len(rows) > 1 or system.devices[rows[0]] == place
    ]
    return 2 * sum(votes) > len(votes)


def _have_one_device(devices: Sequence[str], rows: list[int]) -> bool:
    return all(devices[row] and devices[row] == devices[rows[0]] for row in rows)


def _with_devices_named_anew(system: System, grouping: Grouping, former_places: Sequence[str]) -> System:
    """The system in which a device that bears the name of its place follows that place's new name."""
    devices = list(system.devices)
    taken = names_in(system)
    new_places = grouping.places(system)
    for device, rows in rows_by_device(system.devices).items():
        named_after = [row for row in rows if former_places[row] == device]
        # If only some of its rows are renamed, it is still one device.
        if len({new_places[row] for row in named_after}) == 1:
            for row in named_after:
                if new_places[row] and new_places[row] not in taken:
                    devices[row] = new_places[row]
    return replace(system, devices=tuple(devices))


def _with_devices_for_new_rows(system: System, grouping: Grouping, is_new: Sequence[bool]) -> System:
    """The system in which each new row joins the device at its place, or gets a new one. Split places stay so."""
    devices = list(system.devices) or [""] * len(system.sensors)
    taken = names_in(system)
    for place, rows in rows_by_device(grouping.places(system)).items():
        old_rows = [row for row in rows if not is_new[row]]
        is_split = len(old_rows) > 1 and not _have_one_device(devices, old_rows)
        if old_rows == rows or is_split:
            continue
        device = next((devices[row] for row in old_rows), "") or unused_name(place, taken)
        taken.add(device)
        for row in rows:
            devices[row] = device
    return replace(system, devices=tuple(devices))


def _with_moves_between_supplies(system: System, former_stations: Sequence[str]) -> System:
    """The system in which a device that has left a station for another has also left its supply for the other's.

    Only a supply that is named after its station is known to belong to it. A station that is gone was merely renamed.
    """
    if not (former_stations and system.stations and system.depends_on):
        return system
    depends_on = list(system.depends_on)
    arrivals = [""] * len(depends_on)
    present = set(filter(None, system.stations))
    for rows in device_rows(system).values():
        before = {former_stations[row] for row in rows} & present
        left = set(map(supply_name, before - {system.stations[row] for row in rows}))
        for row in rows:
            if left.intersection(depends_on[row]):
                depends_on[row] = tuple(name for name in depends_on[row] if name not in left)
                arrivals[row] = system.stations[row]
    return with_supplies(replace(system, depends_on=tuple(depends_on)), arrivals)


def _with_dependence_of_neighbours(system: System, is_new: Sequence[bool]) -> System:
    """The system in which the new rows have the equipment and the common-cause group that their neighbours share.

    The neighbours are the other sensors of the station. At a new station, all other sensors are, and it gets a supply
    if each other station has equipment that not all of them have.
    """
    if not (any(is_new) and (system.depends_on or any(system.common_cause_groups))):
        return system
    stations = places.stations(system)
    old_rows = np.flatnonzero(~constraint_rows(system) & ~np.array(is_new)).tolist()
    neighbours: dict[str, list[int]] = {}
    for row in old_rows:
        neighbours.setdefault(stations[row], []).append(row)
    depends_on = list(system.depends_on) or [()] * len(stations)
    groups = list(system.common_cause_groups) or [""] * len(stations)

    at_station = {
        station: (shared_equipment(system, rows), shared_group(system, rows)) for station, rows in neighbours.items()
    }
    common_group = shared_group(system, old_rows)
    # The supply of the only station serves all sensors so far, and is still that station's own.
    supplies = set(map(supply_name, neighbours))
    common_needs = tuple(name for name in shared_equipment(system, old_rows) if name not in supplies)
    has_own = [set(needs) > set(common_needs) for station, (needs, _) in at_station.items() if station]

    unsupplied = [""] * len(stations)
    for row in np.flatnonzero(is_new).tolist():
        depends_on[row], groups[row] = at_station.get(stations[row], (common_needs, common_group))
        if stations[row] not in at_station and has_own and all(has_own):
            unsupplied[row] = stations[row]
    wired = replace(system, depends_on=tuple(depends_on), common_cause_groups=group_column(groups, system))
    return with_supplies(wired, unsupplied)
