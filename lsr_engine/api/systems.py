"""Load and save systems."""

import os
from dataclasses import replace
from typing import Any, TypedDict, Unpack

from lsr_engine.model.ageing import aged
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.system import System, transposed, with_probability
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.frames import is_frame, read_frame
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.samples import read_sample
from lsr_engine.systems.formats.sensor_table import with_sensor_table
from lsr_engine.systems.formats.text import file_content, write_file

SAMPLE_PREFIX = "sample:"


class SystemOptions(TypedDict, total=False):
    """The keywords of `load_system`, which every analysis also takes."""

    p: Any
    q: Any
    time: float | None
    k: int | None
    sensors: Any
    tolerance: float | None
    observable_part: bool
    name: str | None
    header: int | None
    name_column: int | None
    transpose: bool
    meters: str


def load_system(
    source: Any,
    *,
    p: Any = None,
    q: Any = None,
    time: float | None = None,
    k: int | None = None,
    sensors: Any = None,
    tolerance: float | None = None,
    observable_part: bool = False,
    name: str | None = None,
    header: int | None = None,
    name_column: int | None = None,
    transpose: bool = False,
    meters: str = "all",
) -> System:
    """Make a system from a path, ``"sample:NAME"``, an array, a sparse matrix, a DataFrame or a system.

    `p` or `q` is the working or failure probability of every sensor, or of each; or both follow
    from the sensors' lifetimes at a mission `time`. `k` sensors must work.
    `sensors` is a table of attributes (a path or a DataFrame), matched by name. `tolerance`
    is the relative rank tolerance. `observable_part` accepts a rank-deficient matrix.

    `name` picks a file's sheet or array. `header` and `name_column` give a table's line and column
    of names, counted from 1, or 0 for none. `transpose` takes the columns as the sensors. `meters`
    is "all" or "flows", for a MATPOWER case.

    >>> load_system([[1, 0], [0, 1], [1, 1]], q=0.1)
    <System: 3 sensors, 2 variables>
    """
    system = _read(source, ReadOptions(name, header, name_column, transpose, meters))
    if sensors is not None:
        table = _read(sensors, ReadOptions())
        try:
            system = with_sensor_table(system, table)
        except InputError as error:
            raise error.within(str(sensors) if isinstance(sensors, str | os.PathLike) else "") from None
    if p is not None and q is not None:
        raise InputError("both p and q are given", "Give one: each follows from the other.")
    if time is not None:
        if p is not None or q is not None:
            raise InputError("both a probability and a time are given", "Give one: the time sets the probabilities.")
        system = replace(aged(system, time), mission_time=time)
    if p is not None or q is not None:
        system = with_probability(system, *((FAILURE, q) if p is None else (WORKING, p)))
    settings = {"k": k, "tolerance": tolerance, "observable_part": observable_part or None}
    changes: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    return replace(system, **changes) if changes else system


def save_system(source: Any, path: str | os.PathLike[str], **options: Unpack[SystemOptions]) -> None:
    """Write a project (.lsr.json), which keeps the whole system, or a .csv, .xlsx or .mtx. Add .gz to compress."""
    write_file(path, file_bytes(load_system(source, **options), os.path.basename(path)))


def _read(source: Any, options: ReadOptions) -> System:
    if isinstance(source, str) and source.startswith(SAMPLE_PREFIX):
        return read_sample(source.removeprefix(SAMPLE_PREFIX), options)
    if isinstance(source, str | os.PathLike):
        return read_system(file_content(source), os.path.basename(source), options)
    if options != ReadOptions(
        transpose=options.transpose, name_column=options.name_column if is_frame(source) else None
    ):
        raise InputError(
            "name, header, name_column and meters say how a file is read, and this is no file",
            "Leave them out here, and give them where the file is loaded.",
        )
    if is_frame(source):
        return read_frame(source, options)
    system = source if isinstance(source, System) else System(source)
    return transposed(system) if options.transpose else system
