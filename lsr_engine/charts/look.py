"""One colour language for every chart.

The colours are Okabe and Ito's, which stay apart for colour-blind readers and on light and dark
backgrounds. Each role also has its own marker shape.
"""

import html
from collections.abc import Iterable

# Plotly uses pandas if it is in sys.modules, even while another visitor's thread is still importing it.
import pandas  # noqa: F401
import plotly.graph_objects as go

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
