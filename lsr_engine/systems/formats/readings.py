"""The sensors' measured values: from a table with the columns sensor and reading, by name, or in order."""

import os
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.sensors import READING
from lsr_engine.model.system import System, attribute_column, constraint_rows, sensor_indices
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.frames import is_frame, read_frame
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.text import file_content


def with_readings(system: System, source: Any) -> System:
    """Return the system with these readings in place of its own. A sensor that they leave out has not reported.

    A constraint that they leave out keeps its reading, which is the right-hand side of its relation.
    `source` is a path, a DataFrame, a mapping or Series by name, or a sequence in the order of the sensors.
    """
    if isinstance(source, str | os.PathLike):
        return with_readings_file(system, file_content(source), os.path.basename(source))
    if is_frame(source):
        return _with_table(system, read_frame(source, ReadOptions()))
    # A Series that is merely numbered goes by order.
    if hasattr(source, "items") and any(isinstance(name, str) for name, _ in source.items()):
        names, given = zip(*source.items(), strict=True)
        return _with_values(system, tuple(map(str, names)), _numbers(given))
    values = _numbers(source)
    sensors = tuple(compress(system.sensors, ~constraint_rows(system)))
    if len(values) == len(sensors):
        return _with_values(system, sensors, values)
    if len(values) != len(system.sensors):
        cause = f"there are {counted(len(values), 'reading')} for {counted(len(sensors), 'sensor')}"
        raise InputError(cause, "Give one for each sensor, with None or NaN for a gap; or give them by name.")
    return _with_values(system, system.sensors, values)


def with_readings_file(system: System, content: bytes, file_name: str) -> System:
    """Return the system with the readings of a file's table in place of its own."""
    table = read_system(content, file_name)
    try:
        return _with_table(system, table)
    except InputError as error:
        raise error.within(file_name) from None


def _with_table(system: System, table: System) -> System:
    """Take the readings from a table. One without names, and with a row for each sensor, goes by order."""
    if READING not in table.attributes:
        raise InputError("the table holds no reading", f"Head two columns 'sensor' and '{READING}', and fill them in.")
    is_numbered = table.sensors == tuple(f"s{number + 1}" for number in range(len(system.sensors)))
    if is_numbered and not set(table.sensors) & set(system.sensors):
        system = replace(system, notices=(*system.notices, "The readings were matched to the sensors by their order."))
        return _with_values(system, system.sensors, table.attributes[READING])
    return _with_values(system, table.sensors, table.attributes[READING])


def _with_values(system: System, names: tuple[str, ...], values: Floats) -> System:
    if len(set(names)) < len(names):
        raise InputError("a sensor has several readings", "Give one for each, such as their mean.")
    column = np.full(len(system.sensors), np.nan)
    column[sensor_indices(system, names)] = values
    column = np.where(np.isnan(column) & constraint_rows(system), attribute_column(system, READING), column)
    return replace(system, attributes={**system.attributes, READING: column})


def _numbers(values: Any) -> Floats:
    try:
        column = np.squeeze(np.array(values))
        if not np.iscomplexobj(column) and column.ndim <= 1:
            return np.atleast_1d(column.astype(float))
    except (TypeError, ValueError):
        pass
    raise InputError(f"{quoted(values)} is no list of readings", "Give real numbers, with None or NaN for a gap.")
