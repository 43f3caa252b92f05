"""Slips in a line's tables are told once and with their remedy, and new points are named and placed sensibly."""

import pytest

import lsr_engine as lsr
from lsr_engine.analyses.placement.points import new_points
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.domains.lines.line_table import TEMPLATE
from lsr_engine.ui.system.building_line import ONE_PANEL


def opened(tmp_path, text):
    (tmp_path / "door.csv").write_text(text)
    return lsr.load_system(tmp_path / "door.csv")


@pytest.mark.parametrize("row", ["pad 3", "M2 y"])
def test_a_misspelt_part_is_told_beside_a_faulty_locator(tmp_path, row):
    text = TEMPLATE.replace("locator,900", "locator,9OO").replace(f"{row},OP10,door", f"{row},OP10,dor")
    with pytest.raises(lsr.InputError, match=r"(?s)2 things.*'9OO'.*the part 'dor'. Did you mean 'door'"):
        opened(tmp_path, text)


def test_merged_cells_are_one_fault_for_each_column(tmp_path):
    text = TEMPLATE.replace(",OP10,door,", ",,,").replace(",,,", ",OP10,door,", 1)
    with pytest.raises(lsr.InputError, match=r"(?s)2 things.*line 3, station: this and 16 more rows.*merged cells"):
        opened(tmp_path, text)


def test_a_station_with_a_number_for_a_name_never_reads_as_an_amount(tmp_path):
    text = TEMPLATE.replace("OP10", "10")
    assert "door 10a x" in new_points(opened(tmp_path, text))[1]
    with pytest.raises(lsr.InputError, match="at station '10'"):
        opened(tmp_path, text.replace("slot z,10,door,locator", "slot z,10,door,point"))


def test_new_points_on_a_part_without_an_outline_lie_among_its_contacts():
    places = [spot.place for spot in new_points(build(ONE_PANEL))[1].values()]
    assert places
    assert all(0 < x < 1000 and 0 < z < 500 for x, _, z in places)


def test_a_fault_of_the_header_is_told_once(tmp_path):
    with pytest.raises(lsr.InputError) as refusal:
        opened(tmp_path, TEMPLATE.replace("noise_std", "failure_rate (FIT)"))
    assert "things need mending" not in str(refusal.value)
