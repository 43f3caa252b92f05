"""Mean lives, repair times and test intervals in tables, and their units."""

import pytest

import lsr_engine as lsr
from lsr_engine.model import sensor_verdicts, verdicts
from tests.support.tolerance import approx


@pytest.fixture
def table(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def first(system, name):
    return system.attributes[name][0]


@pytest.mark.parametrize("title", ["mtbf", "MTTF", "MTBF (h)", "mtbf [hours]", "MTBF （h）"])
def test_a_mean_life_is_the_reciprocal_of_the_rate(table, title):
    system = lsr.load_system(table(f"sensor,x,{title},MTTR\na,1,2000,8\nb,1,500,-\n"))
    assert system.variables == ("x",)
    assert system.attributes["failure_rate"].tolist() == [1 / 2000, 1 / 500]
    assert first(system, "repair_time") == 8
    assert system.time_unit == ("hours" if "h" in title else "")


@pytest.mark.parametrize(
    "text",
    [
        "sensor,x,MTBF (years),Repair time (h),test_interval [days]\na,1,10,8,30\nb,1,10,8,30\n",
        "sensor,x,failure_rate (1/a),Repair time (h),test_interval [d]\na,1,0.1,8,30\nb,1,0.1,8,30\n",
        "sensor,x,failure_rate,repair_time,test_interval\nunits,mm,per year,h,days\na,1,0.1,8,30\nb,1,0.1,8,30\n",
        "from,to,MTBF (years),Repair time (h),test_interval [days]\nA,B,10,8,30\nB,C,10,8,30\nA,C,10,8,30\n",
    ],
    ids=["mean life", "rate", "row of units", "link list"],
)
def test_columns_in_different_units_are_converted_to_the_shortest(table, text):
    system = lsr.load_system(table(text))
    assert system.time_unit == "hours"
    assert [first(system, name) for name in ("failure_rate", "repair_time", "test_interval")] == approx(
        [1 / 87_600, 8, 720]
    )
    assert any("Converted" in notice for notice in system.notices)


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("mtbf,failure_rate", "5,0.2", "both give the failure_rate"),
        ("mtbf,repair_time", "0,1", "mean time to failure cannot be 0"),
        ("mtbf,test_interval", "5,0", "test interval cannot be 0"),
        ("failure_rate (FIT),repair_time", "5,1", "would need converting"),
        ("failure_rate (1/1000 h),repair_time", "5,1", "would need converting"),
        ("mtbf (cycles),repair_time (h)", "5,1", "cannot convert"),
        ("mtbf (years),repair_time (h),test_interval", "5,1,1", "unit of 'test_interval' is not clear"),
    ],
)
def test_times_that_could_be_misread_are_refused(table, header, row, words):
    with pytest.raises(lsr.InputError, match=words):
        lsr.load_system(table(f"sensor,x,{header}\na,1,{row}\nb,1,{row}\n"))


def test_a_column_without_a_unit_takes_that_of_the_others_and_says_so(table):
    system = lsr.load_system(table("sensor,x,mtbf (years),repair_time\na,1,5,8\n"))
    assert system.notices == ("Took 'repair_time' to be in years, like the other times.",)


def test_further_tables_are_converted_to_the_unit_of_the_system(table):
    system = lsr.load_system(
        table("sensor,x,depends_on,mtbf\na,1,hub,1000\n"),
        time_unit="hours",
        sensors=table("sensor,test_interval (weeks)\na,2\n", "sensors.csv"),
        equipment=table("equipment,mtbf (years),mttr (years)\nhub,2,0.5\n", "equipment.csv"),
    )
    assert (first(system, "failure_rate"), first(system, "test_interval")) == approx((1e-3, 336))
    assert (first(system.equipment, "failure_rate"), first(system.equipment, "repair_time")) == approx(
        (1 / 17520, 4380)
    )


def test_asking_for_another_unit_converts_and_leaves_the_answer_alone():
    in_hours = lsr.system_availability("sample:serviced")
    in_days = lsr.system_availability("sample:serviced", time_unit="days")
    assert in_days.unavailability == approx(in_hours.unavailability)
    assert in_days.mean_down_time == approx(in_hours.mean_down_time / 24)


@pytest.mark.parametrize("ending", [".lsr.json", ".xlsx"])
def test_the_unit_and_the_service_are_saved(ending, tmp_path):
    system = lsr.load_system("sample:serviced", time_unit="days")
    lsr.save_system(system, tmp_path / f"saved{ending}")
    opened = lsr.load_system(tmp_path / f"saved{ending}")
    assert opened.time_unit == "days"
    assert lsr.system_availability(opened).mean_down_time == approx(lsr.system_availability(system).mean_down_time)


def test_a_variable_that_is_named_like_a_time_stays_a_variable(tmp_path):
    names = ("mtbf", "repair_time (h)")
    lsr.save_system(lsr.System([[1, 2], [3, 4]], variables=names), tmp_path / "saved.csv")
    assert lsr.load_system(tmp_path / "saved.csv").variables == names


def test_answers_name_their_unit_and_their_period():
    def verdict(source, **options):
        return verdicts.reliability_verdict(lsr.system_reliability(source, **options))

    assert verdict("sample:serviced").endswith(", within one month.")
    assert verdict("sample:serviced", time=100).endswith(", within 100 hours.")
    assert "within" not in verdict(lsr.load_system("sample:serviced", time=100), q=0.1)
    assert " hours (" in sensor_verdicts.lifetime_verdict(lsr.system_lifetime("sample:serviced"))[0]
