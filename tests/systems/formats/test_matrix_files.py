"""Matrix Market files."""

import gzip
import io

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.systems.formats.files import read_system
from tests.support import systems
from tests.systems.formats.test_grid_files import CASE

BANNER = "%%MatrixMarket matrix coordinate real general\n"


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
