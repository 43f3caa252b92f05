"""The minimal cut sets and path sets."""

from functools import partial

import pandas as pd
import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.model import set_verdicts
from lsr_engine.model.phrases import listed
from lsr_engine.systems.formats.set_export import sets_bytes
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.method_form import options_form
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import is_analysable, outcome
from lsr_engine.ui.set_views import chosen_set, smallest_sets
from lsr_engine.ui.workspace import workspace

SHOWN = 1000
SECONDS = 5

space = workspace()
st.title("Cuts")

if is_analysable():
    options = {"time_limit": SECONDS} | space.options.get(api.minimal_sets, {})
    with st.container():
        if result := outcome(space.job(api.minimal_sets, options), "sets"):
            prose.lead(*set_verdicts.sets_verdict(result))
            # At the limit of the list, a warning already says why it stopped.
            show_warnings(result.warnings if result.stop_reason == "method-limit" else caveats(result))
    choices = {
        "paths": (
            "List",
            {
                False: "Cut sets: if all of a set fail, the system fails",
                True: "Path sets: if all of a set work, the system works",
            },
        )
    }
    options_form(api.minimal_sets, choices, {"max_size": "all", "time_limit": str(SECONDS)})

    if result and result.sets:
        components = space.problem.components
        members = f"{components.noun.capitalize()}s"
        sets, sensors = st.columns([3, 2], gap="large")
        with sets:
            prose.heading(f"Likeliest first: the first {SHOWN:,}" if len(result.sets) > SHOWN else "Likeliest first")
            rows = {
                "Probability": result.probabilities[:SHOWN],
                "Size": [len(names) for names in result.sets[:SHOWN]],
                members: [listed(names, 40) for names in result.sets[:SHOWN]],
            }
            downloads.grid(
                pd.DataFrame(rows),
                column_config={
                    "Probability": st.column_config.NumberColumn(format="%.3e"),
                    members: st.column_config.TextColumn(width="large"),
                },
            )
            with st.container(horizontal=True):
                exports = {"Download CSV": "csv", f"As a .{result.kind} file": result.kind}
                if result.kind == "cuts":
                    exports["Fault tree (Open-PSA)"] = "xml"
                for label, ending in exports.items():
                    name = f"{result.kind}.{ending}"
                    downloads.button(label, partial(sets_bytes, result, space.system, name), name)
        with sensors:
            smallest_sets(result, components)
        if result.kind == "cuts" and space.problem.offers(Ability.MATRIX):
            chosen_set(result.sets[:SHOWN])
