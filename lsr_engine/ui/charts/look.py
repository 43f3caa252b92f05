"""One colour language for every chart.

The colours are Okabe and Ito's, which stay apart for colour-blind readers and on light and dark
backgrounds. Each role also has its own marker shape.
"""

import html
from collections.abc import Callable, Iterable

# Plotly uses pandas if it is in sys.modules, even while another visitor's thread is still importing it.
import pandas  # noqa: F401
import plotly.graph_objects as go

from lsr_engine.ui.charts.log_axes import space_ticks

BLOCK = "#2B8FCB"
BORDER = "#E69F00"
FAILED = "#D55E00"
VARIABLE = "#8A8F98"
PROVEN = "#009E73"
ESTIMATE = "#CC79A7"
# No chart has both equipment and estimates.
EQUIPMENT = ESTIMATE


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: str, most: int = 200) -> str:
    """A user's name, which Plotly must not read as markup. Long names tend to differ at their ends.

    >>> literal("<north> thermocouple 12", 12)
    '&lt;nort…ple 12'
    """
    return html.escape(shortened(text, most), quote=False)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: (most - 1) // 2]}…{text[-(most // 2) :]}"


def tooltip(name: str, notes: Iterable[str]) -> str:
    """A name in bold, above lines that may hold names too."""
    return "<br>".join([f"<b>{literal(name)}</b>", *map(literal, notes)])


def blank_figure(height: int) -> go.Figure:
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False}
    return go.Figure(layout={"height": height, "margin": {"l": 8, "r": 8, "t": 36, "b": 8}, "legend": legend})


def show(figure: go.Figure, key: str, on_click: Callable[[list[str]], None] | None = None) -> None:
    """Draw a figure. `on_click` gets the custom data of the point that was clicked.

    Streamlit may deliver one click twice, so `on_click` must act on what was drawn, not on the state it finds.
    """
    # Figures can be made without Streamlit. Only showing one needs it.
    import streamlit as st

    space_ticks(figure)
    config = {
        "displaylogo": False,
        # The default camera of a view in space would lose its true proportions.
        "modeBarButtonsToRemove": ["lasso2d", "select2d", "resetCameraDefault3d"],
        "toImageButtonOptions": {"filename": key, "scale": 2},
    }
    if on_click is None:
        st.plotly_chart(figure, key=key, config=config)
        return
    # A new key after each click clears the selection, so that the same point can be clicked again.
    clicks = st.session_state.setdefault(f"{key}_clicks", 0)

    def clicked() -> None:
        st.session_state[f"{key}_clicks"] = clicks + 1
        for point in st.session_state[f"{key}_{clicks}"].selection.points[:1]:
            if point.get("customdata"):
                on_click(point["customdata"])

    st.plotly_chart(figure, key=f"{key}_{clicks}", config=config, on_select=clicked, selection_mode="points")
