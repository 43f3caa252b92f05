"""The Improve page, without a browser."""

import lsr_engine as lsr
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
