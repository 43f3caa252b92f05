"""Which sensors, devices or equipment matter."""

from dataclasses import replace

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.importance.measures import FORMULAS
from lsr_engine.charts import sensor_risk
from lsr_engine.charts.scene import scene_of
from lsr_engine.model import sensor_verdicts
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.component_words import kinds_of, name_columns
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.method_form import options_form
from lsr_engine.ui.notes import show_warnings
from lsr_engine.ui.running import is_analysable, outcome
from lsr_engine.ui.workspace import workspace

RANKED = 20

space = workspace()
st.title("Importance")

if is_analysable():
    with st.container():
        if result := outcome(space.job(api.sensor_importance, space.options.get(api.sensor_importance, {})), "ranks"):
            prose.lead(sensor_verdicts.importance_verdict(result))
            show_warnings(result.warnings)
    options_form(api.sensor_importance, {}, {"time_limit": "30", "seed": "random"})

    if result and result.unreliability:
        components = space.problem.components
        formulas = {name: (title, text.replace("sensor", components.noun)) for name, (title, text) in FORMULAS.items()}
        measure = st.radio(
            "Measure", FORMULAS, 1, lambda name: FORMULAS[name][0], "measure", horizontal=True, persist_state="session",
            help=f"Q is the system's failure probability, and q the {components.noun}'s.\n\n"
            + "\n".join(f"- **{title}**: {formula}" for title, formula in formulas.values()),
        )  # fmt: skip
        title, formula = formulas[measure]
        prose.aside(f"{formula} These values are {sensor_verdicts.KIND_WORDS[result.kinds[measure]]}.")
        values = {name: row[measure] or 0.0 for name, row in result.sensors.items()}
        ranked = sensor_verdicts.ranking(result, measure)
        intervals = {name: result.intervals[name][measure] for name in ranked[:RANKED]} if result.intervals else {}
        highest = {name: values[name] for name in ranked[:RANKED]}
        plots.show(sensor_risk.ranking(highest, intervals, title, kinds_of(components, list(highest))), "ranking")
        if space.system.variables and (structure := outcome(space.job(api.block_structure), "graph")):
            graph_view(replace(scene_of(space.system, structure), weights=values, weight_label=title), "importance")
        columns = {
            f"{FORMULAS[at][0]} ({kind})": [result.sensors[name][at] for name in ranked]
            for at, kind in result.kinds.items()
        }
        downloads.table({**name_columns(components, ranked), **columns}, "importance", dict.fromkeys(columns, "%.4g"))
        downloads.json_button(result, "importance")
