"""Devices: rows that fail, are tested and are bought together. This checks how a system describes them."""

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.equipment import SEPARATOR, checked_needs
from lsr_engine.model.errors import InputError
from lsr_engine.model.names import is_one_line, lookalikes
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    COMPONENT_ATTRIBUTES,
    CONSTRAINT,
    DEPENDS_ON,
    DEVICE,
    FAILURE,
    NOISE_STD,
    WORKING,
)

if TYPE_CHECKING:
    from lsr_engine.model.system import System

# Two values of one device agree if they differ by no more than this share, as p and 1 - q may.
AGREEMENT = 1e-12
MOST_LOOKALIKES = 3


def checked_dependence(system: "System") -> dict[str, Any]:
    """The fields that say how the system's sensors fail together, in their usual form.

    A column without any entry becomes empty, except that of the groups, where it says that no device is in one. What
    stands on some rows of a device is copied to its other rows.
    """
    count = len(system.sensors)
    labels = _checked_labels(system.devices, count, DEVICE)
    fields: dict[str, Any] = {
        "devices": labels if any(labels) else (),
        "depends_on": checked_needs(system.depends_on, count),
        "constraints": _checked_constraints(system.constraints, count, needs_sensors=not system.blueprint),
        "common_cause_groups": _checked_labels(system.common_cause_groups, count, COMMON_CAUSE_GROUP),
        "beta": _checked_beta(system.beta),
    }
    _check_constraints_stand_alone(system.sensors, fields)
    _check_constraints_are_exact(system, fields["constraints"])
    _check_names_differ(system.sensors, fields["devices"], system.equipment.names)
    if not fields["devices"]:
        return fields

    devices = _Devices(system.sensors, fields["devices"])
    fields["depends_on"] = devices.spread(fields["depends_on"], DEPENDS_ON)
    fields["common_cause_groups"] = devices.spread(fields["common_cause_groups"], COMMON_CAUSE_GROUP)
    attributes = dict(system.attributes)
    # The failure probability goes first, as its digits show a small difference.
    for name in (FAILURE, *COMPONENT_ATTRIBUTES):
        if name in attributes:
            attributes[name] = devices.spread_numbers(attributes[name], name)
    return fields | {"attributes": attributes}


def rows_by_device(devices: Sequence[str]) -> dict[str, list[int]]:
    """The rows of each named device.

    >>> rows_by_device(["head", "", "arm", "head"])
    {'head': [0, 3], 'arm': [2]}
    """
    rows: dict[str, list[int]] = {}
    for row, device in enumerate(devices):
        if device:
            rows.setdefault(device, []).append(row)
    return rows


def group_column(groups: Sequence[str], *sources: "System") -> tuple[str, ...]:
    """The common-cause groups of a system that is made from the `sources`, given a name or a blank for each row.

    Without the column all devices form one group, and with a blank one none do. So blanks alone never start a column.
    """
    has_column = any(groups) or any(source.common_cause_groups for source in sources)
    return tuple(groups) if has_column else ()


def shared_equipment(system: "System", rows: Sequence[int]) -> tuple[str, ...]:
    """The equipment that all these rows need."""
    if not (system.depends_on and rows):
        return ()
    return tuple(name for name in system.depends_on[rows[0]] if all(name in system.depends_on[row] for row in rows))


def shared_group(system: "System", rows: Sequence[int]) -> str:
    """The named common-cause group that all these rows are in, or a blank."""
    groups = {system.common_cause_groups[row] for row in rows} if system.common_cause_groups else set()
    return groups.pop() if len(groups) == 1 else ""


def dependence_notices(system: "System") -> tuple[str, ...]:
    """Notices of what looks like a slip in the devices, the equipment or the constraints."""
    notices = []
    for what, names in (
        ("devices or equipment", (*system.devices, *system.equipment.names)),
        ("common-cause groups", system.common_cause_groups),
    ):
        for spellings in lookalikes(filter(None, names))[:MOST_LOOKALIKES]:
            notices.append(
                f"{listed([quoted(name) for name in spellings])} differ only in letter case or spacing, and are taken "
                f"as different {what}. If they are the same, spell them alike."
            )
    needed = {name for needs in (*system.depends_on, *system.equipment.depends_on) for name in needs}
    unused = [quoted(name) for name in system.equipment.names if name not in needed]
    if unused:
        notices.append(f"Nothing depends on the equipment {listed(unused)}, so its failure changes nothing.")
    if system.constraints and FAILURE in system.attributes:
        may_fail = np.array(system.constraints) & (system.attributes[FAILURE] > 0)
        names = tuple(quoted(system.sensors[row]) for row in np.flatnonzero(may_fail))
        if names:
            notices.append(f"A constraint never fails, so the probability of {listed(names)} is not used.")
    return tuple(notices)


