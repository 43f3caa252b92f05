"""Save the system as a project, or export it."""

import re
from dataclasses import replace
from functools import partial

import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.formats.export import check_fits, file_bytes, needs_packing
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.system.projects import kept_projects
from lsr_engine.ui.workspace import workspace

EXPORTS = {
    ".xlsx": ("Excel", "Names, coefficients and sensor attributes. It leaves out k and the geometry."),
    ".csv": ("CSV", "The same table, as text."),
    ".mtx": ("Matrix Market", "The coefficients alone, without their zeros."),
}


def save_view() -> None:
    space = workspace()
    key = f"title_{space.revision}"
    st.text_input(
        "Title", space.system.title, key=key, width=420,
        on_change=lambda: space.change(replace(space.system, title=st.session_state[key].strip() or "Untitled")),
    )  # fmt: skip
    with st.container(border=True):
        kept_projects()
    with st.container(border=True):
        prose.heading("Project file")
        prose.aside("Everything about this system, with the geometry it was built from. Open it here to carry on.")
        if space.drafts:
            prose.warnings(["A builder has a draft that is not in use. To save it, use it on the Build view first."])
        _download(space.system, ".lsr.json", "Download the project", is_primary=True)
    if space.system.sets:
        link_to("cuts", "Export its sets on the Cuts page")
        return
    for column, (ending, (name, holds)) in zip(st.columns(len(EXPORTS)), EXPORTS.items(), strict=True):
        with column.container(border=True, height="stretch"):
            prose.heading(name)
            prose.aside(holds)
            _download(space.system, ending, f"Export to {name}")


def _download(system: System, ending: str, label: str, is_primary: bool = False) -> None:
    try:
        check_fits(system, ending)
    except InputError as error:
        prose.warnings([str(error)])
        return
    name = (
        (re.sub(r"\W+", "-", system.title).strip("-")[:80] or "system") + ending + ".gz" * needs_packing(system, ending)
    )
    downloads.button(label, partial(file_bytes, system, name), name, is_primary)
