"""The stations of lines, in the plane and in space."""

import io
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from benchmarks.lines import assembly_line
from lsr_engine.charts.drawings.hidden_motion import hidden_motion
from lsr_engine.charts.drawings.labels import box_around, text_width
from lsr_engine.charts.drawings.marking import Marking, marking_of
from lsr_engine.charts.drawings.planar_line import planar_drawing
from lsr_engine.charts.drawings.station import station_drawing
from lsr_engine.charts.drawings.subjects import subject_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.systems.domains.lines.contacts import LOCATOR, POINT, Contact, line_through
from tests.conftest import ROOT
from tests.support.tolerance import approx
from tests.ui.drawings.reading import check_apart, labels_of, legend, marks, paths

# Without the heads M2 and M3, the panel can turn about the line through M1 and M4 unseen.
PANEL = """name,station,part,kind,x,y,z,nx,ny,nz,device
pad 1,OP10,<b>door,locator,100,0,100,0,1,0,
pad 2,OP10,<b>door,locator,200,0,700,0,1,0,
pad 3,OP10,<b>door,locator,850,0,150,0,1,0,
hole x,OP10,<b>door,locator,100,20,400,1,0,0,
hole z,OP10,<b>door,locator,100,20,400,0,0,1,
slot,OP10,<b>door,fixed,900,0,400,0,0,1,
""" + "".join(
    f"M{head} {axis},OP10,<b>door,point,{place},{direction},M{head}\n"
    for head, place in enumerate(("0,0,0", "0,0,800", "1000,0,800", "1000,0,0"), 1)
    for axis, direction in zip("xyz", ("1,0,0", "0,1,0", "0,0,1"), strict=True)
)


@pytest.fixture(scope="module")
def panel():
    return lsr.load_system(pd.read_csv(io.StringIO(PANEL)))


@pytest.mark.parametrize(("count", "seed", "width"), [(5, 1, 880), (6, 2, 880), (4, 3, 880), (3, 4, 310)])
def test_a_planar_line_names_every_spot_and_no_labels_collide(count, seed, width):
    line = subject_of(assembly_line(count, seed))
    shown = range(count) if width > 400 else range(1)
    names = {spot.name for at in shown for spot in (*line.stations[at].locators, *line.stations[at].points)}
    assert names <= set(labels_of(planar_drawing(line, shown, Marking(), width), width))


def test_where_names_find_no_room_the_marked_keep_theirs_and_a_remark_says_so():
    points = [(f"a long name {number}", "S", "A", 500 + number, 300, "x and z") for number in range(60)]
    locators = [("P1", "S", "A", "four-way", 100, 100), ("P2", "S", "A", "two-way", 900, 100, "z")]
    system = lsr.assembly_system(locators, points, unit="in")
    drawing = planar_drawing(subject_of(system), range(1), marking_of(system, ["a long name 59 z"], ["P2 z"]))
    assert {"a long name 59", "P2"} <= set(labels_of(drawing))
    assert "no room" in drawing.remarks[-1]
    assert marks(drawing, "Sensor in the cut") == {"a long name 59": (559, 300)}
    assert marks(drawing, "Hidden locator fault") == {"P2": (900, 100)}
    assert (drawing.figure.layout.xaxis.title.text, drawing.figure.layout.yaxis.title.text) == ("x (in)", "z (in)")


def cut_drawing(system, cut):
    line = subject_of(system)
    marking = marking_of(system, cut, lsr.hidden_variables(system, cut))
    twists = hidden_motion(line, SensorMatroid(system), marking)["OP10"]
    return station_drawing(line, line.stations[0], marking, twists)


def test_a_station_has_true_proportions_and_marks_the_cut_where_it_is(panel):
    drawing = cut_drawing(panel, ["M2", "M3"])
    assert set(marks(drawing, "Sensor lost with the cut").values()) == {(0, 0, 800), (1000, 0, 800)}
    assert set(marks(drawing, "Point").values()) == {(0, 0, 0), (1000, 0, 0)}
    assert set(marks(drawing, "Fixed locator").values()) == {(900, 0, 400)}
    scene = drawing.figure.layout.scene
    scales = [scene.aspectratio[axis] / np.ptp(scene[f"{axis}axis"].range) for axis in "xyz"]
    assert scales == approx([scales[0]] * 3)
    texts = [annotation.text for annotation in scene.annotations]
    assert {"M2", "M3", "&lt;b&gt;door"} <= set(texts)
    assert "M1" not in texts


def test_the_hidden_motion_is_the_turn_that_the_remaining_heads_cannot_see(panel):
    line = subject_of(panel)
    marking = marking_of(panel, ["M2", "M3"], lsr.hidden_variables(panel, ["M2", "M3"]))
    (twist,) = hidden_motion(line, SensorMatroid(panel), marking)["OP10"].values()
    assert np.abs([twist.at((0, 0, 0)), twist.at((1000, 0, 0))]).max() < 1e-9
    assert abs(twist.at((0, 0, 800))[1]) > 1
    drawing = cut_drawing(panel, ["M2", "M3"])
    assert re.search(r"door can turn about the axis through \(\d+, 0, 0\) along x\.$", drawing.remarks[2])
    (outline,) = paths(drawing, "Hidden motion")
    lower, upper = ([y for _, y, z in outline if (z > 400) == is_upper] for is_upper in (False, True))
    assert np.abs(np.subtract(upper, 10)).min() > 10 * np.abs(np.subtract(lower, 10)).max()
    assert "Hidden motion" not in legend(cut_drawing(panel, ["M2"]))


@pytest.mark.parametrize("seed", range(4))
def test_the_labels_of_a_crowded_station_keep_apart_in_the_first_view(seed):
    random = np.random.default_rng(seed)
    size = random.permutation([2000, 700, 60])
    contacts = tuple(
        Contact(f"contact {number}", "S", f"part {number % 5}", kind, tuple(random.random(3) * size), (0, 3, 4))
        for number, kind in enumerate([LOCATOR] * 30 + [POINT] * 40)
    )
    line = line_through(contacts)
    names = [contact.name for contact in contacts]
    drawing = station_drawing(line, line.stations[0], Marking(frozenset(names[-7:]), frozenset(names[:9])))
    scene = drawing.figure.layout.scene
    # Without perspective, Plotly's unit is half the plot's height.
    pixels = (drawing.figure.layout.height - drawing.figure.layout.margin.t) / 2
    pixels *= scene.aspectratio.x / np.ptp(scene.xaxis.range)
    view = np.array([scene.camera.eye[axis] - scene.camera.center[axis] for axis in "xyz"])
    right = np.cross((0, 0, 1), view)
    axes = np.array([axis / np.linalg.norm(axis) for axis in (right, np.cross(right, view))])
    boxes = [
        (
            note.text,
            box_around(axes @ (note.x, note.y, note.z) * pixels + (note.ax, note.ay), text_width(note.text), 16),
        )
        for note in scene.annotations
    ]
    check_apart(boxes)
    assert set(names[-7:]) <= {text for text, _ in boxes}


def test_a_draft_is_drawn_even_with_one_point_on_a_part_that_nothing_holds():
    line = line_through((Contact("M1", "S", "A", POINT, (5, 5, 5), (1, 0, 0)),))
    assert list(marks(station_drawing(line, line.stations[0], Marking()), "Point").values()) == [(5, 5, 5)]


def test_figures_are_made_without_streamlit():
    modules = ", ".join(f"lsr_engine.charts.drawings.{name}" for name in ("subjects", "planar_line", "station"))
    code = f"import sys, {modules}; assert 'streamlit' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
