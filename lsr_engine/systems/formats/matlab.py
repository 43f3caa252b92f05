"""MATLAB's .mat files: versions 4 to 7 by SciPy, and 7.3, which is HDF5, by h5py."""

import io
import math
import re
import struct
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from lsr_engine.runtime.child import Script

# From version 5 on, a header ends in two bytes that show the byte order. Each variable follows behind a tag of two
# integers: its type and its size.
HEADER_BYTES = 128
TAG_BYTES = 8
COMPRESSED_TYPE = 15
# So much of a compressed variable is enough to unpack its tag.
PEEK_BYTES = 4096
NUMERIC_CLASSES = (b"double", b"single", b"logical", b"int", b"uint")
# Structs within structs are searched to this depth.
MAX_NESTING = 3
PATIENCE_SECONDS = 120


def is_mat(source: Source) -> bool:
    """Whether this is a .mat file of any version."""
    if re.match(rb"MATLAB \d\.\d MAT-file|\x89HDF", source.content):
        return True
    # Version 4 has no signature. It begins with a small integer of four bytes.
    return source.suffix == ".mat" and b"\0\0" in source.content[:4]


@contextmanager
def opened_arrays(source: Source) -> Iterator[dict[str, Array]]:
    """Give the file's arrays of numbers by name. A struct's fields go by names such as Problem.A.

    The arrays can be loaded only inside the `with` block.
    """
    with damaged_as("MATLAB file"):
        if source.content.startswith((b"MATLAB 7.3", b"\x89HDF")):
            import h5py

            with h5py.File(io.BytesIO(source.content), "r") as file:
                yield dict(_hdf5_arrays(file, "", 0))
        else:
            yield source.parsed(_arrays_by_scipy)


def _read(source: Source) -> Reading:
    with opened_arrays(source) as arrays:
        return read_array(arrays, source.options)


def _arrays_by_scipy(content: bytes) -> dict[str, Array]:
    """Return the arrays of a file of version 4 to 7."""
    if content.startswith(b"MATLAB"):
        check_unpacked_size(sum(_unpacked_sizes(content)))
    deadline = time.monotonic() + PATIENCE_SECONDS
    variables = _scipy_reader().ask(content, lambda: time.monotonic() > deadline)
    if variables is None:
        raise ValueError("SciPy cannot read it")
    arrays: dict[str, Array] = {}
    for name, value in variables.items():
        # SciPy adds entries of its own, such as __header__.
        if not name.startswith("__"):
            arrays.update(_loaded_arrays(value, name, 0))
    return arrays


@cache
def _scipy_reader() -> "Script":
    """Return the script that runs SciPy's reader in a process of its own, where a crash does no harm."""
    from lsr_engine.runtime.child import Script

    return Script(Path(__file__).with_name("matlab_process.py"))


def _unpacked_sizes(content: bytes) -> Iterator[int]:
    """Yield the unpacked size of each compressed variable, which its first bytes state."""
    is_little_endian = content[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM"
    tag = struct.Struct("<II" if is_little_endian else ">II")
    position = HEADER_BYTES
    while position + TAG_BYTES <= len(content):
        kind, size = tag.unpack_from(content, position)
        position += TAG_BYTES
        if kind == COMPRESSED_TYPE:
            inner_tag = zlib.decompressobj().decompress(content[position : position + PEEK_BYTES], TAG_BYTES)
            _, unpacked_size = tag.unpack(inner_tag)
            yield unpacked_size
        position += size


def _loaded_arrays(value: Any, name: str, depth: int) -> Iterator[tuple[str, Array]]:
    """Yield, with their names, the arrays of numbers in a variable that SciPy has loaded: itself, or its fields."""
    if sparse.issparse(value):
        yield name, Array(value.shape, partial(_checked, value))
    elif isinstance(value, np.ndarray) and value.dtype.kind in NUMERIC_KINDS:
        yield name, Array(value.shape, lambda: value)
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1 and depth < MAX_NESTING:
        for field in value.dtype.names:
            yield from _loaded_arrays(value.flat[0][field], f"{name}.{field}", depth + 1)


def _checked(matrix: Any) -> Any:
    """Return the sparse matrix once its indices are checked. SciPy trusts them, and would write outside the array."""
    if matrix.format != "coo":
        matrix.check_format(full_check=True)
    return matrix


def _hdf5_arrays(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Array]]:
    """Yield, with their names, the arrays of numbers in a group of a file of version 7.3. None is loaded yet."""
    import h5py

    for key in group:
        # MATLAB keeps its own data under names such as #refs#. A link could lead to another file.
        if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
            continue
        item = group[key]
        kind = bytes(np.bytes_(item.attrs.get("MATLAB_class", b"")))
        if "MATLAB_sparse" in item.attrs:
            shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
            yield prefix + key, Array(shape, partial(_hdf5_sparse, item, shape))
        elif kind == b"struct" and isinstance(item, h5py.Group) and depth < MAX_NESTING:
            yield from _hdf5_arrays(item, f"{prefix}{key}.", depth + 1)
        elif kind.startswith(NUMERIC_CLASSES) and "MATLAB_empty" not in item.attrs:
            # HDF5 holds MATLAB's columns as rows.
            yield prefix + key, Array(item.shape[::-1], partial(_hdf5_dense, item))


def _hdf5_dense(dataset: Any) -> Any:
    return _hdf5_values(dataset).T


def _hdf5_sparse(group: Any, shape: tuple[int, int]) -> Any:
    if "data" not in group:
        return sparse.csc_array(shape)
    check_size(nonzeros=len(group["data"]))
    values = _hdf5_values(group["data"])
    rows = _hdf5_values(group["ir"])
    column_starts = _hdf5_values(group["jc"])
    return _checked(sparse.csc_array((values, rows.astype(np.int64), column_starts.astype(np.int64)), shape))


def _hdf5_values(dataset: Any) -> Any:
    """Load a dataset, unless it is too large or lies in another file."""
    if dataset.external or dataset.is_virtual or dataset.file != dataset.parent.file:
        raise InputError("the array is kept in another file", "Save it again from MATLAB.")
    check_unpacked_size(math.prod(dataset.shape) * dataset.dtype.itemsize)
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


ARRAYS = Format("a MATLAB file of arrays (.mat)", is_mat, _read, has_parts=True)
