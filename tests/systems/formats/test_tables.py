"""Delimited text and DataFrames."""

import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.model import limits
from lsr_engine.systems.formats.files import ReadOptions, read_system
from tests.support import systems

TABLE = [
    ["Sensor", "Stift 1", "Höhe", "Working Probability"],
    ["M 1", "1", "0", "0.95"],
    ["007", "0", "2.5", "0.9"],
    ["Fühler", "-1.5", "0.125", "1"],
]


def read(text, name="table.csv"):
    return read_system(text.encode() if isinstance(text, str) else text, name)


@given(
    separator=st.sampled_from([",", ", ", ";", "\t", "|"]),
    decimal=st.sampled_from(".,"),
    quoted=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    above=st.sampled_from(["", "Line 4 (draft)\n\n", "# exported, by a script\n"]),
    trailing=st.booleans(),
    packed=st.booleans(),
)
def test_every_way_to_save_a_table_reads_the_same(
    separator, decimal, quoted, ending, encoding, above, trailing, packed
):
    mark = '"' if quoted or decimal in separator else ""
    lines = [
        separator.join(mark + cell.replace(".", decimal) + mark for cell in row) + separator * trailing for row in TABLE
    ]
    content = (above.replace("\n", ending) + ending.join(lines)).encode(encoding)
    system = read(gzip.compress(content) if packed else content)
    assert (system.sensors, system.variables) == (("M 1", "007", "Fühler"), ("Stift 1", "Höhe"))
    assert system.matrix.toarray().tolist() == [[1, 0], [0, 2.5], [-1.5, 0.125]]
    assert system.attributes["failure_probability"].tolist() == [0.05, 0.1, 0]


