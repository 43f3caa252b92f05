"""Apply what was typed into the table of devices or of equipment, and take devices and equipment away again."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from lsr_engine.model.components import device_rows
from lsr_engine.model.devices import rows_by_device
from lsr_engine.model.equipment import Equipment, Needs
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.precedence import carried_over
from lsr_engine.model.rule_heirs import rules_after
from lsr_engine.model.sensors import COMPONENT_ATTRIBUTES, DEPENDS_ON, DEVICE
from lsr_engine.model.system import System
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import (
    NAME,
    Cells,
    Edits,
    not_taken,
    renamed,
    typed_attribute,
    typed_name,
    typed_needs,
)
from lsr_engine.systems.builders.merging import COSTS, MERGING_NOTICE
from lsr_engine.systems.builders.supplies import without_stale_guess


def with_device_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    """The system after changes to its table of devices, and a message for each that was not taken as typed.

    The table's rows are those of `device_rows`, and none can be added or removed. An emptied name ungroups its device.
    """
    rows_of = device_rows(system)
    former = list(rows_of)
    names_typed = {place: cells[NAME] for place, cells in edits.changed.items() if NAME in cells}
    emptied = [former[place] for place, text in names_typed.items() if not typed_name(text)]
    given: dict[int, Cells] = {place: {NAME: text} for place, text in names_typed.items() if typed_name(text)}
    names, _, problems = renamed(former, given, (), "device", "d")
    changed = {}
    for place, cells in edits.changed.items():
        values = {column: text for column, text in cells.items() if column != NAME}
        first, *others = rows_of[former[place]]
        new_name: dict[str | int, str] = {DEVICE: names[place]} if names[place] != former[place] else {}
        changed[first] = values | new_name
        changed |= dict.fromkeys(others, new_name)
    edited, cell_problems = with_sensor_edits(system, Edits(changed))
    return ungrouped(edited, emptied), problems + cell_problems


def with_value_for_devices(system: System, devices: Collection[str], column: str, text: str) -> System:
    """The system with one text typed into a column for all these devices. A text that does not fit is refused."""
    if column == DEPENDS_ON:
        typed_needs(text, {name: name for name in system.equipment.names}, "Value")
    elif column in COMPONENT_ATTRIBUTES:
        typed_attribute(column, text, "Value")
    first_rows = [rows[0] for device, rows in device_rows(system).items() if device in devices]
    return with_sensor_edits(system, Edits({row: {column: text} for row in first_rows}))[0]


def ungrouped(system: System, devices: Collection[str]) -> System:
    """The system in which each row of these devices fails alone. The rows share their device's costs equally."""
    names = set(devices).intersection(system.devices)
    if not names:
        return system
    sizes = np.ones(len(system.sensors))
    for device, rows in rows_by_device(system.devices).items():
        if device in names:
            sizes[rows] = len(rows)
    left = tuple("" if device in names else device for device in system.devices)
    loose = replace(
        system,
        devices=left,
        attributes={name: values / sizes if name in COSTS else values for name, values in system.attributes.items()},
        notices=tuple(notice for notice in system.notices if any(left) or not notice.startswith(MERGING_NOTICE)),
        precedence=(),
    )
    return replace(loose, precedence=rules_after(system, loose, range(len(system.sensors))))


def with_equipment_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    """The system after edits to its table of equipment, and a message for each edit that was not taken as typed.

    What depends on a piece follows its new name, or no longer depends on it if it is removed. An InputError refuses all
    the edits if they make a loop, or give a piece the name of a sensor or a device.
    """
    former = system.equipment
    rows = edits.rows(len(former))
    names, kept, problems = renamed(former.names, rows, edits.removed, "piece of equipment", "equipment ")
    new_names = {name: names[place] for place, name in enumerate(former.names) if place not in edits.removed}
    # A cell may have been typed before a piece got its new name.
    known = new_names | {names[place]: names[place] for place in kept}
    depends_on = list(_following(former.depends_on, new_names)) + [()] * (len(names) - len(former))
    attributes = {name: np.full(len(names), np.nan) for name in COMPONENT_ATTRIBUTES}
    for name, values in former.attributes.items():
        attributes[name][: len(values)] = values
    for row, cells in rows.items():
        place = f"Equipment {quoted(names[row])}"
        for column, text in cells.items():
            try:
                if column == DEPENDS_ON:
                    depends_on[row] = typed_needs(text, known, place)
                elif column != NAME:
                    for name, value in typed_attribute(str(column), text, place).items():
                        attributes[name][row] = value
            except InputError as error:
                problems.append(not_taken(error))
    equipment = Equipment(
        tuple(names[place] for place in kept),
        {name: values[kept] for name, values in attributes.items()},
        tuple(depends_on[place] for place in kept),
    )
    others = {name: name for name in (*system.sensors, *system.devices)}
    edited = replace(
        system,
        equipment=equipment,
        depends_on=_following(system.depends_on, new_names),
        precedence=carried_over(system.precedence, others | new_names),
    )
    return without_stale_guess(edited), problems + _removal_notes(system, new_names)


def without_equipment(system: System) -> System:
    return with_equipment_edits(system, Edits(removed=range(len(system.equipment))))[0]


def _following(column: Needs, new_names: Mapping[str, str]) -> Needs:
    """The needs under their new names, without those that have none."""
    return tuple(tuple(new_names[name] for name in needs if name in new_names) for needs in column)


def _removal_notes(system: System, remaining: Collection[str]) -> list[str]:
    """A message for each removed piece that something depended on."""
    equipment = system.equipment
    needs_of = dict(zip(equipment.names, equipment.depends_on, strict=True))
    users = {name: needs for name, needs in needs_of.items() if name in remaining}
    if system.depends_on:
        users |= {device: system.depends_on[rows[0]] for device, rows in device_rows(system).items()}
    users_of: dict[str, list[str]] = {name: [] for name in equipment.names if name not in remaining}
    for user, needs in users.items():
        for name in users_of.keys() & needs:
            users_of[name].append(quoted(user))
    return [
        f"Removed {quoted(name)}, also from what {listed(names, 4)} depended on. Undo brings it back."
        for name, names in users_of.items()
        if names
    ]
