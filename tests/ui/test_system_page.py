"""The System page without a browser: correcting how a file is read, and the builders' drafts."""

import pytest

import lsr_engine as lsr
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Edits
from tests.systems.formats.test_array_files import MATRIX, TABLE, xlsx
from tests.ui.test_pages import field, go_to, open_page, press, settle, view, words


def current(app):
    return app.session_state["workspace"].system


def uploaded(name, content):
    app = open_page("system")
    app.file_uploader(key="upload").set_value((name, content, "application/octet-stream"))
    return settle(app)


def pick(app, label, option):
    box = next(box for box in app.selectbox if box.label == label)
    box.set_value(box.options.index(option))
    return settle(app)


def builder(kind, system=None):
    app = view(open_page("system", system), "Build")
    app.radio(key="builder").set_value(kind)
    return settle(app)


def test_a_header_and_names_that_are_numbers_are_pointed_at_and_can_be_set_apart():
    app = uploaded("a.csv", b"0,1,2\n1,5,0\n2,0,5\n3,5,5")
    assert "Line 1 counts up" in words(app)
    assert "Column 1 counts up" in words(app)
    pick(pick(app, "Header", "Line 1"), "Name column", "Column 1 (A)")
    assert (current(app).sensors, current(app).variables, current(app).notices) == (("1", "2", "3"), ("1", "2"), ())
    assert app.dataframe[0].value.to_numpy().tolist() == [["1", "5", "0"], ["2", "0", "5"], ["3", "5", "5"]]


def test_a_wide_matrix_is_turned_only_on_request():
    app = open_page("system")
    app.text_area[0].set_value("\tu\tv\tw\na\t1\t0\t1\nb\t0\t1\t1")
    assert current(press(app, "Read")).sensors == ("a", "b")
    assert current(press(app, "Transpose it")).sensors == ("u", "v", "w")
    assert current(pick(app, "Sensors are the", "Rows")).sensors == ("a", "b")


def test_a_sheet_is_chosen_from_several():
    app = uploaded("book.xlsx", xlsx({"plain": MATRIX.tolist(), "named": TABLE}))
    assert "2 sheets that could be meant" in words(app)
    assert current(pick(app, "Sheet or array", "named")).sensors == ("u", "12", "w")
    assert current(pick(app, "Sheet or array", "plain")).sensors == ("s1", "s2", "s3")


def test_a_file_that_fails_can_be_rescued_by_naming_its_header():
    app = uploaded("a.csv", b"lift,2\n1,0\n0,1")
    assert "is not a number" in words(app)
    assert current(pick(app, "Header", "Line 1")).variables == ("lift", "2")


def test_a_draft_keeps_its_mistake_across_pages_and_other_systems():
    app = builder("network")
    app.text_area[0].set_value("a b\nb c d")
    assert "Links, line 2: 'b c d' has 3 names" in words(settle(app))
    view(app, "Samples").button(key="sample_voting").click()
    view(go_to(go_to(settle(app), "overview"), "system"), "Build")
    assert app.text_area[0].value == "a b\nb c d"
    assert "base, A" in press(app, "Undo in the draft").text_area[0].value
    assert len(current(press(app, "Use this system")).sensors) == 5


def test_building_again_keeps_probabilities_and_k_and_says_what_it_replaces():
    built = lsr.load_system(lsr.network_system([("a", "b"), ("b", "c"), ("a", "c")]), q=[0.1, 0.2, 0.3], k=3)
    app = builder("network", with_sensor_edits(built, Edits({0: {0: "5"}}))[0])
    app.text_area[0].set_value("a c\nb c\nc d\na d")
    assert "replaces those edits" in words(settle(app))
    system = current(press(app, "Use this system"))
    assert (system.k, str(system.attributes["failure_probability"])) == (3, "[0.3 0.2 nan nan]")


def test_an_edited_system_can_be_built_again_as_it_was():
    built = lsr.network_system([("a", "b")])
    app = builder("network", with_sensor_edits(built, Edits({0: {0: "5"}}))[0])
    assert current(press(app, "Use this system")).matrix.toarray().tolist() == [[-1]]


def test_another_k_keeps_the_voters():
    voters = lsr.load_system(lsr.k_out_of_n_system(1, ["a", "b", "c"]), q=0.2)
    system = current(press(builder("voting", voters), "Use this system"))
    assert (system.k, system.sensors, system.attributes["failure_probability"][0]) == (2, voters.sensors, 0.2)


def test_a_fresh_line_takes_nothing_from_the_sample():
    app = press(press(builder("assembly"), "Start afresh"), "Use this system")
    assert (current(app).title, current(app).attributes) == ("Assembly line", {})


def test_a_preset_fills_in_the_sizes():
    app = builder("blocks")
    app.selectbox(key="preset").set_value("2018x504")
    assert "84 blocks, tied by 2 border sensors" in words(settle(app))
    assert current(press(app, "Use this system")).matrix.shape == (2018, 504)
    assert "Sensors shown" in [box.label for box in view(app, "Edit").selectbox]


@pytest.mark.parametrize(("text", "shown"), [("4", "k = 4 is not possible"), ("1", "survives any 2")])
def test_k_out_of_n(text, shown):
    app = builder("voting")
    field(app, "Sensors needed").set_value(text)
    assert shown in words(settle(app))


@pytest.mark.parametrize(
    ("form", "label", "text", "sets"),
    [("consecutive", "How far", "2 2 1", 1), ("series-parallel", "Stages", "5", 5), ("paths", None, "a b\nc", 2)],
)
def test_each_form_of_sets_is_built(form, label, text, sets):
    app = builder("sets")
    app.radio(key="sets_form").set_value(form)
    settle(app)
    (field(app, label) if label else app.text_area[0]).set_value(text)
    assert len(current(press(settle(app), "Use this system")).sets.sets) == sets


def test_sets_from_a_file_are_edited_with_their_probabilities_unless_started_afresh():
    app = builder("sets", lsr.load_system("sample:pipeline", q=0.2))
    app.text_area[0].set_value(app.text_area[0].value + "\npump")
    assert current(press(settle(app), "Use this system")).attributes["failure_probability"][0] == 0.2
    system = current(press(press(press(app, "Undo the last change"), "Start afresh"), "Use this system"))
    assert (system.sensors, system.title, system.attributes) == (("pump", "valve1", "valve2"), "Given by its cuts", {})
