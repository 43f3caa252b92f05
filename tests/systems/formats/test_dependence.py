"""Devices, equipment, constraints and common cause in tables."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.model.equipment import Equipment
from lsr_engine.systems.formats.equipment_table import read_equipment
from lsr_engine.systems.formats.files import read_file, read_system
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.sensor_table import with_sensor_file
from tests.cli.test_cli import run

WIRED = """sensor,x,z,Device,depends on,Constraint,common-cause group,failure_probability
a x,1,0,a,hub; supply,,optical,0.1
a z,0,1,a,,no,,
b x,1,2,b,supply,,optical,0.2
c,2,1,,,,,0.3
known,1,-1,,,yes,,
"""
EQUIPMENT = "equipment,failure_probability,depends_on\nhub,0.01,supply\nsupply,0.002,\n"


def read(text, **options):
    return read_system(text.encode(), "a.csv", ReadOptions(**options))


def frame_of(text):
    return pd.read_csv(io.StringIO(text))


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([cell or None for cell in line.split(",")])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def with_column(title, cells):
    rows = [f"r{row},{row}.5,{cell}" for row, cell in enumerate(cells.split("|"))]
    return read("\n".join([f"sensor,x,{title}", *rows]))


def described(text):
    return with_sensor_file(read(WIRED), text.encode(), "b.csv")


def turned(text):
    return "\n".join(map(",".join, zip(*(line.split(",") for line in text.splitlines()), strict=True)))


@pytest.mark.parametrize(
    "load",
    [
        read,
        lambda text: read(text.replace(",", "\t")),
        lambda text: read(text.replace("hub; supply", '"hub; supply"').replace(",", ";")),
        lambda text: read(turned(text), transpose=True),
        lambda text: read_system(workbook(Data=text), "a.xlsx"),
        lambda text: lsr.load_system(frame_of(text), equipment=frame_of(EQUIPMENT)),
        lambda text: lsr.load_system(frame_of(text).set_index("Device"), equipment=frame_of(EQUIPMENT)),
        lambda text: lsr.load_system(frame_of(text).convert_dtypes(), equipment=frame_of(EQUIPMENT)),
    ],
)
def test_every_kind_of_table_gives_the_four_columns(load):
    system = load(WIRED)
    assert (system.variables, system.notices) == (("x", "z"), ())
    assert system.devices == ("a", "a", "b", "", "")
    assert system.depends_on == (("hub", "supply"), ("hub", "supply"), ("supply",), (), ())
    assert system.constraints == (False, False, False, False, True)
    assert system.common_cause_groups == ("optical", "optical", "optical", "", "")
    np.testing.assert_array_equal(system.attributes["failure_probability"], [0.1, 0.1, 0.2, 0.3, np.nan])


@pytest.mark.parametrize("cells", ["yes|no|", "Y|n|-", "TRUE|FALSE|NA", "x||", "1|0|0", "1.0||", "WAHR|FALSCH|nein"])
def test_the_usual_spellings_mark_a_constraint(cells):
    assert with_column("constraint", cells).constraints == (True, False, False)


def test_true_and_false_leave_no_doubt():
    system = lsr.load_system(pd.DataFrame({"x": [1, 2], "constraint": [True, False]}))
    assert (system.constraints, system.notices) == ((True, False), ())


@pytest.mark.parametrize(
    ("title", "cells", "words"),
    [
        ("constraint", "yes|maybe", r"a.csv, line 3, column 3 \('constraint'\): 'maybe' is neither yes nor no"),
        ("constraint", "yes|2", "line 3, column 3.*'2' is neither"),
        ("device", "head|#N/A|#REF!", r"line 3, column 3 \('device'\): '#N/A' is the error of a formula"),
        ("device,device", "a,b|a,b", "two columns are headed 'device'"),
        ("device,test_cost", "a,1|a,2", "a.csv, Device 'a'.*test_cost: 'r0' has 1 and 'r1' has 2"),
        ("device,constraint", "a,yes|b,no", "Row 'r0': it is a constraint"),
        ("device_id", "H1|H1", "column 3.*head it 'device'"),
    ],
)
def test_a_faulty_cell_is_refused_with_its_place(title, cells, words):
    with pytest.raises(lsr.InputError, match=words):
        with_column(title, cells)


@pytest.mark.parametrize("cells", ["1|1|2|", "1.0|1|2.0|NaN", "'1|1|2|-"])
def test_devices_may_be_numbered(cells):
    system = with_column("device", cells)
    assert (system.devices, system.variables) == (("1", "1", "2", ""), ("x",))
    assert "apostrophe" in system.notices[0]


def test_a_frame_may_have_nothing_but_an_index():
    frame = pd.DataFrame({"part": ["a", "a"], "axis": ["x", "z"]}).set_index(["part", "axis"])
    assert len(lsr.load_system(frame).sensors) == 2
    assert lsr.load_system(frame.rename_axis(["device", "axis"])).devices == ("a", "a")


def test_pandas_may_turn_the_numbers_of_devices_into_floats():
    frame = pd.DataFrame({"device": [1, 1, None, 2], "x": [1, 2, 3, 4]})
    assert lsr.load_system(frame).devices == ("1", "1", "", "2")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("device", "0.5|1|2"),
        ("device", "1|-1|2"),
        ("device", "1|0|1"),
        ("depends_on", "0|0|1"),
        ("common_cause_group", "1|2|2.5"),
        ("constraint", "1|-1|0"),
        ("constraint", "1|1|1"),
    ],
)
def test_coefficients_under_such_a_header_stay_a_variable(title, cells):
    system = with_column(title, cells)
    assert system.variables == ("x", title)
    assert system.matrix.toarray()[:, 1].tolist() == list(map(float, cells.split("|")))
    assert system.notices[0].startswith(f"Read the column '{title}' as a variable")


@pytest.mark.parametrize(
    ("title", "cells"),
    [("device", "1|2|2"), ("device", "0.5|-1|l.5"), ("constraint", "1|0|0"), ("depends_on", "1||1")],
)
def test_numbers_that_could_be_coefficients_draw_a_notice(title, cells):
    system = with_column(title, cells)
    assert system.variables == ("x",)
    assert "If it is a variable" in system.notices[0]


def test_an_apostrophe_keeps_a_variable():
    system = with_column("'constraint", "1|0|0")
    assert (system.variables, system.constraints, system.notices) == (("x", "constraint"), (), ())


def test_numbered_equipment_that_is_missing_may_be_a_variable():
    with pytest.raises(lsr.InputError, match="If depends_on is a variable"):
        lsr.load_system(with_column("depends_on", "1|2|2"))


@pytest.mark.parametrize(
    ("text", "sensors", "devices"),
    [
        ("device,x\nleft,1\nright,2", ("left", "right"), ()),
        ("device,x\n11,1\n12,2\n15,1", ("11", "12", "15"), ()),
        ("No.,device,x\n1,left,1\n2,right,2", ("left", "right"), ()),
        ("constraint,x\nmass,1\nheat,2", ("mass", "heat"), ()),
        ("constraint,1,0\ndevice,0,1", ("constraint", "device"), ()),
        ("device,x\nhead,1\nhead,2", ("s1", "s2"), ("head", "head")),
        ("device,sensor,x\nhead,a,1\narm,b,2", ("a", "b"), ("head", "arm")),
    ],
)
def test_a_first_column_whose_entries_all_differ_names_the_rows(text, sensors, devices):
    system = read(text)
    assert (system.sensors, system.devices) == (sensors, devices)


@pytest.mark.parametrize(
    ("title", "cells", "meant"),
    [
        ("devices", "head|head", "device"),
        ("Device ID", "head|head", "device"),
        ("device_id", "7|7|8", "device"),
        ("dependsOn", "hub|hub", "depends_on"),
        ("equipment", "hub|hub", "depends_on"),
        ("Power supply", "left|right", "depends_on"),
        ("is_constraint", "yes|no", "constraint"),
        ("constraints", "1|0|0", "constraint"),
        ("CCF group", "optical|", "common_cause_group"),
    ],
)
def test_a_similar_header_draws_a_hint(title, cells, meant):
    assert any(notice.endswith(f"head it '{meant}'.") for notice in with_column(title, cells).notices)


@pytest.mark.parametrize("title", ["supply", "head", "device 2", "power"])
def test_an_ordinary_variable_draws_no_hint(title):
    assert not with_column(title, "1|0|2").notices


def test_devices_in_merged_cells_draw_a_notice():
    assert "merged cells" in with_column("device", "a||b|").notices[0]
    assert not with_column("device", "a|a|b|").notices


@pytest.mark.parametrize("title", ["device", "common_cause_group"])
@pytest.mark.parametrize("cell", ["0", "0.0", "?", "〃", '""""', "...", "no", "FALSE", "ditto"])
def test_a_placeholder_that_rows_share_draws_a_notice(title, cell):
    text = f"sensor,{title}\ns1,A\ns2,{cell}\ns3,B\ns4,{cell}\ns5,A"
    for system in (read(text), with_sensor_file(lsr.load_system(np.eye(5)), text.encode(), "b.csv")):
        assert f"under {title}, which is read as a name that they share" in system.notices[-1]


