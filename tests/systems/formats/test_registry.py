"""The registry of formats: recognition, options, new entries, and what reading a file imports."""

import gzip
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.model import limits
from lsr_engine.systems.formats import matlab, registry
from lsr_engine.systems.formats.export import check_fits, file_bytes, needs_packing
from lsr_engine.systems.formats.file_format import Format, Source, Writer, plain_reading
from lsr_engine.systems.formats.files import format_of, read_file
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.text import CHUNK_BYTES
from tests.systems.domains.test_grid_readers import RAW, net_json
from tests.systems.formats.test_array_files import MATRIX, TABLE, WRITERS, mat, xls, xlsx, zipped
from tests.systems.formats.test_grid_files import CASE, random_case

SYSTEM = lsr.System(MATRIX, title="Its own title")
BUSES, BRANCHES = random_case(np.random.default_rng(0))
MAT_CASE = mat({"mpc": {"bus": BUSES, "branch": BRANCHES}})

# For each format that is read: a file's name, its content, and the options that it takes.
READ = {
    "an Excel workbook (.xlsx)": ("a.dat", xlsx({"A": TABLE}), {"name", "header", "name_column"}),
    "an Excel workbook (.xls)": ("a.dat", xls({"A": TABLE}), {"name", "header", "name_column"}),
    "an archive of NumPy arrays (.npz)": ("a.dat", WRITERS["npz"](MATRIX), {"name"}),
    "a NumPy array (.npy)": ("a.dat", WRITERS["npy"](MATRIX), {"name"}),
    "a MATPOWER case (.mat)": ("a.dat", MAT_CASE, {"name", "meters"}),
    "a MATLAB file of arrays (.mat)": ("a.dat", mat({"A": MATRIX}), {"name"}),
    "a list of cuts": ("a.cuts", b"a b\nb c\n", set()),
    "a list of paths": ("a.paths", b"a b\nb c\n", set()),
    "an LSR project": ("a.dat", file_bytes(SYSTEM, "a.json"), set()),
    "a Matrix Market file": ("a.dat", file_bytes(SYSTEM, "a.mtx"), set()),
    "a MATPOWER case (.m)": ("a.dat", CASE.encode(), {"meters"}),
    "a PSS/E grid": ("a.dat", RAW.encode(), {"meters"}),
    "a pandapower network": ("a.dat", net_json(), {"meters"}),
    "a matrix in brackets": ("a.dat", b"A = [1 0; 0 1]", {"name"}),
    "a table as text": ("a.dat", file_bytes(SYSTEM, "a.csv"), {"header", "name_column"}),
}
REFUSED = {
    "a spreadsheet of another kind": zipped(**{"content.xml": ""}),
    "a zip archive": zipped(notes=""),
    "a pickle": pickle.dumps(MATRIX),
    "a PDF document": b"%PDF-1.7\n",
    "an Open-PSA fault tree": b'<?xml version="1.0"?>\n<opsa-mef>',
    "a CIM grid model": b'<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="cim">',
    "an XML or HTML document": b"<html>",
    "a Galileo fault tree": b'toplevel "System";',
    "a Harwell-Boeing or Rutherford-Boeing matrix": b"Title\n 4 1 1 2\nRUA 3 2 4 0\n(16I5)",
    "a grid in the IEEE Common Data Format (CDF)": b"Title\nBUS DATA FOLLOWS",
    "a table of cut or path sets": b"probability,size,sensor 1\n0.1,1,a",
    "a PYPOWER case": b'ppc = {"version": "2"}',
}
REFUSALS = {
    "name": "no sheets or arrays to choose from",
    "header": "only a table has a header",
    "name_column": "only a table has a header and a name column",
    "meters": "only a grid file has meters",
}


def test_every_format_has_one_example():
    assert sorted(entry.name for entry in registry.READERS) == sorted([*READ, *REFUSED])


@pytest.mark.parametrize("name", READ)
@pytest.mark.parametrize("packing", [bytes, gzip.compress])
def test_a_reading_names_its_format_and_only_a_project_has_a_title(name, packing):
    file_name, content, _ = READ[name]
    reading = read_file(packing(content), file_name)
    assert reading.format.name == name
    assert reading.system.title == (SYSTEM.title if name == "an LSR project" else "a")


@pytest.mark.parametrize("name", REFUSED)
def test_a_refused_format_is_recognised_whatever_the_suffix(name):
    assert format_of(Source(REFUSED[name], ".cuts", ReadOptions())).name == name
    with pytest.raises(lsr.InputError, match=r"a\.cuts: this (is|kind)"):
        read_file(REFUSED[name], "a.cuts")


@pytest.mark.parametrize("name", READ)
@pytest.mark.parametrize("option", REFUSALS)
def test_a_format_refuses_exactly_the_options_that_it_does_not_take(name, option):
    file_name, content, taken = READ[name]
    found = read_file(content, file_name)
    part = found.choices[0] if found.choices else "A"
    values = {"name": part, "header": 1, "name_column": 1, "meters": "flows"}
    options = ReadOptions(**{option: values[option]})
    if option in taken:
        assert read_file(content, file_name, options).format is found.format
    else:
        with pytest.raises(lsr.InputError, match=REFUSALS[option]):
            read_file(content, file_name, options)


