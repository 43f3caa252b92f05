"""A system that is built again keeps its devices, equipment, constraints and common cause."""

from dataclasses import replace

import lsr_engine as lsr
from lsr_engine.model.system import fingerprint
from lsr_engine.systems.builders.device_editing import (
    ungrouped,
    with_device_edits,
    with_equipment_edits,
    with_value_for_devices,
)
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Edits
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.builders.supplies import with_needs

Q = "failure_probability"
LOCATORS = [
    (f"{pin}{station}", station, "door", kind, x, 0)
    for station in "ABC"
    for pin, kind, x in (("P", "four-way", 0), ("Q", "two-way", 800))
]
POINTS = {
    "M1": ("A", "door", 200, 400, "x and z"),
    "M2": ("A", "door", 700, 100, "z"),
    "M3": ("B", "door", 100, 300, "x and z"),
    "M4": ("B", "door", 500, 200, "z"),
}


def line(points, **options):
    return lsr.assembly_system(LOCATORS, [(name, *point) for name, point in points.items()], **options)


def entered():
    """A line by point, with supplies and a hub, a renamed head, a constraint, a group, β and a rule."""
    system = lsr.load_system(line(POINTS, devices="point", supply_q=0.01), q=0.1)
    system, _ = with_equipment_edits(system, Edits(added=[{"name": "hub", Q: "1e-4"}]))
    system = with_needs(system, {"hub": range(6)})
    system, _ = with_device_edits(system, Edits({1: {"name": "laser", Q: "0.2"}}))
    system, _ = with_sensor_edits(system, Edits({5: {"constraint": "yes"}}))
    system = with_value_for_devices(system, {"M1", "laser"}, "common_cause_group", "optical")
    return replace(system, beta=0.05, precedence=(("hub", "M1"), ("M1", "M3 x")), mission_time=9.0)


def by_sensor(system):
    columns = (system.devices, system.depends_on, system.common_cause_groups, system.constraints)
    return dict(zip(system.sensors, zip(*columns, map(str, system.attributes[Q]), strict=True), strict=True))


def test_the_same_blueprint_gives_the_same_system():
    assert fingerprint(with_settings_of(entered(), line(POINTS))) == fingerprint(entered())


def test_what_was_entered_follows_rows_that_are_reordered_or_removed():
    rebuilt = with_settings_of(entered(), line({name: POINTS[name] for name in ("M4", "M3", "M2")}))
    assert rebuilt.sensors == ("M2 z", "M4 z", "M3 x", "M3 z")
    assert by_sensor(rebuilt).items() < by_sensor(entered()).items()
    assert (rebuilt.equipment.names, rebuilt.beta, rebuilt.precedence) == (("A supply", "B supply", "hub"), 0.05, ())


def test_new_rows_are_treated_like_their_neighbours():
    more = {
        "M2": ("A", "door", 700, 100, "x and z"),
        "M5": ("A", "door", 1, 2, "x and z"),
        "M6": ("C", "door", 3, 4, "x"),
    }
    rebuilt = with_settings_of(entered(), line(POINTS | more))
    assert by_sensor(rebuilt) == by_sensor(entered()) | {
        "M2 x": ("laser", ("A supply", "hub"), "optical", False, "0.2"),
        "M5 x": ("M5", ("A supply", "hub"), "optical", False, "nan"),
        "M5 z": ("M5", ("A supply", "hub"), "optical", False, "nan"),
        "M6 x": ("M6", ("hub", "C supply"), "", False, "nan"),
    }
    assert "only a guess" in rebuilt.notices[-1]


def test_new_rows_of_a_line_that_is_not_grouped_by_point_fail_alone():
    former, _ = with_sensor_edits(line(POINTS), Edits({0: {"device": "box"}, 1: {"device": "box"}}))
    rebuilt = with_settings_of(former, line(POINTS | {"M5": ("C", "door", 1, 2, "x and z")}))
    assert (rebuilt.devices, rebuilt.equipment.names) == (("box", "box", *[""] * 6), ())


def test_a_point_that_is_only_renamed_keeps_everything_and_renames_its_head():
    rebuilt = with_settings_of(entered(), line({name.replace("M1", "top"): point for name, point in POINTS.items()}))
    assert by_sensor(rebuilt)["top z"] == ("top", ("A supply", "hub"), "optical", False, "0.1")
    assert rebuilt.precedence == (("hub", "top"), ("top", "M3 x"))


def test_a_head_that_moves_to_another_station_changes_to_its_supply():
    rebuilt = with_settings_of(entered(), line(POINTS | {"M1": ("B", *POINTS["M1"][1:])}))
    assert by_sensor(rebuilt)["M1 z"] == ("M1", ("hub", "B supply"), "optical", False, "0.1")
    assert by_sensor(rebuilt)["M2 z"] == by_sensor(entered())["M2 z"]


def test_a_second_station_gets_a_supply_of_its_own():
    rebuilt = with_settings_of(lsr.block_system([[[1]]], supply_q=0.1), lsr.block_system([[[1]], [[1]]]))
    assert rebuilt.depends_on == (("A supply",), ("B supply",))


def test_a_bus_whose_meters_were_kept_apart_stays_so():
    flows = lsr.grouped_system("sample:grid", meters="flows", devices="bus")
    rebuilt = with_settings_of(ungrouped(flows, ["bus 1"]), lsr.load_system("sample:grid"))
    device_of = dict(zip(rebuilt.sensors, rebuilt.devices, strict=True))
    assert [device_of[f"injection {bus}"] for bus in (1, 2, 12)] == ["", "bus 2", "bus 12"]
