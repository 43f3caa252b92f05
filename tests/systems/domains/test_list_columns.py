"""The columns that meter lists, stream tables and link lists share: numbers, units, and yes or no."""

import pytest

import lsr_engine as lsr
from lsr_engine.systems.domains.lines.line_table import TEMPLATE as LINE
from lsr_engine.systems.domains.meter_lists import with_meter_file
from lsr_engine.systems.domains.plants.plant import meters_by_stream
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.readings import with_readings_file
from lsr_engine.systems.formats.sensor_table import with_sensor_file

# The header and two rows of each kind of table, to which the tests add columns.
TABLES = {
    "streams": ("stream;from;to", "a;;U", "b;U;"),
    "links": ("from;to", "A;B", "B;C"),
    "plant meters": ("stream", "a", "b"),
    "grid meters": ("kind;bus;to_bus", "flow;1;2", "injection;3;"),
    "sensors": ("sensor", "a", "b"),
    "readings": ("sensor", "a", "b"),
}
WITH_METERS = ["streams", "plant meters", "grid meters"]
LISTS = [*WITH_METERS, "links"]


def opened(text):
    return read_system(text.encode(), "a.csv")


def grid_with(text):
    return with_meter_file(lsr.load_system("sample:grid"), text.encode(), "a.csv")


def read(kind, *more):
    text = "\n".join(map(";".join, zip(TABLES[kind], more, strict=True)))
    if kind in ("streams", "links"):
        return opened(text)
    if kind == "grid meters":
        return grid_with(text)
    add = {"plant meters": with_meter_file, "sensors": with_sensor_file, "readings": with_readings_file}[kind]
    return add(opened("\n".join(TABLES["streams"])), text.encode(), "a.csv")


def said(system):
    return " ".join(system.notices)


@pytest.mark.parametrize("kind", TABLES)
def test_a_point_that_may_mark_thousands_gets_one_notice(kind):
    assert said(read(kind, "reading", "10.500", "850")).count("Read the point in 10.500 as a decimal mark") == 1


@pytest.mark.parametrize("kind", WITH_METERS)
@pytest.mark.parametrize(
    "column",
    [("metered", "x", ""), ("Measured", "yes", "no"), ("In service", "1", "0"), ("status", "on", "off")],
)
def test_a_meter_that_says_no_does_not_count(kind, column):
    system = read(kind, *column)
    assert set(read(kind, "metered", "yes", "yes").sensors) - set(system.sensors) in ({"b"}, {"injection 3"})
    assert "Skipped" not in said(system)


@pytest.mark.parametrize("kind", WITH_METERS)
@pytest.mark.parametrize("cell", ["", "perhaps"])
def test_an_unclear_answer_is_refused(kind, cell):
    with pytest.raises(lsr.InputError, match=r"line 3.*neither yes nor no"):
        read(kind, "active", "yes", cell)


def test_measured_values_are_no_answers():
    system = read("streams", "measured", "1", "20,5")
    assert system.sensors[:2] == ("a", "b")
    assert "If 'measured' holds the readings, head it 'reading'." in said(system)


def test_streams_without_a_sign_of_a_meter_get_a_notice():
    system = read("streams", "Tag;reading", "FI-1;3", ";")
    assert {stream: list(names) for stream, names in meters_by_stream(system).items()} == {"a": ["FI-1"], "b": ["b"]}
    assert "Counted 'b' as metered" in said(system)
    assert not read("streams", "Tag;reading", "FI-1;3", "FI-2;").notices


def test_a_grid_takes_the_usual_other_titles():
    text = "tag,kind,from_bus,to_bus,ckt\nP1,flow,1,2,1"
    assert grid_with(text).sensors == ("P1",)
    with pytest.raises(lsr.InputError, match="has the circuit 2"):
        grid_with(text[:-1] + "2")
    with pytest.raises(lsr.InputError, match="meter list of a grid"):
        opened(text)
    assert "If 'circut' means 'circuit'" in said(grid_with(text.replace("ckt", "circut")))


@pytest.mark.parametrize("kind", LISTS)
def test_units_that_agree_are_read(kind):
    system = read(kind, "Reading (pu);Sigma [pu];failure_probability (%)", "3;0,5;2", "4;0,25;5")
    assert system.attributes["reading"][:2].tolist() == [3, 4]
    assert system.attributes["noise_std"][:2].tolist() == [0.5, 0.25]
    assert system.attributes["failure_probability"][:2].tolist() == [0.02, 0.05]


@pytest.mark.parametrize(
    ("kind", "titles", "remedy"),
    [
        ("links", "Reading (m);Std dev (mm)", "Give the noise in 'm' too"),
        ("streams", "reading;noise_std (%)", "in the readings' unit"),
        ("plant meters", "reading (t);variance (t)", "Give the standard deviation"),
        ("grid meters", "reading (MW);noise_std (MW)", "per unit .* radians"),
        ("links", "reading;failure_rate (FIT)", "plain units of time"),
        ("links", "weibull_scale (cycles);failure_rate (1/h)", "cannot convert"),
    ],
)
def test_units_that_need_converting_are_refused(kind, titles, remedy):
    with pytest.raises(lsr.InputError, match=remedy):
        read(kind, titles, "3;1", "4;2")


def test_a_row_of_units_is_checked_too():
    with pytest.raises(lsr.InputError, match="different units"):
        opened("from,to,reading,noise_std\n,,m,mm\nA,B,1,2\nB,C,1,2")


@pytest.mark.parametrize("kind", ["sensors", "readings"])
def test_a_table_of_sensors_says_why_it_leaves_out_a_title_with_a_unit(kind):
    assert "because its title has a unit" in said(read(kind, "reading;noise_std (mm)", "3;1", "4;2"))


@pytest.mark.parametrize("kind", LISTS)
def test_no_advice_speaks_of_variables(kind):
    assert "variable" not in said(read(kind, "variance;device", "4;1", "9;2"))
    with pytest.raises(lsr.InputError, match="the noise cannot be 0") as refusal:
        read(kind, "sigma", "1", "0")
    assert "apostrophe" not in str(refusal.value)


def test_header_advice_names_only_what_is_needed():
    with pytest.raises(lsr.InputError, match=r"needs the columns kind, bus\.$"):
        grid_with("type,bus\npmu,3")


def test_a_stream_table_with_other_titles_is_not_called_a_meter_list():
    assert opened("Stream,Source,Destination,reading\na,,U,1\nb,U,,1").variables == ("a", "b")
    with pytest.raises(lsr.InputError, match="lacks the columns 'from' and 'to'"):
        opened("Stream,Von,Nach,reading\na,,U,1\nb,U,,1")


def test_an_unknown_column_gets_a_notice_on_whichever_rows_it_is_filled():
    assert "Skipped these columns, which are not sensor attributes: 'max_sdt'" in said(
        opened(LINE.replace("max_std", "max_sdt"))
    )


def test_swapping_from_and_to_changes_only_the_signs():
    plain, swapped = (opened(f"{ends},reading\nBM,A,1\nA,B,2") for ends in ("from,to", "to,from"))
    assert plain.variables == swapped.variables == ("A", "B")
    assert (plain.matrix + swapped.matrix).count_nonzero() == 0
    assert "relative to the first node, 'BM'" in said(swapped)
