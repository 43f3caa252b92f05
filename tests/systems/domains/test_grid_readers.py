"""PSS/E and pandapower files, against flows that are worked out by hand."""

import json
import math
import re
import sys

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.model.faults import SeveralFaults
from lsr_engine.systems.domains.grids.grid import Grid
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.reading import ReadOptions
from tests.support.tolerance import approx

RAW = """0, 100.0, 33, 0, 0, 50.0 / PSS(R)E-33
A grid for the tests

101,'NORTH',110.0,3,1,1,1,1.0,0.0
205,'EAST',110.0,1
307,'SOUTH',110.0,1
409,'WEST',20.0,2
511,'SPARE',110.0,4
0 / END OF BUS DATA, BEGIN LOAD DATA
205,'1',1,1,1,30.0,5.0
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
101,'1',20.0
409,'1',10.0
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
101,205,'A ',0.01,0.1,0.0
101,-205,'B',0.01,0.25,0.0
205,307,'1',0.01,0.5,0.0,0,0,0,0,0,0,0,0
205,511,'1',0.01,0.5,0.0
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
101,307,0,'T1',1,2,1,0,0,2,'',1
0.0,0.1,50.0
1.25,0.0,5.0
1.0,0.0
205,307,409,'1',1,1,1,0,0,2,'',1
0.0,0.3,100.0,0.0,0.7,100.0,0.0,0.6,100.0
1.0,0.0,0.0
1.0,0.0,0.0
0.8,0.0,0.0
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
Q
"""
RAW_FLOWS = {
    "flow 101-205": {"angle 205": -10},
    "flow 101-205 #2": {"angle 205": -4},
    # 0.1 on 50 MVA is 0.2 per unit, and the tap makes it 0.25.
    "flow 101-307": {"angle 307": -4},
    # The star has the reactances 0.1, 0.2 and 0.5.
    "flow 205-star1": {"angle 205": 10, "angle star1": -10},
    "flow 307-star1": {"angle 307": 5, "angle star1": -5},
    "flow 409-star1": {"angle 409": 2.5, "angle star1": -2.5},
}

LINE = {"length_km": 2.0, "x_ohm_per_km": 5.0, "parallel": 1, "in_service": True}
TAP = {"tap_side": "hv", "tap_pos": 5, "tap_neutral": 0, "tap_step_percent": 5.0, "tap_changer_type": "Ratio"}
THREE_WINDINGS = {
    **{"hv_bus": 5, "mv_bus": 8, "lv_bus": 9, "vn_hv_kv": 100.0, "vn_mv_kv": 20.0, "vn_lv_kv": 20.0},
    **{"sn_hv_mva": 100.0, "sn_mv_mva": 50.0, "sn_lv_mva": 50.0},
    **{"vk_hv_percent": 15.0, "vk_mv_percent": 35.0, "vk_lv_percent": 30.0},
}
NET = {
    "bus": {
        **{index: {"vn_kv": 100.0, "in_service": True} for index in (3, 5, 7)},
        **{index: {"vn_kv": 20.0, "in_service": True} for index in (8, 9)},
        11: {"vn_kv": 100.0, "in_service": False},
    },
    "ext_grid": {0: {"bus": 3, "va_degree": 0.0}},
    "load": {0: {"bus": 9}},
    "line": {
        4: {"from_bus": 3, "to_bus": 5, **LINE},
        2: {"from_bus": 3, "to_bus": 5, **LINE, "parallel": 2},
        6: {"from_bus": 3, "to_bus": 7, **LINE},
        7: {"from_bus": 5, "to_bus": 11, **LINE},
    },
    "switch": {
        0: {"bus": 7, "element": 6, "et": "l", "closed": False},
        1: {"bus": 5, "element": 7, "et": "b", "closed": True},
        2: {"bus": 8, "element": 9, "et": "b", "closed": False},
    },
    "trafo": {
        0: {"hv_bus": 3, "lv_bus": 8, "sn_mva": 20.0, "vn_hv_kv": 100.0, "vn_lv_kv": 20.0, "vk_percent": 5.0}
        | {"vkr_percent": 3.0, "shift_degree": 30.0, **TAP}
    },
    "trafo3w": {0: THREE_WINDINGS},
    "impedance": {0: {"from_bus": 8, "to_bus": 9, "xft_pu": 0.1, "sn_mva": 20.0}},
}
NET_FLOWS = {
    "flow 3-5": {"angle 5": -10},
    "flow 3-5 #2": {"angle 5": -20},
    # The reactive 4% on 20 MVA are 0.2 per unit, and the tap makes it 0.25.
    "flow 3-8": {"angle 8": -4},
    # The star has the reactances 0.1, 0.2 and 0.5.
    "flow 5-star0": {"angle 5": 10, "angle star0": -10},
    "flow star0-8": {"angle star0": 5, "angle 8": -5},
    "flow star0-9": {"angle star0": 2, "angle 9": -2},
    "flow 8-9": {"angle 8": 2, "angle 9": -2},
    "flow 5-7": {"tie flow 5-7": 1},
}


