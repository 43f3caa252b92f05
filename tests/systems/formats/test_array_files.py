"""Excel, MATLAB and NumPy files, and matrices in brackets."""

import datetime
import io
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.model import limits
from lsr_engine.systems.formats.files import ReadOptions, read_system
from tests.support import systems

MATRIX = np.array([[1, 0], [0, 2.5], [-1.125, 3]])
TABLE = [["Sensor", "a", 7, "failure probability"], ["u", 1, 0, 0.05], [12, 0, 2.5, "10%"], ["w", "-9/8", 3, 0]]


def written(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def xlsx(sheets, corner=(0, 0), hidden=()):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, cells in enumerate(rows, 1 + corner[0]):
            for column, cell in enumerate(cells, 1 + corner[1]):
                sheet.cell(row, column, cell)
    return written(book.save)


def xls(sheets, corner=(0, 0)):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows, corner[0]):
            for column, cell in enumerate(cells, corner[1]):
                sheet.write(row, column, cell)
    return written(book.save)


def mat(arrays, **options):
    return written(lambda file: scipy.io.savemat(file, arrays, **options))


def mat_73(arrays):
    def write(file):
        with h5py.File(file, "w", userblock_size=512) as stored:
            for name, value in arrays.items():
                if sparse.issparse(value):
                    group, value = stored.create_group(name), sparse.csc_array(value)
                    group.update(data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"))
                    group.attrs["MATLAB_sparse"] = value.shape[0]
                else:
                    stored[name] = np.atleast_2d(value).T
                stored[name].attrs["MATLAB_class"] = np.bytes_("double")

    return b"MATLAB 7.3 MAT-file" + written(write)[19:]


WRITERS = {
    "npy": lambda matrix: written(lambda file: np.save(file, matrix)),
    "fortran npy": lambda matrix: written(lambda file: np.save(file, np.asfortranarray(matrix, ">f8"))),
    "npz": lambda matrix: written(lambda file: np.savez_compressed(file, A=matrix, note="text", p=0.9)),
    "sparse npz": lambda matrix: written(lambda file: sparse.save_npz(file, sparse.csc_array(matrix))),
    "mat 4": lambda matrix: mat({"A": matrix}, format="4"),
    "mat 5": lambda matrix: mat({"A": matrix, "note": "text"}),
    "mat 7": lambda matrix: mat({"Problem": {"A": sparse.csc_array(matrix), "title": "text"}}, do_compression=True),
    "mat 7.3": lambda matrix: mat_73({"A": matrix}),
    "sparse mat 7.3": lambda matrix: mat_73({"A": sparse.csc_array(matrix)}),
    "xlsx": lambda matrix: xlsx({"A": matrix.tolist()}),
    "xls": lambda matrix: xls({"A": matrix.tolist()}),
    "python": lambda matrix: f"A = np.{matrix!r}".encode(),
    "json": lambda matrix: str(matrix.tolist()).encode(),
    "matlab": lambda matrix: ("[" + "; ".join(" ".join(map(str, row)) for row in matrix) + "]").encode(),
}


def read(content, **options):
    return read_system(content.encode() if isinstance(content, str) else content, "file.mat", ReadOptions(**options))


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=20)
@given(systems.seeds)
def test_every_format_holds_the_same_matrix_either_way_up(form, seed):
    matrix = systems.small_matrix(np.random.default_rng(seed)) / 8
    np.testing.assert_array_equal(read(WRITERS[form](matrix)).matrix.toarray(), matrix)
    np.testing.assert_array_equal(read(WRITERS[form](matrix.T), transpose=True).matrix.toarray(), matrix)


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=40)
@given(systems.seeds)
def test_a_damaged_file_is_read_or_refused(form, seed):
    random, content = np.random.default_rng(seed), bytearray(WRITERS[form](MATRIX))
    place = random.integers(len(content))
    content[place:] = b"" if seed % 3 == 0 else bytes([random.integers(256)]) + content[place + 1 :]
    try:
        assert np.isfinite(read(bytes(content)).matrix.data).all()
    except lsr.InputError as error:
        refusal = error
        assert refusal.remedy


