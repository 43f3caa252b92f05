"""Say which meters a grid has: by a checklist, by a meter list, or by one of the usual choices."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import DEVICE, FAILURE, NOISE_STD
from lsr_engine.model.system import System, attribute_column
from lsr_engine.systems.builders.meter_checklist import Item, checklist, with_standard_meters, with_ticks
from lsr_engine.systems.domains.grids.grid import ANGLE, FLOW, INJECTION, PMU
from lsr_engine.systems.domains.grids.meter_export import meter_list_csv
from lsr_engine.systems.domains.grids.meter_list import NOTICE_START
from lsr_engine.systems.domains.grids.metering import Metering
from lsr_engine.systems.domains.grids.remetering import checked_metering, with_meters, with_zero_injections
from lsr_engine.systems.domains.meter_lists import with_meter_file
from lsr_engine.systems.domains.plants.plant import is_plant
from lsr_engine.ui import clicks, downloads, prose
from lsr_engine.ui.field_view import field_view
from lsr_engine.ui.improve.choosing import ask_for_pmus
from lsr_engine.ui.navigation import go_to
from lsr_engine.ui.sheet import YES, Row
from lsr_engine.ui.system.checklists import TICK, checklist_sheet
from lsr_engine.ui.system.fields import apply_change, change_button, show_error
from lsr_engine.ui.system.streams import streams_view
from lsr_engine.ui.system.tables import HELP, ROWS_SHOWN, window
from lsr_engine.ui.system.templates import TEMPLATES, template_buttons
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

NOUNS = {FLOW: "flow meter", INJECTION: "injection meter", ANGLE: "angle meter", PMU: "PMU"}
TABS = {FLOW: "Flows", INJECTION: "Injections", ANGLE: "Angles", PMU: "PMUs"}
CHOICES = {"all": "All flows and injections", "flows": "Flows only", "none": "No meters"}
NOISE_HELP = "The standard deviation of the reading's error: per unit for power, radians for an angle. Empty means 1."


def meters_view() -> None:
    system = workspace().system
    if is_plant(system):
        streams_view()
        return
    try:
        metering = checked_metering(system)
    except InputError as error:
        prose.error(str(error))
        return
    # What comes and goes stays in one container, so that typing in the checklist is not interrupted.
    with st.container():
        prose.detail(_summary(metering))
        prose.warnings(notice for notice in system.notices if notice.startswith(NOTICE_START))
    _all_at_once(metering)
    choices, drawing = st.columns(2, gap="large")
    with choices:
        _checklist(metering)
        _zero_injections(metering)
    with drawing:
        bus = st.session_state["meter_bus"].strip()
        field_view(system, (), None, "meters", compact=True, around=bus if bus in metering.grid.buses else None)


def _summary(metering: Metering) -> str:
    counts = Counter(meter.kind for meter, _ in metering.installed())
    parts = [counted(counts[kind], noun) for kind, noun in NOUNS.items() if counts[kind]]
    buses = len(metering.grid.buses)
    sentences = [f"The {buses:,} buses have {listed(parts) or 'no meters yet'}."]
    if metering.absolute:
        sentences.append("Angles are measured, so that of the reference bus is a variable too.")
    if others := metering.meters.count(None):
        sentences.append(f"The list leaves out {counted(others, 'row')} with edited coefficients.")
    return " ".join(sentences)


def _checklist(metering: Metering) -> None:
    grid = metering.grid
    prose.heading("Or tick the meters that it has")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.segmented_control(
            "Kind of meter", list(TABS), default=FLOW, required=True, format_func=TABS.__getitem__, key="meter_kind",
            persist_state="session", label_visibility="collapsed",
        )  # fmt: skip
        bus = st.text_input("At bus", key="meter_bus", placeholder="at bus", label_visibility="collapsed", width=90)
    bus = bus.strip()
    items = _items(metering, kind, bus)
    if not items:
        prose.aside(f"The grid has no place for one at bus {quoted(bus)}.")
        return
    shown = window("Meters", [grid.name_of(item.meter) for item in items], ROWS_SHOWN, kind)
    columns = {
        TICK: st.column_config.CheckboxColumn("Has it", width=60),
        "meter": st.column_config.TextColumn("Meter", disabled=True, help="Flow 1-2 is measured at bus 1."),
        DEVICE: st.column_config.TextColumn("Device", help=HELP[DEVICE]),
        NOISE_STD: st.column_config.TextColumn("Noise", help=NOISE_HELP),
        FAILURE: st.column_config.TextColumn("Fails", help="The failure probability."),
    }

    def lines_of(system: System) -> list[Row]:
        current = checked_metering(system)
        return [_row(current, item) for item in _items(current, kind, bus)[shown[0] : shown[0] + ROWS_SHOWN]]

    checklist_sheet(f"meters_{kind}_{bus}_{shown[0]}", lines_of, columns, with_ticks)


def _items(metering: Metering, kind: str, bus: str) -> list[Item]:
    return [item for item in checklist(metering, kind) if bus in ("", metering.grid.buses[item.meter.bus])]


def _row(metering: Metering, item: Item) -> Row:
    """A line of the sheet. It carries its item under the key "item", which is no column."""
    system = metering.system
    name = metering.grid.name_of(item.meter)
    row: Row = {"item": item, "meter": name}
    if not item.rows:
        return row
    first = item.rows[0]
    if item.meter.kind != PMU and not system.sensors[first].startswith(name):
        row["meter"] = f"{name}: {system.sensors[first]}"
    device = system.devices[first] if system.devices else ""
    # A PMU is a device by itself, like any other line without one.
    row |= {TICK: YES, DEVICE: "" if device == name else device}
    return row | {attribute: _shared(system, attribute, item.rows) for attribute in (NOISE_STD, FAILURE)}


def _shared(system: System, attribute: str, rows: Sequence[int]) -> str:
    values = np.unique(attribute_column(system, attribute)[list(rows)])
    return listed([f"{value:.15g}" for value in values if not np.isnan(value)])


def _zero_injections(metering: Metering) -> None:
    known = metering.zero_injections()
    buses = metering.grid.zero_injection_buses
    if not (known or buses):
        return
    key = f"zero_injection_{workspace().revision}_{len(known)}"

    def changed(system: System) -> System:
        if st.session_state[key]:
            return with_zero_injections(system)
        return with_meters(system, removed_rows=checked_metering(system).zero_injections().values())

    names = [metering.grid.buses[bus] for bus in known or buses or ()]
    st.toggle("Use zero injections", bool(known), key=key, on_change=apply_change, args=(key, changed))
    prose.aside(f"With no load and no generator, the flows add up to zero without a meter: bus {listed(names)}.")
    show_error(key)


def _all_at_once(metering: Metering) -> None:
    upload, usual = st.columns(2, gap="large")
    with upload:
        upload_setting("meter_list", "Upload a meter list, in place of these meters", with_meter_file)
        with st.container(horizontal=True):
            template_buttons(TEMPLATES["Meters of a grid"])
            if metering.installed():
                downloads.button("Download this list", partial(meter_list_csv, metering), "meters.csv")
    with usual:
        prose.aside("Or start from one of these:")
        with st.container(horizontal=True):
            for choice, label in CHOICES.items():
                change_button(f"meters_{choice}", label, partial(with_standard_meters, choice=choice))
        if clicks.button("Find the best places for PMUs", icon=":material/arrow_forward:", type="tertiary"):
            ask_for_pmus()
            go_to("improve")
