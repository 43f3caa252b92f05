"""The report's pictures, as SVG. Only a report imports this, because Plotly is slow to load."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup

from lsr_engine.api.report.answers import Answers
from lsr_engine.api.structure import islands_after
from lsr_engine.charts import alternatives, bounds, designs, sensor_risk, weakest_point
from lsr_engine.charts.drawings.marking import marking_of
from lsr_engine.charts.drawings.traces import Drawing
from lsr_engine.charts.scene import scene_of
from lsr_engine.charts.svg.figure import Figure, svg_of
from lsr_engine.model.alternatives import curve_over_time, on_one_time_axis
from lsr_engine.model.time_units import UNNAMED

# Charts are drawn narrower than the page's drawings and then stretched, so that their text prints large enough.
CHART_WIDTH = 720


class Picture(NamedTuple):
    svg: Markup
    caption: str


@dataclass(frozen=True)
class Pictures:
    """The pictures of each section."""

    weakest_point: list[Picture]
    bounds: list[Picture]
    service: list[Picture]
    plan: list[Picture]
    alternatives: list[Picture]


def pictures_of(answers: Answers) -> Pictures:
    return Pictures(
        _weakest_point(answers), _bounds(answers), _service(answers), _plan(answers), _alternatives(answers)
    )


def _weakest_point(answers: Answers) -> list[Picture]:
    system = answers.problem.system
    if not (answers.structure and answers.structure.blocks):
        return []
    found = answers.redundancy
    marking = marking_of(system, found.cut, found.hidden, imprecise=found.imprecise or ())
    islands = islands_after(system, failed=found.cut) if answers.structure.islands else None
    scene = scene_of(system, answers.structure, found.cut, found.hidden, "In the cut", found.imprecise)
    return [
        *_drawings(weakest_point.field_drawings(system, marking, islands or ()), "The system, with the cut marked."),
        *_drawings(weakest_point.graph_drawings(scene), "The block graph, with the cut marked."),
    ]


def _bounds(answers: Answers) -> list[Picture]:
    if not (answers.bounds and answers.bounds.bounds):
        return []
    figure = bounds.intervals(answers.bounds, [answers.reliability])
    return [_chart(figure, "The intervals on one axis. An arrowhead is an end beyond the axis.")]


def _service(answers: Answers) -> list[Picture]:
    unit = answers.problem.system.time_unit or UNNAMED
    pictures = []
    if answers.availability and answers.availability.curve:
        figure = sensor_risk.between_inspections(answers.availability)
        pictures.append(_chart(figure, "The probability of being down, after an inspection of everything."))
    if answers.lifetime and (curve := curve_over_time(answers.lifetime)):
        figure = sensor_risk.curve(curve.places, curve.points, f"Time ({unit})")
        pictures.append(_chart(figure, "The failure probability over time, if nothing is repaired."))
    return pictures


def _plan(answers: Answers) -> list[Picture]:
    plan = answers.plan
    if plan is None:
        return []
    pictures = []
    if answers.frontier:
        figure = designs.frontier(answers.frontier.designs, plan)
        pictures.append(_chart(figure, "What each amount of money buys. The recommended plan has a ring."))
    system = plan.system if plan.add else answers.problem.system
    marking = marking_of(system, plan.add or plan.remove, (), "Added" if plan.add else "Can go", is_gain=bool(plan.add))
    return pictures + _drawings(weakest_point.field_drawings(system, marking, ()), "Where the plan changes the system.")


def _alternatives(answers: Answers) -> list[Picture]:
    against_q = {name: own.against_q for name, own in answers.curves.items()}
    against_time, time_title = on_one_time_axis(answers.curves)
    return [
        _chart(alternatives.curves(curves, title), caption)
        for curves, title, caption in (
            (against_q, alternatives.Q_TITLE, alternatives.q_caption(against_q)),
            (against_time, time_title, alternatives.time_caption(against_time)),
        )
        if any(curves.values())
    ]


def _drawings(drawings: Iterable[Drawing], subject: str) -> list[Picture]:
    return [
        Picture(Markup(svg_of(drawing.figure, subject)), " ".join([subject, *drawing.remarks_on_paper]))
        for drawing in drawings
    ]


def _chart(figure: Figure, caption: str) -> Picture:
    return Picture(Markup(svg_of(figure, caption, CHART_WIDTH)), caption)
