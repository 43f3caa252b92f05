"""Designs side by side."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from lsr_engine.api.alternatives import design_curves, design_figures
from lsr_engine.charts import alternatives as charts
from lsr_engine.model import alternative_verdicts
from lsr_engine.model.alternative_verdicts import Alternative
from lsr_engine.model.alternatives import Curves, on_one_time_axis
from lsr_engine.model.differences import differences
from lsr_engine.model.phrases import is_quiet
from lsr_engine.model.system import System, fingerprint
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace


def analysed(systems: Sequence[System]) -> list[Alternative] | None:
    """The designs with their figures, or None while the progress of one shows. All are started at once."""
    jobs = [workspace().job(design_figures, {}, system) for system in systems]
    designs = []
    for place, (system, job) in enumerate(zip(systems, jobs, strict=True)):
        figures = outcome(job, f"figures_{place}", f"Analysing {system.title}.")
        if figures is None:
            return None
        designs.append(Alternative(system, figures))
    return designs


def figures_view(designs: Sequence[Alternative]) -> None:
    warnings = alternative_verdicts.design_notes(designs)
    if quiet := list(filter(is_quiet, warnings)):
        prose.aside(" ".join(quiet))
    doubts = [warning for warning in warnings if not is_quiet(warning)]
    prose.warnings([*alternative_verdicts.comparison_doubts(designs), *doubts])
    base = designs[0].system
    changes = [
        " ".join(_differences(base, each.system, fingerprint(base), fingerprint(each.system))) for each in designs[1:]
    ]
    rows = alternative_verdicts.comparison_table(designs)
    rows["What differs"] = ["The others are compared with this one.", *(text or "Nothing." for text in changes)]
    names = [each.name for each in designs]
    prose.table(names, rows)
    cells = [["", *names], *([label, *row] for label, row in rows.items())]
    downloads.csv_button(pd.DataFrame(cells[1:], columns=cells[0]), "alternatives")


def curves_view(systems: Sequence[System]) -> None:
    jobs = [workspace().job(design_curves, {}, system) for system in systems]
    curves: dict[str, Curves] = {}
    for place, (system, job) in enumerate(zip(systems, jobs, strict=True)):
        own = outcome(job, f"curves_{place}", f"Finding the curves of {system.title}.")
        if own is None:
            return
        curves[system.title] = own
    against_q = {name: own.against_q for name, own in curves.items()}
    against_time, time_title = on_one_time_axis(curves)
    left, right = st.columns(2, gap="large")
    with left:
        prose.heading("Against the sensors' failure probability")
        plots.show(charts.curves(against_q, charts.Q_TITLE), "alternatives-q")
        prose.aside(charts.q_caption(against_q))
    with right:
        prose.heading("Against time")
        if any(against_time.values()):
            plots.show(charts.curves(against_time, time_title), "alternatives-time")
            prose.aside(charts.time_caption(against_time))
        else:
            prose.aside("These designs have no lifetimes. Give them some on the Lifetime page, and keep them again.")


@st.cache_data(max_entries=32, show_spinner=False)
def _differences(_base: System, _other: System, base_key: str, other_key: str) -> list[str]:
    return differences(_base, _other)
