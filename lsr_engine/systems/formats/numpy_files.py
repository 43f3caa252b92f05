"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Pickles can run code, and are never read."""

import io
import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np
from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size, check_unpacked_size
from lsr_engine.systems.formats.arrays import NUMERIC_KINDS, Array, read_array
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
)
from lsr_engine.systems.formats.reading import Reading
from lsr_engine.systems.formats.text import damaged_as

PICKLE_REMEDY = "Save the matrix as plain numbers, with numpy.save or scipy.sparse.save_npz."


def _is_npy(source: Source) -> bool:
    return source.content.startswith(b"\x93NUMPY")


def _is_npz(source: Source) -> bool:
    return any(name.endswith(".npy") for name in source.archive_names)


def _read_npy(source: Source) -> Reading:
    with damaged_as("NumPy file"):
        array = _array(lambda: io.BytesIO(source.content))
        if array is None:
            raise InputError("the array holds text, records or pickled objects, and not numbers", PICKLE_REMEDY)
        return read_array({"": array}, source.options)


def _read_npz(source: Source) -> Reading:
    with damaged_as("NumPy file"), zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        members = {name.removesuffix(".npy"): _array(partial(archive.open, name)) for name in names}
        arrays = {name: array for name, array in members.items() if array}
        if "format" in members and {"shape", "data"} <= set(arrays):
            # These are the parts of one sparse matrix, as SciPy saves it.
            check_size(nonzeros=math.prod(arrays["data"].shape))
            shape = tuple(arrays["shape"].load().tolist())
            arrays = {"": Array(shape, partial(_sparse_matrix, source.content))}
        if not arrays:
            raise InputError("the arrays hold text, records or pickled objects, and not numbers", PICKLE_REMEDY)
        return read_array(arrays, source.options)


def _array(opened: Callable[[], IO[bytes]]) -> Array | None:
    """Return the array of a .npy file, from its header alone. Return None if it does not hold numbers."""
    with opened() as file:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(file)

    def load() -> Any:
        check_unpacked_size(math.prod(shape) * dtype.itemsize)
        with opened() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    return Array(shape, load) if dtype.kind in NUMERIC_KINDS else None


def _sparse_matrix(content: bytes) -> Any:
    """Load a sparse matrix and check its indices, which SciPy would trust."""
    matrix = sparse.load_npz(io.BytesIO(content))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


NPY = Format("a NumPy array (.npy)", _is_npy, _read_npy, has_parts=True)
NPZ = Format("an archive of NumPy arrays (.npz)", _is_npz, _read_npz, has_parts=True)
