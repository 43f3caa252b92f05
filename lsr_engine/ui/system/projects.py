"""The projects that the server keeps for the visitor."""

import time
from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from lsr_engine.model.errors import InputError, LsrError
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.server.store import Entry
from lsr_engine.ui import prose
from lsr_engine.ui.server import access, store
from lsr_engine.ui.workspace import workspace


def kept_projects() -> None:
    space = workspace()
    prose.heading("On this server")
    if not space.autosave:
        prose.aside("Your browser refuses cookies, so the server cannot keep projects for you.")
        return
    whose = "your login" if access().has_login else "this browser"
    prose.aside(
        f"Kept for {whose} until you delete them. Your current system is also saved at every change, "
        f"and kept if you return within {store().autosave_days:g} days."
    )
    try:
        entries = store().entries(space.owner)
    except LsrError as error:
        prose.error(str(error))
        return
    name = space.system.title or "Untitled"
    replaces = name if any(entry.name == name for entry in entries) else ""
    label = "Replace the project of this title" if replaces else "Keep this project"
    st.button(label, icon=":material/save:", on_click=_try, args=(_keep, replaces))
    _rows(entries)


def projects_to_open() -> None:
    """Nothing for a visitor who has kept none. The Save view says what is wrong with a store."""
    space = workspace()
    with suppress(LsrError):
        if space.autosave and ((entries := store().entries(space.owner)) or "project_problem" in st.session_state):
            with st.container(border=True):
                prose.heading("Your projects on this server")
                _rows(entries)


def _rows(entries: list[Entry]) -> None:
    if problem := st.session_state.pop("project_problem", None):
        prose.error(problem)
    for entry in entries:
        _row(entry)


def _row(entry: Entry) -> None:
    space = workspace()
    key = hash(entry.name)
    with st.container(horizontal=True, vertical_alignment="center"):
        saved = time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.saved_at))
        prose.detail(f"{entry.name} ({counted(entry.sensor_count, 'sensor')}, {saved})")
        st.button("Open it", key=f"open_{key}", on_click=_try, args=(_open, entry.name))
        with st.popover("Delete"):
            prose.detail(f"Delete {quoted(entry.name)} for good?")
            st.button(
                "Yes, delete it", key=f"delete_{key}", on_click=_try, args=(store().delete, space.owner, entry.name)
            )


def _keep(replaces: str) -> None:
    """The title may have changed since the button was drawn, so only the project that it named may be replaced."""
    space = workspace()
    name = space.system.title or "Untitled"
    if name != replaces and any(entry.name == name for entry in store().entries(space.owner)):
        raise InputError(f"you already have a project {quoted(name)}", "Replace it, or choose another title.")
    store().save(space.owner, name, space.system)


def _open(name: str) -> None:
    space = workspace()
    if (system := store().open(space.owner, name)) is None:
        raise InputError(f"the project {quoted(name)} has been deleted, perhaps in another tab", "Choose another.")
    space.change(system)
    st.toast("The project is open.")


def _try(action: Callable[..., None], *arguments: str) -> None:
    try:
        action(*arguments)
    except LsrError as error:
        st.session_state["project_problem"] = str(error)
