"""A file may name equipment that it does not describe. Its system then waits for a table, or for guessed values."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.system import System, unknown_equipment
from lsr_engine.systems.builders.supplies import NEW_EQUIPMENT_Q, with_new_equipment
from lsr_engine.systems.formats.equipment_table import with_equipment_file
from lsr_engine.ui import prose
from lsr_engine.ui.system.fields import message_of


def ask_for_equipment(key: str, system: System, on_answer: Callable[[System], None]) -> None:
    """Say what the system lacks. `on_answer` gets it with the equipment that was given, which may still lack some."""
    missing = unknown_equipment(system)

    def completed(changed: Callable[[], System]) -> None:
        st.session_state.pop(f"{key}_error", None)
        try:
            on_answer(changed())
        except InputError as error:
            st.session_state[f"{key}_error"] = message_of(error)

    def with_file() -> System:
        file = st.session_state[key]
        return with_equipment_file(system, file.getvalue(), file.name) if file else system

    names = listed([quoted(name) for name in missing])
    prose.warnings([f"Its sensors depend on {names}, but no table describes that equipment yet."])
    upload, add = st.columns(2, gap="large")
    with upload:
        label = "Upload the table of equipment, with columns such as equipment and failure_probability"
        st.file_uploader(label, key=key, on_change=completed, args=(with_file,))
    with add:
        st.button(
            "Add the missing equipment", type="primary", on_click=completed,
            args=(partial(with_new_equipment, system, missing),),
        )  # fmt: skip
        prose.aside(
            f"Each piece gets a failure probability of {NEW_EQUIPMENT_Q}, which you can change under Devices. "
            "Until you do one of the two, the current system is unchanged."
        )
    if problem := st.session_state.get(f"{key}_error"):
        prose.error(problem)
