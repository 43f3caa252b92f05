"""Sentences on the page. Streamlit's own elements read Markdown; these show users' names as they are."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import streamlit as st

from lsr_engine.ui import glossary

_SVG_BUTTON = Path(__file__).with_name("svg_button.js").read_text(encoding="utf-8")
# Messages name the command's options in brackets, as in "(--equipment)" or "(--header 2)".
_OPTION = re.compile(r" \((--[a-z][a-z-]*)(?: \w+)?\)")
# The views of the System page that stand for options.
_VIEWS = {"--equipment": "Devices", "--meter-list": "Meters", "--balances": "Open"}
_VIEWS |= dict.fromkeys(("--observable-part", "--k", "--need"), "Probabilities and k")
_STYLES = Path(__file__).with_name("styles.css").read_text(encoding="utf-8")


def add_styles() -> None:
    st.html(f"<style>{_STYLES}</style>")


def add_svg_buttons() -> None:
    st.html(f"<script>{_SVG_BUTTON}</script>", unsafe_allow_javascript=True)


def scroll_to_top(view: int) -> None:
    """Once for each change of `view`, since the browser runs a script again only when its text changes."""
    script = f"<script>/* {view} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"
    st.html(script, unsafe_allow_javascript=True)


def lead(answer: str, detail: str = "") -> None:
    st.html(_paragraph("lead", answer) + (_paragraph("detail", detail) if detail else ""))


def heading(text: str) -> None:
    st.html(_paragraph("heading", text))


def detail(text: str) -> None:
    st.html(_paragraph("detail", text))


def aside(text: str) -> None:
    st.html(_paragraph("aside", text))


def error(text: str) -> None:
    """An error. The lines that follow its first with a dash, as those of `SeveralFaults` do, become a list."""
    first, *faults = _without_options(text).split("\n- ")
    if not faults:
        st.html(_paragraph("error", first, role="alert"))
        return
    items = "".join(f"<li>{html.escape(fault)}</li>" for fault in faults)
    st.html(f'<div class="lsr lsr-error" role="alert">{_paragraph("heading", first)}<ul>{items}</ul></div>')


def warnings(texts: Iterable[str]) -> None:
    """One amber box, however many there are."""
    messages = list(map(_without_options, dict.fromkeys(texts)))
    if len(messages) == 1:
        st.html(_paragraph("warning", messages[0], role="status"))
    elif messages:
        items = "".join(f"<li>{html.escape(message)}</li>" for message in messages)
        st.html(f'<div class="lsr lsr-warning" role="status"><ul>{items}</ul></div>')


def table(headings: Sequence[str], rows: Mapping[str, Sequence[str]]) -> None:
    """A small table of sentences, by the label of each row. Unlike a grid, it wraps its cells."""
    head = "".join(f"<th>{html.escape(heading)}</th>" for heading in ("", *headings))
    lines = [f"<tr><th>{_linked(label)}</th>{''.join(map(_cell, cells))}</tr>" for label, cells in rows.items()]
    st.html(f'<table class="lsr lsr-table"><tr>{head}</tr>{"".join(lines)}</table>')


def definitions(entries: Iterable[glossary.Entry]) -> None:
    items = "".join(f"<dt>{html.escape(title)}</dt><dd>{html.escape(meaning)}</dd>" for title, meaning in entries)
    st.html(f'<dl class="lsr lsr-terms">{items}</dl>')


def start_linking_terms() -> None:
    """From here on in this run of a page, each term of the glossary is linked once."""
    st.session_state["linked_terms"] = set()


def stop_linking_terms() -> None:
    st.session_state.pop("linked_terms", None)


def _cell(text: str) -> str:
    return f"<td>{html.escape(text)}</td>"


def _linked(text: str) -> str:
    linked = st.session_state.get("linked_terms")
    return html.escape(text) if linked is None else glossary.with_links(text, linked)


def _without_options(message: str) -> str:
    """The message with the place in the dashboard for each option of the command, or else without the option."""

    def place(option: re.Match[str]) -> str:
        return f" (on the System page, under {_VIEWS[option[1]]})" if option[1] in _VIEWS else ""

    return _OPTION.sub(place, message)


def _paragraph(style: str, text: str, role: str = "paragraph") -> str:
    content = _linked(text) if style in ("lead", "detail", "aside") else html.escape(text)
    return f'<p class="lsr lsr-{style}" role="{role}">{content}</p>'