def net_json(*measurements, **tables):
    columns = ("measurement_type", "element_type", "element", "side", "value", "std_dev", "name")
    measured = {index: dict(zip(columns, row, strict=False)) for index, row in enumerate(measurements)}
    fields = {"sn_mva": 100.0}
    for name, rows in (NET | {"measurement": measured} | tables).items():
        text = pd.DataFrame.from_dict(rows, orient="index").to_json(orient="split")
        fields[name] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": text, "orient": "split"}
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": fields}).encode()


def raw(text=RAW, meters="flows"):
    return read_system(text.encode(), "a.raw", ReadOptions(meters=meters))


def assert_rows(system, expected):
    assert system.sensors == tuple(expected)
    rows = [[row.get(name, 0) for name in system.variables] for row in expected.values()]
    np.testing.assert_allclose(system.matrix.toarray(), rows)


def zero_injections(system):
    grid = Grid(system.blueprint)
    return grid.zero_injection_buses and [grid.buses[bus] for bus in grid.zero_injection_buses]


@pytest.mark.parametrize(
    "text",
    [RAW, re.sub(r"(?m)^0 /.*", "0", RAW), re.sub(r", BEGIN.*", "", RAW), RAW.lower(), RAW.replace(",", " , ")],
    ids=["as saved", "no comments", "half comments", "lower case", "spaces"],
)
def test_a_raw_file_gives_the_flows_of_what_is_in_service(text):
    assert_rows(raw(text), RAW_FLOWS)


def test_a_raw_file_keeps_circuits_shifts_and_loads():
    system = raw()
    branches = system.blueprint.tables["branches"]
    assert Grid(system.blueprint).circuits[:3] == ["A", "B", "T1"]
    assert [branch.get("shift") for branch in branches[:3]] == [None, None, "5.0"]
    assert zero_injections(system) == ["307", "star1"]
    assert "isolated buses (type 4): 1" in system.notices[0]
    listed = lsr.load_system(
        system, meter_list=pd.DataFrame({"kind": "flow", "bus": [205], "to_bus": 101, "circuit": "b"})
    )
    assert listed.matrix.data.tolist() == [4]


def test_a_winding_can_be_out_of_service():
    assert (
        "flow 409-star1"
        not in raw(RAW.replace("205,307,409,'1',1,1,1,0,0,2,'',1", "205,307,409,'1',1,1,1,0,0,2,'',3")).sensors
    )


def test_a_closed_switch_of_version_35_is_a_tie():
    switches = "".join(f"205,{bus},'S1',0.0001,{'0,' * 12}{state},1,1,2,''\n" for bus, state in ((307, 1), (409, 0)))
    text = RAW.replace(" 33,", " 35,").replace("tests\n\n", "tests\n\n0\n")
    text = re.sub(r"(?s)101,205,'A '.*", f"101,205,'1',0,0.1\n0\n{switches}0\n0\nQ\n", text)
    assert_rows(raw(text), {"flow 101-205": {"angle 205": -10}, "flow 205-307": {"tie flow 205-307": 1}})


def test_an_impedance_correction_gets_a_notice():
    text = RAW.replace("1.25,0.0,5.0", "1.25,0.0,5.0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,1")
    assert "correction of 1 transformer" in raw(text.replace("Q\n", "0\n0\n0\n1,0.9,2,1.5,2\n0\nQ\n")).notices[1]


def test_data_that_are_not_read_get_a_notice_and_leave_the_zero_injections_unknown():
    system = raw(RAW.replace("Q\n", "0\n" * 9 + "'SVC',307,0,1\n0\nQ\n"))
    assert "Left out the data of: FACTS DEVICE" in system.notices[0]
    assert zero_injections(system) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RAW[: RAW.index("205,307,'1'")], "ends within its branch data"),
        (RAW.replace("0.25", "0.2S"), 'line 17: "0.2S" is not'),
        (RAW.replace("205,511", "205,512"), "a branch names the unknown bus 512"),
        (RAW.replace(" 33,", " 30,"), "of version 30"),
        (RAW.replace(", 33, 0, 0, 50.0", ""), "has no version"),
        (RAW.replace("0, 100.0", "1, 100.0", 1), "only lists changes"),
        (RAW.replace("0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA\n", ""), "line 11: the generator data begin where"),
    ],
)
def test_a_faulty_raw_file_is_refused(text, message):
    with pytest.raises(lsr.InputError, match=message):
        raw(text)


