"""MATPOWER cases, against a DC power flow that is solved here."""

import io
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.systems.formats.files import ReadOptions, read_system
from tests.support import oracles, systems
from tests.support.tolerance import approx

CASE = """function mpc = demo
mpc.bus = [
  10 1 0 0;  % a comment; with [brackets]
  20 3 0 0;
  30, 2, 0, 0; 40 4 0 0
];
%{
mpc.branch = [ 1 2 ];
%}
mpc.branch = [
  10 20 0 0.5  0 0 0 0 0 0 1;
  10 20 0 0.25 0 0 0 0 0 0 1;
  20 30 0 0.1  0 0 0 ...
     0 2 0 1;
  10 30 0 0.1  0 0 0 0 0 0 0;
  30 40 0 0.1  0 0 0 0 0 0 1;
];
"""
APPENDED = "10 30 0 0.4 0 0 0 0 0 0 1"


def read(text, **options):
    return read_system(text.encode(), "demo.m", ReadOptions(**options))


def random_case(random, size=7):
    """A ring with chords, taps and phase shifters. Bus 1 is the reference."""
    buses = np.zeros((size, 13))
    buses[:, 0] = np.arange(1, size + 1)
    buses[:, 1] = [3] + [1] * (size - 1)
    ends = [(bus, bus % size + 1) for bus in range(1, size + 1)]
    ends += [random.choice(size, 2, replace=False) + 1 for _ in range(4)]
    branches = np.zeros((len(ends), 11))
    branches[:, :2] = ends
    branches[:, 3] = random.choice([0.1, 0.25, 0.37], len(ends))
    branches[:, 8] = random.choice([0, 0.95], len(ends))
    branches[:, 9] = random.choice([0, 0, 5, -30], len(ends))
    branches[:, 10] = 1
    return buses, branches


def as_text(**tables):
    rows = {name: ";\n".join(" ".join(map(repr, row)) for row in table.tolist()) for name, table in tables.items()}
    return "".join(f"mpc.{name} = [\n{text}\n];\n" for name, text in rows.items())


def dc_readings(branches, angles, tie_flow=0.0):
    flows, injections = [], np.zeros(len(angles))
    for start, end, _, reactance, *_, tap, shift, _ in branches:
        start, end = int(start) - 1, int(end) - 1
        difference = angles[start] - angles[end] - np.radians(shift)
        flows.append(difference / reactance / (tap or 1) if reactance else tie_flow)
        injections[start] += flows[-1]
        injections[end] -= flows[-1]
    return np.concatenate([flows, injections])


def test_a_case_becomes_its_dc_measurement_matrix():
    system = read_system(CASE.encode(), "demo.m")
    assert system.variables == ("angle 10", "angle 30")
    assert dict(zip(system.sensors, system.matrix.toarray().tolist(), strict=True)) == {
        "flow 10-20": [2, 0],
        "flow 10-20 #2": [4, 0],
        "flow 20-30": [0, -5],
        "injection 10": [6, 0],
        "injection 20": [-6, -5],
        "injection 30": [0, 5],
    }
    assert read_system(CASE.encode(), "demo.m", ReadOptions(meters="flows")).sensors == system.sensors[:3]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mpc.bus", "mpc.gen", "no table 'mpc.bus"),
        ("20 3 0", "10 3 0", "line 4.*twice"),
        ("10 20 0 0.5 ", "10 99 0 0.5 ", "line 11.*bus 99"),
        ("0.25 0 0 0 0 0 0", "0 0 0 0 0 0 5", "line 12.*no reactance"),
        ("0.25", "system('ls')", "line 12, value 4.*never run"),
        ("0.25", "0,25", "line 12.*12 values"),
        ("0 1;\n];", "0 1;\n", "never ends"),
    ],
)
def test_case_errors(old, new, words):
    with pytest.raises(lsr.InputError, match=words):
        read_system(CASE.replace(old, new).encode(), "demo.m")


