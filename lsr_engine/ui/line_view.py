"""The stations of an assembly line on a page."""

from collections.abc import Sequence

import streamlit as st

from lsr_engine.model.system import System
from lsr_engine.systems.builders.assembly import line_as_built
from lsr_engine.ui import prose
from lsr_engine.ui.charts import look, stations

STATIONS_SHOWN = 6


def line_view(
    system: System,
    cut: Sequence[str],
    hidden: Sequence[str],
    key: str,
    label: str = "Sensor in the cut",
    is_gain: bool = False,
) -> bool:
    """Draw the line if the system was built from one, and say whether it was."""
    line = line_as_built(system)
    if line is None:
        return False
    first = 0
    if len(line.stations) > STATIONS_SHOWN:
        marked = (
            at for at, station in enumerate(line.stations) for point in station.points if {*point.labels} & {*cut}
        )
        first = st.selectbox(
            "Stations shown",
            range(0, len(line.stations), STATIONS_SHOWN),
            next(marked, 0) // STATIONS_SHOWN,
            format_func=lambda start: f"{start + 1} to {min(start + STATIONS_SHOWN, len(line.stations))}",
            width=220,
        )
    look.show(
        stations.drawing(line, slice(first, first + STATIONS_SHOWN), cut, hidden, label, is_gain), f"{key}-stations"
    )
    prose.aside("Each arrowhead is a sensor, pointing along the direction that it measures.")
    return True
