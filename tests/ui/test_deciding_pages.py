"""The pages on which a design is chosen: service, alternatives and the figures of a plan. Also what all pages share."""

import re
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.server.autosave import Autosave
from lsr_engine.server.store import Store
from lsr_engine.ui import glossary
from lsr_engine.ui.alternatives import choosing
from lsr_engine.ui.draft_look import quick_look
from lsr_engine.ui.navigation import ICONS
from lsr_engine.ui.workspace import opening_sample
from tests.support import systems
from tests.ui.test_pages import field, go_to, metric, open_page, press, settle, view, words

GAUGES = lsr.load_system([[1, 0], [0, 1], [1, 1]], q=0.1)


def typed(app, label, text):
    field(app, label).set_value(text)
    return settle(app)


def test_service_is_entered_step_by_step_on_the_lifetime_page():
    app = view(open_page("lifetime", GAUGES), "With repair and inspection")
    assert "no lifetimes yet" in words(app)
    assert "Nothing is repaired or inspected yet." in words(typed(app, "Failure rate of every", "1e-3"))
    assert "Down for 2.56 hours a year." in words(typed(app, "Repair time", "10"))
    next(box for box in app.selectbox if box.label == "The times are in").set_value("hours")
    assert "lasts 5.02 hours on average" in words(settle(app))
    assert "Averaged over the inspections" in words(typed(app, "Test interval", "100"))
    assert "inspect at least every" in words(typed(app, "Highest unavailability", "1e-3"))
    typed(app, "Highest unavailability", "")
    assert "test interval cannot be 0" in words(typed(app, "Test interval", "0"))
    assert "Down for 2.56 hours a year." in words(typed(app, "Test interval", ""))


@pytest.fixture
def with_store(tmp_path, monkeypatch):
    """Opens the Alternatives page of one visitor, as after a restart of the server."""
    store = Store(tmp_path)
    monkeypatch.setattr(choosing, "store", lambda: store)

    def opened(system):
        app = open_page("system", system)
        space = app.session_state["workspace"]
        space.owner = "visitor"
        space.autosave = Autosave(store, space.owner, opening_sample())
        return go_to(app, "alternatives")

    return opened


def keep(app, name):
    field(app, "Keep the current system as").set_value(name)
    return press(app, "Keep")


def test_alternatives_and_the_choice_among_them_survive_a_restart(with_store):
    assert "Plain is kept." in words(keep(with_store(GAUGES), "Plain"))
    app = with_store(lsr.load_system(GAUGES, q=0.01))
    assert "Current system fails least often." in words(app)
    assert "Different failure probability: s1, s2 and s3." in words(app)
    keep(app, "Better")
    assert "2.98e-4 for Better, and 0.028 for Plain" in words(with_store(GAUGES))


def test_a_name_is_not_taken_from_a_project_unasked_and_four_are_compared_at_most(with_store):
    keep(with_store(GAUGES), "A")
    app = keep(with_store(lsr.load_system(GAUGES, q=0.2)), "A")
    assert "already have a project 'A'" in words(app)
    assert field(app, "Keep the current").value == "A"
    assert "A is kept." in words(press(app, "Replace it"))
    for name, q in zip("BCDE", (0.01, 0.02, 0.03, 0.04), strict=True):
        app = keep(with_store(lsr.load_system(GAUGES, q=q)), name)
    assert app.multiselect[0].value == list("BCDE")
    assert "needs a short name" in words(keep(app, " "))


def test_a_plans_figure_is_the_same_before_and_after_it_is_applied():
    # This system is too large for the search to judge its plans exactly.
    system = lsr.load_system(systems.bordered(np.random.default_rng(0), [(7, 3)] * 7, 3), q=0.08)
    app = open_page("overview", system)
    app.session_state["workspace"].options[lsr.improve_design] = {"time_limit": 20}
    present = metric(app, "Failure probability")
    go_to(app, "improve")
    before, after = (shown.value for shown in app.metric if shown.label == "Failure probability")
    plan = app.session_state["workspace"].plan.design
    assert plan.reliability.kind != "exact"
    go_to(press(app, "Apply this plan"), "overview")
    assert (before, after) == (present, metric(app, "Failure probability"))
    assert app.session_state["workspace"].results(lsr.system_reliability) == [plan.reliability]


@pytest.mark.parametrize("page", ["overview", "cuts", "reliability", "importance", "improve"])
def test_an_assumption_is_no_banner_and_leads_to_its_setting(page):
    app = open_page(page, lsr.load_system([[1, 0], [0, 1], [1, 1]]))
    assert "Assumed a working probability" in words(app)
    assert not any("lsr-warning" in element.proto.body for element in app.main.get("html"))
    press(app, "Set the probabilities")
    assert (app.title[0].value, app.segmented_control[0].value) == ("System", "Probabilities and k")


def test_several_doubts_share_one_box():
    app = open_page("overview", replace(GAUGES, notices=("First doubt.", "Second doubt.")))
    (box,) = (element.proto.body for element in app.main.get("html") if "lsr-warning" in element.proto.body)
    assert re.findall("<li>(.*?)</li>", box) == ["First doubt.", "Second doubt."]


def test_the_opening_page_says_what_lsr_is_and_leads_on():
    app = open_page("overview")
    assert "LSR finds how many failures" in words(app)
    assert press(app, "Build a system").segmented_control[0].value == "Build"
    assert any(request.function is quick_look for request in app.session_state["workspace"].jobs)
    assert len(ICONS) <= 16


def test_a_term_is_linked_once_and_all_else_stays_text():
    linked = set()
    text = glossary.with_links("<b>A cut</b> of two cut sets, in 4 blocks; a shortcut; rvr-mip", linked)
    assert re.findall(r'href="glossary\?term=(.*?)".*?>(.*?)</a>', text) == [
        ("Cut%2C%20cut%20set", "cut"),
        ("Block", "blocks"),
    ]
    assert text.startswith("&lt;b&gt;A <a")
    assert "<a" not in glossary.with_links("One more block", linked)


def test_the_glossary_page_has_every_term():
    shown = words(open_page("glossary"))
    assert len(glossary.entries()) > 20
    assert all(entry.meaning in shown for entry in glossary.entries())
