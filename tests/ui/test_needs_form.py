"""Needed variables, limits and noise on the System page, without a browser."""

import numpy as np

import lsr_engine as lsr
from tests.ui.test_devices_page import table, typed, upload
from tests.ui.test_pages import field, open_page, press, settle, view, words
from tests.ui.test_system_page import current

THREE = lsr.System([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], variables=("east", "north", "clock"))
LIMIT = "Largest standard deviation of every"
NOISE = "Noise of every sensor"


def settings(system=THREE):
    return view(open_page("system", system), "Probabilities and k")


def enter(app, label, text):
    field(app, label).set_value(text)
    return settle(app)


def need(app, *names):
    next(widget for widget in app.multiselect if widget.label == "Needed variables").set_value(list(names))
    return settle(app)


def test_a_limit_for_all_follows_the_needed_variables_and_can_be_undone_or_cleared():
    app = enter(need(settings(), "east"), LIMIT, "1.5")
    assert (current(app).needed, current(app).max_std) == (("east",), {"east": 1.5})
    assert current(need(app, "east", "north")).max_std == {"east": 1.5, "north": 1.5}
    assert "2 needed variables and 2 limits on precision" in words(app)
    assert current(press(app, "Undo the last change")).needed == ("east",)
    for text, message in (("0", "cannot be 0"), ("5%", "is a percentage"), ("wide", "is not a number")):
        assert message in words(enter(app, LIMIT, text))
        assert (field(app, LIMIT).value, current(app).max_std) == (text, {"east": 1.5})
    need(enter(app, LIMIT, ""))
    assert (current(app).needed, current(app).max_std, current(app).notices) == ((), {}, ())


def test_the_table_of_variables_is_typed_in_or_uploaded():
    app = settings()
    app.toggle(key="settings_by_variable").set_value(True)
    typed(settle(app), "settings_variables", {0: {"cmax_std": "2"}, 2: {"cneeded": "no"}})
    assert (current(app).needed, current(app).max_std) == (("east", "north"), {"east": 2})
    assert "line 2" in words(upload(app, "settings_variable_table", b"variable,needed\nnorht,yes\n"))
    upload(app, "settings_variable_table", b"variable,needed,max_std\nnorth,yes,3\nclock,yes,\n")
    assert table(app, "settings_variables").value["cneeded"].tolist() == ["no", "yes", "yes"]
    assert "neither yes nor no for 'east'" in words(app)
    assert current(press(app, "Remove all limits")).max_std == {}


def test_noise_is_set_for_all_or_for_each_row_and_never_for_a_constraint():
    system = lsr.System([[1], [2], [3]], devices=("head", "head", ""), constraints=(False, False, True))
    app = enter(settings(system), NOISE, "0.5")
    np.testing.assert_array_equal(current(app).attributes["noise_std"], [0.5, 0.5, np.nan])
    assert "cannot be -1" in words(enter(app, NOISE, "-1"))
    assert "noise_std" not in current(enter(app, NOISE, "")).attributes
    app.toggle(key="settings_by_sensor").set_value(True)
    typed(settle(app), "settings_noise", {0: {"cnoise_std": "2"}})
    np.testing.assert_array_equal(current(app).attributes["noise_std"], [2, np.nan, np.nan])


def test_a_file_that_lacks_rank_gets_the_offer_to_need_what_it_can_determine():
    app = upload(open_page("system"), "upload", b"sensor,x,y,z\na,1,0,0\nb,0,1,1\nc,1,1,1\n")
    assert "cannot determine y and z" in words(app)
    assert current(press(app, "Need only these variables")).needed == ("x",)
    assert "cannot determine" not in words(view(app, "Probabilities and k"))
    assert "cannot determine y." in words(need(app, "x", "y"))
    assert "none to choose" in words(settings(lsr.load_system([[1, 1]])))


def test_many_variables_are_chosen_with_one_click_and_only_counted():
    app = press(settings(lsr.load_system(np.eye(150, 152))), "Need only these variables")
    assert "150 of the 152 variables are needed" in words(app)
    assert current(press(app, "Need all variables")).needed == ()