@pytest.mark.parametrize(
    ("text", "sensors", "variables", "matrix"),
    [
        ("1,2\n3,4", "s1 s2", "x1 x2", [[1, 2], [3, 4]]),
        ("  1   2\n 3\t 4 \n", "s1 s2", "x1 x2", [[1, 2], [3, 4]]),
        ("a,b\n1,2", "s1", "a b", [[1, 2]]),
        ("u,1,2\nv,3,4", "u v", "x1 x2", [[1, 2], [3, 4]]),
        ("name,1,2\n10,3,4", "10", "1 2", [[3, 4]]),
        ("a,sensor\n1,u", "u", "a", [[1]]),
        ("id,a\nu,1\nv,2", "u v", "a", [[1], [2]]),
        (",a,b\n0,1,2\n1,3,4", "0 1", "a b", [[1, 2], [3, 4]]),
        (",0,1\n0,1,2\n1,3,4", "0 1", "0 1", [[1, 2], [3, 4]]),
        ('"a" "b"\n"u" 1 2\n"v" 3 4', "u v", "a b", [[1, 2], [3, 4]]),
        ("1\n2\n3", "s1 s2 s3", "x1", [[1], [2], [3]]),
        ("a\n2\n3", "s1 s2", "a", [[2], [3]]),
        ("u,1\nv,2", "u v", "x1", [[1], [2]]),
        ("u,\nv,2", "u v", "x1", [[0], [2]]),
        ("sep=;\na;b\n1;2", "s1", "a b", [[1, 2]]),
        ("sensor,a\n#1,5/2\n#2,−3", "#1 #2", "a", [[2.5], [-3]]),
        ('a,b\n"1,250",0.5', "s1", "a b", [[1250, 0.5]]),
        ("a;b\n1.250;0,5", "s1", "a b", [[1250, 0.5]]),
        ("a;b\n1,250;2", "s1", "a b", [[1.25, 2]]),
        (",sensor,a\n5,u,1\n2,v,3", "u v", "a", [[1], [3]]),
        ("Unnamed: 0,tag,a\n0,u,1\n1,v,3", "u v", "a", [[1], [3]]),
        ("1,u,5\n2,v,3", "u v", "x1", [[5], [3]]),
        ("No.,a\n1,5\n2,3", "1 2", "a", [[5], [3]]),
        ("#\ta\n1\t5\n2\t3", "1 2", "a", [[5], [3]]),
        (",1,2\nu,1,0\nv,0,1", "u v", "1 2", [[1, 0], [0, 1]]),
        (",1,2\n1,1,0\n2,0,1", "1 2", "1 2", [[1, 0], [0, 1]]),
        ('"a" "b"\n"1" 5 2\n"2" 3 4', "1 2", "a b", [[5, 2], [3, 4]]),
        ("# a,b\n1,2\n3,4", "s1 s2", "a b", [[1, 2], [3, 4]]),
        ("# a b\n1 2\n3 4", "s1 s2", "a b", [[1, 2], [3, 4]]),
        (",Unnamed: 0,a\n0,0,5\n1,1,3", "0 1", "a", [[5], [3]]),
        ("Sensor,ID,a\nu,1,5\nv,2,3", "u v", "a", [[5], [3]]),
        ("Point,1,2\nu,1,0\nv,0,1", "u v", "1 2", [[1, 0], [0, 1]]),
        (",10,20,30\n1,1,0,0\n2,0,1,1", "1 2", "10 20 30", [[1, 0, 0], [0, 1, 1]]),
        ("Sensor name,a\n21,5\n11,3", "21 11", "a", [[5], [3]]),
        ("Tag,a\n205,5\n103,3", "205 103", "a", [[5], [3]]),
        ("Door line,,2024\n\nsensor,a,b\nu,1,0", "u", "a b", [[1, 0]]),
        (",,sensor,a\n,,u,1", "u", "a", [[1]]),
        ("Line 4,,\n1,0,2\n0,1,1", "s1 s2", "x1 x2 x3", [[1, 0, 2], [0, 1, 1]]),
    ],
)
def test_headers_and_names_are_optional(text, sensors, variables, matrix):
    system = read(text)
    assert (list(system.sensors), list(system.variables)) == (sensors.split(), variables.split())
    assert system.matrix.toarray().tolist() == matrix


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("a,b\n1,\n,2", "2 empty coefficients as zero, first at line 2, column 2"),
        ("x,p\n1,0.9", "'p' is read as a variable"),
        ("0,1,2,3\n1,0,0,1", "counts up like a header"),
        ("101,102,105\n1,0,1", "Line 1 counts up like a header"),
        ("0,1\n1.0,0.5\n2.0,1.5", "Line 1 counts up like a header"),
        ("10,20,30\n1,0,1", "Line 1 counts up like a header"),
        ("place,a\n1,5\n2,0\n4,1\n5,1", "Column 1 ('place') counts up like names"),
        ("sensor,x,y\n% O2,1,0\nT,0,1", "Skipped line 2 as a comment"),
        ("place,1,2,3\nu,1,0,1", "Line 1 counts up like a header"),
        ("1,2\n0.5,1\n1,0.5", "Line 1 counts up like a header"),
        ("place,a\n1,5\n2,0\n3,1", "Column 1 ('place') counts up like names"),
        ("10,5\n20,0\n30,1\n40,1\n50,1", "Column 1 counts up like names"),
        ("a\tb\n1,250\t2", "comma in 1,250 as a decimal mark"),
        ("sensor,x,Total\nu,1,1", "'Total', is read as a variable"),
        ("x,maker\n1,Acme\n2,", "Left out the column 'maker'"),
        ("x,Remarks\n1,2 years old\n2,7", "Left out the column 'Remarks'"),
        ("u,1\nv,2\nTotal,3", "'Total', is read as a sensor"),
        ("Höhe\n1".encode("cp1252"), "read as cp1252"),
        ("ĀĒĪŌ".encode() + b"\xeb\n1", "read as utf-8"),
        ("My line\na,b\n1,2", "Skipped 1 line"),
    ],
)
def test_guesses_are_said(text, notice):
    assert notice in " ".join(lsr.block_structure(read(text)).warnings)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        (",,\n,,", ["empty"]),
        ("sensor,a,b\n", ["empty", "line 1"]),
        ("sensor,x,y\na,1,0\n\nc,1,l.5", ["'l.5'", "line 4", "column 3", "'y'"]),
        ("1,l.5\n1,0", ["'l.5'", "line 1"]),
        ("l.5,1\n1,0\n0,1", ["'l.5'", "line 1"]),
        ("nan,nan\n1,0", ["'nan'", "line 1"]),
        ("1,0\n1,inf", ["'inf'", "line 2"]),
        ("1,0\n1,1e999", ["'1e999'"]),
        ("1,0\n1,1e-999", ["'1e-999'"]),
        ("1,0\n1,1/0", ["'1/0'"]),
        ("1,0\n1,1_0", ["'1_0'"]),
        ("1,0\n1,#DIV/0!", ["#DIV/0!"]),
        ("1,0\n0,1\n1", ["line 3", "1 cell"]),
        ("1,0\n0,1\n1,2,5", ["line 3", "3 cells"]),
        ("sensor,x\na,1\na,2", ["named 'a'", "line 2", "line 3"]),
        ("   (1,1)  1\n   (2,2)  1", ["sparse"]),
        ("# name: A\n# type: sparse matrix\n1 1 5\n2 2 5", ["sparse"]),
        ("# name: A\n# type: matrix\n1 2\n# name: B\n# type: matrix\n3 4", ["several variables"]),
        ("Sensor ID,x\n1,1\n1,2", ["named '1'"]),
        ("x,x\n1,2", ["named 'x'"]),
        ("x,y\n1,2 mm", ["'2 mm'", "Remove this column"]),
        ("x,y\n1,2\n1,two", ["'two'", "line 3"]),
        ("x,working probability\n1,95", ["95", "line 2", "0 to 1"]),
        ("x,install_cost\n1,1200.5 each", ["'1200.5 each'", "plain number"]),
        ("x,reading\n1,3 mm", ["'3 mm'", "plain number"]),
        ("x,test_cost\n1,-5", ["-5", "test cost"]),
        ("x,working_probability,failure_probability\n1,0.9,0.2", ["add up to 1", "'s1'"]),
        (b"PK\x03\x04\x14\x00", ["damaged"]),
        (b"1,2\n\x01\x02", ["not a text file"]),
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:-9], ["gzip"]),
        ("1\n" * 210_000, ["limit", "200,000"]),
        ("1," * 110_000, ["limit", "100,000"]),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_errors_give_cause_place_and_remedy(content, words):
    with pytest.raises(lsr.InputError) as caught:
        read(content)
    assert all(word in str(caught.value) for word in [*words, "table.csv"]), caught.value
    assert caught.value.remedy.endswith(".")


