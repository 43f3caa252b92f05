"""How a system checks its devices, equipment, constraints and common cause."""

from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.components import components_of
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.sensors import COMPONENT_ATTRIBUTES
from lsr_engine.model.system import fingerprint
from lsr_engine.model.verdicts import observability_verdict
from tests.support.tolerance import approx

ROWS = [[1, 0], [0, 1], [1, 1], [1, 2]]
HEADS = ("head", "head", "arm", "")
HUBS = Equipment(("hub A", "hub B"))
WIRED = lsr.System(ROWS, devices=HEADS, depends_on=(("hub A",), (), ("hub B",), ()), equipment=HUBS)


@pytest.mark.parametrize("attribute", COMPONENT_ATTRIBUTES)
def test_a_value_on_any_row_is_that_of_the_device_and_rows_that_disagree_are_refused(attribute):
    system = lsr.System(ROWS, devices=HEADS, attributes={attribute: [np.nan, 0.25, 0.5, np.nan]})
    assert system.attributes[attribute][:3].tolist() == [0.25, 0.25, 0.5]
    with pytest.raises(lsr.InputError, match=r"Device 'head': its rows disagree.*'s1' has .*'s2' has"):
        lsr.System(ROWS, devices=HEADS, attributes={attribute: [0.125, 0.25, 0.5, np.nan]})


def test_each_row_of_a_device_keeps_its_own_reading():
    readings = [1.0, 2.0, 3.0, 4.0]
    assert lsr.System(ROWS, devices=HEADS, attributes={"reading": readings}).attributes["reading"].tolist() == readings


def test_needs_agree_in_any_order_and_stand_on_every_row_of_the_device():
    assert WIRED.depends_on == (("hub A",), ("hub A",), ("hub B",), ())
    system = replace(WIRED, depends_on=(("hub A", "hub B"), ("hub B", "hub A"), (), ()))
    assert system.depends_on[0] == system.depends_on[1]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"depends_on": (("hub A",), ("hub B",), (), ())}, r"Device 'head'.*depends_on.*'hub A'.*'hub B'"),
        ({"common_cause_groups": ("a", "b", "", "")}, r"Device 'head'.*common_cause_group"),
        ({"depends_on": (("hub C",), (), (), ())}, r"names 'hub C', which the table of equipment lacks"),
        ({"depends_on": (("Hub  a",), (), (), ())}, r"spacing count, and the table has 'hub A'"),
        ({"equipment": Equipment()}, r"'hub A' and 'hub B', but the system has no equipment"),
        ({"depends_on": ("hub A", "", "", "")}, r"depends_on does not fit the rows"),
        ({"devices": ("head",)}, r"device does not fit the sensors"),
        ({"devices": ("s4", "s4", "arm", "")}, r"'s4' names a device, and also a sensor"),
        ({"devices": ("hub A", "hub A", "arm", "")}, r"'hub A' names equipment, and also"),
        ({"devices": ("common cause", "common cause", "arm", ""), "beta": 0.1}, r"name of a common-cause event"),
        ({"constraints": (False, False, True, False)}, r"Row 's3': it is a constraint.*device is 'arm'"),
        ({"constraints": (True,) * 4}, r"Every row is a constraint"),
        ({"constraints": ("yes", "", "", "")}, r"constraint does not fit"),
        ({"constraints": (False, False, False, True), "k": 4}, r"With 3 sensors, k = 4 is not possible"),
        *(({"beta": beta}, r"β cannot be") for beta in (-0.1, 1.5, np.nan, "0.1", True)),
    ],
)
def test_a_description_that_contradicts_itself_is_refused_by_name(fields, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.system_reliability(replace(WIRED, **fields))


@pytest.mark.parametrize(
    ("names", "needs", "message"),
    [
        (("a",), (("a",),), r"loop: 'a' needs 'a'\."),
        (("a", "b", "c"), (("b",), ("c",), ("a",)), r"loop: 'a' needs 'b', which needs 'c', which needs 'a'\."),
        (("a",), (("b",),), r"names 'b', which the table"),
        (("a", "a"), (), r"2 pieces of equipment are named 'a'"),
        (("a;b",), (), r"has ';' in its name"),
        ((" ",), (), r"is not a valid name"),
    ],
)
def test_bad_equipment_is_refused_by_name(names, needs, message):
    with pytest.raises(lsr.InputError, match=message):
        Equipment(names, depends_on=needs)


def test_constraints_that_need_no_sensor_are_refused():
    with pytest.raises(lsr.InputError, match="constraints alone determine every variable"):
        lsr.degree_of_redundancy(lsr.System(ROWS, constraints=(True, True, False, False)))


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({"devices": ("head 1", "Head1", "arm", "")}, "'head 1' and 'Head1' differ only in letter case or spacing"),
        ({"devices": ("hub a", "hub a", "arm", "")}, "'hub a' and 'hub A' differ only"),
        ({"common_cause_groups": ("type A", "", "type_a", ""), "beta": 0.1}, "different common-cause groups"),
        ({"depends_on": (("hub A",), (), (), ())}, "Nothing depends on the equipment 'hub B'"),
        ({"common_cause_groups": ("a", "", "a", "")}, "no β is given"),
        ({"common_cause_groups": ("a", "", "b", ""), "beta": 0.1}, "β has no effect"),
        ({}, "Assumed a working probability of 0.95 for the equipment hub A and hub B."),
        (
            {"constraints": (False, False, False, True), "attributes": {"failure_probability": [0.1] * 4}},
            "the probability of 's4' is not used",
        ),
    ],
)
def test_what_looks_like_a_slip_draws_a_warning(fields, warning):
    assert warning in " ".join(lsr.system_reliability(replace(WIRED, **fields)).warnings)


