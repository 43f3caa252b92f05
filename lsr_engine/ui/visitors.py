"""Who the visitor is, and their workspace, which outlives a reload."""

import threading
import time
from weakref import WeakValueDictionary

import streamlit as st

from lsr_engine.server.access import owner_key, refusal_of
from lsr_engine.server.autosave import Autosave
from lsr_engine.server.logins import login_key
from lsr_engine.ui import prose
from lsr_engine.ui.server import COOKIE, access, logins, store, visitor_token
from lsr_engine.ui.workspace import Workspace, opening_sample, workspace

MOST_WORKSPACES = 100
IDLE_SECONDS = 4 * 3600
_recent: dict[str, tuple[float, Workspace]] = {}
# An open tab keeps its workspace alive, however long it has been idle.
_alive: WeakValueDictionary[str, Workspace] = WeakValueDictionary()
_lock = threading.Lock()


def may_enter() -> bool:
    """Otherwise the page asks for a login, or says that this one will not do."""
    if not access().has_login:
        return True
    if st.user.is_logged_in and access().admits(st.user.to_dict()):
        logins.admit(login_key(st.context.cookies))
        return True
    st.title("LSR")
    if st.user.is_logged_in:
        prose.error(refusal_of(st.user.to_dict()))
        st.button("Log out", on_click=st.logout)
    else:
        prose.lead("Log in to use this server.")
        st.button("Log in", type="primary", on_click=st.login)
    return False


def arrive() -> None:
    """Before each run of a page: give it the visitor's own workspace."""
    if owner := _owner():
        space = st.session_state["workspace"] = _workspace_of(owner)
        if not st.session_state.setdefault("has_arrived", False):
            st.session_state.update(space.typed, has_arrived=True)
        # Widgets change the system in their callbacks, which have run by now.
        space.sync()
        _remember_typing(space)


def _remember_typing(space: Workspace) -> None:
    """Choices and text, for after a reload. Buttons, files and tables cannot be put back."""
    space.typed = {
        str(key): value
        for key, value in st.session_state.to_dict().items()
        if isinstance(value, str) or (isinstance(value, list) and value and all(isinstance(at, str) for at in value))
    }


def account_view() -> None:
    if (autosave := workspace().autosave) and autosave.problem:
        prose.warnings([autosave.problem])
    if access().has_login:
        prose.aside(str(st.user.get("email")))
        st.button("Log out", icon=":material/logout:", type="tertiary", on_click=st.logout)


def _owner() -> str | None:
    """None for a browser that refuses cookies. Its work lasts as long as its connection."""
    if access().has_login:
        return owner_key("login", str(st.user["email"]).lower())
    token = visitor_token(st.context.cookies.get(COOKIE))
    return token and owner_key("cookie", token)


def _workspace_of(owner: str) -> Workspace:
    with _lock:
        space = _alive.get(owner)
        if space is None:
            opening = opening_sample()
            space = _alive[owner] = Workspace(opening, owner, Autosave(store(), owner, opening))
        _recent.pop(owner, None)
        _recent[owner] = (now := time.monotonic(), space)
        # The longest unseen go first. Their systems are in the store.
        for other, (seen, idle) in list(_recent.items()):
            if len(_recent) > MOST_WORKSPACES or now - seen > IDLE_SECONDS:
                del _recent[other]
                idle.forget_jobs()
    return space
