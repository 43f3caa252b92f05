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
from lsr_engine.systems.formats.arrays import Array, read_array
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
)
from lsr_engine.systems.formats.reading import Reading
from lsr_engine.systems.formats.text import damaged_as

if TYPE_CHECKING:
    from lsr_engine.runtime.child import Script

HEADER_BYTES = 128
COMPRESSED = 15
NUMERIC_CLASSES = (b"double", b"single", b"logical", b"int", b"uint")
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
                yield dict(_stored_arrays(file, "", 0))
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
    """Each variable's size, which its first bytes state."""
    order = "<" if content[126:128] == b"IM" else ">"
    position = HEADER_BYTES
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        position += 8
        if kind == COMPRESSED:
            yield struct.unpack(f"{order}II", zlib.decompressobj().decompress(content[position : position + 4096], 8))[
                1
            ]
        position += size


def _loaded_arrays(value: Any, name: str, depth: int) -> Iterator[tuple[str, Array]]:
    if sparse.issparse(value):
        yield name, Array(value.shape, partial(_checked, value))
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        yield name, Array(value.shape, lambda: value)
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1 and depth < MAX_NESTING:
        for field in value.dtype.names:
            yield from _loaded_arrays(value.flat[0][field], f"{name}.{field}", depth + 1)


def _checked(matrix: Any) -> Any:
    """SciPy trusts the indices, and would write outside the array."""
    if matrix.format != "coo":
        matrix.check_format(full_check=True)
    return matrix


def _stored_arrays(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Array]]:
    import h5py

    for key in group:
        if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
            continue
        item = group[key]
        kind = bytes(np.bytes_(item.attrs.get("MATLAB_class", b"")))
        if "MATLAB_sparse" in item.attrs:
            shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
            yield prefix + key, Array(shape, partial(_stored_sparse, item, shape))
        elif kind == b"struct" and isinstance(item, h5py.Group) and depth < MAX_NESTING:
            yield from _stored_arrays(item, f"{prefix}{key}.", depth + 1)
        elif kind.startswith(NUMERIC_CLASSES) and "MATLAB_empty" not in item.attrs:
            # HDF5 holds MATLAB's columns as rows.
            yield prefix + key, Array(item.shape[::-1], partial(lambda stored: _stored_values(stored).T, item))


def _stored_sparse(group: Any, shape: tuple[int, int]) -> Any:
    if "data" not in group:
        return sparse.csc_array(shape)
    check_size(nonzeros=len(group["data"]))
    values, rows, starts = (_stored_values(group[key]) for key in ("data", "ir", "jc"))
    return _checked(sparse.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape))


def _stored_values(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual or dataset.file != dataset.parent.file:
        raise InputError("the array is kept in another file", "Save it again from MATLAB.")
    check_unpacked_size(math.prod(dataset.shape) * dataset.dtype.itemsize)
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


ARRAYS = Format("a MATLAB file of arrays (.mat)", is_mat, _read, has_parts=True)
