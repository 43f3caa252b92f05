"""Sentences on the page. Streamlit's own elements read Markdown; these show users' names as they are."""

import html
import re
from collections.abc import Iterable
from pathlib import Path

import streamlit as st

_SVG_BUTTON = Path(__file__).with_name("svg_button.js").read_text(encoding="utf-8")
# Messages name the command's options in brackets, as in "(--equipment)" or "(--header 2)".
_OPTION = re.compile(r" \((--[a-z][a-z-]*)(?: \w+)?\)")
# The views of the System page that stand for options.
_VIEWS = {"--equipment": "Devices", "--meter-list": "Meters", "--balances": "Open"}
_VIEWS |= dict.fromkeys(("--observable-part", "--k", "--need"), "Probabilities and k")
_STYLES = """<style>
[data-testid="stMainBlockContainer"] { padding-top: 3.5rem; max-width: 1400px; }
/* The current system goes above the pages, which fill a laptop's height. */
[data-testid="stSidebarContent"] { display: flex; flex-direction: column; }
[data-testid="stSidebarHeader"] { order: -2; flex: none; height: 2.2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] { order: -1; padding-top: 0; padding-bottom: .75rem; }
[data-testid="stSidebarNavLink"] { margin-block: 0; }
[data-testid="stSidebarNavSeparator"] { display: none; }
/* Tables have their own download, in which no name can run as a spreadsheet formula. */
[data-testid="stElementToolbarButton"]:has([aria-label^="Download as CSV"]) { display: none; }
[data-testid="stLayoutWrapper"]:has(> .st-key-unseen), .st-key-unseen { display: none; }
/* A line's table and its drawing need some of the margin, to fit side by side on a laptop. */
@media (min-width: 1000px) { .st-key-line_builder { width: calc(100% + 4rem); max-width: none; flex-shrink: 0; } }
.lsr-reconnecting [data-testid="stMain"], .lsr-reconnecting [data-testid="stSidebar"] { opacity: .5; }
.lsr-reconnecting :is([data-testid="stMain"], [data-testid="stSidebar"]) * { pointer-events: none !important; }
.modebar-btn.lsr-svg { font-size: .7rem !important; font-weight: 600; color: #8A8F98; vertical-align: top; }
.lsr { overflow-wrap: anywhere; margin: 0; }
.lsr-lead { font-size: 1.45rem; line-height: 1.35; font-weight: 600; }
.lsr-detail { font-size: 1.05rem; }
.lsr-heading { font-weight: 600; }
.lsr-aside { font-size: .875rem; opacity: .75; }
.lsr-warning, .lsr-error { padding: .6rem .9rem; border-radius: .4rem; border-left: 4px solid; }
.lsr-warning { background: #E69F0022; border-color: #E69F00; }
.lsr-error { background: #D55E0022; border-color: #D55E00; }
.lsr-error ul { margin: .3rem 0 0; }
.st-key-lesson [data-testid="stMarkdown"] p, .st-key-lesson .lsr-detail { font-size: 1.2rem; }
.st-key-lesson .lsr-lead { font-size: 1.7rem; }
</style>"""


def add_styles() -> None:
    st.html(_STYLES)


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
    for text in dict.fromkeys(texts):
        st.html(_paragraph("warning", _without_options(text), role="status"))


def _without_options(message: str) -> str:
    """The message with the place in the dashboard for each option of the command, or else without the option."""

    def place(option: re.Match[str]) -> str:
        return f" (on the System page, under {_VIEWS[option[1]]})" if option[1] in _VIEWS else ""

    return _OPTION.sub(place, message)


def _paragraph(style: str, text: str, role: str = "paragraph") -> str:
    return f'<p class="lsr lsr-{style}" role="{role}">{html.escape(text)}</p>'
