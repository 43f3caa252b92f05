"""The design matrix and the list of its blocks, on the Structure page."""

import plotly.graph_objects as go
import streamlit as st

from lsr_engine.charts.heat_map import heat_map
from lsr_engine.charts.scene import scene_of
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Structure
from lsr_engine.model.system import System, fingerprint
from lsr_engine.ui import downloads, plots, prose

MOST_NAMED = 200


def blocks_view(system: System, structure: Structure) -> None:
    st.subheader("The design matrix")
    green = ", and constraints green" if system.constraints else ""
    prose.aside(f"Stronger colour is a larger coefficient within its row. Border sensors are amber{green}.")
    figures = _heat_maps(system, structure, fingerprint(system, with_attributes=False))
    for column, (title, figure) in zip(st.columns(2), figures.items(), strict=True):
        with column:
            prose.heading(title)
            plots.show(figure, title.lower().replace(" ", "-"))

    st.subheader("Blocks")
    blocks = structure.blocks
    sensors = [*(block.sensors for block in blocks), structure.border]
    noun = "Row" if system.constraints else "Sensor"
    columns: dict[str, list] = {
        "Block": [*map(str, range(1, len(blocks) + 1)), "Border"],
        f"{noun}s": [len(names) for names in sensors],
        "Variables": [*(len(block.variables) for block in blocks), None],
        f"{noun} names": [listed(names, MOST_NAMED) for names in sensors],
        "Variable names": [*(listed(block.variables, MOST_NAMED) for block in blocks), ""],
    }
    downloads.table(columns, "blocks")


@st.cache_resource(max_entries=8, show_spinner=False)
def _heat_maps(_system: System, _structure: Structure, system_key: str) -> dict[str, go.Figure]:
    scene = scene_of(_system, _structure)
    return {"As given": heat_map(scene, reordered=False), "Reordered into blocks": heat_map(scene, reordered=True)}
