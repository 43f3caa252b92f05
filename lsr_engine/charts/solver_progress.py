"""A MIP solver's best cut and its bound against time, beside the RREF cut and the likeliest cut."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lsr_engine.analyses.comparison.cut_selection import ChosenCut, SolverRun
from lsr_engine.charts import look
from lsr_engine.model.arrays import Floats
from lsr_engine.model.verdicts import SOLVER_WORDS

# The axis ends at this many times the RREF cut or the solver's last. Its first cuts can hold most sensors.
HEADROOM = 1.6


def progress(solved: SolverRun, rref: ChosenCut, likeliest: ChosenCut, q: Floats) -> go.Figure:
    """Lower is likelier. With equal sensors the axis counts them, and otherwise it is -log10 of the probability."""
    counts_sensors = bool(np.all(q == q[0]) and 0 < q[0] < 1)
    unit = math.log10(q[0]) if counts_sensors else -1.0
    name = SOLVER_WORDS.get(solved.solver, solved.solver)
    figure = look.blank_figure(320)

    def add_steps(points: Sequence[tuple[float, float]], label: str, dash: str) -> None:
        figure.add_scatter(
            x=[seconds for seconds, _ in points],
            y=[exponent / unit for _, exponent in points],
            name=label,
            mode="lines",
            line={"color": look.BLOCK, "dash": dash, "shape": "hv", "width": 2.5},
        )

    add_steps(solved.found, f"{name}: best cut so far", "solid")
    add_steps(solved.bounds, f"{name}: bound", "dot")
    heights = [exponent / unit for _, exponent in solved.found[-1:]]
    for cut, label, colour in (
        (rref, "RREF cut", look.BORDER),
        (likeliest, "Proven optimum" if likeliest.is_proven else "Likeliest cut found", look.PROVEN),
    ):
        if cut.sensors and math.isfinite(cut.log10_probability):
            heights.append(cut.log10_probability / unit)
            figure.add_hline(heights[-1], line={"color": colour, "dash": "dash"}, name=label, showlegend=True)
    top = HEADROOM * max(filter(math.isfinite, heights), default=1.0)
    figure.update_xaxes(title="Seconds", rangemode="tozero")
    figure.update_yaxes(title="Sensors in the cut" if counts_sensors else "−log10 of its probability", range=[0, top])
    return figure.update_layout(showlegend=True)