@given(systems.seeds, st.booleans(), st.booleans(), st.booleans(), st.sampled_from(["0", "", "0.0", "0.000e+00"]))
def test_the_user_has_the_last_word_on_header_names_and_orientation(seed, has_header, has_names, transpose, zero):
    random = np.random.default_rng(seed)
    matrix = systems.sparse_integers(random, random.integers(2, 30, 2), 0.2, 9)
    matrix[:, 0] = matrix[0] = 1
    rows = [[str(100 + at)] * has_names + [str(cell or zero) for cell in row] for at, row in enumerate(matrix)]
    header = [["0"] * has_names + [str(200 + at) for at in range(matrix.shape[1])]] * has_header
    text = "Taken on,1,2\n\n" * has_header + "\n".join(map(",".join, header + rows))
    options = ReadOptions(header=3 * has_header, name_column=int(has_names), transpose=transpose)
    system = read_system(text.encode(), "a.csv", options)
    np.testing.assert_array_equal(system.matrix.toarray(), matrix.T if transpose else matrix)
    down, across = (system.variables, system.sensors) if transpose else (system.sensors, system.variables)
    assert (down[1] == "101", across[1] == "201") == (has_names, has_header)
    assert not any("counts up" in notice for notice in system.notices)


def test_a_table_on_its_side_is_never_turned_unasked():
    text = b"variable,u,v,w\na,1,0,1\nb,0,1,1\nfailure probability,0.1,0.2,0.3\nstation,A,A,B"
    with pytest.raises(lsr.InputError, match="--transpose"):
        read(text)
    with pytest.raises(lsr.InputError, match="--transpose"):
        lsr.degree_of_redundancy(read("1,0,1\n0,1,1"))
    system = read_system(text, "a.csv", ReadOptions(transpose=True))
    assert (system.sensors, system.variables, system.stations) == (("u", "v", "w"), ("a", "b"), ("A", "A", "B"))
    assert system.attributes["failure_probability"].tolist() == [0.1, 0.2, 0.3]
    with pytest.raises(lsr.InputError, match=r"column 3, line 2 \('a'\): 'O'"):
        read_system(text.replace(b"a,1,0", b"a,1,O"), "a.csv", ReadOptions(transpose=True))