def test_a_pandapower_network_gives_the_flows_of_what_is_switched_in():
    system = read_system(net_json(), "a.json", ReadOptions(meters="flows"))
    assert_rows(system, NET_FLOWS)
    assert system.blueprint.tables["branches"][2]["shift"] == "30.0"
    assert zero_injections(system) == ["5", "7", "8", "star0"]


def test_a_tap_at_the_star_point_acts_as_the_inverse_ratio_at_the_other_end():
    def flow(**tap):
        system = read_system(net_json(trafo3w={0: THREE_WINDINGS | TAP | tap}), "a.json")
        return system.matrix[system.sensors.index("flow 5-star0"), system.variables.index("angle 5")]

    assert flow() == approx(10 / 1.25)
    assert flow(tap_at_star_point=True) == approx(10 * 1.25)


def test_measurements_become_meters_in_per_unit_and_the_others_are_counted():
    system = read_system(
        net_json(
            ("p", "line", 2, "to", -40.0, 2.0, "feeder"),
            ("p", "line", 4, 3, 20.0, 1.0),
            ("p", "trafo3w", 0, "lv", 5.0, 1.0),
            ("p", "bus", 9, None, 30.0, 3.0),
            ("va", "bus", 5, None, -90.0, 0.5),
            ("q", "bus", 9, None, 1.0, 1.0),
            ("v", "bus", 9, None, 1.0, 1.0),
            ("p", "line", 6, "from", 0.0, 1.0),
            ("p", "load", 0, None, 30.0, 1.0),
        ),
        "a.json",
    )
    expected = {
        "feeder": {"angle 5": 20, "angle 3": -20},
        "flow 3-5": {"angle 3": 10, "angle 5": -10},
        "flow 9-star0": {"angle 9": 2, "angle star0": -2},
        "injection 9": {"angle 9": 4, "angle star0": -2, "angle 8": -2},
        "angle 5": {"angle 5": 1},
    }
    assert_rows(system, expected)
    np.testing.assert_allclose(system.attributes["reading"], [-0.4, 0.2, 0.05, -0.3, -math.pi / 2])
    np.testing.assert_allclose(system.attributes["noise_std"], [0.02, 0.01, 0.01, 0.03, math.radians(0.5)])
    assert system.notices[-1].startswith("Left out 4 measurements that the DC model cannot use: 1 of reactive power, 1")


@pytest.mark.parametrize(("bus", "power", "is_noticed"), [(9, 0.5, True), (9, 0.0, False), (5, 0.5, False)])
def test_a_shunt_that_falsifies_a_measured_injection_is_noticed(bus, power, is_noticed):
    content = net_json(("p", "bus", 9, None, 30.0, 3.0), shunt={0: {"bus": bus, "p_mw": power, "in_service": True}})
    assert any("shunts" in notice for notice in read_system(content, "a.json").notices) == is_noticed


def test_faulty_measurements_are_refused_together():
    content = net_json(
        ("p", "line", 99, "to", 1.0, 1.0), ("p", "line", 4, 9, 1.0, 1.0), ("p", "bus", 3, None, 1.0, 0.0)
    )
    with pytest.raises(SeveralFaults) as refusal:
        read_system(content, "a.json")
    assert [fault.place for fault in refusal.value.faults] == ["measurement 0", "measurement 1", "measurement 2"]


@pytest.mark.parametrize(
    ("name", "content"), [("a.raw", RAW.encode()), ("a.json", net_json(("p", "bus", 9, None, 1, 1)))]
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, content):
    random = np.random.default_rng(0)
    values = list(re.finditer(rb"-?\d[\d.]*|true|false|null", content))
    refusals = 0
    for _ in range(150):
        value = values[random.integers(len(values))]
        other = random.choice(["", "0", "-1", "1e308", "1e-320", "null", "[]", "x", "7", "\n", "9" * 30]).encode()
        end = value.end() if random.random() < 0.9 else len(content)
        try:
            read_system(content[: value.start()] + other + content[end:], name)
        except lsr.InputError:
            refusals += 1
    assert 0 < refusals < 150


@pytest.mark.parametrize(("name", "content"), [("a.raw", RAW.encode()), ("a.json", net_json())])
def test_without_powerio_the_message_says_what_to_install(name, content, monkeypatch):
    monkeypatch.setitem(sys.modules, "powerio", None)
    with pytest.raises(lsr.InputError, match='pip install "powerio'):
        read_system(content, name)
