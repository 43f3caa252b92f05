"""Names for a few points in a crowded graph."""

from collections.abc import Mapping, Sequence
from statistics import fmean

import plotly.graph_objects as go

from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.layouts import Point

LINE_PIXELS, REACH_PIXELS = 20, 50


def add_callouts(figure: go.Figure, named: Sequence[tuple[str, Point]], crowd: Mapping[int, Point]) -> None:
    """Each name lies a line lower than the last, relative to a point that is no higher, so none overprints."""
    if not named:
        return
    middle_x, middle_y = (fmean(at[axis] for at in crowd.values()) for axis in (0, 1))
    # Towards the middle, where the names cannot be clipped.
    side = -1 if fmean(x for _, (x, _) in named) > middle_x else 1
    first = 0 if fmean(y for _, (_, y) in named) > middle_y else 1 - len(named)
    for line, (name, (x, y)) in enumerate(sorted(named, key=lambda item: -item[1][1]), first):
        figure.add_annotation(
            x=x, y=y, text=name, ax=side * REACH_PIXELS, ay=line * LINE_PIXELS, xanchor="left" if side > 0 else "right",
            standoff=8, arrowcolor=look.VARIABLE, arrowwidth=1, bgcolor="#F0F2F6", font={"color": "black", "size": 12},
        )  # fmt: skip
