"""Uploads that change the system. One that names unknown equipment waits for a table, or for guessed values."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.system import System, unknown_equipment
from lsr_engine.systems.builders.supplies import NEW_EQUIPMENT_Q, with_new_equipment
from lsr_engine.systems.formats.equipment_table import with_equipment_file
from lsr_engine.ui import prose
from lsr_engine.ui.system.fields import keeping_error, show_error
from lsr_engine.ui.workspace import workspace


def upload_setting(key: str, label: str, changed: Callable[[System, bytes, str], System]) -> None:
    """`changed` gets the system, and the file's content and name."""
    space = workspace()

    def offer(system: System) -> None:
        if unknown_equipment(system):
            st.session_state[f"{key}_waiting"] = (space.system, system)
        else:
            space.change(system)
            st.session_state.pop(f"{key}_waiting", None)

    def uploaded() -> None:
        st.session_state.pop(f"{key}_waiting", None)
        with keeping_error(key):
            if file := st.session_state[key]:
                offer(changed(space.system, file.getvalue(), file.name))

    if not st.file_uploader(label, key=key, on_change=uploaded):
        return
    show_error(key)
    made_from, waiting = st.session_state.get(f"{key}_waiting", (None, None))
    if made_from is space.system:
        ask_for_equipment(f"{key}_equipment", waiting, offer)
    elif waiting:
        st.button("Read the file again", key=f"{key}_again", on_click=uploaded)
        prose.aside("The file is not in use yet, and the system has changed since it was read.")


def ask_for_equipment(key: str, system: System, on_answer: Callable[[System], None]) -> None:
    """Say what the system lacks. `on_answer` gets it with the equipment that was given, which may still lack some."""
    missing = unknown_equipment(system)

    def completed(changed: Callable[[], System]) -> None:
        with keeping_error(key):
            on_answer(changed())

    def with_file() -> System:
        file = st.session_state[key]
        return with_equipment_file(system, file.getvalue(), file.name) if file else system

    names = listed([quoted(name) for name in missing])
    prose.warnings([f"Sensors depend on {names}, but no table describes that equipment yet."])
    upload, add = st.columns(2, gap="large")
    with upload:
        label = "Upload the table of equipment, with columns such as equipment and failure_probability"
        st.file_uploader(label, key=key, on_change=completed, args=(with_file,))
    with add:
        st.button(
            "Add the missing equipment", key=f"{key}_add", type="primary", on_click=completed,
            args=(partial(with_new_equipment, system, missing),),
        )  # fmt: skip
        prose.aside(
            f"Each piece gets a failure probability of {NEW_EQUIPMENT_Q}, which you can change under Devices. "
            "Until you do one of the two, the current system is unchanged."
        )
    show_error(key)
