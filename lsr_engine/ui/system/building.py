"""The builders, each with a live preview."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from lsr_engine.api import k_out_of_n_system
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.builders.set_systems import CONSECUTIVE, CUTS, PATHS, SERIES_PARALLEL
from lsr_engine.systems.formats.set_notation import sets_text
from lsr_engine.ui import prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.system.building_blocks import blocks_builder
from lsr_engine.ui.system.building_line import planar_line_builder, spatial_line_builder
from lsr_engine.ui.system.drafts import Draft, has_changes
from lsr_engine.ui.system.preview import preview
from lsr_engine.ui.system.summary import make_up
from lsr_engine.ui.workspace import check_is_whole, workspace

NETWORK = Blueprint("network", {"links": "base, A\nbase, B\nA, B\nA, C\nB, C", "references": ""})
SETS = Blueprint(
    "sets", {"form": CUTS, "sets": "pump\nvalve1 valve2", "reaches": "2 2 2 2 1", "stages": "3", "width": "2"}
)
VOTING_DEFAULTS = {"Sensors needed (k)": "2", "Sensors in all (n)": "3"}
FORMS = {
    CUTS: "Cut sets",
    PATHS: "Path sets",
    CONSECUTIVE: "Consecutively connected",
    SERIES_PARALLEL: "Series-parallel",
}


def build_view() -> None:
    views: dict[str, tuple[str, Callable[[], None]]] = {
        "line": ("Assembly line", spatial_line_builder),
        "assembly": ("Planar line", planar_line_builder),
        "blocks": ("Blocks and border", blocks_builder),
        "network": ("Network", _network),
        "sets": ("Cut or path sets", _sets),
        "voting": ("k-out-of-n", _k_out_of_n),
    }
    system = workspace().system
    own = _builder_of(system)
    if own in views and st.session_state.get("builder_for") != (own, system.title):
        st.session_state["builder"] = own
        st.session_state["builder_for"] = (own, system.title)
    kind = st.radio(
        "Builder", list(views), 0, lambda kind: views[kind][0], "builder",
        horizontal=True, label_visibility="collapsed", persist_state="session",
    )  # fmt: skip
    if kind != own:
        prose.aside("This is a draft of another system. The current one stays until you use it.")
    views[kind][1]()


def shows_an_unused_draft() -> bool:
    """Whether the builder that was just drawn shows something other than the current system."""
    space = workspace()
    kind = st.session_state["builder"]
    if kind == "voting":
        typed = [st.session_state[f"voting_{default}"].strip() for default in VOTING_DEFAULTS.values()]
        return bool(space.system.variables) or typed != [str(space.system.k), str(len(space.system.sensors))]
    return kind != _builder_of(space.system) or has_changes(kind)


def _builder_of(system: System) -> str | None:
    if system.blueprint:
        return system.blueprint.kind
    return "sets" if system.sets else None


def _network() -> None:
    draft = Draft(NETWORK)
    prose.aside("Each link is a sensor that measures the difference between its two nodes.")
    links, references = st.columns([3, 2])
    with links:
        draft.field(st.text_area, "Links: two nodes on each line", "links", height=200)
    with references:
        draft.field(
            st.text_input, "Reference nodes", "references", placeholder="the first node",
            help="Nodes whose values are known. Differences alone fix the others only relative to these.",
        )  # fmt: skip
    if system := draft.built():
        preview(system)


def _sets() -> None:
    system = workspace().system
    imported = None
    if system.sets and not system.blueprint:
        text = sets_text([system.sensors[at] for at in members] for members in system.sets.sets)
        imported = replace(SETS, settings={**SETS.settings, "form": system.sets.kind, "sets": text})
    draft = Draft(SETS, imported)
    draft.field(st.radio, "Given as", "form", options=FORMS, format_func=FORMS.get, horizontal=True)
    form = draft.blueprint.settings.get("form")
    if form == CONSECUTIVE:
        draft.field(st.text_input, "How far ahead the source reaches, and then each component", "reaches")
        prose.aside(
            "Components stand in a row between a source and a sink, and a signal must get through. With 2 2 1, the "
            "source reaches components 1 and 2, component 1 reaches 2 and the sink, and component 2 the sink."
        )
    elif form == SERIES_PARALLEL:
        with st.container(horizontal=True):
            draft.field(st.text_input, "Stages in series (M)", "stages", width=260)
            draft.field(st.text_input, "Components in parallel in each (N)", "width", width=260)
    else:
        draft.field(st.text_area, "The names of one set on each line", "sets", height=200)
    if built := draft.built():
        preview(built)


def _k_out_of_n() -> None:
    prose.aside("A system with no variables: it works while k of its n sensors do.")
    with st.container(horizontal=True):
        texts = [
            st.text_input(label, default, key=f"voting_{default}", persist_state="session", width=220)
            for label, default in VOTING_DEFAULTS.items()
        ]
    try:
        k, n = (typed_number(text, label, whole=True) for text, label in zip(texts, "kn", strict=True))
        system = _keeping_the_voters(k_out_of_n_system(k, n))
        check_is_whole(system)
    except InputError as error:
        prose.error(str(error))
        return
    st.button("Use this system", type="primary", on_click=workspace().change, args=(system,))
    if parts := make_up(system):
        prose.detail(f"Works while {k:,} sensors do. It keeps {parts}.")
    else:
        prose.detail(f"Works while {k:,} of {n:,} sensors do, so it survives any {n - k:,} of them failing.")


def _keeping_the_voters(system: System) -> System:
    """The new system with what is known of the current one's sensors, if that is a k-out-of-n system too."""
    current = workspace().system
    if current.variables or current.sets:
        return system
    names = current.sensors if len(current.sensors) == len(system.sensors) else system.sensors
    return replace(with_settings_of(current, replace(system, sensors=names)), k=system.k, title=system.title)
