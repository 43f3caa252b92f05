"""Say which sensors fail together: devices, the equipment that they depend on, constraints and common cause."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from lsr_engine.model.components import device_rows
from lsr_engine.model.phrases import counted, probability_text, quoted
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    CONSTRAINT,
    DEPENDS_ON,
    DEVICE,
    FAILURE,
    LIFETIME_ATTRIBUTES,
    SERVICE_ATTRIBUTES,
)
from lsr_engine.model.system import System, notices_of
from lsr_engine.systems.builders.device_editing import ungrouped, with_value_for_devices, without_equipment
from lsr_engine.systems.builders.grouping import grouping_notices, groupings, is_grouping_notice
from lsr_engine.systems.builders.merging import COSTS
from lsr_engine.systems.builders.supplies import with_needs, without_stale_guess
from lsr_engine.systems.formats.equipment_table import with_equipment_file
from lsr_engine.systems.formats.sensor_table import with_sensor_file
from lsr_engine.systems.formats.table_export import equipment_csv, equipment_with_unit
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.system.fields import change_button, text_setting
from lsr_engine.ui.system.summary import dependence_parts
from lsr_engine.ui.system.tables import (
    DEVICE_TABLE,
    EQUIPMENT_TABLE,
    ROWS_SHOWN,
    SENSOR_TABLE,
    SENSORS,
    titles,
    window,
)
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

DEVICE_COLUMNS = titles(FAILURE, DEPENDS_ON, COMMON_CAUSE_GROUP, *COSTS, *LIFETIME_ATTRIBUTES, *SERVICE_ATTRIBUTES)
EQUIPMENT_COLUMNS = (
    titles(FAILURE, DEPENDS_ON) | {SENSORS: "Serves"} | titles(*COSTS, *LIFETIME_ATTRIBUTES, *SERVICE_ATTRIBUTES)
)
EVENTS_SHOWN = 20


def devices_view() -> None:
    system = workspace().system
    # What comes and goes stays in one container, so that the chosen tab is kept.
    with st.container():
        if not dependence_parts(system):
            prose.detail("Each sensor is taken to fail alone. If some share a housing or a supply, say so here.")
        _shortcuts(system)
        _notices(system)
    devices, rows, equipment, common_cause = st.tabs(["Devices", "Rows", "Equipment", "Common cause"])
    with devices:
        _devices(system)
    with rows:
        _rows(system)
    with equipment:
        _equipment(system)
    with common_cause:
        _common_cause(system)
    for warning in workspace().problem.components.warnings:
        prose.aside(warning)


def _shortcuts(system: System) -> None:
    offered = groupings(system)
    if not offered:
        return
    for column, grouping in zip(st.columns(max(2, len(offered))), offered, strict=False):
        with column.container(border=True, height="stretch"):
            change_button(f"group_{grouping.name}", grouping.label, grouping.apply, type="primary")
            prose.aside(grouping.explanation)


def _notices(system: System) -> None:
    def accepted(system: System) -> System:
        return replace(system, notices=tuple(notice for notice in system.notices if not is_grouping_notice(notice)))

    prose.warnings(notices_of(system))
    if grouping_notices(system):
        change_button(
            "accept_values", "I have checked these values", accepted, type="tertiary", icon=":material/check:"
        )


def _devices(system: System) -> None:
    prose.aside(
        "The sensors of a device fail, are tested and are bought together. A sensor without a device is one by itself. "
        "To form devices, name them under Rows. To ungroup one, clear its name."
    )
    rows_of = device_rows(system)
    found, shown, query = _found("Devices", system, rows_of)
    if found:
        DEVICE_TABLE.show(f"devices_{query}", shown, {SENSORS: "Rows"} | DEVICE_COLUMNS)
        names = list(rows_of)
        _changes_to_all(system, {names[place] for place in found})


def _changes_to_all(system: System, devices: set[str]) -> None:
    """The changes that apply at once to all the devices that were found."""
    which = counted(len(devices), "device")

    def with_value(system: System) -> System:
        return with_value_for_devices(system, devices, st.session_state["bulk_column"], st.session_state["bulk_text"])

    def connected(system: System) -> System:
        # Another tab may have moved the rows since the page was drawn.
        first_rows = [rows[0] for device, rows in device_rows(system).items() if device in devices]
        return with_needs(system, {st.session_state["bulk_equipment"]: first_rows})

    with st.expander("Change many devices at once", key="bulk"):
        prose.aside("This changes all the devices in the list. To choose some, use Find above it.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.selectbox("Column", DEVICE_COLUMNS, format_func=DEVICE_COLUMNS.__getitem__, key="bulk_column", width=260)
            st.text_input("Value", key="bulk_text", placeholder="empty clears it", width=260)
            change_button("bulk_set", f"Set it for {which}", with_value)
        if system.equipment:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                st.selectbox("Equipment", system.equipment.names, key="bulk_equipment", width=260)
                change_button("bulk_connect", f"Make {which} depend on it too", connected)
    if grouped := devices.intersection(system.devices):
        change_button(
            "ungroup", f"Ungroup {counted(len(grouped), 'device')}", partial(ungrouped, devices=grouped),
            type="tertiary", icon=":material/call_split:", help="Each row fails alone, with its share of the costs.",
        )  # fmt: skip


def _rows(system: System) -> None:
    prose.aside(
        "Give rows the same device name to group them. They must agree on their values, and a value that you type on "
        "one row goes to the whole device."
    )
    found, shown, query = _found("Rows", system, {name: [row] for row, name in enumerate(system.sensors)})
    in_use = {*system.attributes, DEVICE}
    for name, column in ((DEPENDS_ON, system.depends_on), (COMMON_CAUSE_GROUP, system.common_cause_groups)):
        if column:
            in_use.add(name)
    labels = titles(DEVICE) if system.sets else titles(DEVICE, CONSTRAINT)
    labels |= {name: title for name, title in DEVICE_COLUMNS.items() if name in in_use}
    if found:
        SENSOR_TABLE.show(f"rows_{query}", shown, labels, is_fixed=True)
    upload_setting("device_table", "Or upload a table with the columns sensor and device", with_sensor_file)


def _found(noun: str, system: System, rows_of: Mapping[str, Sequence[int]]) -> tuple[list[int], list[int], str]:
    """A search among named things: the places of all that it finds, of those to show, and the text searched for."""
    names = list(rows_of)
    columns = [column for column in (system.sensors, system.stations, system.devices) if column]
    with st.container(horizontal=True):
        query = st.text_input("Find", key=f"find_{noun}", placeholder="part of a name, or a station", width=320)
        query = query.strip().casefold()
        found = [
            place
            for place, rows in enumerate(rows_of.values())
            if any(query in column[row].casefold() for column in columns for row in rows)
        ]
        shown = window(noun, [names[place] for place in found], ROWS_SHOWN, "found")
    if not found:
        prose.aside(f"No name and no station holds {quoted(query)}.")
    return found, [found[place] for place in shown], query


def _equipment(system: System) -> None:
    def with_file(system: System, content: bytes, file_name: str) -> System:
        return without_stale_guess(with_equipment_file(system, content, file_name))

    prose.aside(
        "Equipment, such as a supply or a hub, measures nothing, and stops all that depends on it. The last line adds "
        "a piece. Then name it under Devices, in the column Depends on."
    )
    equipment = system.equipment
    EQUIPMENT_TABLE.show("equipment", range(len(equipment)), EQUIPMENT_COLUMNS)
    with st.container(horizontal=True):
        if equipment:
            downloads.button(
                "Download CSV", partial(equipment_csv, equipment_with_unit(workspace().system)), "equipment.csv"
            )
            change_button(
                "no_equipment", "Remove all equipment", without_equipment, type="tertiary", icon=":material/delete:"
            )
    label = "Or upload a table in its place, with columns such as equipment and failure_probability"
    upload_setting("equipment_table", label, with_file)


def _common_cause(system: System) -> None:
    prose.aside(
        "Devices of one make, or in one place, can fail from one cause. β is the share of a device's failure "
        "probability that it has in common with its group."
    )
    with st.container(width=320):
        text_setting(
            "beta",
            "Common-cause factor β",
            lambda system, text: replace(system, beta=typed_number(text, "β") if text else None),
            value=system.beta,
            placeholder="such as 0.05",
        )
    _groups(system)
    components = workspace().problem.components
    for event, devices in enumerate(components.groups[:EVENTS_SHOWN], components.part_count):
        chance = probability_text(components.chances.q[event])
        name = quoted(components.names[event])
        prose.detail(f"The event {name} stops {counted(len(devices), 'device')}, with probability {chance}.")
    if len(components.groups) > EVENTS_SHOWN:
        prose.aside(f"These are the first of {len(components.groups):,} events.")


def _groups(system: System) -> None:
    """Say which devices share a cause, and offer the way back to one group."""
    if not system.common_cause_groups:
        prose.detail("All devices form one group. To divide them, name their groups under Devices.")
        return
    if names := set(filter(None, system.common_cause_groups)):
        prose.detail(f"You have named {counted(len(names), 'group')} under Devices. A device without one is in none.")
    else:
        prose.detail("No device is in a group. Name groups under Devices, or put all devices into one.")
    change_button(
        "one_group", "Use one group of all devices", lambda system: replace(system, common_cause_groups=()),
        help="This removes the column of groups, with any names in it.",
    )  # fmt: skip