@pytest.mark.parametrize("cells", ["0|0|1|2", "?|A|A", "F|F|N|N", "0a|0a|B"])
def test_an_ordinary_name_is_no_placeholder(cells):
    assert "they share" not in " ".join(with_column("device", cells).notices)


def test_semicolons_between_equipment_do_not_separate_the_cells():
    system = read("sensor,x,depends_on\na,1,1;2\nb,2,2;3")
    assert system.depends_on == (("1", "2"), ("2", "3"))


@pytest.mark.parametrize("word", ["station", "sensor", "device", "depends on", "equipment"])
@pytest.mark.parametrize(
    "text",
    [
        "{}, line 3\nsensor;x;z\na;1,5;2,5\nb;0,5;1,5",
        "Line 3, {}, draft\nsensor;x;z\na;1,5;2,5\nb;0,5;1,5",
        "Sensor,{},draft\nsensor x z\na 1,5 2,5\nb 0,5 1,5",
        "Sensor, {}\tx\tz\na, A\t1.5\t2.5\nb, B\t0.5\t1.5",
        "Sensor, {}, place|x|z\na, A, P|1.5|2.5\nb, B, P|0.5|1.5",
    ],
)
def test_a_keyword_in_a_title_does_not_choose_the_separator(text, word):
    system = read(text.format(word))
    assert (system.variables, system.matrix.toarray().tolist()) == (("x", "z"), [[1.5, 2.5], [0.5, 1.5]])