def test_every_part_of_the_description_changes_the_fingerprint():
    changes = [
        {},
        {"devices": ("head", "other", "arm", "")},
        {"depends_on": (("hub B",), (), ("hub B",), ())},
        {"constraints": (False, False, False, True)},
        {"common_cause_groups": ("a", "", "a", "")},
        {"equipment": replace(HUBS, depends_on=(("hub B",), ()))},
        {"equipment": replace(HUBS, attributes={"failure_probability": [0.1, 0.2]})},
        {"equipment": replace(HUBS, attributes={"failure_probability": [0.2, 0.1]})},
        {"beta": 0.1},
        {"beta": 0.2},
    ]
    assert len({fingerprint(replace(WIRED, **fields)) for fields in changes}) == len(changes)


def test_a_part_of_a_system_keeps_its_columns_aligned_and_its_rules():
    system = replace(WIRED, constraints=(False, False, False, True), precedence=(("hub A", "arm"), ("head", "arm")))
    part = with_only(system, np.array([3, 2]))
    assert (part.devices, part.depends_on, part.constraints) == (("", "arm"), ((), ("hub B",)), (True, False))
    assert part.precedence == (("hub A", "arm"),)


@pytest.mark.parametrize("devices", [(), ("a", "b", "c", "", "")])
def test_a_part_without_any_grouped_device_has_no_common_cause(devices):
    system = lsr.System(
        np.ones((5, 1)) * [[1], [1], [1], [1], [0]],
        devices=devices,
        constraints=(False, False, False, False, True),
        common_cause_groups=("old", "old", "", "", ""),
        beta=0.5,
    )
    assert lsr.system_reliability(with_only(system, np.array([2, 3, 4])), q=0.1).unreliability == approx(0.01)


@pytest.mark.parametrize(("devices", "noun"), [((), "sensor"), (("a", "b", "", ""), "sensor"), (HEADS, "device")])
def test_every_answer_has_the_same_word_for_the_devices(devices, noun):
    system = lsr.System(ROWS, devices=devices)
    assert components_of(system).noun == components_of(replace(system, beta=0.1)).device_noun == noun
    assert f"each {noun} costs 1" in " ".join(lsr.improve_design(system, budget=1).warnings)


def test_the_verdict_on_the_structure_counts_constraints_apart():
    structure = lsr.block_structure(lsr.System(ROWS, constraints=(True, False, False, False)))
    assert observability_verdict(structure) == "3 sensors and 1 constraint determine both variables."
    assert "constraint_count" not in lsr.block_structure(ROWS).to_dict()
