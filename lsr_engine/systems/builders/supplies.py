"""Add equipment to a system, and make sensors depend on it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lsr_engine.model.devices import rows_by_device
from lsr_engine.model.equipment import SEPARATOR, Equipment
from lsr_engine.model.names import unused_name
from lsr_engine.model.sensors import FAILURE
from lsr_engine.model.system import System

NEW_EQUIPMENT_Q = 0.001
ASSUMPTION_NOTICE = f"New equipment was given a failure probability of {NEW_EQUIPMENT_Q}, which is only a guess."


def with_supplies(system: System, stations: Sequence[str], q: float | None = None) -> System:
    """The system with each row on the supply of the station that is named for it. A supply that it lacks is added."""
    taken = {*system.sensors, *system.devices}
    rows_of: dict[str, list[int]] = {}
    for station, rows in rows_by_device(stations).items():
        supply = unused_name(supply_name(station), taken)
        taken.add(supply)
        rows_of[supply] = rows
    return with_needs(with_new_equipment(system, system.equipment.lacks(rows_of), q), rows_of)


def supply_name(station: str) -> str:
    return f"{station.strip()} supply".replace(SEPARATOR, ",")


def without_stale_guess(system: System) -> System:
    """The system without the notice of a guess, once no piece of equipment has that probability."""
    if NEW_EQUIPMENT_Q in system.equipment.attributes.get(FAILURE, ()):
        return system
    return replace(system, notices=tuple(notice for notice in system.notices if notice != ASSUMPTION_NOTICE))


def with_new_equipment(system: System, names: Sequence[str], q: float | None = None) -> System:
    """The system with these further pieces. Without a failure probability `q`, a notice says which one is assumed."""
    if not names:
        return system
    notices = system.notices
    if q is None:
        q = NEW_EQUIPMENT_Q
        notices = tuple(dict.fromkeys((*notices, ASSUMPTION_NOTICE)))
    former = system.equipment
    columns = {FAILURE: np.full(len(former), np.nan), **former.attributes}
    attributes = {
        name: np.append(values, np.full(len(names), q if name == FAILURE else np.nan))
        for name, values in columns.items()
    }
    equipment = Equipment((*former.names, *names), attributes, former.depends_on + ((),) * len(names))
    return replace(system, equipment=equipment, notices=notices)


def with_needs(system: System, rows_of: Mapping[str, Sequence[int]]) -> System:
    """The system in which the rows that are listed for a piece of equipment need it too, each with its whole device."""
    depends_on = list(system.depends_on) or [()] * len(system.sensors)
    devices = rows_by_device(system.devices)
    for piece, rows in rows_of.items():
        touched = {system.devices[row] for row in rows} if devices else set()
        for row in set(rows).union(*(devices[device] for device in touched if device)):
            depends_on[row] += (piece,)
    return replace(system, depends_on=tuple(depends_on))