# A second table on the sensors.


@pytest.mark.parametrize(
    "text",
    ["sensor,failure_probability\na z,0.5", "sensor,working_probability\na,0.5", "device,failure_probability\na,0.5"],
)
def test_a_value_on_one_row_or_on_the_device_sets_the_whole_device(text):
    np.testing.assert_array_equal(described(text).attributes["failure_probability"], [0.5, 0.5, 0.2, 0.3, np.nan])


def test_a_reading_and_a_station_stay_on_their_row():
    system = described("sensor,reading,station,depends_on\na z,4,end,hub")
    np.testing.assert_array_equal(system.attributes["reading"][:2], [np.nan, 4])
    assert (system.stations[:2], system.depends_on[:2]) == (("", "end"), (("hub",), ("hub",)))


def test_a_sensor_table_forms_devices_and_may_name_them():
    table = frame_of("sensor,device,test_cost\ns1,probe 1,\ns2,probe 1,\nprobe 1,,7")
    system = lsr.load_system(np.eye(3), sensors=table)
    assert system.devices == ("probe 1", "probe 1", "")
    np.testing.assert_array_equal(system.attributes["test_cost"], [7, 7, np.nan])


def test_a_value_for_a_device_also_sets_the_rows_that_join_it():
    system = described("sensor,device,failure_probability\nc,a,\na,,0.5")
    np.testing.assert_array_equal(system.attributes["failure_probability"], [0.5, 0.5, 0.2, 0.5, np.nan])


def test_a_sensor_table_without_numbers_is_split_at_its_commas():
    system = described("sensor,device,depends_on\nb x,probe 1,supply 1\nc,probe 2,supply 2")
    assert system.devices[2:4] == ("probe 1", "probe 2")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("device", "0.5|0.5|-1"),
        ("device", "0|1|1"),
        ("device", "1|1|2"),
        ("constraint", "0|1|1"),
        ("constraint", "1|1|1"),
        ("depends_on", "1|2|-1"),
        ("common_cause_group", "0|0|1"),
    ],
)
@pytest.mark.parametrize("other", ["x", "test_cost"])
def test_a_sensor_table_with_other_numbers_is_doubted_like_a_system(title, cells, other):
    rows = [f"s{number},1,{cell},0.1" for number, cell in enumerate(cells.split("|"), 1)]
    text = "\n".join([f"sensor,{other},{title},failure_probability", *rows])
    alone = read(text)
    added = with_sensor_file(lsr.load_system(np.eye(3)), text.encode(), "b.csv")
    for field in ("devices", "constraints", "depends_on", "common_cause_groups"):
        assert getattr(added, field) == getattr(alone, field)
    assert title in alone.notices[0]
    assert alone.notices[0] in added.notices


