"""The Diagnose and Estimate pages, without a browser."""

from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.charts import plans
from lsr_engine.model.equipment import Equipment
from lsr_engine.systems.formats.tree_export import dot_text
from tests.analyses.diagnosis.test_components import heads
from tests.analyses.diagnosis.test_diagnosis import random_voting, voting, with_costs
from tests.support.tolerance import approx
from tests.ui.test_pages import field, go_to, open_page, press, settle, view, words

PAIRS = with_costs(lsr.load_system([[1, 0], [1, 0], [0, 1], [0, 1]]), [1, 2, 30, 40])


def test_costs_are_asked_for_and_a_negative_one_is_refused():
    app = open_page("diagnose", lsr.load_system([[1], [1]]))
    assert "Say what each test costs" in words(app)
    field(app, "Test cost of every").set_value("-1")
    assert "-1" in words(settle(app))
    field(app, "Test cost of every").set_value("4")
    assert "Test s1 next (cost 4; 100% likely failed)" in words(view(settle(app), "Guided"))


def test_going_on_until_the_repair_is_sure():
    app = press(press(open_page("diagnose", PAIRS), "It has failed"), "It has failed")
    assert "still be down with probability 2.5e-3. Making sure takes 1 more test, at a cost of 30" in words(app)
    assert "Test s3 next (cost 30; 100% likely" in words(press(app, "I repaired these, and it is still down"))
    assert app.dataframe[0].value["Result"].tolist() == ["failed, repaired"] * 2
    press(app, "Undo").toggle[0].set_value(True)
    assert "Test s3 next (cost 30)." in words(settle(app))
    assert "Repairing them restores the system" in words(press(app, "It works"))
    assert "3 tests so far" in words(go_to(go_to(app, "overview"), "diagnose"))


def test_results_belong_to_one_design():
    app = press(open_page("diagnose", PAIRS), "It has failed")
    app.session_state["workspace"].change(replace(PAIRS, matrix=2 * PAIRS.matrix))
    assert "so far" not in words(settle(app))
    app.session_state["workspace"].change(with_costs(PAIRS, [5, 5, 5, 5]))
    assert "1 test so far, at a cost of 5" in words(settle(app))


def test_another_sensor_than_advised_and_a_broken_rule():
    app = view(open_page("diagnose", PAIRS), "Costs and rules")
    app.file_uploader(key="rule_table").set_value(("rules.csv", b"before,after\ns2,s9", "text/csv"))
    assert "no sensor named 's9'" in words(settle(app))
    app.file_uploader(key="rule_table").set_value(("rules.csv", b"before,after\ns2,s1", "text/csv"))
    assert "Test s2 next" in words(view(settle(app), "Guided"))
    app.selectbox[0].set_value("s1")
    assert "s1 was tested before s2" in words(press(settle(app), "It works"))


def test_the_guide_names_devices_equipment_and_common_cause():
    app = open_page("diagnose", heads(beta=0.9, precedence=[("b z", "c x")]))
    assert "Check for 'common cause' next" in words(app)
    assert "Test b before c." in words(app)
    assert app.selectbox[0].options == ["a", "b", "c", "hub", "common cause"]
    assert "count it as working" in words(press(app, "Ruled out"))
    for name, result in (("hub", "It has failed"), ("b", "It works"), ("c", "It has failed")):
        app.selectbox[0].set_value(name)
        press(settle(app), result)
    assert "Found: c and hub have failed." in words(app)
    assert "Repairing them restores the system" in words(app)


def test_equipment_is_asked_for_its_cost_and_a_rule_on_a_constraint_is_refused():
    app = open_page("diagnose", heads(equipment=Equipment(("hub",))))
    assert "missing for hub" in words(app)
    app.file_uploader(key="rule_table").set_value(("rules.csv", b"before,after\nsum,a", "text/csv"))
    assert "'sum' is a constraint" in words(settle(app))