@pytest.mark.parametrize("place", [145, 176, 177])
def test_a_byte_that_crashes_scipys_reader_does_not_crash_ours(place):
    content = bytearray(mat({"A": MATRIX, "B": "text"}))
    content[place] = 250
    with pytest.raises(lsr.InputError, match="damaged"):
        read(bytes(content))
    assert len(read(mat({"A": MATRIX})).sensors) == 3


@pytest.mark.parametrize("book", [xlsx, xls])
@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
@pytest.mark.parametrize("above", [[], [["Line 4"], []], [["Line 4", "draft"], ["by the night shift"]]])
def test_a_sheet_may_start_anywhere_under_titles_and_beside_notes(book, corner, above):
    notes = [["About this file"], ["Revision", 3], ["Ask the line's engineer"]]
    system = read(book({"Notes": notes, "Line": [*above, *TABLE[:2], [], *TABLE[2:]]}, corner))
    assert (system.sensors, system.variables) == (("u", "12", "w"), ("a", "7"))
    np.testing.assert_array_equal(system.matrix.toarray(), MATRIX)
    assert system.attributes["failure_probability"].tolist() == [0.05, 0.1, 0]
    assert "not 'Notes'" in system.notices[0]


@pytest.mark.parametrize(
    "content",
    [
        xlsx({"old": (2 * MATRIX).tolist(), "new": MATRIX.tolist()}),
        xlsx({"old": [[1, 2], [3, "typo"]], "new": MATRIX.tolist()}),
        mat({"old": MATRIX.T, "new": MATRIX, "p": 0.9}),
        mat_73({"old": MATRIX.T, "new": MATRIX}),
        written(lambda file: np.savez(file, old=MATRIX.T, new=MATRIX)),
        "old = [1 2; 3 4];\nnew = [1 0; 0 2.5; -1.125 3];",
    ],
    ids=range(6),
)
def test_of_several_matrices_one_must_be_named(content):
    for name in (None, "newest"):
        with pytest.raises(lsr.InputError, match=r"--name.*'(old|new)'.*'(old|new)'"):
            read(content, name=name)
    np.testing.assert_array_equal(read(content, name="new").matrix.toarray(), MATRIX)


def test_a_hidden_sheet_and_a_vector_give_way():
    for content in (xlsx({"A": TABLE, "B": TABLE[:2]}, hidden="B"), mat({"A": MATRIX, "B": [[1, 2, 3]]})):
        assert (len(read(content).sensors), "not 'B'" in read(content).notices[0]) == (3, True)


def test_a_number_in_a_sheet_is_never_read_as_thousands():
    assert read(xlsx({"A": [[1.125, "0,5", "1.250,5"]]})).matrix.toarray().tolist() == [[1.125, 0.5, 1250.5]]


@pytest.mark.parametrize(
    "text",
    [
        "% design\nclear all; close all\nn = 3;\nA = [1 0; 0 2.5; ... % more\n -1.125 3];",
        "A=[1, 0\n0, 5/2 % second\n-1.125, 3e0;\n]",
        "[1 0 -1.125; 0 2.5 3]'",
        "A = sparse([1 0; 0 2.5; -1.125 3]);",
        "[[ 1.     0.   ]\n [ 0.     2.5  ]\n [-1.125  3.   ]]",
        "[\n [1, 0],\n [0, 2.5],\n [-1.125, 3]\n]",
    ],
)
def test_matrices_in_brackets(text):
    np.testing.assert_array_equal(read(text).matrix.toarray(), MATRIX)


@given(st.text("[];, \n01.-'%=A(", max_size=40))
def test_any_text_with_brackets_is_read_or_refused(text):
    try:
        system = read_system(text.encode(), "a.m")
    except lsr.InputError:
        return
    assert 0 < np.prod(system.matrix.shape) <= sum(map(text.count, "01"))