def test_the_only_numbers_in_a_sensor_table_are_never_a_variable():
    system = described("sensor,device\nb x,1.1\nc,1.2")
    assert (system.devices[2:4], system.notices) == (("1.1", "1.2"), ())


def test_a_sensor_table_marks_and_unmarks_constraints():
    assert described("sensor,constraint\nc,yes").constraints[3:] == (True, True)
    assert described("sensor,constraint\nknown,no").constraints == ()
    assert described("sensor,constraint\nknown,\nc,no").constraints[3:] == (False, True)


def test_the_hints_on_a_sensor_table_reach_the_user():
    assert "head it 'depends_on'" in described("sensor,test_cost,supply\nc,1,left").notices[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sensor,test_cost\na x,1\nc,5\na z,2", "b.csv, line 2 and line 4: .*test_cost: 'a x' has 1 and 'a z' has 2"),
        ("sensor,depends_on\na,hub\na z,supply", "'a' has 'hub' and 'a z' has 'supply'"),
        ("sensor,reading\na,1", "line 2: the device 'a' has 2 rows"),
        ("sensor,test_cost\nc,1\nd,1", "line 3: the system has no sensor or device named 'd'"),
        ("device\nhead\nhead", "add a column 'sensor'"),
        ("sensor,devices\nc,head", "no attribute column.*head it 'device'"),
        ("sensor,device\nc,b", "Device 'b': its rows disagree"),
    ],
)
def test_a_faulty_sensor_table_is_refused(text, words):
    with pytest.raises(lsr.InputError, match=words):
        described(text)


# The table of equipment.


@pytest.mark.parametrize(
    "content",
    [
        EQUIPMENT.encode(),
        EQUIPMENT.replace(",", ";").replace(".", ",").encode("utf-16"),
        b"depends_on,Equipment,Failure probability\nsupply,hub,1%\n-,supply,0.2%",
        workbook(Sheet1=EQUIPMENT),
        workbook(Sensors=WIRED, Supplies=EQUIPMENT),
    ],
    ids=["csv", "continental", "reordered", "workbook", "second sheet"],
)
def test_a_table_of_equipment_is_read(content):
    equipment, notices = read_equipment(content, "b")
    assert (equipment.names, equipment.depends_on, notices) == (("hub", "supply"), (("supply",), ()), ())
    assert equipment.attributes["failure_probability"].tolist() == [0.01, 0.002]


@pytest.mark.parametrize("text", ["equipment\nhub 1\nhub 2\n", "Equipment\nequipment;test_cost\nhub 1;1\nhub 2;1\n"])
def test_the_word_equipment_alone_heads_a_list_or_is_a_title(text):
    assert read_equipment(text.encode(), "b.csv")[0].names == ("hub 1", "hub 2")


def test_the_index_of_a_frame_may_name_the_equipment():
    system = lsr.load_system(read(WIRED), equipment=frame_of(EQUIPMENT).set_index("equipment"))
    assert system.equipment.names == ("hub", "supply")


@pytest.mark.parametrize("title", ["q", "reading", "device", "common_cause_group"])
def test_another_column_of_equipment_draws_a_notice(title):
    system = lsr.load_system(np.eye(2), equipment=pd.DataFrame({"equipment": ["hub"], title: [0.1]}))
    assert system.notices[0].startswith(f"Equipment table: Left out the column '{title}'")
    assert not lsr.load_system(system, equipment=frame_of(EQUIPMENT)).notices


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hub,0.1\nsupply,0.2", "b.csv, line 1: the table of equipment has no column 'equipment'"),
        ("equipment,test_cost\nhub,1\nhub,2", "line 2 and line 3: 2 pieces of equipment are named 'hub'"),
        ("equipment,test_cost\nhub,1\n,2", "line 3, column 1.*has no name"),
        ("equipment,failure_probability\nhub,2", "line 2, column 2.*cannot be 2"),
        ("equipment,depends_on\nhub,\nsupply,Hub", "line 3, column 2.*'Hub'.*the table has 'hub'"),
        ("equipment,depends_on\na,b\nb,a", "b.csv: .*loop"),
        ('{"format_version": 2}', "not a table of equipment"),
    ],
)
def test_a_faulty_table_of_equipment_is_refused(text, words):
    with pytest.raises(lsr.InputError, match=words):
        read_equipment(text.encode(), "b.csv")


