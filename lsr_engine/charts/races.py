"""Methods against each other. Each keeps one colour and one line style in every chart."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from lsr_engine.analyses.comparison.estimator_race import EstimatorRace, optimal_share
from lsr_engine.charts import look
from lsr_engine.charts.log_axes import LOG_AXIS
from lsr_engine.model.best_answer import meets
from lsr_engine.model.phrases import percent_text
from lsr_engine.model.results import Redundancy, Reliability, TracePoint
from lsr_engine.model.verdicts import method_label

STYLES = {
    "crude": (look.VARIABLE, "solid"),
    "cut-sampling": (look.ESTIMATE, "solid"),
    "cross-entropy": ("#9A6FD0", "dashdot"),
    "rvr-rref": (look.BORDER, "solid"),
    "rvr-mip": (look.BLOCK, "solid"),
    "rvr-dmip": ("#56B4E9", "dash"),
    "rvr-co": (look.FAILED, "dot"),
    "rvr-cir": ("#A5693F", "longdash"),
}
UNLISTED = (look.VARIABLE, "dash")
# A few huge cuts would squeeze all others into one bar, so the axis ends where this share of the cuts is shown.
SHOWN_SHARE = 0.98
# An estimate is in view from this many times fewer samples than it ended with.
SETTLING = 100
AXES = {"samples": "Samples", "seconds": "Seconds"}


def label_of(runs: Sequence[Reliability]) -> str:
    """The name of one method's runs in a chart, with the cut solver and the share of proven cuts if it has them."""
    label = method_label(runs[0].method, runs[0].cut_solver)
    share = optimal_share(runs)
    return label if share is None else f"{label} ({percent_text(share)} of cuts proven)"


def estimates(race: EstimatorRace, seed: int, axis: str) -> go.Figure:
    """One seed's estimates with their bands. The other seeds are thin lines."""
    figure = look.blank_figure(380)
    low, high = _probability_range(race)
    chosen = [run for runs in race.runs.values() for run in runs if run.seed == seed]
    settling = [at.unreliability for run in chosen for at in run.trace if SETTLING * at.samples >= (run.samples or 0)]
    low = min([low, *filter(None, settling)])
    for method, runs in race.runs.items():
        for run in runs:
            x = _along(run.trace, axis)
            if run.seed == seed and run.unreliability:
                band = [max(point.lower, low / 1e3) for point in run.trace] + [point.upper for point in run.trace[::-1]]
                figure.add_scatter(
                    x=x + x[::-1], y=band, fill="toself", fillcolor=look.faded(_colour(method), 0.16), mode="none",
                    showlegend=False, hoverinfo="skip", legendgroup=method,
                )  # fmt: skip
            _add_run(figure, runs, x, [point.unreliability for point in run.trace], run.seed == seed)
    _add_proven(figure, race.proven)
    figure.update_yaxes(**_probability_axis(low, high))
    return _with_run_axis(figure, axis)


def variances(race: EstimatorRace, seed: int, axis: str) -> go.Figure:
    figure = look.blank_figure(380)
    for runs in race.runs.values():
        for run in runs:
            # Rounding gives equal samples a trace of variance, which would stretch the axis.
            values = [point.std_error**2 * (point.std_error > 1e-13 * point.unreliability) for point in run.trace]
            _add_run(figure, runs, _along(run.trace, axis), values, run.seed == seed)
    figure.update_yaxes(**LOG_AXIS, title="Variance of the estimate")
    return _with_run_axis(figure, axis)


def final_intervals(race: EstimatorRace) -> go.Figure:
    """Every run's last interval. A cross marks one that misses the proven value."""
    figure = look.blank_figure(340)
    low, high = _probability_range(race)
    for place, (method, runs) in enumerate(race.runs.items()):
        figure.add_scatter(
            x=[place + 0.7 * ((number + 0.5) / len(runs) - 0.5) for number in range(len(runs))],
            y=[run.unreliability or 1.1 * low for run in runs],
            error_y={
                "array": [run.upper - run.unreliability for run in runs],
                "arrayminus": [max(0, run.unreliability - max(run.lower, low / 10)) for run in runs],
                "width": 0,
            },
            mode="markers",
            marker={"color": _colour(method), "size": 10, "symbol": [_symbol(run, race.proven) for run in runs]},
            hovertext=[
                f"Seed {run.seed}: {run.unreliability:.4g} ({run.lower:.4g} to {run.upper:.4g})" for run in runs
            ],
            hoverinfo="text",
            showlegend=False,
        )
    _add_proven(figure, race.proven)
    labels = [label_of(runs).replace(" (", "<br>(") if runs else method for method, runs in race.runs.items()]
    figure.update_xaxes(tickvals=list(range(len(race.runs))), ticktext=labels, zeroline=False)
    return figure.update_yaxes(**_probability_axis(low, high))


