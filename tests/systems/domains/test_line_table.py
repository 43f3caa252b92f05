"""Reading and writing line tables."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.model.system import fingerprint
from lsr_engine.systems.domains.lines.line_table import TEMPLATE
from lsr_engine.systems.domains.lines.planar_contacts import contacts_as_built
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.reading import ReadOptions
from tests.cli.test_cli import run
from tests.support.line_simulation import random_line
from tests.support.spatial_simulation import random_table

HEADER, *ROWS = TEMPLATE.splitlines()


def read(text, **options):
    return read_system(text.encode(), "door.csv", ReadOptions(**options))


def refusal(text):
    with pytest.raises(lsr.InputError) as raised:
        read(text)
    return str(raised.value)


def assert_same(first, second):
    assert fingerprint(replace(first, notices=(), blueprint=None)) == fingerprint(
        replace(second, notices=(), blueprint=None)
    )
    assert contacts_as_built(first) == contacts_as_built(second) is not None


def test_the_template_has_heads_noise_limits_and_a_unit():
    system = read(TEMPLATE)
    assert (system.notices, system.devices[:4], set(system.stations)) == ((), ("M1", "M1", "M1", "M2"), {"OP10"})
    assert system.max_std == dict.fromkeys(["pad 1", "pad 2", "pad 3", "hole x", "hole z", "slot z"], 0.2)
    assert (set(system.attributes["noise_std"]), contacts_as_built(system).unit) == ({0.05}, "mm")


@pytest.mark.parametrize(
    "text",
    [
        TEMPLATE.replace(",", "\t"),
        TEMPLATE.replace(",", ";").replace(".", ","),
        f"Door fixture, revision C\n\n{TEMPLATE}",
        "\n".join([HEADER.upper(), *ROWS]).replace("locator", "Locator").replace("point", "POINT"),
        TEMPLATE.replace(" (mm)", "（mm）").replace("noise_std", "noise_std [mm]"),
        "\n".join([HEADER.replace(" (mm)", ""), ",,,,mm,mm,mm,,,,,mm,mm", *ROWS]),
        "\n".join([HEADER, *ROWS[6:], *ROWS[:6]]).replace("name", "sensor"),
        TEMPLATE.replace(",0,1,0,", ",6.1e-17,1,0,"),
    ],
)
def test_other_ways_to_write_it_give_the_same_line(text):
    system, expected = read(text), read(TEMPLATE)
    assert set(contacts_as_built(system).contacts) == set(contacts_as_built(expected).contacts)
    assert not (system.matrix != expected.matrix).nnz
    assert (system.max_std, system.devices, contacts_as_built(system).unit) == (
        expected.max_std,
        expected.devices,
        "mm",
    )
    np.testing.assert_array_equal(system.attributes["noise_std"], 0.05)


def test_a_frame_and_a_workbook_give_the_same_line(tmp_path):
    frame = pd.read_csv(io.StringIO(TEMPLATE))
    frame.to_excel(tmp_path / "door.xlsx", index=False, startrow=2, startcol=1)
    for source in (frame, frame.set_index("name"), tmp_path / "door.xlsx"):
        assert_same(lsr.load_system(source), read(TEMPLATE))


def test_all_faults_are_told_at_once_with_their_places():
    text = (
        TEMPLATE.replace("M1 x,OP10,door,point,50,0,50", "M1 x,OP10,door,point,5O,,50")
        .replace("M1 y,OP10,door", "M1 y,OP10,dor")
        .replace("M2 x,OP10", "M2 x,OP1O")
        .replace("950,0,50,0,1,0", "950,0,50,0,0,0")
        .replace("M3 y", "M3 x")
        .replace("1,0,0,M4,0.05,", "1,0,0,M4,-1,")
        .replace("0,1,0,M4,0.05,", "0,1,0,M4,low,")
        .replace("0,0,1,M4,0.05,", "0,0,1,M4,0.05,0.3")
        .replace("slot z,OP10,door,locator,850,10,400,0,0,1", "slot z,OP10,door,locator,850,10,400,1,0,0")
    )
    message = refusal(text)
    for words in (
        "10 things need mending",
        "line 2 to line 7: at 'OP10', 'door' is loose",
        "line 8, x: '5O' is not a number",
        "line 8, y: this is empty",
        "line 9, part: 'dor' is not at 'OP10'",
        "line 11, station: 'OP1O' has no locators",
        "line 12, nx, ny and nz: the direction is (0, 0, 0)",
        "line 15, name: 'M3 x' is also the name in line 14",
        "line 17, column 12",
        "line 18, column 12 ('noise_std'): 'low' is not a number",
        "line 19, column 13 ('max_std'): only a row of the kind 'locator'",
    ):
        assert words in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("pad 1,OP10,door,locator", "pad 1,OP10,door,4-way", "door.csv, line 2, kind: '4-way' is not listed"),
        ("pad 1,OP10,door", "pad 1,OP10,doro", "did you mean 'door'?"),
        ("locator,100,0", "locator,10%,0", "'10%' cannot be a coordinate"),
        ("y (mm)", "y (m)", "the lengths are in several units ('mm' and 'm')"),
        ("noise_std", "noise_std (um)", "several units"),
        ("x (mm)", "x_mm", "the header lacks 'x'"),
        ("kind", "type", "the header lacks 'kind'"),
        (",ny,", ",j,", "the header lacks 'ny'"),
        ("locator", "fixed", "there is nothing to find"),
    ],
)
def test_a_slip_is_refused(old, new, words):
    assert words in refusal(TEMPLATE.replace(old, new))


def test_decimal_commas_among_the_attributes_show_that_points_mark_thousands():
    german = TEMPLATE.replace(",", ";").replace(".", ",").replace(";950;", ";1.950;")
    assert not (read(german).matrix != read(TEMPLATE.replace(",950,", ",1950,")).matrix).nnz


def test_a_table_that_was_sorted_is_told_that_its_order_counts(tmp_path):
    lsr.save_system("sample:body-shop", tmp_path / "shop.line.csv")
    with pytest.raises(lsr.InputError, match="It is at 'OP10', which comes later, as stations go in the order"):
        lsr.load_system(pd.read_csv(tmp_path / "shop.line.csv").sort_values("name"))


def test_options_for_matrices_are_refused():
    with pytest.raises(lsr.InputError, match="a line table cannot be transposed"):
        read(TEMPLATE, transpose=True)
    with pytest.raises(lsr.InputError, match="the columns of a line table go by their titles"):
        read(TEMPLATE, name_column=1)


def test_what_is_skipped_or_doubtful_gets_a_notice():
    assert "Only a point has a 'noise_std'" in read(TEMPLATE.replace(",,,0.2", ",,0.1,0.2")).notices[0]
    again = [f"new {row}".replace("OP10,door", "OP20,Door").replace(",M", ",N") for row in ROWS]
    assert "'door' and 'Door' count as different parts" in read("\n".join([HEADER, *ROWS, *again])).notices[0]
    mixed = [HEADER, *ROWS[:3], *again, *ROWS[3:]]
    assert any("The stations are taken as: OP10, OP20" in notice for notice in read("\n".join(mixed)).notices)


@pytest.mark.parametrize("ending", [".line.xlsx", ".lsr.json"])
def test_a_line_is_kept_whole(ending, tmp_path):
    system = lsr.grouped_system("sample:body-shop", supply_q=1e-4)
    system = replace(system, period="", needed=system.variables[:9], max_std={system.variables[1]: 0.3})
    lsr.save_system(system, tmp_path / f"shop{ending}")
    assert_same(lsr.load_system(tmp_path / f"shop{ending}"), system)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("is_planar", [False, True])
def test_an_exported_line_reads_as_the_same_system(is_planar, seed, tmp_path):
    random = np.random.default_rng(seed)
    if is_planar:
        system = lsr.assembly_system(*random_line(random), unit="in")
    else:
        odd_names = {"name": {"L0": "=L0", "L1": "station"}, "part": {"part 0": "-left; 1,5"}}
        system = lsr.load_system(random_table(random).replace(odd_names))
    system = lsr.load_system(system, q=0.01, max_std=0.5)
    path = tmp_path / ("a.line.csv" if seed % 2 else "a.line.xlsx")
    lsr.save_system(system, path)
    assert_same(lsr.load_system(path), system)


def test_a_planar_table_needs_no_y_and_three_locators():
    rows = ["P1 x,S,A,locator,0,0,1,0", "P1 z,S,A,locator,0,0,0,1", "P2 z,S,A,locator,800,0,0,1"]
    text = "\n".join(["name,station,part,kind,x,z,nx,nz", "M x,S,A,point,200,400,1,0", *rows])
    assert read(text).matrix.toarray().tolist() == [[1, 0.5, -0.5]]
    assert "it can turn about the axis through (0, 0, 0) along y. Add 1 more." in refusal(text.rpartition("\n")[0])


def test_the_command_exports_a_line_table_only_by_its_own_ending(tmp_path):
    for name, kind in (("a.line.csv", "line"), ("a.csv", None)):
        assert run("export", "sample:body-shop", "-o", str(tmp_path / name)).exit_code == 0
        assert getattr(lsr.load_system(tmp_path / name).blueprint, "kind", None) == kind
    assert "Only an assembly line" in run("export", "sample:by-hand", "-o", str(tmp_path / "b.line.csv")).stderr
    with pytest.warns(UserWarning, match="leaves out the table of equipment"):
        lsr.save_system("sample:heads", tmp_path / "c.line.csv")
