"""The pages on systems with devices, equipment, constraints and common cause."""

import re
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.model.equipment import Equipment
from lsr_engine.ui.navigation import ICONS
from tests.support.dependent import Dependent
from tests.support.tolerance import approx
from tests.ui.test_graph import charts_of
from tests.ui.test_pages import field, go_to, metric, open_page, press, settle, words

# Four heads on two supplies, which hang on one switch. The last two rows are constraints.
# There are more rows than components, so that an index of one kind cannot pass for the other.
HEADS = Dependent(
    np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, 2, 0], [1, 3, 0], [2, 1, 0], [1, 5, 0], [1, 1, -1], [2, 2, -2]]),
    devices=["a", "a", "b", "b", "c", "c", "<b>d</b>", None, None],
    equipment=["left", "right", "switch"],
    needs={"a": ("left",), "b": ("left",), "c": ("right",), "left": ("switch",), "right": ("switch",)},
    given_q={"a": 0.1, "b": 0.2, "c": 0.1, "<b>d</b>": 0.3, "left": 0.01, "right": 0.02, "switch": 0.001},
    beta=0.05,
)


def ageing(system):
    rates = np.full(len(system.sensors), 1e-3)
    return replace(system, attributes={**system.attributes, "failure_rate": rates})


def by_sets():
    system = lsr.load_system("sample:pipeline")
    needs = (("hub",), ("hub",), *[()] * (len(system.sensors) - 2))
    equipment = Equipment(("hub",), {"failure_probability": [0.01], "failure_rate": [1e-4]})
    return replace(system, depends_on=needs, equipment=equipment)


def has_alert(app):
    return any('role="alert"' in element.proto.body for element in app.get("html"))


@pytest.mark.parametrize("kind", ["matrix", "sets"])
def test_every_page_answers(kind):
    app = open_page("system", ageing(HEADS.system if kind == "matrix" else by_sets()))
    slow = (lsr.reliability_bounds, lsr.diagnose_failure, lsr.improve_design)
    app.session_state["workspace"].options = {at: {"time_limit": 0.5} for at in slow}
    for page in ICONS:
        go_to(app, page)
        assert any("lsr lsr-lead" in element.proto.body for element in app.main.get("html")), page
        assert not has_alert(app), page
        assert not any("<b>d" in element.proto.body for element in app.get("html")), page


def test_the_verdict_follows_beta_and_the_equipment():
    app = open_page("overview", HEADS.system)
    assert re.search(
        "switch is a single point of failure. While the equipment works, it survives any 2 dev", words(app)
    )
    assert "fails alone" not in words(app)
    for case in (HEADS, replace(HEADS, beta=0.5), replace(HEADS, given_q=HEADS.given_q | {"switch": 0.1})):
        app.session_state["workspace"].change(case.system)
        total = case.failure_probability()
        common = 1 - case.failure_probability({"common cause": 0}) / total
        assert float(metric(settle(app), "Failure probability")) == approx(float(total), rel=5e-3)
        assert f"{float(common):.0%} from common cause." in words(app)


def test_the_overview_groups_the_rows_in_one_click_and_undoes_it():
    app = open_page("overview", lsr.load_system("sample:assembly"))
    assert "Assumed that every sensor fails alone." in words(app)
    assert metric(press(app, "One device for each measuring point"), "Degree of redundancy") == "1"
    assert "Assumed that every device fails alone." in words(app)
    assert metric(press(app, "Undo the grouping"), "Degree of redundancy") == "2"


def test_where_no_grouping_fits_the_overview_leads_to_the_devices():
    app = open_page("overview", lsr.load_system([[1], [1]]))
    assert "for every sensor. Assumed that every sensor fails alone." in words(app)
    assert not any("lsr-warning" in element.proto.body for element in app.main.get("html")[1:])
    assert press(app, "Say what fails together").segmented_control[0].value == "Devices"


def test_the_trial_fails_devices_and_equipment_whole_and_counts_rows_for_k():
    case = replace(HEADS, k=3, beta=None)
    app = open_page("structure", case.system)
    assert app.multiselect[0].options == case.parts
    app.multiselect[0].set_value(["left"])
    assert "With left failed and 4 sensors (s1, s2, s3 and s4) down, the system still works" in words(settle(app))
    truth = float(case.failure_probability({"left": 1}))
    assert float(metric(app, "Failure probability now")) == approx(truth, rel=5e-3)
    assert "Nothing depends" not in words(app)
    app.multiselect[0].set_value(["left", "<b>d</b>"])
    assert "the system is down: fewer than k = 3 sensors work." in words(settle(app))
    app.multiselect[0].set_value(["switch"])
    assert "Gone dark: x1, x2 and x3." in words(settle(app))


def test_a_cut_of_equipment_is_listed_and_can_be_tried():
    app = open_page("redundancy", HEADS.system)
    assert app.dataframe[0].value[["Component", "Kind"]].to_numpy().tolist() == [["switch", "equipment"]]
    field(app, "Time limit").set_value("7")
    assert press(app, "Run").session_state["workspace"].options[lsr.degree_of_redundancy] == {"time_limit": 7}
    assert press(app, "Try this cut on the Structure page").multiselect[0].value == ["switch"]


def test_a_plain_system_gets_the_curve_against_beta_on_request():
    app = open_page("reliability", lsr.load_system([[1], [1], [1]], q=0.01))
    assert "floor" not in words(app)
    app.toggle(key="shows_beta").set_value(True)
    assert "Common cause sets a floor of 5.00e-4." in words(settle(app))
    assert charts_of(app)[-1]["layout"]["yaxis"]["type"] == "log"


def test_lifetime_asks_for_the_rates_that_equipment_lacks():
    app = open_page("lifetime", ageing(HEADS.system))
    assert "Give left, right and switch a failure rate" in words(app)
    field(app, "Failure rate of all equipment").set_value("1e-5")
    assert "The mean time to failure is about" in words(settle(app))


def test_a_kept_result_holds_no_warning_on_a_probability_that_is_gone():
    q = np.nan_to_num(HEADS.system.attributes["failure_probability"], nan=0.5)
    app = open_page("redundancy", replace(HEADS.system, attributes={"failure_probability": q}))
    assert "A constraint never fails" in words(app)
    app.session_state["workspace"].change(HEADS.system)
    assert "A constraint never fails" not in words(settle(app))


def test_importance_tells_the_kinds_apart():
    app = open_page("importance", replace(HEADS, beta=0.5).system)
    assert "Common cause matters most. Ruling out common cause would remove" in words(app)
    table = app.dataframe[0].value
    kinds = dict.fromkeys(HEADS.device_names, "device") | dict.fromkeys(HEADS.equipment, "equipment")
    assert dict(zip(table["Component"], table["Kind"], strict=True)) == kinds | {"common cause": "common cause"}