def cut_sizes(runs: Mapping[str, Sequence[Reliability]]) -> go.Figure:
    figure = look.blank_figure(320)
    largest = 0
    for method, results in runs.items():
        if not results:
            continue
        met: Counter[int] = sum((Counter(run.cut_sizes) for run in results), Counter())
        sizes = sorted(met)
        reached = np.cumsum([met[size] for size in sizes]) >= SHOWN_SHARE * met.total()
        largest = max([largest, *np.compress(reached, sizes)[:1].tolist()])
        shares = [count / met.total() for count in met.values()]
        figure.add_bar(x=list(met), y=shares, name=label_of(results), marker_color=_colour(method))
    figure.update_xaxes(title="Size of the cut", range=[0, largest + 1], dtick=1 if largest < 40 else None)
    return figure.update_yaxes(title="Share of the cuts met", tickformat=".0%").update_layout(showlegend=True)


def redundancy_times(runs: Sequence[Redundancy]) -> go.Figure:
    figure = look.blank_figure(110 + 34 * len(runs))
    for label, proven, colour, symbol in (
        ("Proved the degree", True, look.PROVEN, "circle"),
        ("Gave bounds only", False, look.FAILED, "x"),
    ):
        chosen = [run for run in runs if (run.degree is not None) == proven]
        figure.add_scatter(
            x=[run.seconds for run in chosen], y=[run.method for run in chosen], name=label, mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 13}, hovertemplate="%{y}: %{x:.3g} s<extra></extra>",
        )  # fmt: skip
    figure.update_xaxes(type="log", title="Seconds", showgrid=True)
    return _by_method(figure, runs).update_layout(showlegend=True)


def redundancy_bounds(runs: Sequence[Redundancy]) -> go.Figure:
    figure = look.blank_figure(110 + 34 * len(runs))
    highest = max(run.upper for run in runs)
    for run in runs:
        colour, symbol = (look.FAILED, "line-ns-open") if run.degree is None else (look.PROVEN, "circle")
        figure.add_scatter(
            x=[run.lower, run.upper], y=[run.method] * 2, mode="lines+markers", line={"color": colour, "width": 3},
            marker={"symbol": symbol, "size": 13}, hovertext=f"{run.lower} to {run.upper}", hoverinfo="text",
        )  # fmt: skip
    figure.update_xaxes(
        title="Degree of redundancy", range=[-0.5, 1.05 * highest + 0.5], dtick=1 if highest < 20 else None,
        showgrid=True,
    )  # fmt: skip
    return _by_method(figure, runs).update_layout(showlegend=False)


def _by_method(figure: go.Figure, runs: Sequence[Redundancy]) -> go.Figure:
    return figure.update_yaxes(categoryorder="array", categoryarray=[run.method for run in reversed(runs)])


def _colour(method: str) -> str:
    return STYLES.get(method, UNLISTED)[0]


def _symbol(run: Reliability, proven: Reliability | None) -> str:
    if proven and not meets(run, proven):
        return "x"
    return "circle" if run.unreliability else "triangle-down"


def _along(trace: Sequence[TracePoint], axis: str) -> list[float]:
    return [getattr(point, axis) for point in trace]


def _add_run(figure: go.Figure, runs: Sequence[Reliability], x: list[float], y: list[float], is_chosen: bool) -> None:
    """One of a method's `runs`."""
    method = runs[0].method
    colour, dash = STYLES.get(method, UNLISTED)
    figure.add_scatter(
        x=x, y=[value or None for value in y], name=label_of(runs), legendgroup=method, showlegend=is_chosen,
        mode="lines" if len(x) > 1 else "markers", opacity=1 if is_chosen else 0.35,
        line={"color": colour, "dash": dash, "width": 2.5 if is_chosen else 1}, hoverinfo=None if is_chosen else "skip",
    )  # fmt: skip


def _add_proven(figure: go.Figure, proven: Reliability | None) -> None:
    if proven:
        figure.add_hline(
            proven.unreliability, line={"color": look.PROVEN, "dash": "dash"}, name=f"{proven.kind} value",
            showlegend=True,
        )  # fmt: skip


def _with_run_axis(figure: go.Figure, axis: str) -> go.Figure:
    figure.update_xaxes(**LOG_AXIS, title=AXES[axis])
    return figure.update_layout(legend={"itemclick": "toggle"}, showlegend=True)


def _probability_range(race: EstimatorRace) -> tuple[float, float]:
    """Room for the final estimates and the proven value. A bound from no failures at all would dwarf them."""
    runs = [run for results in race.runs.values() for run in results]
    ends = [end for run in runs if run.unreliability for end in (run.unreliability, run.upper)]
    ends = [*ends, *([race.proven.unreliability] if race.proven else [])] or [run.upper for run in runs]
    return min(ends) / 1.6, min(1.05, max(ends) * 1.3)


def _probability_axis(low: float, high: float) -> dict[str, object]:
    return LOG_AXIS | {
        "title": "Failure probability",
        "range": [math.log10(low), math.log10(high)],
    }
