"""Buttons whose click cannot be lost.

Streamlit clears all clicks whenever a run ends, also one that a newer run has overtaken, such as a refresh of a job's
progress. A plain `if st.button(...)` then misses its click. A callback does not, so these note the click in one.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st

_CLICKED = "clicked_button"


def button(label: str, key: str | None = None, on_click: Callable[[], None] | None = None, **style: Any) -> bool:
    """Draw a button, and say whether it was clicked. It needs a `key` if another on the page has its label."""
    name = key or label
    st.button(label, key=key, on_click=_note, args=(name, on_click), **style)
    return _take(name)


def submit_button(label: str, form: str) -> bool:
    """Draw the button of a form, and say whether it was clicked. `form` tells it from others with its label."""
    name = f"{form}: {label}"
    st.form_submit_button(label, type="primary", on_click=_note, args=(name,))
    return _take(name)


def forget_unused() -> None:
    """At the end of a run. A click on a button that is no longer there must not count when it comes back."""
    st.session_state.pop(_CLICKED, None)


def _note(name: str, on_click: Callable[[], None] | None = None) -> None:
    # In a tuple, since a reload restores whatever text the session holds.
    st.session_state[_CLICKED] = (name,)
    if on_click:
        on_click()


def _take(name: str) -> bool:
    if st.session_state.get(_CLICKED) != (name,):
        return False
    forget_unused()
    return True
