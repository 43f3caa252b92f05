"""The shortcuts that make devices and supplies."""

import math
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.model.components import components_of
from lsr_engine.model.equipment import Equipment
from lsr_engine.systems.builders.grouping import BY_BUS, BY_NODE, BY_POINT, BY_STATION, groupings

NAN = math.nan


def named(*sensors, **fields):
    return lsr.System(np.ones((len(sensors), 1)), sensors, **fields)


def offered(system):
    return [grouping.name for grouping in groupings(system)]


@pytest.mark.parametrize(
    ("sample", "names"),
    [
        ("assembly", ["point", "station"]),
        ("gap-gauges", ["point", "station"]),
        ("grid", ["bus"]),
        ("clusters", ["node"]),
        ("by-hand", []),
        ("long-line", []),
        ("pipeline", []),
    ],
)
def test_a_shortcut_is_offered_where_it_fits_and_only_until_it_is_taken(sample, names):
    system = lsr.load_system(f"sample:{sample}")
    assert offered(system) == names
    for grouping in groupings(system):
        system = grouping.apply(system)
    assert offered(system) == []


def test_the_opening_sample_gets_a_head_for_each_point_and_costs_as_much():
    plain = lsr.load_system("sample:assembly")
    system = BY_POINT.apply(plain)
    assert system.devices == tuple(f"M{number}" for number in range(1, 14) for _ in "xz")
    assert components_of(system).attribute("install_cost").sum() == plain.attributes["install_cost"].sum()
    assert system.notices == plain.notices


def test_points_go_by_the_names_and_the_stations():
    system = named("a_X", "a_Y", "P1x", "P1z", "flux", "b x", "b z", stations=("", "", "", "", "", "one", "two"))
    assert BY_POINT.apply(system).devices == ("a", "a", "P1", "P1", "", "b at one", "b at two")


def test_a_flow_belongs_to_the_bus_where_it_starts_and_a_constraint_to_none():
    meters = ("flow 1-2", "flow 1-2 #2", "flow 2-1", "injection 1", "injection 2")
    system = named(*meters, constraints=(False, False, False, False, True))
    assert BY_BUS.apply(system).devices == ("bus 1", "bus 1", "bus 2", "bus 1", "")


def test_nodes_may_have_hyphens_in_their_names():
    system = lsr.network_system([("a-1", "a-2"), ("a-1", "b"), ("b", "a-2"), ("a-1", "b")])
    assert BY_NODE.apply(system).devices == ("node a-1", "node a-1", "node b", "node a-1")


def test_rows_that_differ_give_their_device_the_worst_of_each_and_a_notice():
    attributes = {
        "failure_probability": [0.1, 0.2, NAN, 0.3],
        "failure_rate": [0.01, NAN, NAN, NAN],
        # The mean life is 120, though the scale is below the other row's mean life of 100.
        "weibull_shape": [NAN, 0.5, NAN, NAN],
        "weibull_scale": [NAN, 60, NAN, NAN],
        "test_cost": [5, 3, 2, 2],
        "install_cost": [10, 20, NAN, NAN],
        "reading": [1, 2, 3, 4],
    }
    plain = named(
        "a x", "a z", "b x", "b z", attributes=attributes, equipment=Equipment(("u", "v")),
        depends_on=(("u",), ("v",), (), ()), common_cause_groups=("g", "h", "", "h"),
    )  # fmt: skip
    system = BY_POINT.apply(plain)
    np.testing.assert_equal(
        dict(system.attributes),
        {
            "working_probability": [0.8, 0.8, 0.7, 0.7],
            "failure_probability": [0.2, 0.2, 0.3, 0.3],
            "failure_rate": [0.01, 0.01, NAN, NAN],
            "test_cost": [8, 8, 4, 4],
            "install_cost": [30, 30, NAN, NAN],
            "reading": [1, 2, 3, 4],
        },
    )
    assert system.depends_on == (("u", "v"), ("u", "v"), (), ())
    assert system.common_cause_groups == ("g", "g", "h", "h")
    assert sum("the rows of 'a'" in notice for notice in system.notices) == 4