class _Devices:
    """The named devices of a system, for copying a value to all the rows of each."""

    def __init__(self, sensors: Sequence[str], devices: Sequence[str]) -> None:
        self._sensors = sensors
        self._rows = {name: rows for name, rows in rows_by_device(devices).items() if len(rows) > 1}

    def spread(self, column: tuple[Any, ...], title: str) -> tuple[Any, ...]:
        """The column of names, or of tuples of names, with each device's entry on all its rows."""
        if not column:
            return column
        filled = list(column)
        for device, rows in self._rows.items():
            given = [row for row in rows if column[row]]
            if not given:
                continue
            for row in given:
                if _as_text(column[row]) != _as_text(column[given[0]]):
                    self._refuse(device, title, {place: quoted(_as_text(column[place])) for place in (given[0], row)})
            for row in rows:
                filled[row] = column[given[0]]
        return tuple(filled)

    def spread_numbers(self, column: Floats, title: str) -> Floats:
        """The same for a column of numbers, in which NaN stands for no entry."""
        values = column.tolist()
        is_given = (~np.isnan(column)).tolist()
        for device, rows in self._rows.items():
            given = [row for row in rows if is_given[row]]
            if not given:
                continue
            value = values[given[0]]
            for row in given:
                if abs(values[row] - value) > AGREEMENT * value:
                    self._refuse(device, title, {place: f"{values[place]:.15g}" for place in (given[0], row)})
            for row in rows:
                values[row] = value
        filled = np.array(values)
        filled.flags.writeable = False
        return filled

    def _refuse(self, device: str, title: str, values: dict[int, str]) -> NoReturn:
        rows = " and ".join(f"{quoted(self._sensors[row])} has {value}" for row, value in values.items())
        what = "probability" if title in (WORKING, FAILURE) else "value"
        raise InputError(
            f"its rows disagree on the {title}: {rows}",
            f"A device has one {what}. Give it on one of its rows, or the same on all.",
            f"Device {quoted(device)}",
        )


def _as_text(entry: str | tuple[str, ...]) -> str:
    """A name, or several in an order that does not depend on how they were written."""
    return entry if isinstance(entry, str) else f"{SEPARATOR} ".join(sorted(entry))


def _checked_labels(labels: Sequence[str], count: int, title: str) -> tuple[str, ...]:
    if labels and (len(labels) != count or not all(map(is_one_line, labels))):
        raise InputError(
            f"the column {title} does not fit the sensors", "Give each sensor one line of text, or an empty one."
        )
    return tuple(label.strip() for label in labels)


def _checked_constraints(constraints: Sequence[bool], count: int, needs_sensors: bool) -> tuple[bool, ...]:
    if not len(constraints):
        return ()
    if len(constraints) != count or not all(isinstance(mark, bool | np.bool_) for mark in constraints):
        raise InputError(f"the column {CONSTRAINT} does not fit the sensors", "Give each row True or False.")
    if needs_sensors and all(constraints):
        raise InputError("every row is a constraint, so the system has no sensors", "Give a row for each sensor too.")
    return tuple(map(bool, constraints)) if any(constraints) else ()


def _checked_beta(beta: Any) -> float | None:
    if beta is None:
        return None
    if isinstance(beta, bool) or not (isinstance(beta, Real) and 0 <= float(beta) <= 1):
        raise InputError(
            f"the common-cause factor β cannot be {quoted(beta)}", "Give a number from 0 to 1, such as 0.05."
        )
    return float(beta) or None


def _check_constraints_stand_alone(sensors: Sequence[str], fields: dict[str, Any]) -> None:
    """Refuse a constraint that is given a way to fail."""
    titles = {"devices": DEVICE, "depends_on": DEPENDS_ON, "common_cause_groups": COMMON_CAUSE_GROUP}
    for row in np.flatnonzero(fields["constraints"]).tolist():
        for name, title in titles.items():
            if fields[name] and fields[name][row]:
                raise InputError(
                    f"it is a constraint, which never fails, but its {title} is {quoted(_as_text(fields[name][row]))}",
                    f"Clear its {title}, or do not mark it as a constraint.",
                    f"Row {quoted(sensors[row])}",
                )


def _check_constraints_are_exact(system: "System", constraints: Sequence[bool]) -> None:
    if not constraints or NOISE_STD not in system.attributes:
        return
    noisy = np.flatnonzero(np.array(constraints) & ~np.isnan(system.attributes[NOISE_STD]))
    if len(noisy):
        raise InputError(
            "a constraint holds exactly, so it has no noise",
            f"Clear its {NOISE_STD}, or do not mark it as a constraint.",
            f"Row {quoted(system.sensors[noisy[0]])}",
        )


def _check_names_differ(sensors: Sequence[str], devices: Sequence[str], equipment: Sequence[str]) -> None:
    """Refuse a name that would stand for two things in a cut. A row without a device goes by its own name there."""
    named = set(devices)
    for sensor, device in zip(sensors, devices, strict=False):
        if not device and sensor in named:
            raise InputError(
                f"{quoted(sensor)} names a device, and also a sensor that is not part of it",
                "Put that sensor into the device, or rename one of the two.",
            )
    taken = named.union(sensors) if equipment else named
    for name in equipment:
        if name in taken:
            raise InputError(f"{quoted(name)} names equipment, and also a sensor or a device", "Rename one of the two.")