def npy_of_shape(shape):
    return written(
        lambda file: np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": shape}
        )
    )


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def mat_that_unpacks_to(size):
    packed = zlib.compress(struct.pack("<II", 14, size))
    return mat({"A": MATRIX})[:128] + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (xlsx({"S": [["a", "b"], [1, "=A2*2"]]}), "sheet 'S', row 2, column B.*formula in B2, never computed"),
        (xlsx({"S": [[1, 2], [1, datetime.date(2026, 1, 2)]]}, (2, 2)), "row 4, column D: 'the date 2026-01-02'"),
        (xlsx({"S": [[1, 2], [1, "#DIV/0!"]]}), "#DIV/0!"),
        (xlsx({}), "no sheet of numbers"),
        (xlsx({"S": [["only"], ["words here"]]}), "no numbers"),
        (zipped(**{"content.xml": ""}), "Save it as .xlsx"),
        (zipped(**{"a.csv": "1,2"}), "Unpack"),
        (pickle.dumps(MATRIX), "pickle"),
        (written(lambda file: np.save(file, np.array([[{}]]))), "pickled"),
        (written(lambda file: np.savez(file, A=np.array([[{}]]))), "pickled"),
        (WRITERS["npy"](np.ones((2, 2, 2))), "3 dimensions"),
        (WRITERS["npy"](np.ones((2, 2)) * 1j), "complex"),
        (npy_of_shape((10**9, 3)), "limit of 200,000"),
        (npy_of_shape((50_000, 20_000)), "limit of 500 MB"),
        (mat_that_unpacks_to(4 * 10**9), "limit of 500 MB"),
        (mat({"A": sparse.csc_array((10**9, 2))}), "limit of 200,000"),
        (mat({"A": MATRIX * 1j}), "array 'A'.*complex"),
        (mat({"A": MATRIX * np.nan}), "nan"),
        (mat({"mpc": {"bus": MATRIX, "branch": MATRIX[:1]}}), "mpc.b.*row"),
        (mat({"note": "text"}), "no array of numbers"),
        ("A = [1 0; 0 1];\nA(2, 1) = 5;", "line 2.*never run"),
        ("A = [1 0; 0 1] * 2", "never run"),
        ("A = [1 - 2; 0 1 3]", "row 1, value 2: '-'"),
        ("A = [1 0;\n 0 pi]", "line 2, row 2, value 2: 'pi'"),
        ("A = [1 0; 0,5 1]", "row 2 has 3 values"),
        ("A = [1 0; 0 1", "closing bracket"),
        ("A = [[1 0; 0 1], [1; 1]]", "nested"),
        ("A = [1]; A = [2]", "set twice"),
        ("A = []", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_give_cause_place_and_remedy(content, words):
    with pytest.raises(lsr.InputError, match=f"(?s)file.mat.*({words})"):
        read(content)


@pytest.mark.parametrize("form", ["npz", "sparse npz", "mat 7", "mat 7.3", "xlsx"])
def test_compressed_files_are_measured_before_they_are_unpacked(form, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 40)
    with pytest.raises(lsr.InputError, match="unpacked, the file is over the limit"):
        read(WRITERS[form](MATRIX))


def test_real_matlab_files_of_both_kinds_agree(reference):
    for name in ("a2x2", "a2x1", "a1x2"):
        old, new = (
            lsr.load_system(reference / "formats" / f"matjl_{at}_array.mat", name=name) for at in ("v7", "v7.3")
        )
        np.testing.assert_array_equal(new.matrix.toarray(), old.matrix.toarray())


@pytest.mark.parametrize("dead", ["%{\nA = [9 9];\n%}", "%{\n%{\nA = [8 8];\n%}\nA = [9 9];\n%}"])
def test_block_comments_around_a_matrix_nest(dead):
    assert read(f"A = [1 2];\n{dead}\n").matrix.toarray().tolist() == [[1, 2]]
