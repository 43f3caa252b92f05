"""The builders of assembly lines, without a browser."""

from dataclasses import replace

import pytest

import lsr_engine as lsr
from lsr_engine.systems.builders.registry import build
from lsr_engine.ui.system.building_line import ONE_DOOR, ONE_PANEL
from lsr_engine.ui.workspace import Step
from tests.ui.test_pages import field, press, settle, view, words
from tests.ui.test_system_page import builder, current


def typed(app, blueprint, table, changes):
    """Put cells into the draft, by their row and column."""
    rows = [dict(row) for row in blueprint.tables[table]]
    for (row, column), text in changes.items():
        rows[row][column] = text
    changed = replace(blueprint, tables={**blueprint.tables, table: rows})
    space = app.session_state["workspace"]
    space.drafts[blueprint.kind] = [Step(changed, blueprint, beside=space.system.blueprint)]
    return settle(app)


def links_to_the_verdict(app):
    return any(link.proto.label == "See the verdict" for link in app.get("page_link"))


def test_the_verdict_is_linked_only_beside_the_system_in_use():
    shop = lsr.load_system("sample:body-shop")
    app = builder("line", shop)
    assert links_to_the_verdict(app)
    assert not links_to_the_verdict(typed(app, shop.blueprint, "contacts", {(0, "x"): "1160"}))
    assert links_to_the_verdict(press(app, "Use this system"))
    assert (current(app).devices, current(app).max_std) == (shop.devices, shop.max_std)
    assert (current(app).matrix != shop.matrix).nnz
    for kind in ("network", "voting"):
        app.radio(key="builder").set_value(kind)
        assert not links_to_the_verdict(settle(app))
    assert links_to_the_verdict(press(app, "Use this system"))
    assert links_to_the_verdict(view(app, "Save"))


@pytest.mark.parametrize(("four", "two", "both"), [("4-way", "2-way", "xz"), ("4 Way", "Two way", "X, Z")])
def test_other_spellings_of_a_choice_are_understood(four, two, both):
    def line(four, two, both):
        pins = [("P1", "S", "A", four, 0, 0), ("P2", "S", "A", two, 800, 0)]
        return lsr.assembly_system(pins, [("M", "S", "A", 200, 400, both)]).matrix

    assert not (line(four, two, both) != line("four-way", "two-way", "x and z")).nnz


@pytest.mark.parametrize(
    ("blueprint", "table", "first", "second"),
    [(ONE_PANEL, "points", "M1", "M2"), (ONE_DOOR, "contacts", "pad 1", "pad 2")],
)
def test_all_faults_are_told_by_the_names_of_their_rows_and_the_drawing_stays(blueprint, table, first, second):
    app = typed(builder(blueprint.kind), blueprint, table, {(0, "x"): "l0", (1, "z"): "", (2, "name"): ""})
    for place in (f"row '{first}', x: 'l0'", f"row '{second}', z", f"the row without a name below row '{second}'"):
        assert place in words(app)
    assert app.get("plotly_chart")
    assert next(button for button in app.button if button.label == "Use this system").disabled


@pytest.mark.parametrize("kind", ["line", "assembly"])
def test_the_unit_labels_the_drawing_and_stays_with_the_system(kind):
    app = press(builder(kind), "Start afresh")
    field(app, "Unit of length").set_value("in")
    assert "x (in)" in settle(app).get("plotly_chart")[0].proto.spec
    assert current(press(app, "Use this system")).blueprint.settings["unit"] == "in"


@pytest.mark.parametrize("is_afresh", [False, True])
def test_a_draft_never_hides_a_line_that_was_opened_since(is_afresh):
    shop = lsr.load_system("sample:body-shop")
    app = typed(builder("line", shop), shop.blueprint, "contacts", {(0, "x"): "l0"})
    if is_afresh:
        press(app, "Start afresh")
    space = app.session_state["workspace"]
    draft = space.drafts["line"][-1].blueprint
    space.change(build(replace(ONE_DOOR, tables={"contacts": ONE_DOOR.tables["contacts"][:-1]})))
    assert "brings back your earlier draft" in words(settle(app))
    assert links_to_the_verdict(app)
    assert not links_to_the_verdict(press(app, "Undo in the draft"))
    assert space.drafts["line"][-1].blueprint == draft
    assert is_afresh or "begun from another system" in words(app)
    assert links_to_the_verdict(press(app, "Show the current system"))