def test_an_array_that_is_named_in_a_case_is_read_as_a_plain_matrix():
    assert read_file(MAT_CASE, "a.mat", ReadOptions(name="mpc.bus")).format is matlab.ARRAYS


def test_a_mat_file_is_parsed_once_although_two_formats_look_at_it(monkeypatch):
    parse = matlab._arrays_by_scipy
    calls = []

    def counting(content):
        calls.append(content)
        return parse(content)

    monkeypatch.setattr(matlab, "_arrays_by_scipy", counting)
    read_file(mat({"A": MATRIX}), "a.mat")
    assert len(calls) == 1


def test_a_large_gzipped_text_is_recognised_by_the_same_registry():
    def packed(start):
        return gzip.compress(start + (b" " * 999 + b"\n") * (CHUNK_BYTES // 900))

    assert read_file(packed(b"1,0\n0,1\n"), "a.gz").format.name == "a table as text"
    assert read_file(packed(b"a b\n"), "a.cuts.gz").format.name == "a list of cuts"
    with pytest.raises(lsr.InputError, match="XML or HTML"):
        read_file(packed(b"<html>"), "a.gz")


def test_a_new_format_needs_only_its_entry(monkeypatch):
    def read(source):
        size = int(source.text.split()[1])
        return plain_reading(lsr.System(np.ones((size, 1))), "This is a column of ones.", source.options)

    ones = Format("a column of ones", lambda source: source.opening.startswith("ones "), read)
    monkeypatch.setattr(registry, "READERS", (*registry.READERS[:-1], ones, registry.READERS[-1]))
    content = "ONES 3 café".encode("cp1252")
    reading = read_file(gzip.compress(content), "mine.txt.gz")
    assert reading.format is ones
    assert reading.system.title == "mine"
    assert reading.system.matrix.shape == (3, 1)
    assert "read as cp1252" in reading.system.notices[0]
    assert read_file(content, "mine.txt", ReadOptions(transpose=True)).system.matrix.shape == (1, 3)
    with pytest.raises(lsr.InputError, match=REFUSALS["meters"]):
        read_file(content, "mine.txt", ReadOptions(meters="flows"))


def test_a_new_writer_needs_only_its_entry(monkeypatch):
    def check_limits(system):
        if system.k:
            raise lsr.InputError("this format has no room for k", "Leave it out.")

    names = Writer(
        ending=".names",
        name="Names",
        holds="The sensors' names.",
        write=lambda system: " ".join(system.sensors).encode(),
        most_bytes=lambda system: limits.MAX_FILE_BYTES + 1,
        check_limits=check_limits,
    )
    monkeypatch.setattr(registry, "WRITERS", (*registry.WRITERS, names))
    assert gzip.decompress(file_bytes(SYSTEM, "a.NAMES.gz")) == b"s1 s2 s3"
    assert needs_packing(SYSTEM, ".names")
    with pytest.raises(lsr.InputError, match="no room for k"):
        check_fits(replace(SYSTEM, k=2), ".names")
    with pytest.raises(lsr.InputError, match="cannot hold cut"):
        file_bytes(read_file(b"a b", "a.cuts").system, "a.names")
    with pytest.raises(lsr.InputError, match=r"\.json, \.line\.csv, \.line\.xlsx, \.csv, \.xlsx, \.mtx, \.names\."):
        file_bytes(SYSTEM, "a.txt")


def modules_imported_by(code):
    """Run the code in a new process. An empty module stands in for the package, whose own imports do not count."""
    script = f"""
import sys, types
sys.modules["lsr_engine"] = types.ModuleType("lsr_engine")
sys.modules["lsr_engine"].__path__ = [{str(Path(lsr.__file__).parent)!r}]
{code}
print(*sys.modules)
"""
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_the_words_and_the_number_parser_of_the_command_line_need_no_numpy():
    imported = modules_imported_by("from lsr_engine.systems.formats import numbers, reading")
    assert not imported & {"numpy", "scipy"}


@pytest.mark.parametrize(
    ("sample", "needed"),
    [("by-hand", set()), ("pipeline", set()), ("long-line", {"scipy.io"}), ("assembly", {"pydantic"})],
)
def test_reading_a_file_imports_no_library_of_another_format(sample, needed):
    slow = {"charset_normalizer", "h5py", "numba", "openpyxl", "pandas", "psutil", "pydantic", "xlrd"}
    slow |= {"scipy.io", "scipy.linalg", "scipy.sparse.csgraph", "scipy.sparse.linalg", "lsr_engine.runtime.child"}
    imported = modules_imported_by(f"from lsr_engine.systems.formats import samples\nsamples.read_sample({sample!r})")
    # NumPy and SciPy import some of these themselves, depending on their versions.
    unavoidable = modules_imported_by("import scipy.sparse")
    assert (imported - unavoidable) & slow == needed
