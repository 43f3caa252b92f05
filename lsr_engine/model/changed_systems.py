"""Changed copies of a system."""

from dataclasses import replace
from typing import Any

import numpy as np

from lsr_engine.model.arrays import Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.precedence import carried_over
from lsr_engine.model.sensors import FAILURE, WORKING, check_attribute
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.model.time_units import conversion_factor, converted, unit_named


def with_probability(system: System, attribute: str, values: Any) -> System:
    """The system with one working or failure probability for all sensors, or one for each. Equipment keeps its own."""
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{quoted(values)} is not a probability", "Give a number from 0 to 1, or one for each sensor."
        ) from None
    if column.ndim == 0:
        check_attribute(attribute, float(column))
        column = np.where(constraint_rows(system), np.nan, column)
    others = {name: kept for name, kept in system.attributes.items() if name not in (WORKING, FAILURE)}
    # The new probabilities are not those of a mission time.
    period = system.period if system.mission_time is None else ""
    return replace(system, attributes=others | {attribute: column}, period=period)


def in_time_unit(system: System, unit: str) -> System:
    """The system with its times in this unit. They are converted if they had another, and else only named."""
    unit = unit_named(unit)
    equipment = system.equipment
    return replace(
        system,
        attributes=converted(system.attributes, system.time_unit, unit),
        equipment=replace(equipment, attributes=converted(equipment.attributes, system.time_unit, unit)),
        mission_time=system.mission_time and system.mission_time * conversion_factor(system.time_unit, unit),
        time_unit=unit or system.time_unit,
    )


def with_only(system: System, rows: Ints) -> System:
    """The system with only these sensors, in this order. It keeps all its equipment."""

    def kept(column: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(column[row] for row in rows) if column else ()

    sensors = kept(system.sensors)
    devices = kept(system.devices)
    return replace(
        system,
        matrix=system.matrix[rows],
        sensors=sensors,
        stations=kept(system.stations),
        attributes={name: values[rows] for name, values in system.attributes.items()},
        precedence=carried_over(
            system.precedence, {name: name for name in (*sensors, *devices, *system.equipment.names)}
        ),
        devices=devices,
        depends_on=kept(system.depends_on),
        constraints=kept(system.constraints),
        common_cause_groups=kept(system.common_cause_groups),
    )


def transposed(system: System) -> System:
    """The system of the transposed matrix, for a file whose columns are the sensors."""
    columns = (system.attributes, system.devices, system.depends_on, system.constraints, system.common_cause_groups)
    settings = (system.equipment, system.beta, system.blueprint, system.sets, system.needed, system.max_std)
    if any(columns) or any(settings) or system.sensors[:1] != ("s1",):
        raise InputError("this file says which are its sensors, so it cannot be transposed", "Leave out --transpose.")
    return System(system.matrix.T, notices=system.notices)
