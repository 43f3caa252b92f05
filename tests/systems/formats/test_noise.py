"""The sensors' noise, in every kind of table."""

import io

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Edits
from lsr_engine.systems.formats.equipment_table import with_equipment_file
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.readings import with_readings, with_readings_file
from lsr_engine.systems.formats.sensor_table import with_sensor_file

NAN = np.nan
HEAD = lsr.System([[1], [2], [3]], ("a", "b", "c"), attributes={"noise_std": [1, 2, 3]}, devices=("head", "head", ""))


def read(text, **options):
    return read_system(text.encode(), "table.csv", ReadOptions(**options))


def assert_noise(system, expected):
    np.testing.assert_array_equal(system.attributes["noise_std"], expected)


@pytest.mark.parametrize("title", ["noise_std", "Std Dev", "STDEV", "standard deviation", "sigma", "Variance"])
def test_every_header_gives_the_noise_in_text_workbooks_and_frames(title):
    frame = pd.DataFrame({"sensor": ["a", "b", "c"], "x": [1, 2, -1], title: [0.25, 4, NAN]})
    book = io.BytesIO()
    frame.to_excel(book, index=False)
    for system in (
        lsr.load_system(frame),
        read(frame.to_csv(index=False, sep=";", decimal=",")),
        read(frame.T.to_csv(header=False), transpose=True),
        read_system(book.getvalue(), "book.xlsx"),
    ):
        assert system.variables == ("x",)
        assert_noise(system, [0.5, 2, NAN] if title == "Variance" else [0.25, 4, NAN])
        assert ["apostrophe" in notice for notice in system.notices] == [True] * (title in ("sigma", "Variance"))


@pytest.mark.parametrize(
    ("text", "is_doubted"),
    [
        ("x,'sigma\n1,2\n-1,3", False),
        ("x,sigma\n1,1\n-1,0\n2,1", False),
        ("x,variance\n1,-1\n-1,0\n2,0.5", False),
        ("x,sigma\n1,0.2\n-1,0\n2,0.5", True),
        ("x,sigma\n1,\n,2\n2,0.5", True),
    ],
)
def test_sigma_stays_a_variable_unless_all_its_values_are_positive(text, is_doubted):
    system = read(text)
    assert len(system.variables) == 2
    assert not system.attributes
    assert any("is not read as the sensors' noise, because line" in notice for notice in system.notices) == is_doubted


def test_a_first_sensor_may_have_the_name_of_a_column_of_noise():
    assert read("stdev,1,0\nsigma,0,1").sensors == ("stdev", "sigma")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,noise_std\n1,1\n2,0", "line 3, column 2 .* cannot be 0.*apostrophe"),
        ("x,stdev\n1,-2", "line 2, column 2 .* cannot be -2"),
        ("x,sigma\n1,2%", "line 2, column 2 .* is a percentage"),
        ("x,sigma\n1,2\n1,0.l", "line 3, column 2 .* not a number"),
        ("x,noise_std,std_dev\n1,1,1", "line 1: the columns 'noise_std' and 'std_dev' both"),
        ("x,sigma,variance\n1,2,4", "'sigma' and 'variance' both"),
        ("x,sigma,constraint\n1,1,no\n1,2,yes", "line 3, column 2 .* a constraint holds exactly"),
    ],
)
def test_bad_noise_is_refused_with_its_place(text, words):
    with pytest.raises(lsr.InputError, match=words):
        read(text)


@pytest.mark.parametrize("cell", ["", "0", "-"])
def test_a_constraint_may_say_that_it_has_no_noise(cell):
    assert_noise(read(f"x,y,sigma,constraint\n1,,2,no\n1,1,{cell},yes"), [2, NAN])


def test_neither_a_constraint_nor_equipment_takes_noise():
    with pytest.raises(lsr.InputError, match="Row 's2': a constraint holds exactly"):
        lsr.System([[1], [1]], attributes={"noise_std": [1, 1]}, constraints=(False, True))
    with pytest.raises(lsr.InputError, match="line 1: equipment measures nothing"):
        with_equipment_file(HEAD, b"equipment,sigma\nhub,2\n", "hubs.csv")
    assert_noise(with_sensor_file(HEAD, b"sensor,constraint\nc,yes\n", "more.csv"), [1, 2, NAN])
    assert_noise(with_sensor_edits(HEAD, Edits({2: {"constraint": "yes"}}))[0], [1, 2, NAN])


def test_a_sensor_table_sets_the_noise_of_one_row_or_of_a_whole_device():
    assert_noise(with_sensor_file(HEAD, b"sensor,noise_std\na,5\nc,\n", "more.csv"), [5, 2, 3])
    assert_noise(lsr.load_system(HEAD, sensors=pd.DataFrame({"variance": [25]}, index=["head"])), [5, 5, 3])
    with pytest.raises(lsr.InputError, match=r"line 2 and line 3.*for the device or for its rows"):
        with_sensor_file(HEAD, b"sensor,noise_std\nhead,5\na,4\n", "more.csv")
    with pytest.raises(lsr.InputError, match="line 3 has no number above 0"):
        with_sensor_file(HEAD, b"sensor,sigma\na,5\nb,0\n", "more.csv")


def test_readings_bring_their_noise_and_its_notice():
    system = with_readings_file(HEAD, b"sensor,reading,variance\nc,7,16\na,8,\n", "readings.csv")
    assert_noise(system, [1, 2, 4])
    assert "'variance'" in system.notices[0]
    assert_noise(with_readings(HEAD, pd.DataFrame({"reading": [7, 8, 9], "std_dev": [4, 5, 6]})), [4, 5, 6])
