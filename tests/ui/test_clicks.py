"""No page reads a click in the way that can lose it."""

import ast

from streamlit.testing.v1 import AppTest

from tests.conftest import ROOT

BUTTONS = {"button", "form_submit_button"}


def clicks_read_from_streamlit(source):
    """The lines that use what one of Streamlit's own buttons returns."""
    nodes = list(ast.walk(ast.parse(source)))
    statements = {node.value for node in nodes if isinstance(node, ast.Expr)}
    calls = [node for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)]
    buttons = [call for call in calls if call.func.attr in BUTTONS and ast.unparse(call.func.value) != "clicks"]
    return [call.lineno for call in buttons if call not in statements]


def test_every_click_goes_through_a_callback():
    assert clicks_read_from_streamlit("st.button('a')\nif column.button('b'): pass") == [2]
    files = [*(ROOT / "lsr_engine" / "ui").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    found = {path.name: clicks_read_from_streamlit(path.read_text(encoding="utf-8")) for path in files}
    assert {name: lines for name, lines in found.items() if lines} == {}


def page_with_a_button():
    import streamlit as st

    from lsr_engine.ui import clicks

    if not st.session_state.get("is_hidden") and clicks.button("Count"):
        st.session_state["count"] = st.session_state.get("count", 0) + 1
    clicks.forget_unused()


def test_a_click_counts_once_and_not_after_its_button_has_gone():
    app = AppTest.from_function(page_with_a_button, default_timeout=60).run()
    app.button[0].click().run().run()
    assert app.session_state["count"] == 1
    app.session_state["is_hidden"] = True
    app.button[0].click().run()
    app.session_state["is_hidden"] = False
    assert app.run().session_state["count"] == 1
