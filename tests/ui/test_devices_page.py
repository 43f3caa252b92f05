"""Devices and equipment on the System page, without a browser."""

import json
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.placement.points import as_built, spots_of
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.equipment import Equipment
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.workspace import Step, Workspace
from tests.ui.test_pages import field, go_to, open_page, press, settle, view, words
from tests.ui.test_system_page import builder, current, uploaded

Q = "failure_probability"
LINE = lsr.grouped_system("sample:assembly", devices="point", supply_q=0.002)
WIRED = b"sensor,x,device,depends_on\na,1,box,hub\nb,2,box,\nc,3,,hub; mains\n"


def devices_view(system=None):
    return view(open_page("system", system), "Devices")


def table(app, key):
    return next(element for element in app.dataframe if f"-{key}_" in element.proto.id)


def typed(app, key, changed=None, added=(), removed=()):
    """Send all that was typed into a table since it opened, as the browser does."""
    edits = {"edited_rows": changed or {}, "added_rows": list(added), "deleted_rows": list(removed)}
    states = app._tree.get_widget_states()
    states.widgets.add(id=table(app, key).proto.id, string_value=json.dumps(edits))
    app._run(states)
    assert not app.exception
    assert "fault in LSR" not in words(app)
    return app


def upload(app, key, content):
    app.file_uploader(key=key).set_value(("table.csv", content, "text/csv"))
    return settle(app)


def test_the_shortcuts_group_the_opening_sample_and_can_be_taken_back():
    app = devices_view()
    assert "taken to fail alone" in words(app)
    press(press(app, "One device for each measuring point"), "One supply for each station")
    assert words(app).count("13 devices and 3 pieces of equipment") == 2
    assert table(app, "equipment").value[f"c{Q}"].tolist() == ["0.001"] * 3
    assert "only a guess" in words(app)
    assert current(press(app, "I have checked these values")).notices == ()
    press(press(app, "Ungroup 13 devices"), "Remove all equipment")
    assert "taken to fail alone" in words(app)
    empty = table(app, "equipment").proto.id
    assert current(typed(app, "equipment", added=[{"name": "hub"}])).equipment.names == ("hub",)
    assert table(app, "equipment").proto.id == empty
    press(press(app, "Undo the last change"), "Undo the last change")
    assert len(current(app).equipment) == 3


def test_a_value_typed_on_one_row_shows_on_all_rows_of_its_device():
    app = typed(view(open_page("system", LINE), "Edit"), "attributes", {1: {f"c{Q}": "25%"}})
    assert table(app, "attributes").value[f"c{Q}"].tolist()[:2] == ["0.25", "0.25"]
    typed(view(app, "Probabilities and k"), "probabilities_devices", {1: {f"c{Q}": "0.5"}})
    typed(app, "probabilities_equipment", {0: {f"c{Q}": "0.125"}})
    assert current(app).attributes[Q][:4].tolist() == [0.25, 0.25, 0.5, 0.5]
    field(app, "Failure probability of every device").set_value("0.3")
    assert current(settle(app)).equipment.attributes[Q].tolist() == [0.125, 0.002, 0.002]


def test_rows_that_disagree_stay_in_the_table_until_they_agree():
    app = devices_view(lsr.load_system([[1], [2], [3]], q=[0.1, 0.2, 0.3]))
    opened = table(app, "rows").proto.id
    typed(app, "rows", {0: {"cdevice": "box"}, 2: {"cdevice": "box"}})
    assert "'s1' has 0.1 and 's3' has 0.3" in words(app)
    assert (current(app).devices, table(app, "rows").proto.id) == ((), opened)
    typed(app, "rows", {0: {"cdevice": "box"}, 1: {"cdevice": "Box"}, 2: {"cdevice": "box", f"c{Q}": "0.1"}})
    assert current(app).devices == ("box", "Box", "box")
    assert "differ only in letter case" in words(app)


def test_equipment_is_added_renamed_and_removed_and_a_loop_is_refused():
    app = devices_view(LINE)
    hub = {"name": "hub", "cdepends_on": "Inspect supply"}
    typed(app, "equipment", {2: {"cdepends_on": "hub"}}, [hub])
    assert "in a loop" in words(app)
    assert current(app) is LINE
    typed(app, "equipment", {2: {"name": "mains"}}, [hub], [0])
    assert "Removed 'Join fender supply'" in words(app)
    assert current(app).equipment.depends_on == ((), (), ("mains",))
    assert (current(app).depends_on[0], current(app).depends_on[-1]) == ((), ("mains",))


def test_the_download_of_the_equipment_reads_back(monkeypatch):
    names = ("5.0", "NA", "+5V", "# hub", "a|1", "station")
    offered = {}
    monkeypatch.setattr(downloads, "button", lambda label, content, name: offered.update({name: content}))
    equipment = Equipment(names, {Q: [0.1] * 6}, (names[1:], *[()] * 5))
    app = devices_view(lsr.System([[1], [2]], depends_on=(names, ()), equipment=equipment))
    back = current(upload(app, "equipment_table", offered["equipment.csv"]())).equipment
    assert (back.names, back.depends_on) == (names, equipment.depends_on)
    assert 'role="alert"' not in "".join(element.proto.body for element in app.get("html"))


def test_marking_a_constraint_empties_its_other_cells():
    app = typed(devices_view(LINE), "rows", {1: {"cconstraint": "yes"}})
    assert table(app, "rows").value.iloc[1].tolist()[:5] == ["M1 z", "", "yes", "", ""]
    assert "25 sensors on 12 variables" in words(app)


