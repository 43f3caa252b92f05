"""Fields and buttons that change the current system. A change that is refused shows its error beside them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import streamlit as st

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.ui import clicks, prose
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
    shown = _text_of(value)
    text = st.text_input(
        label,
        shown,
        key=key,
        placeholder=placeholder,
        help=explanation,
        on_change=lambda: apply_change(key, lambda system: changed(system, st.session_state[key].strip())),
    )
    if text != shown:
        show_error(key)


def _text_of(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def only_value(values: Floats) -> float | None:
    """The value that a field for all shows: the one that they all have, if any."""
    distinct = np.unique(values)
    return distinct[0] if len(distinct) == 1 and not np.isnan(distinct[0]) else None


def change_button(key: str, label: str, changed: Callable[[System], System], **options: Any) -> None:
    """`options` are those of a Streamlit button."""
    if clicks.button(label, key, lambda: apply_change(key, changed), **options):
        show_error(key)


def apply_change(key: str, changed: Callable[[System], System]) -> None:
    """The callback of the widget with this key."""
    with keeping_error(key):
        workspace().change(changed(workspace().system))


@contextmanager
def keeping_error(key: str) -> Iterator[None]:
    """Keep a refusal for `show_error`."""
    st.session_state.pop(f"{key}_error", None)
    try:
        yield
    except InputError as error:
        st.session_state[f"{key}_error"] = str(error)


def show_error(key: str) -> None:
    if f"{key}_error" in st.session_state:
        prose.error(st.session_state[f"{key}_error"])
