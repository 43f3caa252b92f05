"""A grid's own meters, against the DC power flow in exact fractions."""

import io
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.model.faults import SeveralFaults
from lsr_engine.model.system import fingerprint
from lsr_engine.systems.builders.meter_checklist import checklist, with_standard_meters, with_ticks
from lsr_engine.systems.domains.grids.meter_export import meter_list_csv
from lsr_engine.systems.domains.grids.meter_list import TEMPLATE
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.domains.meter_lists import with_meter_file
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.systems.formats.files import read_system
from tests.support.grids import Case, meter_frame, random_case, random_meters
from tests.support.tolerance import approx

HALF = Fraction(1, 2)
# A triangle with a doubled side, and a spur. Bus 3 has no load.
SMALL = Case((1, 2, 3, 4), ((1, 2, HALF), (2, 1, HALF / 2), (2, 3, HALF), (3, 1, HALF), (3, 4, HALF)), idle=(3,))


def listed(text, system=None):
    return with_meter_file(system or SMALL.system(), text.encode(), "meters.csv")


def random_system(seed):
    random = np.random.default_rng(seed)
    case = random_case(random)
    kinds = ("flow", "injection") if seed % 2 else ("flow", "injection", "angle", "pmu")
    meters = random_meters(random, case, 9, kinds)
    return case, meters, lsr.load_system(case.system(), meter_list=meter_frame(meters), zero_injection=True)


@pytest.mark.parametrize("seed", range(30))
def test_each_listed_meter_reads_what_the_power_flow_gives(seed):
    case, meters, system = random_system(seed)
    rows = [row for meter in meters for row in case.rows(*meter)]
    rows += [row for bus in case.idle for row in case.rows("injection", bus)]
    first = 0 if any(meter[0] in ("angle", "pmu") for meter in meters) else 1
    assert system.variables == tuple(f"angle {bus}" for bus in case.buses[first:])
    assert system.matrix.toarray() == approx(np.array(rows, float)[:, first:])
    assert system.constraints == (False,) * (len(rows) - 2) + (True, True)
    assert len(set(filter(None, system.devices))) == sum(meter[0] == "pmu" for meter in meters)


@pytest.mark.parametrize("seed", range(12))
def test_a_project_and_an_exported_list_both_give_the_meters_again(seed):
    _, _, system = random_system(seed)
    noise = np.where(system.constraints, np.nan, np.random.default_rng(seed).choice([1, 1, 1, 2], len(system.sensors)))
    system = lsr.load_system(replace(system, attributes={"noise_std": noise}), q=0.125)
    saved = read_system(file_bytes(system, "grid.lsr.json"), "grid.lsr.json")
    assert fingerprint(saved) == fingerprint(system)
    again = with_meter_file(saved, meter_list_csv(metering_of(saved)), "meters.csv")
    assert (again.sensors, again.devices, again.variables) == (system.sensors, system.devices, system.variables)
    assert (again.matrix != system.matrix).nnz == 0
    for name in ("noise_std", "failure_probability"):
        np.testing.assert_array_equal(again.attributes[name], system.attributes[name])


LIST = [["Kind", "Bus", "To bus", "Circuit", "Device", "noise_std"], ["FLOW", 2, 1, 2, "RTU 2", 0.5]]
LIST += [["injection", 2, "", "", "RTU 2", 0.25], ["PMU", 4, "", "", "", 0.125]]


def as_text(separator, decimal=".", above=""):
    lines = [separator.join(str(cell).replace(".", decimal) for cell in row) for row in LIST]
    return above + "\r\n".join(lines)


def as_workbook():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        pd.DataFrame([["About"], [1], [2]]).to_excel(book, sheet_name="Notes", header=False, index=False)
        pd.DataFrame([["Meters in May"]]).to_excel(book, sheet_name="May", header=False, index=False)
        pd.DataFrame(LIST).to_excel(book, sheet_name="May", header=False, index=False, startrow=2)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        as_text(",").encode(),
        as_text(";", ",").encode("cp1252"),
        as_text("\t").encode("utf-16"),
        as_text(",", above="Meters of the north, 2024\n\n").encode("utf-8-sig"),
        as_text(",").replace(",2,", ",2.0,").replace(",1,", ",01,").encode(),
        as_workbook(),
    ],
    ids=["plain", "semicolons", "unicode", "title", "padded numbers", "workbook"],
)
def test_a_list_reads_the_same_however_it_was_saved(content):
    system = with_meter_file(SMALL.system(), content, "meters")
    assert system.sensors == ("flow 2-1", "injection 2", "angle 4 (pmu 4)", "flow 4-3 (pmu 4)")
    assert system.devices == ("RTU 2", "RTU 2", "pmu 4", "pmu 4")
    assert system.attributes["noise_std"].tolist() == [0.5, 0.25, 0.125, 0.125]
    assert system.matrix.toarray()[0].tolist() == [-4, 4, 0, 0]


