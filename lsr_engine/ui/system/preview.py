"""What a builder's draft comes to, shown before it is used."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lsr_engine.charts.heat_map import heat_map
from lsr_engine.charts.scene import scene_of
from lsr_engine.model import verdicts
from lsr_engine.model.phrases import counted
from lsr_engine.model.system import System, notices_of
from lsr_engine.systems.formats.set_notation import sets_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.draft_look import quick_look
from lsr_engine.ui.field_view import field_view
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import await_only, workspace

SETS_SHOWN = 20


def preview(system: System, beside: DeltaGenerator | None = None, station: str | None = None) -> None:
    """A line may be drawn `beside` its tables, and then at one `station`."""
    if system.sets:
        first = f", of which the first {SETS_SHOWN} are" if len(system.sets.sets) > SETS_SHOWN else ""
        prose.detail(f"{counted(len(system.sensors), 'sensor')} in {verdicts.extent(system)}{first}:")
        prose.warnings(notices_of(system))
        st.code(sets_text([system.sensors[at] for at in members] for members in system.sets.sets[:SETS_SHOWN]), None)
        return
    job = workspace().job(quick_look, {}, system)
    await_only(quick_look, job)
    with st.container():
        look = outcome(job, "draft", "Analysing the draft.")
    if look is None:
        if beside:
            with beside:
                field_view(system, (), (), "preview", compact=True, station=station)
        return
    structure = look.structure
    redundancy = look.redundancy
    prose.detail(f"{verdicts.observability_verdict(structure)} {verdicts.blocks_verdict(structure)}")
    prose.warnings((*notices_of(system), *look.refusals))
    if redundancy:
        prose.detail(" ".join(verdicts.redundancy_sentences(redundancy)))
    cut, hidden = (redundancy.cut, redundancy.hidden) if redundancy else ((), structure.unobservable)
    imprecise = redundancy.imprecise if redundancy else None
    if beside:
        with beside:
            field_view(system, cut, hidden, "preview", imprecise=imprecise, compact=True, station=station)
    elif not field_view(system, cut, hidden, "preview", imprecise=imprecise):
        scene = scene_of(system, structure, cut, hidden, "In the cut", imprecise)
        if system.blueprint and system.blueprint.kind == "blocks":
            plots.show(heat_map(scene, reordered=False), "preview")
        else:
            graph_view(scene, "preview")
