"""Show a chart on the page, and hand on the clicks on it."""

from collections.abc import Callable

import plotly.graph_objects as go
import streamlit as st

from lsr_engine.charts.log_axes import space_ticks


def show(figure: go.Figure, key: str, on_click: Callable[[list[str]], None] | None = None) -> None:
    """Draw a figure. `on_click` gets the custom data of the point that was clicked.

    Streamlit may deliver one click twice, so `on_click` must act on what was drawn, not on the state it finds.
    """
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