@pytest.mark.parametrize(
    "change",
    [
        f"mpc.branch = [mpc.branch; {APPENDED}];",
        f"mpc.branch = [{APPENDED};\n mpc.branch];",
        f"mpc.branch = vertcat(mpc.branch, [{APPENDED}]);",
        f"mpc.branch(end + 1, :) = [{APPENDED}];",
        "mpc.branch(2, :) = [];",
        "k = 2; mpc.branch(k, 11) = 0;",
        "if true, mpc.branch(1, [4, 11]) = 0; end",
        "for k = 1:2 mpc.branch(k, 11) = 0; end",
        "disp('100% done'); mpc.branch(1, 11) = 0;",
        "x = y'; mpc.branch(1, 11) = 0; z = y';",
        "mpc.branch(mpc.branch(:, 1) == 10, ... the first bus\n 11) = 0;",
        "mpc.branch(:, 4) *= 2;",
        "mpc . bus (1, 2) = 4;",
        "mpc.('branch')(1, 11) = 0;",
        "[mpc.bus, mpc.branch] = renumbered(mpc);",
        "mpc = ext2int(mpc);",
        "apply_outages;",
        "mpc.branch(1, 11)--;",
        f"if 0, mpc.branch = [{APPENDED}]; end",
        "eval('mpc.branch(1, 11) = 0');",
    ],
)
@pytest.mark.parametrize("struct", ["mpc", "grid", ""])
def test_a_change_made_in_code_is_noticed_in_any_spelling(change, struct):
    text = (CASE + change).replace("mpc", struct) if struct else (CASE + change).replace("mpc.b", "b")
    system = read(text)
    assert f"in code (line {text.count(chr(10)) + 1 - change.startswith('mpc.branch = [1')})" in system.notices[0]
    assert system.sensors == read(CASE).sensors


@pytest.mark.parametrize(
    "code",
    [
        "% mpc.branch(1, 11) = 0;",
        "%{\n%{\n%}\nmpc.branch = [1 2];\n%}",
        "note = 'mpc.branch(1, 11) = 0';",
        "mpc.gen(mpc.bus(:, 1) == 1, 2) = 0; mpc.bus_name = {'a'};",
        "volts = mpc.bus(1, 10); if mpc.branch(1, 1) >= 2, volts = 1; end",
    ],
)
def test_code_that_changes_no_table_draws_no_notice(code):
    assert read(CASE + code).notices == read(CASE).notices == ("Left out the isolated buses (type 4): 1.",)


def test_the_last_of_two_tables_is_read_and_one_that_is_worked_on_is_noticed():
    system = read(f"{CASE}mpc.branch = [{APPENDED}];", meters="flows")
    assert system.sensors == ("flow 10-30",)
    assert "(line 10)" in system.notices[0]
    assert "branch table from line 18" in system.notices[0]
    assert "in code" in read(CASE.removesuffix(";\n") + " * 2;").notices[0]
    assert read(f"{CASE}other.branch = [{APPENDED}];").sensors == read(CASE).sensors
    copied = CASE.replace("mpc.", "") + "mpc.bus = bus; mpc.branch = branch;"
    assert read(copied).notices == read(CASE).notices


@settings(max_examples=25)
@given(systems.seeds)
def test_an_estimate_honours_phase_shifters_and_known_angles(seed):
    random = np.random.default_rng(seed)
    buses, branches = random_case(random)
    angles = np.append(0, random.normal(0, 0.1, len(buses) - 1))
    if seed % 2:
        buses[3, 1] = 3
        buses[:, 8] = 30 + np.degrees(angles)
    system = read(as_text(bus=buses, branch=branches))
    result = lsr.estimate_variables(system, readings=dc_readings(branches, angles).round(6), seed=seed)
    expected = {name: angles[int(name.split()[1]) - 1] for name in system.variables}
    assert result.variables == approx(expected, abs=1e-6)
    assert result.least_squares == approx(expected, abs=1e-6)
    assert not result.suspects


