"""Sensor attributes from a second table, matched by name."""

from dataclasses import replace

import numpy as np

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import NUMERIC_ATTRIBUTES, STATION
from lsr_engine.model.system import System, attribute_column, sensor_indices, with_only


def with_sensor_table(system: System, table: System) -> System:
    """The system with the table's attributes. Sensors and cells that the table leaves out keep theirs."""
    if not table.attributes and not table.stations:
        raise InputError(
            "the sensor table has no attribute column",
            f"Head its columns 'sensor' and any of: {', '.join((*NUMERIC_ATTRIBUTES, STATION))}.",
        )
    notices = system.notices
    unknown = sorted(set(table.sensors) - set(system.sensors))
    if system.sets and 0 < len(unknown) < len(table.sensors):
        # A component that is in no minimal set is not in the system's file either.
        notices += (f"No set holds {listed(list(map(quoted, unknown)))} of the sensor table.",)
        table = with_only(table, np.flatnonzero(~np.isin(table.sensors, unknown)))
    indices = sensor_indices(system, table.sensors)
    attributes = dict(system.attributes)
    for name, given in table.attributes.items():
        attributes[name] = np.array(attribute_column(system, name))
        is_given = ~np.isnan(given)
        attributes[name][indices[is_given]] = given[is_given]
    stations = list(system.stations or [""] * len(system.sensors))
    for index, station in zip(indices, table.stations, strict=False):
        stations[index] = station or stations[index]
    if table.variables:
        ignored = counted(len(table.variables), "column")
        notices += (f"Ignored {ignored} of the sensor table, such as {quoted(table.variables[0])}.",)
    return replace(system, attributes=attributes, stations=tuple(stations) if any(stations) else (), notices=notices)
