"""Say which streams of a plant have meters: by a checklist, or by a meter list."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from lsr_engine.model.sensors import CONSTRAINT, FAILURE, NOISE_STD, WORKING
from lsr_engine.model.system import System, attribute_column, sensor_indices
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Cells, Edits
from lsr_engine.systems.domains.meter_lists import with_meter_file
from lsr_engine.systems.domains.plants.meter_list import new_meter_names, with_meters
from lsr_engine.systems.domains.plants.plant import Plant, meters_by_stream, plant_of, summary
from lsr_engine.systems.formats.table_export import text_columns
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.field_view import field_view
from lsr_engine.ui.sheet import YES, Row
from lsr_engine.ui.system.checklists import TICK, checklist_sheet
from lsr_engine.ui.system.missing_rank import offer_if_rank_is_missing
from lsr_engine.ui.system.tables import HELP, ROWS_SHOWN, window
from lsr_engine.ui.system.templates import PLANT_METERS, template_buttons
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

ATTRIBUTES = (NOISE_STD, FAILURE)
# A line of the checklist: a stream, and one of its meters or nothing.
Item = tuple[str, str]


def streams_view() -> None:
    system = workspace().system
    plant = plant_of(system)
    if plant is None:
        prose.detail("This plant has no balance left, so its meters are changed under Edit.")
        return
    prose.detail(f"The plant has {summary(system)}. Tick each stream that has a meter.")
    checklist, drawing = st.columns(2, gap="large")
    with checklist:
        _checklist(system)
        if plant.stream_of:
            downloads.button("Download this list", lambda: downloads.as_csv(_meter_list(system, plant)), "meters.csv")
        offer_if_rank_is_missing("streams_rank")
        upload_setting("meter_list", "Or upload a meter list, in place of these meters", with_meter_file)
        template_buttons(PLANT_METERS)
    with drawing:
        field_view(system, (), None, "streams", compact=True)


def _checklist(system: System) -> None:
    shown = window("Streams", system.variables, ROWS_SHOWN, "streams")
    columns = {
        TICK: st.column_config.CheckboxColumn("Meter", width=80),
        "stream": st.column_config.TextColumn("Stream", disabled=True),
        "route": st.column_config.TextColumn("From and to", disabled=True),
        NOISE_STD: st.column_config.TextColumn("Noise", help=HELP[NOISE_STD]),
        FAILURE: st.column_config.TextColumn("Fails", help="The failure probability."),
    }
    checklist_sheet(f"streams_{shown[0]}", partial(_rows, shown=shown), columns, with_ticks)


def _rows(system: System, shown: list[int]) -> list[Row]:
    """The lines of the sheet. Each carries its item under the key "item", which is no column."""
    values = {name: dict(zip(system.sensors, attribute_column(system, name), strict=True)) for name in ATTRIBUTES}
    plant = plant_of(system)
    rows = []
    for stream in [plant.streams[place] for place in shown] if plant else ():
        route = f"{stream.leaves or 'outside'} → {stream.enters or 'outside'}" if stream.leaves or stream.enters else ""
        for meter in stream.meters or ("",):
            label = stream.name if meter in ("", stream.name) else f"{stream.name}: {meter}"
            row: Row = {"item": (stream.name, meter), "stream": label, "route": route}
            if meter:
                row[TICK] = YES
                row |= {name: f"{of[meter]:.15g}" for name, of in values.items() if not np.isnan(of[meter])}
            rows.append(row)
    return rows


def with_ticks(system: System, ticks: Mapping[Item, bool], typed: Mapping[Item, Cells]) -> tuple[System, list[str]]:
    """The plant with these lines ticked or not, and with the attributes that were `typed`; and any problems."""
    meters = {
        meter: stream
        for stream, present in meters_by_stream(system).items()
        for meter in present
        if ticks.get((stream, meter), True)
    }
    added = [stream for (stream, meter), is_ticked in ticks.items() if is_ticked and not meter]
    new_meters = dict(zip(added, new_meter_names(system, added), strict=True))
    meters |= {meter: stream for stream, meter in new_meters.items()}
    column_of = {stream: column for column, stream in enumerate(system.variables)}
    in_order = dict(sorted(meters.items(), key=lambda entry: column_of[entry[1]]))
    changed = with_meters(system, in_order) if ticks else system

    row_of = {name: row for row, name in enumerate(changed.sensors)}
    edits = {}
    problems = []
    for (stream, meter), cells in typed.items():
        name = meter or new_meters.get(stream)
        if name in meters:
            edits[row_of[name]] = cells
        elif not meter and any(cells.values()):
            problems.append(f"Tick {stream}, and what you typed for it will count.")
    if not any(edits.values()):
        return changed, problems
    edited, refusals = with_sensor_edits(changed, Edits(edits))
    return edited, [*problems, *refusals]


def _meter_list(system: System, plant: Plant) -> pd.DataFrame:
    meters = plant.stream_of
    columns = {**system.attributes, **text_columns(system)}
    attributes = pd.DataFrame({name: cells for name, cells in columns.items() if name not in (WORKING, CONSTRAINT)})
    table = attributes.reindex(sensor_indices(system, list(meters)))
    table.insert(0, "name", list(meters))
    table.insert(0, "stream", list(meters.values()))
    return table