def test_shifts_follow_a_meter_through_saving_renaming_and_copying(tmp_path):
    buses, branches = random_case(np.random.default_rng(3), 3)
    branches = branches[:3]
    branches[:, 9] = [0, 5, 0]
    readings, expected = dc_readings(branches, [0, 0.1, 0.2]), approx({"angle 2": 0.1, "angle 3": 0.2})
    lsr.save_system(read(as_text(bus=buses, branch=branches)), tmp_path / "grid.lsr.json")
    system = replace(lsr.load_system(tmp_path / "grid.lsr.json"), sensors=tuple("abcdef"))
    assert lsr.estimate_variables(system, readings=readings).least_squares == expected
    doubled = lsr.improve_design(system, degree=9).system
    originals = ["abcdef".index(name[0]) for name in doubled.sensors]
    assert lsr.estimate_variables(doubled, readings=readings[originals]).least_squares == expected
    edited = replace(system, matrix=system.matrix * np.array([1, 2, 1, 1, 1, 1])[:, None])
    assert "how they affect b," in lsr.estimate_variables(edited, readings=readings).warnings[0]


@pytest.mark.parametrize("as_switch", [False, True])
@settings(max_examples=10)
@given(seed=systems.seeds)
def test_a_branch_without_reactance_or_a_closed_switch_joins_its_buses(as_switch, seed):
    random = np.random.default_rng(seed)
    buses, branches = random_case(random)
    branches[-1, [3, 9]] = 0
    start, end = branches[-1, :2].astype(int)
    angles = random.normal(0, 0.1, len(buses))
    angles[end - 1] = angles[start - 1]
    angles -= angles[0]
    switches = np.array([[start, end, 0, 0, 1, 9, 1], [1, 2, 0, 0, 0, 9, 1], [1, 3, 0, 0, 1, 9, 0]])
    tables = {"branch": branches[:-1], "switch": switches} if as_switch else {"branch": branches}
    system = read(as_text(bus=buses, **tables))
    assert f"one angle: {start}-{end}" in system.notices[0]
    *found, tie_flow = lsr.estimate_variables(system, readings=dc_readings(branches, angles, 0.7)).variables.values()
    assert found == approx(np.delete(angles, [0, max(start, end) - 1]))
    assert tie_flow == approx(0.7)


def test_each_island_gets_a_reference_bus_if_the_case_has_none():
    buses, branches = random_case(np.random.default_rng(0), 5)
    buses[:, 1] = [1, 2, 1, 1, 1]
    branches = branches[:5]
    branches[:, :2] = [(1, 2), (2, 3), (3, 1), (4, 5), (4, 5)]
    branches[:, [3, 8]] = 1
    system = read(as_text(bus=buses, branch=branches))
    assert system.variables == ("angle 1", "angle 3", "angle 5")
    assert "no reference bus" in system.notices[0]
    incidence = np.array(
        [np.eye(5, dtype=int)[int(a) - 1] - np.eye(5, dtype=int)[int(b) - 1] for a, b in branches[:, :2]]
    )
    assert lsr.degree_of_redundancy(system).degree == oracles.degree(np.vstack([incidence, incidence.T @ incidence]))


@pytest.mark.parametrize("struct", ["mpc", "results", None])
def test_a_case_in_a_mat_file_reads_as_its_text_does(struct):
    buses, branches = random_case(np.random.default_rng(0))
    case = {"baseMVA": 100, "bus": buses, "branch": branches, "gen": np.ones((2, 10))}
    scipy.io.savemat(content := io.BytesIO(), {struct: case} if struct else case)
    for meters in ("all", "flows"):
        system = read_system(content.getvalue(), "case.mat", ReadOptions(meters=meters))
        from_text = read(as_text(bus=buses, branch=branches, gen=case["gen"]), meters=meters)
        assert (system.sensors, system.blueprint) == (from_text.sensors, from_text.blueprint)
    one_table = read_system(content.getvalue(), "case.mat", ReadOptions(name=f"{struct}.gen" if struct else "gen"))
    assert one_table.matrix.shape == (2, 10)


def test_of_two_cases_in_a_mat_file_one_must_be_chosen():
    cases = {name: random_case(np.random.default_rng(0), size) for name, size in (("old", 4), ("new", 5))}
    tables = {name: {"bus": buses, "branch": branches} for name, (buses, branches) in cases.items()}
    scipy.io.savemat(content := io.BytesIO(), tables)
    with pytest.raises(lsr.InputError, match=r"2 cases.*'old' and 'new'"):
        read_system(content.getvalue(), "case.mat")
    assert len(read_system(content.getvalue(), "case.mat", ReadOptions(name="new")).variables) == 4
