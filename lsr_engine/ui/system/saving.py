"""Save the system as a project, or export it."""

import re
from dataclasses import replace
from functools import partial

import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines import line_export
from lsr_engine.systems.domains.lines.planar_contacts import contacts_as_built
from lsr_engine.systems.formats import project
from lsr_engine.systems.formats.export import check_fits, file_bytes, loss_warnings, needs_packing
from lsr_engine.systems.formats.file_format import Writer
from lsr_engine.systems.formats.registry import WRITERS
from lsr_engine.systems.formats.table_export import XLSX_WRITER
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.system.drafts import has_changes
from lsr_engine.ui.system.projects import kept_projects
from lsr_engine.ui.workspace import workspace

# Excel is shown first. The project file has a box of its own.
LINE_EXPORTS = [line_export.XLSX_WRITER, line_export.CSV_WRITER]
EXPORTS = [XLSX_WRITER, *(writer for writer in WRITERS if writer not in (XLSX_WRITER, project.WRITER, *LINE_EXPORTS))]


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
        prose.heading(project.WRITER.name)
        prose.aside(f"{project.WRITER.holds} Open it here to carry on.")
        if any(map(has_changes, space.drafts)):
            prose.warnings(["A builder has a draft that is not in use. To save it, use it on the Build view first."])
        _download(space.system, ".lsr.json", "Download the project", is_primary=True)
    if space.system.sets:
        link_to("cuts", "Export its sets on the Cuts page")
        return
    if contacts_as_built(space.system):
        _exports(space.system, LINE_EXPORTS)
    _exports(space.system, EXPORTS)


def _exports(system: System, writers: list[Writer]) -> None:
    for column, writer in zip(st.columns(len(writers)), writers, strict=True):
        with column.container(border=True, height="stretch"):
            prose.heading(writer.name)
            prose.aside(writer.holds)
            _download(system, writer.ending, f"Export to {writer.name}")


def _download(system: System, ending: str, label: str, is_primary: bool = False) -> None:
    try:
        check_fits(system, ending)
    except InputError as error:
        prose.warnings([str(error)])
        return
    prose.warnings(loss_warnings(system, ending))
    name = (
        (re.sub(r"\W+", "-", system.title).strip("-")[:80] or "system") + ending + ".gz" * needs_packing(system, ending)
    )
    downloads.button(label, partial(file_bytes, system, name), name, is_primary)
