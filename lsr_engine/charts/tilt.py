"""The cross-entropy method, iteration by iteration."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.colors import qualitative

from lsr_engine.charts import look
from lsr_engine.model.results import Level

NAMED = 6
DRAWN = 80


def levels(steps: Sequence[Level], goal: float) -> go.Figure:
    figure = look.blank_figure(340)
    figure.add_scatter(
        x=list(range(1, len(steps))), y=[step.level for step in steps[1:]], name="Level", mode="lines+markers",
        line={"color": look.ESTIMATE},
    )  # fmt: skip
    figure.add_hline(goal, line={"color": look.FAILED, "dash": "dash"}, name="Failure", showlegend=True)
    figure.update_yaxes(title="Score that the best samples reach", range=[0, 1.08 * goal])
    return _by_iteration(figure, steps)


def means(steps: Sequence[Level], names: Sequence[str]) -> go.Figure:
    """The most tilted are named. Iteration 0 holds the true means."""
    table = np.array([step.means for step in steps], dtype=float)
    tilts = np.nan_to_num(table[-1] / table[0])
    figure = look.blank_figure(340)
    for place, column in enumerate(np.argsort(-tilts, kind="stable")[: min(DRAWN, np.count_nonzero(tilts))]):
        named = place < NAMED
        figure.add_scatter(
            y=table[:, column], name=look.literal(names[column], 18), mode="lines", showlegend=named,
            line={"color": qualitative.Safe[place] if named else look.faded(look.VARIABLE, 0.3)},
        )  # fmt: skip
    return _by_iteration(figure.update_yaxes(title="Tilted mean", rangemode="tozero"), steps)


def _by_iteration(figure: go.Figure, steps: Sequence[Level]) -> go.Figure:
    return figure.update_xaxes(title="Iteration", dtick=1 if len(steps) < 16 else 5)
