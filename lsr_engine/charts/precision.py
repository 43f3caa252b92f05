"""Charts with a row for each variable or sensor: standard deviations, own risks, and redundancy numbers."""

import math
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.charts.log_axes import LOG_AXIS
from lsr_engine.model.phrases import counted, ends_text, listed
from lsr_engine.model.variable_results import SensorCheck, VariablePrecision, VariableRisk, WorstCase
from lsr_engine.model.variable_verdicts import degree_text, has_value

# The colour and the shape of the worst case after one failure, after two, and so on.
AFTER_FAILURES = (
    (look.BORDER, "diamond"),
    (look.ESTIMATE, "square"),
    (look.PROVEN, "triangle-up"),
    (look.VARIABLE, "pentagon"),
    (look.BLOCK, "star"),
)
ROW_PIXELS = 24
LONGEST_NAME = 36
# The share of the width that is left to the scale, where a column beside it holds the hidden variables.
SCALE_SHARE = 0.9


def deviations(variables: Mapping[str, VariablePrecision]) -> go.Figure:
    """Each variable's standard deviation now and at worst, against its limit. The variables must be observable."""
    figure = _rows(list(variables))
    rows = list(variables.values())
    for place, variable in enumerate(rows):
        finite = [case.std for case in variable.by_failures if math.isfinite(case.std)]
        _add_span(figure, place, variable.std, max(finite, default=variable.std), look.faded(look.VARIABLE, 0.5))
    # Each count of failures is drawn below the smaller ones, which show where more failures change nothing.
    for count in range(len(rows[0].by_failures), 0, -1):
        colour, symbol = AFTER_FAILURES[count - 1]
        cases = {
            place: variable.by_failures[count - 1]
            for place, variable in enumerate(rows)
            if count == 1 or math.isfinite(variable.by_failures[count - 2].std)
        }
        _add_cases(figure, f"Worst after {counted(count, 'failure')}", cases, {"color": colour, "symbol": symbol})
    now = {place: WorstCase(variable.std, ()) for place, variable in enumerate(rows)}
    _add_cases(figure, "Now", now, {"color": look.BLOCK})
    if limits := {place: variable.max_std for place, variable in enumerate(rows) if variable.max_std}:
        figure.add_scatter(
            x=list(limits.values()), y=list(limits), name="Limit", mode="markers", hoverinfo="text", legendrank=0,
            marker={"symbol": "line-ns-open", "size": 17, "color": look.FAILED, "line": {"width": 3}},
            hovertext=[f"Limit {limit:g}" for limit in limits.values()],
        )  # fmt: skip
    figure.update_layout(xaxis=LOG_AXIS | {"title": "Standard deviation"}, legend={"traceorder": "reversed"})
    if any(math.isinf(variable.worst_std) for variable in rows):
        beside = {"domain": [SCALE_SHARE + 0.03, 1], "anchor": "y", "fixedrange": True, "showgrid": True}
        figure.update_layout(xaxis={"domain": [0, SCALE_SHARE]}, xaxis2=beside)
    return figure.update_layout(showlegend=True)


def _add_cases(figure: go.Figure, label: str, cases: Mapping[int, WorstCase], marker: Mapping[str, str]) -> None:
    """`cases` are by row. Those that hide their variables stand in a column of their own."""
    is_in_legend = True
    for is_hidden in (False, True):
        own = {place: case for place, case in cases.items() if math.isinf(case.std) == is_hidden}
        if not own:
            continue
        figure.add_scatter(
            x=["Hidden" if is_hidden else case.std for case in own.values()], y=list(own), name=label, mode="markers",
            xaxis="x2" if is_hidden else "x", marker={"size": 11, **marker}, showlegend=is_in_legend,
            hovertext=[_case_hover(label, case) for case in own.values()], hoverinfo="text",
        )  # fmt: skip
        is_in_legend = False


def _case_hover(label: str, case: WorstCase) -> str:
    value = "hidden" if math.isinf(case.std) else f"{case.std:.4g}"
    return look.tooltip(f"{label}: {value}", [f"without {listed(case.failures)}"] if case.failures else [])


def risks(variables: Mapping[str, VariableRisk]) -> go.Figure:
    """Each variable's failure probability, with its degree in words. A wide interval has no point in it."""
    figure = _rows(list(variables))
    rows = list(variables.values())
    floor = min(end for risk in rows for end in (risk.lower, risk.upper) if end > 0) / 3
    proven = {place: risk for place, risk in enumerate(rows) if risk.kind != "estimate"}
    estimated = {place: risk for place, risk in enumerate(rows) if risk.kind == "estimate"}
    _add_risks(figure, "Proven", proven, look.PROVEN, floor)
    _add_risks(figure, "Estimate, with its 95% interval", estimated, look.ESTIMATE, floor)
    top = min(1.0, 2 * max(risk.upper for risk in rows))
    figure.update_xaxes(**LOG_AXIS, title="Failure probability", range=[math.log10(floor), math.log10(top) + 0.02])
    return figure.update_layout(showlegend=True, margin={"r": 110})


def _add_risks(figure: go.Figure, label: str, by_row: Mapping[int, VariableRisk], colour: str, floor: float) -> None:
    if not by_row:
        return
    for place, risk in by_row.items():
        _add_span(figure, place, max(floor, risk.lower), risk.upper, colour)
    rows = by_row.values()
    figure.add_scatter(
        x=[risk.unreliability if has_value(risk) else risk.upper for risk in rows],
        y=list(by_row), name=label, mode="markers+text",
        text=[f"  degree {degree}" if degree else "" for degree in map(degree_text, rows)],
        textposition="middle right", cliponaxis=False, hoverinfo="text",
        marker={
            "color": colour, "size": 11,
            "symbol": ["circle" if has_value(risk) else "line-ns-open" for risk in rows],
        },
        hovertext=["{} to {}, {}".format(*ends_text(risk.lower, risk.upper, 3), risk.kind) for risk in rows],
    )  # fmt: skip


def checks(sensors: Mapping[str, SensorCheck]) -> go.Figure:
    """Each sensor's redundancy number, with its least detectable bias in words."""
    figure = _rows(list(sensors))
    rows = list(sensors.values())
    figure.add_bar(
        x=[check.redundancy_number for check in rows], y=list(range(len(rows))), orientation="h",
        marker_color=look.BLOCK, textposition="outside", cliponaxis=False, hoverinfo="text",
        text=["nothing checks it" if math.isinf(own.mdb) else f"least detectable bias {own.mdb:.3g}" for own in rows],
        hovertext=[f"{check.redundancy_number:.3g}" for check in rows],
    )  # fmt: skip
    return figure.update_xaxes(title="Redundancy number", range=[0, 1]).update_layout(margin={"r": 170})


def _rows(names: Sequence[str]) -> go.Figure:
    figure = look.blank_figure(110 + ROW_PIXELS * len(names))
    return figure.update_yaxes(
        tickvals=list(range(len(names))),
        ticktext=[look.literal(name, LONGEST_NAME) for name in names],
        range=[len(names) - 0.5, -0.5],
        zeroline=False,
        fixedrange=True,
    )


def _add_span(figure: go.Figure, place: int, low: float, high: float, colour: str) -> None:
    line = {"color": colour, "width": 2}
    figure.add_scatter(x=[low, high], y=[place, place], mode="lines", line=line, hoverinfo="skip", showlegend=False)
