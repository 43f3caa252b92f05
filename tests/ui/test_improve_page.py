"""The Improve page, without a browser."""

from dataclasses import replace

import pytest

import lsr_engine as lsr
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.api.improving import best_single_sensor
from lsr_engine.model.design_results import Frontier
from lsr_engine.model.design_verdicts import single_verdict
from lsr_engine.model.equipment import Equipment
from tests.ui.test_pages import field, go_to, metric, open_page, press, settle, words

WEAK = [[1, 0], [1, 0], [0, 1]]


def with_goal(app, question, label, text):
    app.selectbox(key="goal").set_value(question)
    field(settle(app), label).set_value(text)
    return settle(app)


def choose(app, label, names):
    next(widget for widget in app.multiselect if widget.label == label).set_value(names)
    return settle(app)


def test_the_overview_suggests_a_sensor_and_a_plan_is_applied_and_undone():
    app = open_page("overview", lsr.load_system(WEAK))
    assert "The best single sensor to add is s3 copy." in words(app)
    assert "Add s3 copy, at a cost of 1." in words(go_to(app, "improve"))
    app.selectbox[1].set_value(0)
    assert "Add nothing." in words(settle(app))
    app.selectbox[1].set_value(1)
    assert "Applied: Add s3 copy" in words(press(settle(app), "Apply this plan"))
    assert metric(go_to(app, "redundancy"), "Degree of redundancy") == "1"
    assert "Applied" not in words(press(go_to(app, "improve"), "Undo the last change"))
    assert metric(go_to(app, "redundancy"), "Degree of redundancy") == "0"


@pytest.mark.parametrize(
    ("optimal", "stop_reason", "lead"),
    [
        (True, "finished", "Add nothing."),
        (True, "time-limit", "The search ended before it had a plan."),
        (True, "cancelled", "The search ended before it had a plan."),
        (False, "finished", "The search ended before it had a plan."),
        (False, "time-limit", "The search ended before it had a plan."),
    ],
)
def test_adding_nothing_is_the_answer_only_if_every_plan_was_judged(optimal, stop_reason, lead):
    app = open_page("improve", lsr.load_system(WEAK))
    (job,) = (job for job in app.session_state["workspace"].jobs.values() if isinstance(job.result, Frontier))
    # A real time limit would end at another point on each machine.
    job.result = replace(job.result, designs=(job.result.before,), optimal=optimal, stop_reason=stop_reason)
    assert lead in words(settle(app))


def test_goals_and_rules():
    app = with_goal(open_page("improve", lsr.load_system(WEAK)), "Reach a degree", "Degree of", "1.5")
    assert "'1.5' is not a whole number" in words(app)
    assert "Proven optimal" in words(with_goal(app, "Reach a degree", "Degree of", "1"))
    assert "Add s1 copy and s3 copy" in words(choose(app, "Required", ["s1 copy"]))
    assert "all the candidates together give degree 0" in words(choose(app, "Forbidden", ["s3 copy"]))
    assert "Remove s1" in words(
        choose(with_goal(app, "Remove sensors, keeping a degree", "Degree to", "0"), "Must stay", ["s2"])
    )


def test_a_blind_system_is_mended_from_an_uploaded_table():
    app = open_page("improve", lsr.load_system([[1, 1], [2, 2]]))
    assert "Offer candidates that see these" in words(app)
    for table, expected in (
        (b"sensor,x9\nc,1", "no variable 'x9'"),
        (b"sensor,x1,install_cost\nc,1,7\nd,2,8", "becomes observable"),
    ):
        app.file_uploader(key="candidate_table").set_value(("more.csv", table, "text/csv"))
        assert expected in words(settle(app))
    app.selectbox[1].set_value(0)
    assert "Add d, at a cost of 8" in words(press(settle(app), "Apply this plan"))


def test_devices_are_offered_named_and_applied_whole():
    heads = lsr.System(WEAK, devices=("pair", "pair", ""), attributes={"install_cost": [3, 3, 2]})
    app = with_goal(open_page("improve", heads), "Reach a degree", "Degree of", "1")
    assert "Add pair copy and s3 copy, at a cost of 5." in words(app)
    assert next(widget for widget in app.multiselect if widget.label == "Required").options == ["pair copy", "s3 copy"]
    assert metric(go_to(press(app, "Apply this plan"), "redundancy"), "Degree of redundancy") == "1"
    app = with_goal(go_to(app, "improve"), "Remove sensors, keeping a degree", "Degree to", "0")
    assert "Remove pair and s3, which saves 5." in words(choose(app, "Must stay", ["pair copy", "s3 copy"]))


def test_the_page_names_the_supply_that_puts_a_degree_out_of_reach_and_takes_candidates_on_another():
    system = lsr.System([[1], [2]], depends_on=(("mains",), ("mains",)), equipment=Equipment(("mains", "battery")))
    app = open_page("improve", system)
    assert "only up to a point. Losing mains stops it" in words(app)
    app = with_goal(app, "Reach a degree", "Degree of", "1")
    assert "Losing mains stops it, whatever is added on it." in words(app)
    for supply, expected in ((b"solar", "'solar', which the table of equipment lacks"), (b"battery", "Add c, at a")):
        app.file_uploader(key="candidate_table").set_value(
            ("c.csv", b"sensor,x1,depends_on\nc,1," + supply, "text/csv")
        )
        assert expected in words(settle(app))


@pytest.mark.parametrize(("lower", "upper"), [(0.194, 0.198), (0.19519, 0.1952), (0.1, 0.3)])
def test_a_gain_that_the_figures_cannot_show_is_not_called_a_fall(lower, upper):
    def between(lower, upper):
        return Bracket(lower, 1 - upper, upper - lower).result("cut-tree")

    design = best_single_sensor(lsr.load_system(WEAK))
    before = between(0.19528, 0.19533)
    assert "falls to" in single_verdict(design, before)
    assert "too small to show" in single_verdict(replace(design, reliability=between(lower, upper)), before)
