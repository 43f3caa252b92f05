"""The block graph at every size: named boxes, the border apart, and names that do not collide."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from benchmarks.lines import assembly_line
from lsr_engine.charts import block_map, graph, grouping, layouts
from lsr_engine.charts.scene import scene_of
from lsr_engine.matroid.blocks import BORDER
from lsr_engine.systems.builders.blocks import PRESETS
from tests.analyses.diagnosis.test_diagnosis import with_costs
from tests.support import oracles, systems
from tests.support.tolerance import approx
from tests.ui.test_pages import go_to, metric, open_page, press, settle, words

# Smaller than the layout allows for: a line of 12-pixel text, and its mean letter.
TEXT_HEIGHT, LETTER_WIDTH = 14, 6.5


def scene_and_blocks(system, marked=()):
    scene = scene_of(system, lsr.block_structure(system), marked, (), "Failed")
    return scene, grouping.by_block(system, scene.decomposition)


def every_layout(scene, groups, width):
    """The whole graph if it fits, and otherwise each part of each box, as a visitor can open them."""
    if whole := layouts.side_by_side(scene, groups, range(len(groups.titles)), width):
        return [whole]
    boxes = [*range(len(groups.titles)), *[BORDER] * bool(len(groups.apart))]
    return [
        layouts.opened(scene, groups, box, part, width)
        for box in boxes
        for part in range(layouts.opened(scene, groups, box, 0, width).parts)
    ]


def extent_of(name, place, layout):
    """The left and right ends of a marker with its name."""
    length = LETTER_WIDTH * min(len(name), layout.label_length) + 6
    x = place.x - place.reach
    return (x - length, x + 6) if place.side == layouts.LEFT else (x - 6, x + length)


def check_readable(scene, groups, layout):
    labels = []
    for names, places, homes in (
        (scene.system.sensors, layout.sensors, groups.sensor_groups),
        (scene.system.variables, layout.variables, groups.variable_groups),
    ):
        for index, place in places.items():
            left, right = extent_of(names[index], place, layout)
            box = layout.boxes[max(BORDER, homes[index])]
            assert box.left <= left < right <= box.right, names[index]
            assert box.top + layouts.TITLE <= place.y <= box.bottom, names[index]
            labels.append((place.y, left, right, names[index]))
    for frame in layout.frames:
        if frame.title_place:
            name = scene.parts.names[frame.device]
            labels.append((frame.title_place.y, *extent_of(name, frame.title_place, layout), name))
    labels.sort()
    for at, (y, left, right, name) in enumerate(labels):
        for other in itertools.takewhile(lambda other, y=y: other[0] < y + TEXT_HEIGHT, labels[at + 1 :]):
            assert other[1] >= right or other[2] <= left, (name, other[3])
    check_apart(layout.boxes.values(), layout)
    check_apart([frame.box for frame in layout.frames], layout)


def check_apart(boxes, layout):
    for first, second in itertools.combinations(boxes, 2):
        side_by_side = first.right <= second.left or second.right <= first.left
        assert side_by_side or first.bottom <= second.top or second.bottom <= first.top
    assert all(0 <= box.left < box.right <= layout.width and box.bottom <= layout.height for box in boxes)


def check_system(system, marked=()):
    scene, blocks = scene_and_blocks(system, marked)
    for groups in filter(None, [blocks, grouping.by_station(system)]):
        for width in (layouts.WIDE, layouts.NARROW):
            drawn = every_layout(scene, groups, width)
            for layout in drawn:
                check_readable(scene, groups, layout)
            assert {sensor for layout in drawn for sensor in layout.sensors} == set(range(len(system.sensors)))
            figure = graph.sensor_graph(scene, groups, drawn[0])
            assert len(figure.layout.annotations) == len(drawn[0].boxes) + bool(system.equipment)


@pytest.mark.parametrize("size", list(PRESETS)[:8])
def test_every_sensor_of_a_published_size_is_drawn_readably_in_its_box(size):
    check_system(lsr.random_block_system(size, seed=1))


@pytest.mark.parametrize("source", ["sample:grid", "sample:clusters", "sample:end-of-line", 5, 12, 30])
def test_so_is_every_sensor_of_a_line_or_a_network(source):
    check_system(assembly_line(source) if isinstance(source, int) else lsr.load_system(source))


@settings(max_examples=25)
@given(systems.seeds)
def test_so_are_odd_blocks_with_long_names_and_a_wide_border(seed):
    random = np.random.default_rng(seed)
    shapes = [(random.integers(1, 100 if seed % 4 else 9), random.integers(1, 9)) for _ in range(random.integers(1, 9))]
    matrix = systems.bordered(random, shapes, random.choice([0, 3, 70]), density=0.6)
    matrix[0, 0] = 1
    longest = random.choice([1, 8, 40])
    names = [tuple(f"{'n' * random.integers(longest)}{at}" for at in range(count)) for count in matrix.shape]
    stations = tuple(random.choice(["", "weld", "glue", "check"], len(matrix)).tolist()) if seed % 2 else ()
    system = replace(lsr.load_system(matrix), sensors=names[0], variables=names[1], stations=stations)
    check_system(system, names[0][:3])


@pytest.mark.parametrize(("source", "blocks", "border"), [("66x27", 9, 3), (5, 4, 13)])
def test_a_middling_system_is_drawn_whole(source, blocks, border):
    system = assembly_line(source) if source == 5 else lsr.random_block_system(source, seed=1)
    scene, groups = scene_and_blocks(system)
    (layout,) = every_layout(scene, groups, layouts.WIDE)
    assert (len(layout.boxes) - 1, len(groups.apart)) == (blocks, border)


@pytest.mark.parametrize("count", [2, 13, 84, 500, 1500])
def test_the_map_names_every_block_and_always_holds_the_open_one(count):
    scene, groups = scene_and_blocks(lsr.random_block_system([(3, 1)] * count, border=1, seed=1))
    for opened in (0, count - 1):
        layout = block_map.map_layout(scene, groups, opened, layouts.WIDE)
        assert {opened, BORDER} <= set(layout.boxes)
        assert len(layout.boxes) == count + 1 or count > 400
        assert all(str(group + 1) in layout.texts[group] for group in layout.boxes if group != BORDER)
        assert all(
            LETTER_WIDTH * len(layout.texts[group]) <= box.right - box.left for group, box in layout.boxes.items()
        )
        check_apart(list(layout.boxes.values())[-200:], layout)


def test_the_first_part_of_a_large_block_holds_the_marked_sensors():
    system = lsr.load_system(systems.sparse_integers(np.random.default_rng(0), (400, 60), 0.2, 9))
    marked = system.sensors[::57]
    scene, groups = scene_and_blocks(system, marked)
    layout = layouts.opened(scene, groups, 0, 0, layouts.WIDE)
    assert layout.parts == 5
    assert set(systems.positions(marked)) <= set(layout.sensors)


def charts_of(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


def titles_in(app):
    return [note["text"] for chart in charts_of(app) for note in chart["layout"].get("annotations", ())]


def test_grouping_by_station_is_offered_for_a_line_and_every_page_follows():
    assert not open_page("structure", lsr.load_system("sample:by-hand")).radio
    app = open_page("structure", assembly_line(5))
    assert "<b>Border</b>" in titles_in(app)
    app.radio[0].set_value("Station")
    stations = {f"<b>{name}</b>" for name in ("Station 1", "Station 2", "Station 3", "Station 4", "Inspect")}
    assert {title for title in titles_in(settle(app)) if title.startswith("<b>")} == stations
    app.session_state["redundancy_graph_open"] = True
    assert stations <= set(titles_in(go_to(app, "redundancy")))


def test_diagnose_marks_the_sensor_to_test_and_opens_its_block():
    system = lsr.random_block_system([(2, 1)] * 30, seed=1)
    app = open_page("diagnose", with_costs(system, np.arange(60, 0, -1)))
    for _ in range(2):
        advised = next(box for box in app.selectbox if box.label == "Sensor tested").value
        (star,) = [trace for chart in charts_of(app) for trace in chart["data"] if trace.get("name") == "Test next"]
        assert star["hovertext"] == f"Test {advised} next"
        press(app, "It works")


def test_structure_gives_the_degree_and_the_risk_that_remain():
    matrix = np.array([[1, 0], [0, 1], [1, 1], [1, 2], [1, 3], [2, 1]])
    q = np.array([0.1, 0.2, 0.3, 0.1, 0.2, 0.3])
    app = open_page("structure", lsr.load_system(matrix, q=q, k=3))
    assert not app.metric
    app.multiselect[0].set_value(["s2", "s4"])
    left = [0, 2, 4, 5]
    assert metric(settle(app), "Degree of redundancy that remains") == str(oracles.degree(matrix[left], 3))
    truth = float(oracles.failure_probability(matrix[left], q[left], 3))
    assert float(metric(app, "Failure probability now")) == approx(truth, rel=5e-3)
    app.multiselect[0].set_value(["s1", "s2", "s3", "s4"])
    assert "the system is down" in words(settle(app))
    assert not app.metric
