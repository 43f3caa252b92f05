"""Figures as SVG: every point lies where its axes say, and names stay text."""

import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.charts import look, weakest_point
from lsr_engine.charts.drawings.marking import marking_of
from lsr_engine.charts.drawings.space import Camera
from lsr_engine.charts.svg.figure import svg_of
from lsr_engine.charts.svg.projection import flattened
from tests.support.tolerance import approx


def parsed(figure):
    return ElementTree.fromstring(svg_of(figure, "label"))


@pytest.mark.parametrize(
    ("kind", "values"),
    [("linear", [0, 30, 100]), ("log", [1e-21, 1e-9, 0.1]), ("log", [2e-3, 3e-3, 5e-3]), ("log", [1, 4, 30])],
)
def test_the_ticks_of_an_axis_read_back_the_values_of_a_curve(kind, values):
    figure = look.blank_figure(400).add_scatter(x=[1, 2, 3], y=values, mode="lines", line={"color": "red"})
    svg = parsed(figure.update_yaxes(type=kind))
    scale = math.log10 if kind == "log" else float
    ticks = [text for text in svg.iter("text") if text.get("text-anchor") == "end"]
    # A text is centred on its tick by lowering its baseline.
    heights = [float(tick.get("y")) - 0.35 * float(tick.get("font-size")) for tick in ticks]
    to_value = np.polynomial.Polynomial.fit(heights, [scale(float(tick.text.replace(",", ""))) for tick in ticks], 1)
    (curve,) = (path for path in svg.iter("path") if path.get("stroke") == "red")
    drawn = [float(y) for y in re.findall(r" ([\d.]+)", curve.get("d"))]
    span = scale(values[-1]) - scale(values[0])
    assert to_value(np.array(drawn)).tolist() == approx(list(map(scale, values)), abs=1e-3 * span)


@pytest.mark.parametrize("name", ["<b>x</b>", "a & b", '"><script>alert(1)</script>', "&lt;", "<br>"])
def test_a_name_is_text_wherever_it_stands(name):
    text = look.literal(name)
    figure = look.blank_figure(200).add_scatter(x=[1], y=[1], mode="markers+text", text=[text], name=text)
    svg = ElementTree.fromstring(svg_of(figure.update_layout(showlegend=True).update_xaxes(title=text), name))
    assert [each.text for each in svg.iter("text")].count(name) == 3
    assert svg.get("aria-label") == name
    assert {each.tag for each in svg.iter()} <= {"svg", "g", "path", "text"}


@pytest.mark.parametrize("seed", range(5))
def test_a_point_in_space_lies_where_its_label_was_placed(seed):
    points = np.random.default_rng(seed).normal(size=(6, 3)) * [900, 300, 50]
    camera = Camera(points, 20.0, (880, 520), is_planar=False)
    axes = {f"{axis}axis": {"range": [camera.low[at], camera.high[at]]} for at, axis in enumerate("xyz")}
    layout = {"scene": camera.scene() | axes, "height": camera.height, "margin": {"t": 0, "b": 0}}
    (flat, _), _ = flattened([{"type": "scatter3d", **dict(zip("xyz", points.T, strict=True))}], layout, 880)
    assert np.column_stack([flat["x"], flat["y"]]) == approx(np.array(list(map(camera.pixels, points))), abs=1e-6)


@pytest.mark.parametrize("name", ["assembly", "body-shop", "heads", "grid", "metered-grid", "plant", "levelling"])
def test_each_field_is_drawn_with_its_cut(name):
    system = lsr.load_system(f"sample:{name}")
    found = lsr.degree_of_redundancy(system)
    drawings = weakest_point.field_drawings(system, marking_of(system, found.cut, found.hidden), ())
    assert drawings
    for drawing in drawings:
        # One of these signs is the legend's.
        assert sum(path.get("fill") == look.FAILED for path in parsed(drawing.figure).iter("path")) >= 2
