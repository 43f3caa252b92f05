"""The stations of an assembly line on a page."""

from collections.abc import Iterable, Sequence

import numpy as np
import streamlit as st

from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines.assembly import line_as_built
from lsr_engine.ui import prose
from lsr_engine.ui.charts import look, stations
from lsr_engine.ui.charts.parts import Parts

STATIONS_SHOWN = 6
IN_THE_CUT = "Sensor in the cut"


def line_view(
    system: System,
    cut: Sequence[str],
    hidden: Sequence[str],
    key: str,
    label: str = IN_THE_CUT,
    is_gain: bool = False,
    imprecise: Iterable[str] | None = None,
) -> bool:
    """Draw the line if the system was built from one, and say whether it was. The `cut` names components."""
    line = line_as_built(system)
    if line is None:
        return False
    parts = Parts(system)
    rows = [system.sensors[row] for row in np.flatnonzero(parts.rows_down(cut))]
    if not parts.components.are_rows and label == IN_THE_CUT:
        label = "Sensor lost with the cut"
    first = 0
    if len(line.stations) > STATIONS_SHOWN:
        marked = (
            at for at, station in enumerate(line.stations) for point in station.points if {*point.labels} & {*rows}
        )
        first = st.selectbox(
            "Stations shown",
            range(0, len(line.stations), STATIONS_SHOWN),
            next(marked, 0) // STATIONS_SHOWN,
            format_func=lambda start: f"{start + 1} to {min(start + STATIONS_SHOWN, len(line.stations))}",
            width=220,
        )
    notes = {name: parts.notes_on(row) for row, name in enumerate(system.sensors)}
    shown = slice(first, first + STATIONS_SHOWN)
    drawing = stations.drawing(line, shown, rows, hidden, label, is_gain, notes, imprecise or ())
    look.show(drawing, f"{key}-stations")
    prose.aside("Each arrowhead is a sensor, pointing along the direction that it measures.")
    return True