def test_all_faults_of_a_list_are_told_at_once_with_their_places():
    text = "kind,bus,to_bus,circuit\nflow,1,2,\nflow,1,4,\nvolts,9,,\nangle,1,2,\nflow,1,2,3\nflow,1,,\nangle,1.000,,"
    with pytest.raises(SeveralFaults) as refusal:
        listed(text)
    lines = str(refusal.value).splitlines()
    assert lines[0].startswith("meters.csv: 7 things")
    expected = [
        ("line 3", "joins bus 1 and bus 4. Bus 1 has branches to 2 and 3"),
        ("line 4", "'volts' is not a kind"),
        ("line 4", "no bus '9'"),
        ("line 5", "only a flow has a second bus"),
        ("line 6", "the circuit 3. The circuits are 1 and 2"),
        ("line 7", "to_bus is missing"),
        ("line 8", "no bus '1.000'"),
    ]
    for line, (place, cause) in zip(lines[1:], expected, strict=True):
        assert place in line
        assert cause in line


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kind,bus\n", "list is empty"),
        ("type,bus\nangle,1", "lacks 'kind'"),
        ("kind,bus,Bus\nangle,1,2", "two columns 'bus'"),
        ("kind,bus,name\nangle,1,A\nangle,2,A", "two meters are named 'A'"),
        ("kind,bus,noise_std\nangle,1,0.1\nangle,2,high", "line 3"),
    ],
)
def test_a_list_that_cannot_be_meant_is_refused(text, cause):
    with pytest.raises(lsr.InputError, match=cause):
        listed(text)


def test_a_circuit_keeps_its_number_while_its_sister_is_out_of_service():
    system = read_system(SMALL.text.replace("0.5 0 0 0 0 0 0 1", "0.5 0 0 0 0 0 0 0", 1).encode(), "case.m")
    assert listed("kind,bus,to_bus,circuit\nflow,2,1,2", system).matrix.toarray().tolist() == [[4, 0, 0]]
    with pytest.raises(lsr.InputError, match="no branch in service has the circuit 1"):
        listed("kind,bus,to_bus\nflow,2,1", system)


def test_repeats_and_unknown_columns_are_noticed_until_the_next_list():
    system = listed("kind,bus,to_bus,feeder\nflow,1,2,1\nflow,1,2,2")
    assert system.sensors == ("flow 1-2", "flow 1-2 (2)")
    assert "'feeder'" in system.notices[0]
    assert "give each its circuit" in system.notices[1]
    assert listed("kind,bus\ninjection,1", system).notices == ()


def test_meters_with_names_of_their_own_are_still_known_as_what_they_are():
    # At the end of a spur, the injection and the flow have the same coefficients.
    system = listed("name,kind,bus,to_bus\nMW 7,injection,4,\nMW 8,flow,4,3")
    system = read_system(file_bytes(system, "grid.json"), "grid.json")
    assert [meter.kind for meter in metering_of(system).meters] == ["injection", "flow"]


def test_a_list_keeps_the_settings_and_the_constraints():
    system = lsr.load_system(SMALL.system(), zero_injection=True, need="angle 2", max_std=9, k=2, beta=0.1)
    changed = listed("kind,bus\npmu,1\npmu,3", system)
    assert (changed.needed, dict(changed.max_std), changed.k, changed.beta) == (("angle 2",), {"angle 2": 9}, 2, 0.1)
    assert changed.matrix.toarray()[-1].tolist() == [-2, -2, 6, -2]
    assert "Dropped k = 2" in listed("kind,bus\nangle,1", system).notices[-1]


@pytest.mark.parametrize(
    ("old", "new", "buses"),
    [
        ("", "", [3]),
        ("3 1 0 0 0 0", "3 1 0 2 0 0", []),
        ("3 1 0 0 0 0", "3 1 0 0 2 0", []),
        ("3 1 0 0 0 0", "3 1 0 0 0 2", [3]),
        ("1 10 0;", "1 10 0; 3 0 0;", []),
        ("mpc.branch", "mpc.dcline = [3 1 1];\nmpc.branch", []),
        ("mpc.branch", "mpc.storage = [3 1 1];\nmpc.branch", []),
        ("mpc.branch", "mpc.gen(:, PMAX) = 9;\nmpc.branch", [3]),
        ("mpc.branch", "mpc.gen(2, :) = [3 0 0];\nmpc.branch", None),
        ("mpc.branch", "mpc.gen = [mpc.gen; 3 0 0];\nmpc.branch", None),
        ("1 10 0;", "first 10 0;", None),
        ("mpc.gen", "mpc.other", None),
    ],
)
def test_a_zero_injection_is_assumed_only_where_nothing_can_inject(old, new, buses):
    system = read_system(SMALL.text.replace(old, new).encode(), "case.m")
    if buses is None:
        with pytest.raises(lsr.InputError, match="does not say which buses have loads"):
            lsr.load_system(system, zero_injection=True)
        return
    twice = lsr.load_system(lsr.load_system(system, zero_injection=True), zero_injection=True)
    assert twice.sensors[len(system.sensors) :] == tuple(f"zero injection {bus}" for bus in buses)


