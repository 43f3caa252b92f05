"""The addresses of the dashboard's pages and lessons."""

from pathlib import Path
from typing import Any
from unittest import mock

import streamlit as st
from streamlit.testing.v1 import AppTest

import lsr_engine

PACKAGE = Path(lsr_engine.__file__).parent
PATIENCE = 180


def page_addresses() -> list[str]:
    """The addresses that the dashboard registers with Streamlit."""
    addresses = []

    def note_and_stop(sections: dict[str, list[st.Page]], **_: Any) -> None:
        for pages in sections.values():
            addresses.extend(f"/{page.url_path}" for page in pages)
        # Drawing a page would start the worker processes.
        st.stop()

    with mock.patch.object(st, "navigation", note_and_stop):
        _run(PACKAGE / "ui" / "shell.py")
    return sorted(addresses)


def lesson_addresses() -> list[str]:
    """The addresses that the Learn page links to."""
    links = _run(PACKAGE.parent / "pages" / "learn.py").get("page_link")
    return sorted(f"/{link.proto.page}?{link.proto.query_string}" for link in links)


def _run(script: Path) -> AppTest:
    app = AppTest.from_file(script, default_timeout=PATIENCE).run()
    assert not app.exception, app.exception[0].message
    return app