def test_a_workbook_brings_its_sheet_of_equipment():
    reading = read_file(workbook(Equipment=EQUIPMENT, Data=WIRED), "a.xlsx")
    assert (reading.system.equipment.names, reading.system.notices) == (("hub", "supply"), ())
    assert reading.choices == ("Data",)
    with pytest.raises(lsr.InputError, match=r"a\.xlsx, sheet 'Equipment', row 2, column B"):
        read_system(workbook(Data=WIRED, Equipment=EQUIPMENT.replace("0.01", "low")), "a.xlsx")


def test_a_sheet_of_equipment_that_no_table_refers_to_is_an_ordinary_sheet():
    content = workbook(Data="sensor,x\na,1\nb,2", Equipment="equipment,y\nleft,1\nright,2")
    assert not read_system(content, "a.xlsx", ReadOptions(name="Data")).equipment
    assert read_system(content, "a.xlsx", ReadOptions(name="Equipment")).sensors == ("left", "right")


def test_the_options_replace_the_equipment_and_beta_of_a_system():
    system = lsr.load_system(read(WIRED), equipment=frame_of(EQUIPMENT), beta=0.1, q=0.5)
    assert (system.beta, system.equipment.attributes["failure_probability"].tolist()) == (0.1, [0.01, 0.002])
    assert lsr.load_system(system, k=2).beta == 0.1
    changed = lsr.load_system(system, equipment=frame_of("equipment\nsupply\nhub"), beta=0)
    assert (changed.equipment.names, changed.equipment.attributes, changed.beta) == (("supply", "hub"), {}, None)
    with pytest.raises(
        lsr.InputError, match="sensor 'a x': the column depends_on names 'hub', which the table of equipment lacks"
    ):
        lsr.load_system(system, equipment=frame_of("equipment\nsupply"))


@pytest.mark.parametrize(
    ("option", "text", "rules", "dropped"),
    [
        ("equipment", "equipment\nhub\nsupply", (("a", "b"), ("hub", "c")), "'spare' before 'a'"),
        ("sensors", "sensor,device\na,head", (("spare", "head"), ("head", "b"), ("hub", "c")), None),
        ("sensors", "sensor,constraint\nc,yes", (("spare", "a"), ("a", "b")), "'hub' before 'c'"),
    ],
)
def test_precedence_rules_follow_a_table(option, text, rules, dropped):
    equipment = Equipment(("hub", "supply", "spare"))
    system = replace(read(WIRED), equipment=equipment, precedence=(("spare", "a"), ("a", "b"), ("hub", "c")))
    changed = lsr.load_system(system, **{option: frame_of(text)})
    assert changed.precedence == rules
    assert [notice.split(": ")[1] for notice in changed.notices] == ([f"{dropped}."] if dropped else [])


def test_commas_between_equipment_are_pointed_at():
    with pytest.raises(lsr.InputError, match="Separate several names with ';'"):
        lsr.load_system(with_column("depends_on", '"hub, supply"|hub'), equipment=frame_of(EQUIPMENT))


def test_a_system_that_says_how_its_sensors_fail_is_not_transposed():
    for system in (lsr.System(np.eye(2), devices=("a", "a")), lsr.System(np.eye(2), beta=0.1)):
        with pytest.raises(lsr.InputError, match="cannot be transposed"):
            lsr.load_system(system, transpose=True)


def test_the_command_takes_equipment_and_beta(tmp_path):
    (tmp_path / "a.csv").write_text(WIRED)
    (tmp_path / "b.csv").write_text(EQUIPMENT)
    export = ("export", tmp_path / "a.csv", "-o", tmp_path / "a.lsr.json")
    outcome = run(*export)
    assert (outcome.exit_code, "'hub' and 'supply'" in outcome.stderr) == (2, True)
    assert run(*export, "--equipment", tmp_path / "b.csv", "--beta", "5%").exit_code == 0
    system = lsr.load_system(tmp_path / "a.lsr.json")
    assert (system.equipment.names, system.beta) == (("hub", "supply"), 0.05)
