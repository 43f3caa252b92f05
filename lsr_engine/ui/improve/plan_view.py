"""One plan: before and after, where its sensors or devices are, and how it was found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import streamlit as st

from lsr_engine.analyses.placement.offer import by_device, failure_probabilities
from lsr_engine.charts import designs
from lsr_engine.charts.scene import Scene, scene_of
from lsr_engine.model.components import device_noun, device_rows
from lsr_engine.model.design_results import Design, Improvement
from lsr_engine.model.design_verdicts import MOST_SENSORS_NAMED, mountings, place_verdicts, rival_text
from lsr_engine.model.geometry import AXES
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.results import Structure
from lsr_engine.model.sensors import INSTALL_COST, places_among
from lsr_engine.model.system import System
from lsr_engine.model.verdicts import kind_verdict
from lsr_engine.ui import downloads, figures, plots, prose
from lsr_engine.ui.field_view import field_view, graph_below
from lsr_engine.ui.workspace import workspace


def before_and_after(before: Design, after: Design) -> None:
    for column, title, design in zip(st.columns(2, border=True), ("Before", "After"), (before, after), strict=True):
        with column:
            prose.heading(f"{title}: {counted(len(device_rows(design.system)), device_noun(design.system))}")
            if design.redundancy is None:
                prose.detail(_why_down(design.system))
                continue
            degree, failure = st.columns(2)
            with degree:
                figures.degree(design.redundancy)
            with failure:
                figures.failure_probability(design.reliability)
            prose.aside(kind_verdict(design.reliability))


def _why_down(system: System) -> str:
    if system.max_std:
        return "It misses its specification, even with every sensor working."
    return f"It cannot determine all the {'needed ' if system.needed else ''}variables."


def where_they_go(design: Design) -> None:
    """The places of a small plan, for the top of the page. The table of `changed_sensors` has those of any plan."""
    sentences = place_verdicts(design)
    for sentence in sentences if len(sentences) <= MOST_SENSORS_NAMED else ():
        prose.detail(sentence)


def changed_sensors(design: Design) -> None:
    if not (names := design.add or design.remove):
        return
    system, label = (design.system, "Added") if design.add else (workspace().system, "Can go")
    noun = device_noun(system)
    st.subheader(f"The {noun}s to add" if design.add else f"The {noun}s that can go")
    if design.places:
        downloads.table(_place_columns(design, noun), "places")
    is_drawn = field_view(system, names, (), "improve", label, is_gain=bool(design.add))

    def scene(structure: Structure) -> Scene:
        return replace(scene_of(system, structure, names, (), label), is_gain=bool(design.add))

    if system.variables:
        graph_below(scene, "improve", is_drawn, system)
    rows_of = device_rows(system)
    devices = places_among(list(rows_of), names)
    seen = (np.unique(system.matrix[rows_of[name]].indices) for name in names)
    columns = {
        noun.capitalize(): names,
        "Install cost": by_device(system, INSTALL_COST)[devices].tolist(),
        "Failure probability": failure_probabilities(system)[devices].tolist(),
        **dependence_columns(system, names),
        "Sees": [listed([system.variables[column] for column in columns]) for columns in seen],
    }
    downloads.table(columns, "plan", {"Failure probability": "%.3g"})


def _place_columns(design: Design, noun: str) -> dict[str, list]:
    """What a fitter needs to know: where each sensor or device is, and along what it measures."""
    places, directions = zip(*mountings(design), strict=True)
    unit = f" ({places[0].unit})" if places[0].unit else ""
    return {
        noun.capitalize(): [place.device for place in places],
        "Station": [place.station for place in places],
        "Part": [place.part for place in places],
        **{axis + unit: [place.coordinates[at] for place in places] for at, axis in enumerate(AXES)},
        "Measures along": list(directions),
    }


def dependence_columns(system: System, names: Sequence[str]) -> dict[str, list[str]]:
    """For a table of these devices: their equipment, their groups and their rows, as far as the system has any."""
    rows_of = device_rows(system)
    columns = {}
    if system.depends_on:
        columns["Depends on"] = [listed(system.depends_on[rows_of[name][0]]) for name in names]
    if system.common_cause_groups:
        columns["Common-cause group"] = [system.common_cause_groups[rows_of[name][0]] for name in names]
    if system.devices:
        columns["Rows"] = [listed([system.sensors[row] for row in rows_of[name]]) for name in names]
    return columns


def search_record(result: Improvement, goal: str) -> None:
    if result.rivals:
        st.subheader("How it was found")
        chart, table = st.columns([3, 2], gap="large")
        with chart:
            prose.heading("The cross-entropy optimiser")
            plots.show(designs.convergence(result.convergence, is_probability=goal == "budget"), "convergence")
        with table:
            prose.heading("Each search's plan")
            columns: dict[str, list] = {
                "Search": list(result.rivals),
                "Cost": [rival.cost for rival in result.rivals.values()],
                "Failure probability": [rival_text(rival) for rival in result.rivals.values()],
            }
            downloads.table(columns, "searches")
    prose.aside(f"Method {result.method}, {result.seconds:.2f} s.")
    downloads.json_button(result, "improvement")
