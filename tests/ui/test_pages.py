"""The pages without a browser: every page on every kind of system, and what the widgets do."""

import html
import io
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import lsr_engine as lsr
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.reliability.methods import METHODS
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.samples import samples
from lsr_engine.ui.downloads import as_csv
from lsr_engine.ui.navigation import ICONS
from lsr_engine.ui.workspace import Workspace
from tests.conftest import ROOT
from tests.support import systems

PATIENCE = 180
# These spend their whole time limits on a large system, so they get just one of those.
SLOW_PAGES = ("compare", "bounds")
RING = (np.eye(400) - np.roll(np.eye(400), 1, axis=1))[:, 1:]
ODD_SYSTEMS = {
    "one-cell": {"source": [[2]]},
    "zero-rows": {"source": [[0, 0], [1, 0], [0, 1], [0, 0]], "k": 3},
    "unobservable": {"source": [[1, 1, 0], [2, 2, 0]]},
    "observable-part": {"source": [[1, 1, 0], [2, 2, 0]], "observable_part": True},
    "no-k": {"source": np.empty((3, 0))},
    "many-voters": {"source": np.empty((400, 0)), "k": 380},
    "cannot-fail": {"source": [[1], [1]], "p": 1},
    "cannot-work": {"source": [[1], [1]], "p": 0},
    "underflow": {"source": np.ones((400, 1)), "q": 1e-3},
    "ring": {"source": RING},
    "many-blocks": {"source": systems.bordered(np.random.default_rng(0), [(8, 2)] * 120, 1)},
}


def open_page(page, system=None):
    app = AppTest.from_file(ROOT / "lsr_engine" / "ui" / "shell.py", default_timeout=PATIENCE)
    if system:
        app.session_state["workspace"] = Workspace(system)
    return go_to(app.run(), page)


def go_to(app, page):
    return settle(app.switch_page(str(ROOT / "pages" / f"{page}.py")))


def settle(app):
    app.run()
    while app.get("progress"):
        for job in app.session_state["workspace"].jobs.values():
            assert job.ended.wait(PATIENCE)
        app.run()
    assert not app.exception
    assert "fault in LSR" not in words(app)
    return app


def view(app, name):
    app.segmented_control[0].set_value(name)
    return settle(app)


def settings_of(app):
    return view(go_to(app, "system"), "Probabilities and k")


def words(app):
    # A link on a term stands within its sentence.
    bodies = (re.sub("</?a( [^>]*)?>", "", element.proto.body) for element in app.get("html"))
    return html.unescape(" ".join(re.sub("<[^>]*>", " ", body) for body in bodies))


def field(app, label):
    return next(widget for widget in app.text_input if widget.label.startswith(label))


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return settle(app)


def metric(app, label):
    return next(shown.value for shown in app.metric if shown.label == label)


@pytest.mark.parametrize("name", [*samples(), *ODD_SYSTEMS])
def test_every_page_leads_with_a_sentence(name):
    app = open_page("system", lsr.load_system(**ODD_SYSTEMS.get(name, {"source": f"sample:{name}"})))
    slow = (lsr.minimal_sets, lsr.reliability_bounds, lsr.sensor_importance, lsr.diagnose_failure, lsr.improve_design)
    app.session_state["workspace"].options = {at: {"time_limit": 0.5} for at in slow}
    is_large = len(app.session_state["workspace"].system.sensors) > 20
    for page in [page for page in ICONS if page not in SLOW_PAGES or not is_large or name == "many-blocks"]:
        go_to(app, page)
        assert app.title[0].value == page.capitalize()
        assert any(re.search("lsr lsr-(lead|error)", element.proto.body) for element in app.main.get("html")), page
        may_refuse = page == "importance" or (page, name) == ("improve", "unobservable")
        assert may_refuse or not any('role="alert"' in element.proto.body for element in app.get("html"))
    for option in go_to(app, "system").segmented_control[0].options:
        assert not any('role="alert"' in element.proto.body for element in view(app, option).get("html")), option


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("q", [0.1, 1e-9])
def test_every_method_runs_from_the_page_and_samplers_are_drawn(method, q):
    limit = 5 if list(METHODS[method].functions) == [Ability.LIMITS] else None
    app = open_page("reliability", lsr.load_system("sample:by-hand", q=q, max_std=limit))
    app.selectbox[0].set_value(method)
    field(app, "Samples").set_value("2e3" if METHODS[method].draws_samples else "")
    press(app, "Run")
    assert metric(app, "Kind of answer") == "Exact"
    assert ("An estimate from 2,000 samples" in words(app)) == METHODS[method].draws_samples
    assert ("Estimate against samples" in words(app)) == METHODS[method].draws_samples