def test_meter_options_are_refused_where_they_mean_nothing():
    frame = meter_frame([("angle", 1, None, None)])
    with pytest.raises(lsr.InputError, match="Only a power grid or a plant"):
        lsr.load_system("sample:assembly", meter_list=frame)
    with pytest.raises(lsr.InputError, match="not a power grid"):
        lsr.load_system("sample:assembly", zero_injection=True)
    with pytest.raises(lsr.InputError, match="given twice"):
        lsr.load_system("sample:grid", meters="flows", meter_list=frame)


@pytest.mark.parametrize("zero_injection", [False, True])
def test_a_grid_without_meters_has_a_structure_and_no_other_answer(zero_injection):
    system = lsr.load_system(SMALL.system("none"), zero_injection=zero_injection)
    assert lsr.block_structure(system).rank == zero_injection
    assert fingerprint(read_system(file_bytes(system, "grid.json"), "grid.json")) == fingerprint(system)
    analyses = (lsr.degree_of_redundancy, lsr.system_reliability, lsr.variable_precision, lsr.variable_reliability)
    for analysis in (*analyses, lsr.minimal_sets, lsr.diagnose_failure):
        with pytest.raises(lsr.InputError, match="no meters yet"):
            analysis(system)


def test_phase_shifts_are_taken_off_every_kind_of_meter_and_off_a_zero_injection():
    shift = np.radians(10)
    text = SMALL.text.replace("2 3 0 0.5 0 0 0 0 0 0 1", "2 3 0 0.5 0 0 0 0 0 10 1")
    one, two, three = 0.3, 0.2, 0.1
    into_three = 2 * (two - three - shift)
    four = three + (2 * (three - one) - into_three) / 2
    readings = {"angle,1,": one, "flow,1,3": 2 * (one - three), "flow,3,2": -into_three, "angle,2,": two}
    rows = "".join(f"{meter},{reading}\n" for meter, reading in readings.items())
    system = listed(f"kind,bus,to_bus,reading\n{rows}", read_system(text.encode(), "case.m"))
    estimate = lsr.estimate_variables(system, zero_injection=True)
    assert list(estimate.least_squares.values()) == approx([one, two, three, four])


def test_the_template_fits_the_sample():
    assert len(listed(TEMPLATE, lsr.load_system("sample:grid")).sensors) == 8


@pytest.mark.parametrize("seed", range(10))
def test_ticking_meters_gives_what_listing_them_does(seed):
    case, meters, _ = random_system(seed)
    meters = list(dict.fromkeys(meters))
    wanted = lsr.load_system(case.system(), meter_list=meter_frame(meters))
    names = {*wanted.sensors, *wanted.devices}
    system = case.system()
    for kind in ("pmu", "flow", "angle", "injection"):
        metering = metering_of(system)
        ticks = {item: metering.grid.name_of(item.meter) in names for item in checklist(metering, kind)}
        system, problems = with_ticks(system, ticks, {})
        assert not problems
    order = [system.sensors.index(name) for name in wanted.sensors]
    assert (len(order), system.variables) == (len(system.sensors), wanted.variables)
    assert (system.matrix[order] != wanted.matrix).nnz == 0


def test_the_checklist_keeps_what_was_entered_and_takes_what_is_typed():
    system = listed("kind,bus,to_bus,noise_std\nflow,3,4,0.5\ninjection,1,,0.25\npmu,4,,2")
    first, second, _, fourth = checklist(metering_of(system), "pmu")
    typed = {first: {"noise_std": "3", "device": "RTU 1"}, second: {"noise_std": "4"}}
    changed, problems = with_ticks(system, {first: True, fourth: False}, typed)
    assert changed.attributes["noise_std"].tolist() == [0.5, 0.25, 3, 3, 3, 3]
    assert changed.devices == ("", "", *["RTU 1"] * 4)
    assert problems == ["Tick pmu 2, and what you typed for it will count."]
    flows = with_standard_meters(changed, "flows")
    assert (len(flows.sensors), len(flows.variables), flows.attributes["noise_std"][0]) == (5, 3, 0.5)
