"""Fields, uploads and buttons that change the current system. A change that is refused shows its error beside them."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.ui import prose
from lsr_engine.ui.workspace import workspace


def text_setting(
    name: str,
    label: str,
    changed: Callable[[System, str], System],
    *,
    placeholder: str,
    value: object = None,
    explanation: str | None = None,
) -> None:
    """A field that applies on Enter. What does not fit stays in the field, above its error."""
    key = f"{name}_{workspace().revision}"
    text = st.text_input(
        label,
        "" if value is None else str(value),
        key=key,
        placeholder=placeholder,
        help=explanation,
        on_change=lambda: apply_change(key, lambda system: changed(system, st.session_state[key].strip())),
    )
    if text != ("" if value is None else str(value)):
        show_error(key)


def upload_setting(key: str, label: str, changed: Callable[[System, bytes, str], System]) -> None:
    """`changed` gets the system, and the file's content and name."""

    def uploaded(system: System) -> System:
        file = st.session_state[key]
        return changed(system, file.getvalue(), file.name) if file else system

    if st.file_uploader(label, key=key, on_change=lambda: apply_change(key, uploaded)):
        show_error(key)


def change_button(key: str, label: str, changed: Callable[[System], System], **options: Any) -> None:
    """`options` are those of a Streamlit button."""
    if st.button(label, key=key, on_click=apply_change, args=(key, changed), **options):
        show_error(key)


def message_of(error: InputError) -> str:
    """The error's text, without the option that it names for the command."""
    return str(error).replace(" (--equipment)", "")


def apply_change(key: str, changed: Callable[[System], System]) -> None:
    """The callback of the widget with this key. It keeps a refusal for `show_error`."""
    st.session_state.pop(f"{key}_error", None)
    try:
        workspace().change(changed(workspace().system))
    except InputError as error:
        st.session_state[f"{key}_error"] = message_of(error)


def show_error(key: str) -> None:
    if f"{key}_error" in st.session_state:
        prose.error(st.session_state[f"{key}_error"])