def test_results_follow_the_system_and_undo_brings_them_back():
    app = open_page("reliability", lsr.load_system("sample:by-hand"))
    assert metric(app, "Failure probability") == "0.0102"
    field(settings_of(app), "Failure probability of every").set_value("1e-9")
    assert metric(go_to(settle(app), "reliability"), "Failure probability") == "1.00e-18"
    assert metric(app, "Reliability") == "1 − 1.00e-18"
    field(settings_of(app), "Sensors that must work").set_value("5")
    assert metric(go_to(settle(app), "redundancy"), "Degree of redundancy") == "0"
    press(press(go_to(app, "system"), "Undo the last change"), "Undo the last change")
    assert metric(go_to(app, "reliability"), "Failure probability") == "0.0102"


@pytest.mark.parametrize(
    ("label", "text"),
    [("Failure probability of", "1.2"), ("Failure probability of", "low"), ("Sensors that", "99"), ("Rank tol", "7")],
)
def test_a_bad_value_stays_in_its_field_and_changes_nothing(label, text):
    app = settings_of(open_page("system"))
    before = app.session_state["workspace"].system
    field(app, label).set_value(text)
    assert text in words(settle(app))
    assert field(app, label).value == text
    assert app.session_state["workspace"].system is before


def test_a_bad_upload_keeps_the_system_and_a_good_one_replaces_it():
    app = open_page("system")
    app.file_uploader(key="upload").set_value(("bad.csv", b"1,0\n1,l.5", "text/csv"))
    assert "bad.csv, line 2, column 2: 'l.5'" in words(settle(app))
    assert "26 sensors" in words(app)
    app.file_uploader(key="upload").set_value(("good.csv", b"1,0\n1,1.5", "text/csv"))
    assert "good: 2 sensors" in words(settle(app))
    assert "l.5" not in words(app)


def test_a_grids_meters_can_be_chosen_after_a_page_change():
    app = view(open_page("system"), "Samples")
    app.button(key="sample_grid").click()
    go_to(go_to(settle(app), "overview"), "system")
    view(app, "Meters").button(key="meters_flows").click()
    assert metric(go_to(settle(app), "redundancy"), "Degree of redundancy") == "0"


def test_an_unobservable_system_offers_its_observable_part():
    app = open_page("overview", lsr.load_system([[1, 1], [2, 2], [3, 3]]))
    assert "Unobservable: x1 and x2" in words(app)
    assert metric(press(app, "Analyse the observable part"), "Degree of redundancy") == "2"


def test_marked_sensors_show_what_goes_dark():
    app = open_page("structure", lsr.load_system("sample:by-hand"))
    app.multiselect[0].set_value(["left"])
    assert "still works" in words(settle(app))
    app.multiselect[0].set_value(["left", "right"])
    assert "Gone dark: tilt." in words(settle(app))


def test_a_downloaded_table_holds_no_formula_and_reads_back():
    names = ["=1+1", "@x", "-a", "+b", "plain", "'quoted"]
    content = as_csv(pd.DataFrame({"sensor": names, "x": [-1.5] * 6}))
    assert not any(cell.startswith(tuple("=@-+")) for cell in pd.read_csv(io.BytesIO(content))["sensor"])
    assert read_system(content, "sensors.csv").sensors == tuple(names)


@pytest.mark.parametrize(("before", "after"), [([], ["left"]), (["left", "right"], ["right"])])
def test_a_click_that_is_delivered_twice_counts_once(before, after, monkeypatch):
    callbacks = []
    monkeypatch.setattr(st, "plotly_chart", lambda _, key, on_select=None, **__: callbacks.append((key, on_select)))
    app = open_page("structure", lsr.load_system("sample:by-hand"))
    marks = app.multiselect[0].set_value(before).key
    settle(app)
    key, clicked = next(each for each in reversed(callbacks) if each[1])
    selection = SimpleNamespace(selection=SimpleNamespace(points=[{"customdata": ["component", "left"]}]))
    monkeypatch.setattr(st, "session_state", {key: selection, marks: before})
    clicked()
    once = dict(st.session_state)
    clicked()
    assert (st.session_state, once[marks]) == (once, after)
