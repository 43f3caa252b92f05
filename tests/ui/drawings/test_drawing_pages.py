"""The drawings on the pages."""

import json

from streamlit.testing.v1 import AppTest

import lsr_engine as lsr
from tests.ui.drawings.test_diagrams import CASES
from tests.ui.test_graph import charts_of
from tests.ui.test_pages import PATIENCE, go_to, open_page, settle, words


def tooltips(app, name):
    """Of the markers with this name in the first chart."""
    return [text for trace in charts_of(app)[0]["data"] if trace.get("name") == name for text in trace["hovertext"]]


def choice(app, label):
    return next(box for box in app.selectbox if box.label == label)


def test_the_diagram_and_the_islands_follow_the_failure_trial():
    app = open_page("structure", lsr.load_system("sample:grid"))
    assert "All 12 buses form one observable island." in words(app)
    app.multiselect[0].set_value(["flow 10-12", "injection 10", "injection 12"])
    assert "The 12 buses fall into 2 observable islands." in words(settle(app))
    assert app.dataframe[0].value["Buses"].tolist()[1] == "12"
    assert len(tooltips(app, "Failed")) == 3
    (hidden,) = tooltips(app, "Hidden bus")
    assert hidden.startswith("<b>Bus 12</b>")


def test_a_grid_without_meters_is_drawn_on_the_overview_and_on_structure():
    app = open_page("overview", lsr.load_system("sample:grid", meters="none"))
    assert len(tooltips(app, "Hidden bus")) == 11
    assert "Each of the 12 buses is an island of its own." in words(go_to(app, "structure"))
    assert len(charts_of(app)) == 1


def test_a_large_grid_turns_to_a_failure_only_when_it_is_out_of_sight():
    app = open_page("structure", lsr.load_system(CASES / "case300.m", meters="flows"))
    choice(app, "Around bus").set_value("9005")
    app.multiselect[0].set_value(["flow 37-9001"])
    assert choice(settle(app), "Around bus").value == "9005"
    app.multiselect[0].set_value(["flow 37-9001", "flow 7139-139"])
    assert choice(settle(app), "Around bus").value == "7139"


def test_a_line_opens_on_the_station_of_the_cut_and_keeps_the_visitors_choice():
    system = lsr.load_system("sample:body-shop")
    last = system.stations[-1]
    app = open_page("structure", system)
    assert choice(app, "Station").value == system.stations[0] != last
    app.multiselect[0].set_value([system.devices[-1]])
    assert choice(settle(app), "Station").value == last
    assert system.sensors[-1] in json.dumps(tooltips(app, "Failed"))
    choice(app, "Station").set_value(system.stations[0])
    assert f"Marked sensors at other stations: 3 at {last}." in words(settle(app))


def test_the_graph_is_made_only_once_it_is_opened_below_a_drawing():
    app = open_page("redundancy", lsr.load_system("sample:plant"))
    assert len(charts_of(app)) == 1
    assert tooltips(app, "Meter in the cut")
    app.session_state["redundancy_graph_open"] = True
    assert len(charts_of(settle(app))) == 2


def test_a_drawing_finds_out_by_itself_what_is_hidden():
    def script():
        import lsr_engine as lsr
        from lsr_engine.ui.field_view import field_view

        field_view(lsr.load_system("sample:grid", meters="none"), (), None, "alone", compact=True)

    app = settle(AppTest.from_function(script, default_timeout=PATIENCE))
    assert len(tooltips(app, "Hidden bus")) == 11