def test_the_devices_that_are_found_in_a_large_system_are_edited_and_changed_at_once():
    app = devices_view(lsr.random_block_system("2018x504", seed=1, supply_q=0.01))
    assert len(table(app, "devices").value) == 500
    app.text_input(key="find_Devices").set_value(" BORDER")
    typed(settle(app), "devices_border", {1: {f"c{Q}": "0.25"}})
    assert current(app).attributes[Q][-1] == 0.25
    assert current(press(app, "Make 2 devices depend on it too")).depends_on[-2:] == (("A supply",),) * 2
    field(app, "Value").set_value("often")
    assert "'often' is not a number" in words(press(app, "Set it for 2 devices"))
    field(app, "Value").set_value("0.5")
    assert current(press(app, "Set it for 2 devices")).attributes[Q][-2:].tolist() == [0.5, 0.5]


def test_beta_is_set_unless_its_event_would_share_a_name():
    app = devices_view(lsr.load_system("sample:by-hand"))
    field(app, "Common-cause factor").set_value("5%")
    assert "stops 5 devices, with probability 5.00e-3" in words(settle(app))
    typed(app, "devices", {0: {"name": "common cause"}})
    assert "is the name of a common-cause event" in words(app)
    assert (current(app).beta, current(app).devices) == (0.05, ())


def test_the_page_says_which_devices_share_a_cause_and_leads_back_to_one_group():
    app = devices_view(lsr.System([[1], [2], [3]], common_cause_groups=("g", "", ""), beta=0.1))
    assert "You have named 1 group" in words(app)
    assert "No device is in a group" in words(typed(app, "rows", {0: {"ccommon_cause_group": ""}}))
    assert "All devices form one group" in words(press(app, "Use one group of all devices"))
    assert "stops 3 devices" in words(app)


def test_a_file_that_lacks_its_equipment_waits_for_it():
    app = uploaded("wired.csv", WIRED)
    assert "depend on 'hub' and 'mains', but" in words(app)
    assert current(app).title == "Three-station assembly"
    go_to(go_to(app, "learn"), "system")
    assert "cannot be 7" in words(upload(app, "equipment_for_1", b"equipment,failure_probability\nhub,7"))
    assert "depend on 'mains', but" in words(upload(app, "equipment_for_1", b"equipment,failure_probability\nhub,0.2"))
    system = current(press(app, "Add the missing equipment"))
    assert (system.devices, system.equipment.attributes[Q].tolist()) == (("box", "box", ""), [0.2, 0.001])
    assert "Also read: device and depends on" in words(app)


def test_an_uploaded_table_waits_for_the_equipment_that_it_names():
    app = upload(devices_view(LINE), "equipment_table", b"equipment,failure_probability\nhub,0.2")
    assert "and 'Inspect supply', but no table" in words(app)
    upload(app, "device_table", b"sensor,depends_on\nM1 x,switch")
    assert "depend on 'switch'" in words(app)
    assert current(app) is LINE
    app.button(key="device_table_equipment_add").click()
    assert current(settle(app)).depends_on[:3] == (("switch",), ("switch",), ("Join fender supply",))
    assert "not in use yet" in words(app)
    upload(app, "device_table", b"sensor,failure_probability\nswitch,0.1")
    assert "That is equipment" in words(app)
    assert "--" not in words(app)


def test_the_workspace_refuses_unknown_equipment():
    with pytest.raises(lsr.InputError, match="'switch'"):
        Workspace(LINE).change(replace(LINE, depends_on=(("switch",),) * 26))


def test_a_builder_groups_its_draft_and_keeps_the_grouping_when_it_builds_again():
    app = builder("network")
    app.checkbox(key="network_by_node").check()
    assert current(press(settle(app), "Use this system")).devices == ("node base",) * 2 + ("node A",) * 2 + ("node B",)
    app.text_area[0].set_value(app.text_area[0].value + "\nB, D\nC, D")
    assert current(press(settle(app), "Use this system")).devices[-2:] == ("node B", "node C")


def test_a_draft_keeps_the_devices_of_an_improved_line_and_warns_of_another_system():
    app = builder("assembly", LINE)
    space = app.session_state["workspace"]
    space.drafts["assembly"] = [Step(LINE.blueprint, LINE.blueprint)]
    space.change(lsr.load_system("sample:voting"))
    assert "keeps no devices or attributes" in words(settle(app))
    # This is how a plan that removes the first point gives its system.
    space.change(as_built(with_only(LINE, np.arange(2, len(LINE.sensors))), spots_of(LINE)))
    assert "points have changed" in words(settle(app))
    kept = current(app).devices
    system = current(press(app, "Use this system"))
    assert (system.sensors, system.equipment.names[:3]) == (LINE.sensors, LINE.equipment.names)
    assert set(kept) < set(system.devices)


def test_another_choice_of_meters_keeps_the_units_at_the_buses():
    app = view(open_page("system"), "Samples")
    app.button(key="sample_grid").click()
    press(view(settle(app), "Devices"), "One device for each bus")
    units = current(app).devices
    for meters in ("flows", "all"):
        view(app, "Meters").button(key=f"meters_{meters}").click()
        assert current(settle(app)).devices == units[: len(current(app).sensors)]
    assert len(current(app).sensors) == len(units)


@pytest.mark.parametrize("show", [prose.error, lambda message: prose.warnings([message])])
def test_no_message_names_an_option_of_the_command(show, monkeypatch):
    shown = []
    monkeypatch.setattr(prose.st, "html", shown.append)
    show("Give a table (--equipment), a part (--observable-part) or a header (--header 2). 'a--b' (2) stays.")
    assert "table (on the System page, under Devices), a part (on the System page, under Probabilities" in shown[0]
    assert "a header. &#x27;a--b&#x27; (2) stays." in shown[0]
