"""MATLAB's .mat files: versions 4 to 7 by SciPy, and 7.3, which is HDF5, by h5py."""

import io
import math
import struct
import time
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size, check_unpacked_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import transposed
from lsr_engine.runtime.child import Script
from lsr_engine.systems.formats import matpower
from lsr_engine.systems.formats.arrays import Array, read_array
from lsr_engine.systems.formats.reading import Reading, ReadOptions, chosen_part
from lsr_engine.systems.formats.text import damaged_as

HEADER_BYTES = 128
COMPRESSED = 15
NUMERIC_CLASSES = (b"double", b"single", b"logical", b"int", b"uint")
MAX_NESTING = 3
PATIENCE_SECONDS = 120

_READER = Script(Path(__file__).with_name("matlab_process.py"))


def read_mat(content: bytes, options: ReadOptions) -> Reading:
    """A struct's fields go by names such as Problem.A."""
    with damaged_as("MATLAB file"):
        if content.startswith(b"MATLAB 7.3") or content.startswith(b"\x89HDF"):
            import h5py

            with h5py.File(io.BytesIO(content), "r") as file:
                return _read(dict(_stored_arrays(file, "", 0)), options)
        if content.startswith(b"MATLAB"):
            check_unpacked_size(sum(_unpacked_sizes(content)))
        variables = _loaded(content)
        named = (_loaded_arrays(value, name, 0) for name, value in variables.items() if not name.startswith("__"))
        return _read({name: array for arrays in named for name, array in arrays}, options)


def _read(arrays: dict[str, Array], options: ReadOptions) -> Reading:
    structs = [name.removesuffix("bus") for name in arrays if name.rpartition(".")[2] == "bus"]
    # A case of version 1 has no struct, and so no name of its own.
    cases = {struct.removesuffix(".") or "case": struct for struct in structs if f"{struct}branch" in arrays}
    if not cases or options.name in arrays:
        return read_array(arrays, options)
    name, notices = chosen_part(options.name, list(cases), list(cases), "case")
    present = {table: cases[name] + table for table in matpower.TABLES if cases[name] + table in arrays}
    system = matpower.read_case({table: _case_rows(arrays[at], at) for table, at in present.items()}, options.meters)
    system = replace(system, notices=(*notices, *system.notices))
    return Reading(transposed(system) if options.transpose else system, (matpower.UNDERSTOOD,), tuple(cases))


def _case_rows(array: Array, name: str) -> list[matpower.CaseRow]:
    if len(array.shape) != 2:
        raise InputError(f"{quoted(name)} is not a table", "Save the case again with savecase.")
    check_size(nonzeros=math.prod(array.shape))
    values = array.load()
    rows = (values.toarray() if sparse.issparse(values) else values).tolist()
    return [matpower.CaseRow(list(map(repr, row)), f"{name}, row {number}") for number, row in enumerate(rows, 1)]


def _loaded(content: bytes) -> dict[str, Any]:
    deadline = time.monotonic() + PATIENCE_SECONDS
    if (variables := _READER.ask(content, lambda: time.monotonic() > deadline)) is None:
        raise ValueError("SciPy cannot read it")
    return variables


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
