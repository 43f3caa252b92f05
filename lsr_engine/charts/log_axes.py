"""Ticks on logarithmic axes whose labels do not overlap."""

import math

import numpy as np
import plotly.graph_objects as go

LOG_AXIS = {"type": "log", "exponentformat": "e", "showgrid": True}
# Plotly labels whole decades while a tick is due less often than every 0.7 decades.
DECADES_A_TICK = 0.72
FEWEST_TICKS = 3
MOST_TICKS = 8


def space_ticks(figure: go.Figure) -> None:
    """Plotly is told how many ticks to aim for, and not where, so that zooming still brings new ones.

    With three, it labels 1, 2 and 5 on an axis of one or two decades, and even steps on a shorter
    one. It never comes to labelling every digit, which is where labels collide.
    """
    for letter, axis in (("x", figure.layout.xaxis), ("y", figure.layout.yaxis)):
        if axis.type == "log":
            decades = abs(axis.range[1] - axis.range[0]) if axis.range else _decades_of_data(figure, letter)
            count = int(np.clip(decades // DECADES_A_TICK, FEWEST_TICKS, MOST_TICKS))
            axis.update(nticks=count, minorloglabels="complete" if count == FEWEST_TICKS else "none")


def _decades_of_data(figure: go.Figure, letter: str) -> float:
    values = [
        value
        for trace in figure.data
        if trace[letter] is not None and trace[f"{letter}axis"] in (None, letter)
        for value in trace[letter]
        if value is not None and 0 < value < math.inf
    ]
    return math.log10(max(values)) - math.log10(min(values)) if values else 0.0
