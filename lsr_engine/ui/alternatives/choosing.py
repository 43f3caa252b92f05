"""Which designs are compared. An alternative is a project on the server, and the choice among them is stored too."""

from contextlib import suppress

import streamlit as st

from lsr_engine.model.alternatives import MOST_DESIGNS, named
from lsr_engine.model.errors import InputError, LsrError
from lsr_engine.model.names import is_one_line, unused_name
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System, fingerprint
from lsr_engine.server.store import AUTOSAVE, Entry
from lsr_engine.ui import prose
from lsr_engine.ui.server import store
from lsr_engine.ui.workspace import workspace

# In the choice, this stands for the current system, whatever it has become.
CURRENT = AUTOSAVE
CURRENT_TITLE = "Current system"
LONGEST_NAME = 80


def chosen_systems() -> list[System]:
    """The designs in the order chosen, each under its name. The current system is left out while it equals another."""
    space = workspace()
    entries = {entry.name: entry for entry in store().entries(space.owner)}
    chosen = _choice(entries)
    kept = {name: _project(space.owner, entries[name]) for name in chosen if name != CURRENT}
    systems = {name: system for name, system in kept.items() if system}
    if fingerprint(space.system) not in map(fingerprint, systems.values()):
        title = unused_name(CURRENT_TITLE, systems)
        systems[CURRENT] = _current(space.system, fingerprint(space.system), title)
    return [systems[name] for name in chosen if name in systems]


def has_kept_one(systems: list[System]) -> bool:
    return any(system.title != CURRENT_TITLE for system in systems)


def alternatives_to_current() -> list[System]:
    """The other designs that a report on the current system compares it with."""
    space = workspace()
    with suppress(LsrError):
        if space.autosave:
            others = [system for system in chosen_systems() if fingerprint(system) != fingerprint(space.system)]
            return others[: MOST_DESIGNS - 1]
    return []


def choice_form() -> None:
    space = workspace()
    entries = {entry.name: entry for entry in store().entries(space.owner)}
    keeping, picking = st.columns([2, 3], gap="large")
    with (
        keeping,
        st.form("keep_alternative", border=False),
        st.container(horizontal=True, vertical_alignment="bottom", wrap=False),
    ):
        st.text_input("Keep the current system as", key="alternative_name", placeholder="a name, such as Layout A")
        st.form_submit_button("Keep", icon=":material/bookmark_add:", type="primary", on_click=_keep, args=(False,))
    with picking:
        chosen = _choice(entries)
        key = f"compared_{hash((*entries, *chosen))}"
        st.multiselect(
            f"Compare up to {MOST_DESIGNS} of your alternatives and saved projects",
            [CURRENT, *entries],
            chosen,
            format_func=lambda name: name or f"({CURRENT_TITLE.lower()})",
            key=key,
            max_selections=MOST_DESIGNS,
            select_all=False,
            on_change=lambda: _choose(st.session_state[key]),
        )
    if problem := st.session_state.pop("alternative_problem", None):
        prose.error(problem)
        if st.session_state["alternative_name"].strip() in entries:
            st.button("Replace it", on_click=_keep, args=(True,))


def _choice(entries: dict[str, Entry]) -> list[str]:
    stored = store().compared(workspace().owner)
    return [name for name in stored if name == CURRENT or name in entries] or [CURRENT]


def _choose(names: list[str]) -> None:
    try:
        store().set_compared(workspace().owner, names)
        workspace().choices_made += 1
    except LsrError as error:
        st.session_state["alternative_problem"] = str(error)


def _keep(may_replace: bool) -> None:
    space = workspace()
    name = st.session_state["alternative_name"].strip()
    try:
        if not name or not is_one_line(name) or len(name) > LONGEST_NAME:
            raise InputError("an alternative needs a short name", "Type one, such as Layout A.")
        entries = {entry.name: entry for entry in store().entries(space.owner)}
        if name in entries and not may_replace:
            raise InputError(f"you already have a project {quoted(name)}", "Choose another name, or replace it.")
        store().save(space.owner, name, named(space.system, name))
    except LsrError as error:
        st.session_state["alternative_problem"] = str(error)
        return
    others = [other for other in _choice(entries) if other not in (CURRENT, name)]
    # The current system stays in the comparison while there is room, so that the next change shows at once.
    _choose([*others[-(MOST_DESIGNS - 1) :], name, CURRENT][:MOST_DESIGNS])
    st.session_state["alternative_name"] = ""


@st.cache_resource(max_entries=32, show_spinner="Opening the projects")
def _project(owner: str, entry: Entry) -> System | None:
    """The `entry` changes whenever the project is saved again."""
    system = store().open(owner, entry.name)
    return system and named(system, entry.name)


@st.cache_resource(max_entries=8, show_spinner=False)
def _current(_system: System, key: str, title: str) -> System:
    return named(_system, title)
