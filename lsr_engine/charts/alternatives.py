"""The failure probabilities of several designs on common axes."""

from collections.abc import Mapping

import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.charts.sensor_risk import add_curve, with_log_axes
from lsr_engine.model.alternatives import Curve
from lsr_engine.model.phrases import listed

# The designs differ in their dashes too, for a printer without colour.
LINES = (
    {"color": look.BLOCK, "dash": "solid"},
    {"color": look.BORDER, "dash": "dash"},
    {"color": look.PROVEN, "dash": "dot"},
    {"color": look.ESTIMATE, "dash": "dashdot"},
)
LONGEST_NAME = 30
Q_TITLE = "Failure probability of every sensor, q"


def curves(by_design: Mapping[str, Curve | None], title: str) -> go.Figure:
    """A design without a curve is left out, and the others keep their colours."""
    figure = look.blank_figure(360).update_layout(showlegend=True)
    for (name, curve), line in zip(by_design.items(), LINES, strict=False):
        if curve:
            add_curve(figure, curve.places, curve.points, line, look.literal(name, LONGEST_NAME))
    return with_log_axes(figure, look.literal(title))


def q_caption(by_design: Mapping[str, Curve | None]) -> str:
    return _caption(by_design, "If all sensors fail with the same probability. Equipment keeps its own.")


def time_caption(by_design: Mapping[str, Curve | None]) -> str:
    reason = "A design needs lifetimes for that, in a unit that converts to this one."
    return _caption(by_design, "Over time, if nothing is repaired.", reason)


def _caption(by_design: Mapping[str, Curve | None], subject: str, reason_for_no_curve: str = "") -> str:
    lacking = [name for name, curve in by_design.items() if not curve]
    if not lacking:
        return subject
    return f"{subject} There is no curve for {listed(lacking)}. {reason_for_no_curve}".rstrip()
