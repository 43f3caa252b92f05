"""Projects and exports come back as they went."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lsr_engine as lsr
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.sensors import COMPONENT_ATTRIBUTES, FAILURE, NUMERIC_ATTRIBUTES, READING
from lsr_engine.model.system import fingerprint
from lsr_engine.server.store import AUTOSAVE, Store
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.formats.equipment_table import with_equipment_file
from lsr_engine.systems.formats.export import file_bytes, loss_warnings
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.project import FORMAT_VERSION
from lsr_engine.systems.formats.samples import samples
from lsr_engine.systems.formats.table_export import equipment_csv
from tests.cli.test_cli import run, run_json
from tests.conftest import ROOT
from tests.support.tolerance import approx

SAVED = ROOT / "tests" / "saved"
AWKWARD = [
    "=A1", "'=A1", "-1", "+", "@x", "007", "1e5", "# a", "% b", "a;b;c", 'say "a, b"',
    "sensor", "Station", "'name", "test cost", "TRUE", "#N/A", "nan", "<b>x*y*z</b>", "温度", "sep=;",
    "[1 2]", "A = [1]", "id", "mpc.bus = [", "{}",
    "device", "Depends on", "constraint", "'common_cause_group", "equipment", "1.0", "'1", "0", "1", "-",
    "none", "#REF!", "sigma", "Variance", "'sigma", "noise_std", "std dev", "variable", "needed", "unit", "all",
]  # fmt: skip
names = st.sampled_from(AWKWARD) | st.text("ab1 '\",;=|[#.", min_size=1, max_size=5).map(str.strip).filter(bool)
values = st.just(0.0) | st.sampled_from([1.125, 1.25, 1e-300, 1 / 3]) | st.floats(allow_nan=False, allow_infinity=False)


@st.composite
def any_system(draw):
    sensors, variables = (tuple(draw(st.lists(names, min_size=least, max_size=11, unique=True))) for least in (1, 0))

    def column(cells):
        return [draw(cells) for _ in sensors]

    probability = st.just(np.nan) | st.sampled_from([1e-30, 0.95]) | st.floats(0, 1)
    attributes = {draw(st.sampled_from(NUMERIC_ATTRIBUTES[:2])): column(probability)} | {
        name: column(st.just(np.nan) | st.floats(1e-9, 1e9))
        for name in draw(st.sets(st.sampled_from(NUMERIC_ATTRIBUTES[2:])))
    }
    return lsr.System(
        np.array(column(st.tuples(*[values] * len(variables)))).reshape(len(sensors), -1),
        sensors,
        variables,
        attributes,
        stations=tuple(column(st.just("") | names)),
        k=draw(st.none() | st.integers(1, len(sensors))),
        tolerance=draw(st.sampled_from([None, 1e-6])),
        observable_part=draw(st.booleans()),
        title=draw(st.just("") | names),
    )


@st.composite
def any_dependent_system(draw):
    """A system with any of the fields on failing together, and awkward names in them."""
    system = draw(any_system())
    free_names = draw(st.lists(names.filter(lambda name: name not in system.sensors), max_size=6, unique=True))
    pieces = [name for name in free_names[::2] if ";" not in name]

    def some_of(choices):
        return tuple(piece for piece in choices if draw(st.booleans()))

    constraints = (False, *(draw(st.integers(0, 4)) == 0 for _ in system.sensors[1:]))
    devices = ["" if is_known else draw(st.sampled_from(["", *free_names[1::2]])) for is_known in constraints]
    # Only the first row of a device gets values, so that no two disagree.
    is_first = [not device or device not in devices[:row] for row, device in enumerate(devices)]
    has_values = np.array(is_first) & ~np.array(constraints)
    groups = tuple(draw(st.just("") | names) if is_given else "" for is_given in has_values)
    return replace(
        system,
        k=None,
        attributes={name: np.where(has_values, column, np.nan) for name, column in system.attributes.items()},
        devices=tuple(devices),
        constraints=constraints,
        depends_on=tuple(some_of(pieces) if is_given else () for is_given in has_values),
        common_cause_groups=draw(st.sampled_from([groups, ()])),
        equipment=Equipment(
            tuple(pieces),
            {name: [draw(st.just(np.nan) | st.floats(0, 1)) for _ in pieces] for name in (FAILURE, "test_cost")},
            tuple(some_of(pieces[:number]) for number in range(len(pieces))),
        ),
        beta=draw(st.none() | st.floats(0, 1)),
    )


def reopened(system, file_name):
    return read_system(file_bytes(system, file_name), file_name)


def assert_identical(first, second):
    assert (fingerprint(first), first.title, first.blueprint) == (fingerprint(second), second.title, second.blueprint)


@given(any_system(), st.sampled_from(["a.lsr.json", "a.LSR.JSON.gz"]))
def test_a_project_reopens_identically(system, file_name):
    assert_identical(reopened(system, file_name), system)


@pytest.mark.parametrize("file_name", ["a.csv", "a.xlsx"])
@given(any_system())
@example(system=lsr.System(np.empty((1, 0)), ("a",), stations=(";1;",)))
def test_a_table_keeps_every_name_and_digit(file_name, system):
    back = reopened(system, file_name)
    assert (back.sensors, back.variables, back.stations) == (system.sensors, system.variables, system.stations)
    np.testing.assert_array_equal(back.matrix.toarray(), system.matrix.toarray())
    np.testing.assert_equal(back.attributes, system.attributes)


@settings(max_examples=30)
@given(any_dependent_system())
def test_each_format_keeps_what_it_says_of_failing_together(system):
    assert_identical(reopened(system, "a.lsr.json"), system)
    assert not loss_warnings(system, "a.lsr.json")

    def as_table(read):
        return replace(read, notices=(), tolerance=None, observable_part=False, beta=None)

    assert fingerprint(as_table(reopened(system, "a.xlsx"))) == fingerprint(as_table(system))
    both_files = with_equipment_file(reopened(system, "a.csv"), equipment_csv(system.equipment), "b.csv")
    assert fingerprint(as_table(both_files)) == fingerprint(as_table(system))


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("a.xlsx", "the common-cause factor β"),
        ("a.csv.gz", "the table of equipment and the common-cause factor β"),
        ("a.mtx", "the devices, the table of equipment, the common-cause groups and the common-cause factor β"),
    ],
)
def test_what_a_format_loses_is_said(name, lost, tmp_path):
    source = SAVED / "version-2.lsr.json"
    with pytest.warns(UserWarning, match=f"leaves out {lost}[.]"):
        lsr.save_system(source, tmp_path / name)
    assert f"leaves out {lost}." in run("export", source, "-o", tmp_path / name).stderr
    assert not run("export", "sample:by-hand", "-o", tmp_path / name).stderr


@settings(max_examples=50)
@given(any_system().filter(lambda system: system.variables))
def test_matrix_market_keeps_every_digit(system):
    np.testing.assert_array_equal(reopened(system, "a.mtx").matrix.toarray(), system.matrix.toarray())


def test_a_name_like_a_formula_is_text_in_a_spreadsheet(tmp_path):
    system = lsr.System([[1.0]], ("=A1",), ("=1+1",), stations=("@x",))
    lsr.save_system(system, tmp_path / "a.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active for cell in row]
    assert [(cell.value, cell.data_type) for cell in cells if cell.value != 1] == [
        (text, "s") for text in ("sensor", "=1+1", "station", "=A1", "@x")
    ]
    assert file_bytes(system, "a.csv").decode("utf-8-sig") == '"sensor","\'=1+1","station"\r\n"\'=A1",1,"\'@x"\r\n'


@pytest.mark.parametrize(
    "system",
    [*(f"sample:{name}" for name in samples()), lsr.random_block_system("66x27"), lsr.network_system([("a", "b c")])],
    ids=str,
)
def test_samples_and_built_systems_reopen_with_what_they_were_built_from(system):
    system = lsr.load_system(system)
    back = reopened(system, "a.lsr.json")
    assert_identical(back, system)
    if metering := metering_of(back):
        # A grid's blueprint has its buses and branches, and its rows say which meters it has.
        assert not (metering.grid.rows(metering.meters, metering.absolute) != system.matrix).nnz
    else:
        assert not back.blueprint or not (build(back.blueprint).matrix != system.matrix).nnz


WITHOUT_SERVICE = [name for name in COMPONENT_ATTRIBUTES if name not in ("repair_time", "test_interval")]


def test_a_saved_file_of_version_2_has_its_service_and_its_times():
    system = lsr.load_system(SAVED / "version-2-service.lsr.json")
    assert (system.time_unit, system.period) == ("hours", "one month")
    assert (system.attributes["repair_time"][0], system.attributes["test_interval"][0]) == (8, 730)
    assert system.equipment.attributes["repair_time"].tolist() == [4, 4, 4, 12]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_saved_file_of_each_version_opens_whole(version):
    system = lsr.load_system(SAVED / f"version-{version}.lsr.json")
    assert (system.title, system.k, system.tolerance, system.observable_part) == ("Tür", 3, 1e-7, True)
    assert (system.sensors, system.variables) == (("=M1 x", "=M1 z", "M2 z"), ("P1 x", "P1 z", "P2 z"))
    assert system.matrix.toarray().tolist() == [[1, 0.5, -0.5], [0, 0.75, 0.25], [0, 0, 1]]
    assert {name: column[1] for name, column in system.attributes.items()} == dict(
        zip((*WITHOUT_SERVICE, READING), [1.0, 1e-20, 0.001, 1.5, 9000, 20, 300, -0.5], strict=True)
    )
    assert (system.stations, system.notices) == (("S1",) * 3, ("A notice.",))
    assert system.precedence == (("M2 z", "=M1 x"),)
    assert not (build(system.blueprint).matrix != system.matrix).nnz


def test_saved_files_of_version_2_say_how_sensors_fail_together():
    system = lsr.load_system(SAVED / "version-2.lsr.json")
    assert (system.devices, system.common_cause_groups, system.beta) == (("=M1", "=M1", ""), ("optical",) * 3, 0.05)
    assert system.depends_on == (("hub", "supply"), ("hub", "supply"), ())
    assert (system.equipment.names, system.equipment.depends_on) == (("hub", "supply"), (("supply",), ()))
    given = {name: np.nansum(column) for name, column in system.equipment.attributes.items()}
    assert given == dict(zip(WITHOUT_SERVICE, [0.999, 0.001, 1e-6, 2, 5e4, 5, 80], strict=True))
    assert lsr.load_system(SAVED / "version-2-constraint.lsr.json").constraints == (False, False, True)
    assert lsr.load_system(SAVED / "version-2-constraint.lsr.json").common_cause_groups == ()
    assert lsr.load_system(SAVED / "version-2-no-groups.lsr.json").common_cause_groups == ("", "")


@pytest.mark.parametrize("file_name", ["a.lsr.json", "a.csv", "a.xlsx"])
def test_a_variable_of_version_1_with_the_name_of_a_column_stays_a_variable(file_name):
    saved = lsr.load_system(SAVED / "version-1-names.lsr.json")
    for system in (saved, reopened(saved, file_name)):
        assert system.variables == ("device", "constraint", "Depends on", "common_cause_group")
        assert system.matrix.toarray()[:2].tolist() == [[1, 0, 1, 1], [1, 1, 0, 2]]
        assert not any((system.devices, system.constraints, system.depends_on, system.common_cause_groups))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"beta": 0.05', '"beta": 2', "β cannot be '2.0'"),
        ('"beta": 0.05', '"beta": true', "beta: 'True' does not fit"),
        ('"name": "supply"', '"name": "supply", "depends_on": ["hub"]', "loop"),
        ('"name": "supply"', '"name": "supply", "reading": 1', "equipment, entry 2, reading: a project has no such"),
        ('"test_cost": 20.0', '"test_cost": 21.0', "Device '=M1': its rows disagree on the test_cost"),
    ],
)
def test_changed_equipment_and_devices_of_a_project_are_refused(old, new, words):
    text = (SAVED / "version-2.lsr.json").read_text(encoding="utf-8")
    with pytest.raises(lsr.InputError, match=words):
        read_system(text.replace(old, new, 1).encode(), "a.lsr.json")


def test_the_store_keeps_a_system_whose_equipment_is_still_missing(tmp_path):
    whole = lsr.load_system(SAVED / "version-2.lsr.json")
    for system in (whole, replace(whole, equipment=Equipment())):
        Store(tmp_path).save("ann", AUTOSAVE, system)
        assert_identical(Store(tmp_path).restored("ann"), system)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format_version": 1', '"format_version": 3, "more": 1', "newer LSR.*version 3.*Upgrade"),
        ('"format_version": 1', '"format_version": "one"', "'one' is not a valid format version"),
        ('"format_version": 1,', "", "not an LSR project"),
        ('"k": 3', '"k": 3, "k": 2', "'k' is given twice"),
        ('"k": 3', '"kk": 3', "kk: a project has no such field"),
        ('"k": 3', '"k": 30', "k = 30"),
        ('"k": 3,', '"k": 3', r"line \d+: the JSON is damaged"),
        ('"P1 z": 0.5', '"P1 z": NaN', "sensors, entry 1, coefficients, P1 z"),
        ('"P1 z": 0.5', '"P9 z": 0.5', "'P9 z' is not among the variables"),
        ('"name": "M2 z"', '"name": ""', "not a valid name"),
        ('"assembly"', '"robot"', "blueprint, kind"),
    ],
)
def test_a_changed_project_is_refused_with_the_place(old, new, words):
    text = (SAVED / "version-1.lsr.json").read_text(encoding="utf-8")
    assert old in text
    with pytest.raises(lsr.InputError, match=words):
        read_system(text.replace(old, new, 1).encode(), "a.lsr.json")


@given(st.data())
def test_any_value_anywhere_in_a_project_is_read_or_refused(data):
    version = data.draw(st.integers(1, FORMAT_VERSION))
    parent = project = json.loads((SAVED / f"version-{version}.lsr.json").read_bytes())
    while True:
        key = data.draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
        if not (isinstance(parent[key], dict | list) and parent[key] and data.draw(st.integers(0, 4))):
            break
        parent = parent[key]
    parent[key] = data.draw(st.sampled_from([None, True, -1, 0.5, 10**400, "", "\ud800", "a\x01", [], [[]], {}]))
    try:
        system = read_system(json.dumps(project).encode(), "a.lsr.json")
    except lsr.InputError:
        return
    assert_identical(reopened(system, "a.lsr.json"), system)
    assert reopened(replace(system, blueprint=None), "a.xlsx").sensors == system.sensors


def test_the_command_exports_with_its_options(tmp_path):
    assert run("export", "sample:by-hand", "--k", "4", "--q", "1e-9", "-o", str(tmp_path / "a.lsr.json")).exit_code == 0
    assert run_json("reliability", str(tmp_path / "a.lsr.json"))["unreliability"] == approx(1e-17, rel=1e-6, abs=0)
    for name, words in (("a.pdf", "names no format"), ("missing/a.csv", "cannot be written")):
        outcome = run("export", "sample:by-hand", "-o", str(tmp_path / name))
        assert (outcome.exit_code, words in outcome.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.lsr.json"]


@pytest.mark.parametrize("option", [{"meters": "flows"}, {"name": "A"}, {"header": 2}, {"name_column": 1}])
def test_an_option_for_reading_is_never_ignored(option, tmp_path):
    grid = lsr.load_system("sample:grid")
    lsr.save_system(grid, tmp_path / "grid.lsr.json")
    for source in (grid, grid.matrix, tmp_path / "grid.lsr.json"):
        with pytest.raises(lsr.InputError, match="Leave"):
            lsr.degree_of_redundancy(source, **option)
