"""Matrix Market files and MATPOWER cases."""

import gzip
import io

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.formats import ReadOptions, read_system
from tests import systems

BANNER = "%%MatrixMarket matrix coordinate real general\n"
CASE = """function mpc = demo
mpc.bus = [
  10 1 0 0;  % a comment; with [brackets]
  20 3 0 0;
  30, 2, 0, 0; 40 4 0 0
];
%{
mpc.branch = [ 1 2 ];
%}
mpc.branch = [
  10 20 0 0.5  0 0 0 0 0 0 1;
  10 20 0 0.25 0 0 0 0 0 0 1;
  20 30 0 0.1  0 0 0 ...
     0 2 0 1;
  10 30 0 0.1  0 0 0 0 0 0 0;
  30 40 0 0.1  0 0 0 0 0 0 1;
];
"""


@given(systems.seeds, st.sampled_from([np.asarray, sparse.coo_array]), st.sampled_from([bytes, gzip.compress]))
def test_what_scipy_writes_is_read_back(seed, layout, packing):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    matrix = [matrix, matrix.T @ matrix, systems.in_other_units(random, matrix)][seed % 3]
    file = io.BytesIO()
    scipy.io.mmwrite(file, layout(matrix), comment="a comment")
    assert read_system(packing(file.getvalue()), "any.name").matrix.toarray().tolist() == matrix.tolist()


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        (BANNER.replace("real", "integer") + "1 1 1\n1 1 1.5", [[1.5]]),
        (BANNER.upper() + "\n  1 2 2 \n\n 1\t1  +1D+2 % Fortran\n1 2 -.5", [[100, -0.5]]),
        (BANNER.replace("real general", "pattern symmetric") + "2 2 1\n2 1", [[0, 1], [1, 0]]),
        (BANNER + "1 1 2\n1 1 1\n1 1 2", [[3]]),
    ],
)
def test_matrix_market_as_other_programs_write_it(text, matrix):
    assert read_system(text.encode(), "a.mtx").matrix.toarray().tolist() == matrix


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2 2 1\n1 1 1", "line 1.*banner"),
        (BANNER.replace("real", "complex") + "1 1 1\n1 1 1 1", "complex"),
        (BANNER, "empty"),
        (BANNER + "2 2\n", "line 2.*size"),
        (BANNER + "2000000000 2000000000 1\n1 1 1", "limit"),
        (BANNER + "%\n2 2 1\n1 1 1,5", "line 4.*'1 1 1,5'"),
        (BANNER + "2 2 1\n1 1 nan", "line 3.*nan"),
        (BANNER + "2 2 1\n0 1 1", "line 3.*outside"),
        (BANNER + "2 2 1\n1 3 1", "line 3.*outside"),
        (BANNER + "2 2 2\n1 1 1", "fewer entries"),
        (BANNER + "2 2 1\n1 1 1\n2 2 1", "more entries"),
        (BANNER.replace("general", "symmetric") + "3 2 1\n1 1 1", "square"),
        (BANNER.replace("coordinate", "array") + "50000 20000\n1", "too short"),
        (BANNER.replace("coordinate real general", "array real symmetric") + "2 2\n1\n2", "fewer entries"),
    ],
)
def test_matrix_market_errors(text, words):
    with pytest.raises(lsr.InputError, match=words):
        read_system(text.encode(), "a.mtx")


def test_a_case_becomes_its_dc_measurement_matrix():
    system = read_system(CASE.encode(), "demo.m")
    assert system.variables == ("angle 10", "angle 30")
    assert dict(zip(system.sensors, system.matrix.toarray().tolist(), strict=True)) == {
        "flow 10-20": [2, 0],
        "flow 10-20 #2": [4, 0],
        "flow 20-30": [0, -5],
        "injection 10": [6, 0],
        "injection 20": [-6, -5],
        "injection 30": [0, 5],
    }
    assert read_system(CASE.encode(), "demo.m", ReadOptions(meters="flows")).sensors == system.sensors[:3]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mpc.bus", "mpc.gen", "no table 'mpc.bus"),
        ("20 3 0", "20 1 0", "no reference bus"),
        ("20 3 0", "10 3 0", "line 4.*twice"),
        ("10 20 0 0.5 ", "10 99 0 0.5 ", "line 11.*bus 99"),
        ("0.25", "0", "line 12.*no reactance"),
        ("0.25", "system('ls')", "line 12, value 4.*never run"),
        ("0.25", "0,25", "line 12.*12 values"),
        ("0 1;\n];", "0 1;\n", "never ends"),
    ],
)
def test_case_errors(old, new, words):
    with pytest.raises(lsr.InputError, match=words):
        read_system(CASE.replace(old, new).encode(), "demo.m")


@given(st.sampled_from([(CASE, "a.m"), (BANNER + "3 2 3\n1 1 1\n2 2 1e1\n3 1 -2\n", "a.mtx")]), st.data())
def test_a_damaged_file_is_read_or_refused(sample, data):
    text, name = sample
    start = data.draw(st.integers(0, len(text)))
    text = text[:start] + data.draw(st.text("019 .-e;]%\n", max_size=3)) + text[start + data.draw(st.integers(0, 9)) :]
    try:
        system = read_system(text.encode(), name)
    except lsr.InputError:
        return
    assert np.isfinite(system.matrix.data).all()