@pytest.mark.parametrize(
    ("name", "value", "taken"),
    [
        ("failure_probability", 0.001, NAN),
        ("failure_probability", 0.2, 0.2),
        ("failure_rate", 0.01, 0.01),
        ("test_cost", 100, 100),
        ("install_cost", 100, 100),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_value_on_only_some_rows_is_a_difference(name, value, taken, order):
    values = [*[value, NAN][::order], value, value, NAN, NAN]
    system = BY_POINT.apply(named("a x", "a z", "b x", "b z", "c x", "c z", attributes={name: values}))
    np.testing.assert_equal(system.attributes[name][:2], [taken, taken])
    [notice] = system.notices
    assert "the rows of 'a' differed" in notice


@pytest.mark.parametrize("fields", [{"depends_on": ((), ("u",))}, {"common_cause_groups": ("", "g")}])
def test_equipment_or_a_group_on_only_some_rows_is_a_difference(fields):
    system = BY_POINT.apply(named("a x", "a z", **fields))
    [(name, column)] = fields.items()
    assert (getattr(system, name), len(system.notices)) == ((column[1],) * 2, 1)


def test_only_loose_rows_are_grouped_and_no_name_is_used_twice():
    system = named(
        "a x", "a y", "a z", "b x", "b z", "c x", "c z", "c", devices=("own", "", "", "b", "", "", "", ""),
        attributes={"install_cost": [1, 2, 4, 8, 16, 32, 64, 128]},
    )  # fmt: skip
    grouped = BY_POINT.apply(system)
    assert grouped.devices == ("own", "a", "a", "b", "b", "c #2", "c #2", "")
    assert grouped.attributes["install_cost"].tolist() == [1, 6, 6, 24, 24, 96, 96, 128]


def test_each_station_gets_a_supply_with_a_probability_that_is_said_to_be_assumed():
    plain = named(
        "a", "b", "c", "d", "e", stations=("one", "t;o", "one", "", "three"), devices=("box", "box", "", "", ""),
        depends_on=((), (), (), (), ("hub",)), equipment=Equipment(("hub",), {"working_probability": [0.9]}),
    )  # fmt: skip
    system = BY_STATION.apply(plain)
    both = ("one supply", "t,o supply")
    assert system.depends_on == (both, both, ("one supply",), (), ("hub",))
    assert system.equipment.attributes["failure_probability"].tolist() == [0.1, 0.001, 0.001]
    assert system.notices == ("New equipment was given a failure probability of 0.001, which is only a guess.",)
    assert BY_STATION.apply(replace(system, depends_on=())).equipment.names == ("hub", *both, "three supply")


def test_the_builders_group_only_on_request():
    pins = [("P1", "weld", "door", "four-way", 0, 0), ("P2", "weld", "door", "two-way", 800, 0)]
    points = [("M1", "weld", "door", 200, 400, "x and z")]
    plain = lsr.assembly_system(pins, points)
    assert (plain.devices, plain.equipment.names) == ((), ())
    door = lsr.assembly_system(pins, points, devices="point", supply_q=1e-4)
    assert (door.devices, door.depends_on, door.notices) == (("M1",) * 2, (("weld supply",),) * 2, plain.notices)
    assert door.equipment.attributes["failure_probability"].tolist() == [1e-4]
    assert lsr.block_system([[[1]]], [[1]], supply_q=0).depends_on == (("A supply",), ())
    assert len(lsr.random_block_system("26x12", seed=1, supply_q=0.1).equipment) == 4
    assert lsr.network_system([("a", "b"), ("a", "c")], devices="node").devices == ("node a", "node a")
    assert len(set(lsr.grouped_system("sample:grid", devices="bus").devices)) == 12


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"devices": "station"}, "Choose from: point, bus, node"),
        ({"devices": ["a", "b"]}, "not a way to group"),
        ({"devices": "point"}, "no sensor's name or row gives its point"),
        ({"supply_q": 0.1}, "no sensor's name or row gives its station"),
        ({"supply_q": True}, "not a probability"),
        ({"supply_q": NAN}, "not a probability"),
    ],
)
def test_a_grouping_that_cannot_be_made_is_refused(options, words):
    with pytest.raises(lsr.InputError, match=words):
        lsr.grouped_system("sample:grid", **options)