@pytest.mark.parametrize("zero", ["0", "", "0.000e+00"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_zeros_of_a_table_are_not_kept(zero, pack):
    content = "\n".join(",".join("2" if at == row else zero for at in range(1000)) for row in range(1000)).encode()
    content = pack(content)
    tracemalloc.start()
    system = read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (system.matrix != 2 * sparse.eye_array(1000)).nnz == 0
    # A pointer for each cell would take 8 MB.
    assert peak < 2 * len(content) + 6e6


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_UNPACKED_BYTES", "MAX_NONZEROS"])
def test_limits_are_named(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(lsr.InputError, match="over the limit"):
        read(gzip.compress(b"1,2\n" * 99))


@given(st.text('01.,;"\t\n -e%#/asensor', max_size=60) | st.binary(max_size=40))
def test_any_content_is_read_or_refused(content):
    try:
        system = read(content)
    except lsr.InputError:
        return
    assert np.isfinite(system.matrix.data).all()
    assert system.matrix.shape == (len(system.sensors), len(system.variables))


@pytest.mark.parametrize("convert", [list, np.array, sparse.coo_matrix, sparse.csc_array, pd.DataFrame])
def test_python_objects_are_systems(convert):
    system = lsr.load_system(convert([[1 / 3, 0], [0, 1e-300], [2, 3]]))
    assert (system.sensors, system.variables) == (("s1", "s2", "s3"), ("x1", "x2"))
    assert system.matrix.toarray().tolist() == [[1 / 3, 0], [0, 1e-300], [2, 3]]


def test_a_frames_former_index_is_no_variable():
    assert lsr.load_system(pd.DataFrame({"a": [5, 3]}).reset_index()).variables == ("a",)


def test_a_frame_gives_names_and_attributes():
    system = lsr.load_system(pd.DataFrame({"lift": [1, 2], "Failure probability": [0.1, None]}, index=["a", "b"]))
    assert (system.sensors, system.variables) == (("a", "b"), ("lift",))
    np.testing.assert_array_equal(system.attributes["working_probability"], [0.9, np.nan])


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ([[1, np.nan]], {}, "sensor 's1', variable 'x2'"),
        ([[1j]], {}, "complex"),
        ([1, 2], {}, "1 dimension"),
        ([[1, 2], [3]], {}, "rectangle"),
        (None, {}, "0 dimensions"),
        ("no-such-file.csv", {}, "no such file"),
        (".", {}, "cannot be read"),
        ("sample:none", {}, "assembly"),
        ([[1]], {"p": 1.2}, "1.2"),
        ([[1]], {"q": np.nan}, "nan"),
        ([[1]], {"q": "often"}, "often"),
        ([[1]], {"q": [0.1, 0.2]}, "2 values"),
        ([[1]], {"p": 0.9, "q": 0.1}, "Both"),
        ([[1]], {"k": 2}, "k = 2"),
        ([[1], [1]], {"k": 1.5}, "k = 1.5"),
        ([[1]], {"tolerance": 0}, "tolerance"),
        ([[1]], {"time_limit": -1}, "time limit"),
        ([[1]], {"seed": -1}, "seed"),
        ([[1]], {"samples": 0}, "samples"),
        ([[1]], {"rel_error": 2}, "relative error"),
        ([[1]], {"method": "guess"}, "cut-sampling"),
        ([[0]], {"observable_part": True}, "rank is 0"),
        ([[1, 0, 0], [0, 1, 1]], {}, "rank 2.*x2 and x3"),
        (np.empty((3, 0)), {}, "--k"),
    ],
)
def test_bad_arguments_are_refused(source, options, words):
    with pytest.raises(lsr.InputError, match=words):
        lsr.system_reliability(source, **options)


def test_a_sensor_table_is_matched_by_name_and_keeps_what_it_leaves_out(tmp_path):
    (tmp_path / "sensors.csv").write_text("sensor,working_probability\nright,80%\ncentre A,0.5\nleft,\n")
    system = lsr.load_system("sample:by-hand", sensors=tmp_path / "sensors.csv")
    assert system.attributes["failure_probability"].tolist() == [0.5, 0.1, 0.1, 0.1, 0.2]
    with pytest.raises(lsr.InputError, match="no sensor named 'rigth'"):
        lsr.load_system(system, sensors=pd.DataFrame({"sensor": ["rigth"], "test_cost": [1]}))
