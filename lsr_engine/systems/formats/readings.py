"""The sensors' measured values: from a table with the columns sensor and reading, by name, or in order."""

import os
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.sensors import NOISE_STD, READING
from lsr_engine.model.system import System, attribute_column, constraint_rows, sensor_indices
from lsr_engine.systems.formats.frames import frame_table, is_frame
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.sensor_table import describing_table
from lsr_engine.systems.formats.table import Table
from lsr_engine.systems.formats.text import file_content


def with_readings(system: System, source: Any) -> System:
    """Return the system with these readings in place of its own. A sensor that they leave out has not reported.

    A constraint that they leave out keeps its reading, which is the right-hand side of its relation.
    `source` is a path, a DataFrame, a mapping or Series by name, or a sequence in the order of the sensors.
    """
    if isinstance(source, str | os.PathLike):
        return with_readings_file(system, file_content(source), os.path.basename(source))
    if is_frame(source):
        return _with_table(system, frame_table(source, ReadOptions(), describes_only=True))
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
    try:
        return _with_table(system, describing_table(content, file_name))
    except InputError as error:
        raise error.within(file_name) from None


def _with_table(system: System, table: Table) -> System:
    """Take the readings from a table, and any noise. One without names that has a row for each goes by order."""
    if np.isnan(table.attributes.get(READING, np.nan)).all():
        raise InputError("the table holds no reading", f"Head two columns 'sensor' and '{READING}', and fill them in.")
    names = table.sensors or _numbered(table.matrix.shape[0])
    notices = [notice for notice in table.about_values if notice not in system.notices]
    if names == _numbered(len(system.sensors)) and not set(names) & set(system.sensors):
        names = system.sensors
        notices.append("The readings were matched to the sensors by their order.")
    system = _with_values(system, names, table.attributes[READING])
    if NOISE_STD in table.attributes:
        system = _with_noise(system, names, table.attributes[NOISE_STD])
    return replace(system, notices=(*system.notices, *notices)) if notices else system


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(f"s{number + 1}" for number in range(count))


def _with_noise(system: System, names: tuple[str, ...], values: Floats) -> System:
    """Return the system with this noise for these sensors. Where it is NaN, a sensor keeps its own."""
    noise = attribute_column(system, NOISE_STD).copy()
    rows = sensor_indices(system, names)
    noise[rows] = np.where(np.isnan(values), noise[rows], values)
    return replace(system, attributes={**system.attributes, NOISE_STD: noise})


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
    raise InputError(f"{quoted(values)} is not a list of readings", "Give real numbers, with None or NaN for a gap.")