def test_the_estimate_names_the_device_of_a_suspect():
    app = open_page("estimate", heads(attributes={"reading": [1, 2, 50, 2, 1, 2, None]}))
    assert "b x reads wrong" in words(app)
    for text in ("Check the device b.", "not sure to withstand even one", "still uses b z", "constraints exactly: sum"):
        assert text in words(app)


def test_the_estimate_shows_the_chi_square_test_the_needs_and_the_limits():
    matrix = [[0, 1]] * 4 + [[1, 0]] * 2
    attributes = {"noise_std": [2] * 6, "reading": [1, 2, 3, None, None, None]}
    app = open_page("estimate", lsr.System(matrix, attributes=attributes, needed=("x2",), max_std={"x2": 1.1}))
    for text in ("pass the chi-square test (chi-square 0.5,", "x2 (1.15, limit 1.1)", "do not determine x1."):
        assert text in words(app)
    variables = next(shown.value for shown in app.dataframe if "Trimmed fit" in shown.value)
    assert variables.iloc[0][["Variable", "Needed", "Limit"]].tolist() == ["x2", "yes", 1.1]
    assert "chi-square" not in words(open_page("estimate"))


def test_wear_infers_the_last_failure_and_shock_does_not():
    app = press(open_page("diagnose", voting([0.1, 0.1], [1, 5], k=2)), "It works")
    assert "Found: s2 has failed. s2 needed no test" in " ".join(words(app).split())
    app.selectbox(key="diagnose_failure_model").set_value("shock")
    assert "Test s2 next" in words(press(app, "Run"))


def test_a_method_that_another_system_cannot_take_is_forgotten_by_the_form_and_the_plan_alike():
    voters = voting([0.1, 0.2, 0.3], [1, 5, 2], k=2)
    app = open_page("diagnose", voters)
    app.selectbox(key="diagnose_failure_method").set_value("hybrid")
    assert "Method hybrid" in words(press(app, "Run"))
    for system in (PAIRS, voters):
        app.session_state["workspace"].change(system)
        assert "Method dp" in words(settle(app))
        assert app.selectbox(key="diagnose_failure_method").value == "auto"


def test_the_tree_and_the_race():
    app = view(open_page("diagnose", PAIRS), "Decision tree")
    assert "The plan starts with s1" in words(app)
    table = view(app, "Methods compared").dataframe[0].value.set_index("Method")
    assert table["Above the optimum"]["mdp-lp"] == approx(0, abs=1e-4)
    assert "ip-leaf needs a plain k-out-of-n system" in words(app)


@pytest.mark.parametrize("size", [1, 5, 12, 30])
def test_no_two_nodes_of_a_tree_are_drawn_in_one_place(size):
    tree = lsr.diagnose_failure(random_voting(size, size // 2 + 1), model="shock", seed=1).tree
    shown = plans.likeliest_part(tree, 45, 8)
    points = [
        point for trace in plans.decision_tree(tree, shown).data[2:] for point in zip(trace.x, trace.y, strict=True)
    ]
    assert len(set(points)) == len(shown)
    assert dot_text(tree).count("->") == len(tree) - 1


def test_readings_are_asked_for_and_uploaded():
    app = open_page("estimate", lsr.load_system(np.ones((5, 1))))
    assert "no readings yet" in words(app)
    table = b"sensor,reading\ns1,3\ns2,3\ns3,70\ns5,3"
    app.file_uploader(key="reading_table").set_value(("readings.csv", table, "text/csv"))
    assert "s3 reads wrong" in words(settle(app))
    variables = next(shown.value for shown in app.dataframe if "Trimmed fit" in shown.value)
    assert variables.iloc[0, 1:3].tolist() == approx([3, 19.75])


@pytest.mark.parametrize("k", [None, 6])
def test_the_breakdown_point_does_not_depend_on_k(k):
    app = open_page("redundancy", replace(lsr.load_system(np.ones((7, 1))), k=k))
    assert "breakdown point is 4/7 (57.1%); least trimmed squares reaches that with h = 4." in words(app)
