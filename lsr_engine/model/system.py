"""A linear sensor system, checked once and never changed."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.chances import Chances, chances_with_default
from lsr_engine.model.devices import checked_dependence, dependence_notices
from lsr_engine.model.equipment import Equipment, Needs
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.names import check_names, is_one_line
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.precedence import Rules, checked_rules
from lsr_engine.model.sensors import (
    FAILURE,
    LIFETIME_ATTRIBUTES,
    NOISE_STD,
    SERVICE_ATTRIBUTES,
    WORKING,
    checked_attributes,
    places_among,
)
from lsr_engine.model.set_family import SetFamily
from lsr_engine.model.specification import checked_specification
from lsr_engine.model.time_units import converted, has_times, joining_notices, unit_named
from lsr_engine.model.tolerance_advice import advised_tolerance

SMALLEST_TOLERANCE = 1e-14
LARGEST_TOLERANCE = 0.1
LONGEST_PERIOD = 80


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A linear sensor system ``u = A x + e``. A row of the matrix A is a sensor, and a column is a variable.

    It works while the working rows determine the `needed` variables, within their `max_std`, and at least `k` of them
    work. By default that is full rank. With no variables it is a plain k-out-of-n system, or is given by its cut or
    path `sets`. Make one, or a changed copy, with `load_system`.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array
        The design matrix A.
    sensors, variables : tuple of str
        The names of its rows and columns. The defaults are s1, s2, ... and x1, x2, ...
    attributes : mapping
        For each attribute, such as ``failure_probability`` or ``test_cost``, an array with a value for each sensor.
        NaN stands where a sensor has none.
    stations : tuple of str
        Each sensor's station, or nothing if there are no stations.
    k : int or None
        How many sensors must work. None asks only for the rank.
    tolerance : float or None
        The relative tolerance of the rank test. None is the default, 1e-9.
    observable_part : bool
        Whether a matrix that lacks full rank is accepted. Failure is then any further loss of rank.
    title : str
        The name under which the system is shown.
    notices : tuple of str
        What was skipped or assumed in reading or building it. The analyses repeat these as warnings.
    blueprint : Blueprint or None
        The description that a builder made it from.
    sets : SetFamily or None
        The minimal cut or path sets of a system that has no matrix.
    precedence : tuple of pairs of str
        In each pair, the first sensor must be tested before the second.
    mission_time : float or None
        The time at which the probabilities were taken, if they came from lifetimes.
    devices : tuple of str
        Each sensor's device, or nothing if there are no devices. The sensors of one device fail together, and share
        all attributes but the noise and the reading. A sensor with an empty name here is a device by itself.
    depends_on : tuple of tuples of str
        For each sensor, the equipment that its device needs, or nothing if none needs any.
    constraints : tuple of bool
        For each row, whether it is a known relation, which never fails; or nothing if none is.
    common_cause_groups : tuple of str
        Each sensor's common-cause group, or an empty name if it is in none. If the tuple itself is empty, all devices
        form one group.
    equipment : Equipment
        The supplies, hubs and the like that `depends_on` names.
    beta : float or None
        The share of a device's failure probability that it has in common with its group.
    needed : tuple of str
        The variables that must be determined, or nothing if all must be.
    max_std : mapping
        For each needed variable that has a limit, the largest standard deviation that it may have.
    time_unit : str
        The unit of the lifetimes, the repair times and the test intervals, such as "hours". It may be empty.
    period : str
        The time that the probabilities are for, in words, such as "one year". It may be empty.
    """

    matrix: sparse.csr_array
    sensors: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    stations: tuple[str, ...] = ()
    k: int | None = None
    tolerance: float | None = None
    observable_part: bool = False
    title: str = ""
    notices: tuple[str, ...] = ()
    blueprint: Blueprint | None = None
    sets: SetFamily | None = None
    precedence: Rules = ()
    mission_time: float | None = None
    devices: tuple[str, ...] = ()
    depends_on: Needs = ()
    constraints: tuple[bool, ...] = ()
    common_cause_groups: tuple[str, ...] = ()
    equipment: Equipment = field(default_factory=Equipment)
    beta: float | None = None
    needed: tuple[str, ...] = ()
    max_std: Mapping[str, float] = field(default_factory=dict)
    time_unit: str = ""
    period: str = ""

    def __post_init__(self) -> None:
        matrix = _checked_matrix(self.matrix)
        # A grid without meters is still a grid, on which meters can be placed.
        if not (matrix.shape[0] or self.blueprint):
            raise InputError("the system is empty: it has no sensors", "Give a row for each sensor.")
        sensors = _checked_names(self.sensors, matrix.shape[0], "sensor", "s")
        variables = _checked_names(self.variables, matrix.shape[1], "variable", "x")
        _check_stations(self.stations, len(sensors))
        _check_finite(matrix, sensors, variables)
        _check_settings(self.k, self.tolerance, len(sensors) - int(np.count_nonzero(self.constraints)))
        if self.sets and (self.k is not None or variables):
            raise InputError(
                f"the {self.sets.noun}s alone say when this system works", "Leave out k and any variables."
            )
        needed, max_std = checked_specification(variables, self.needed, self.max_std)
        for name, value in (
            ("matrix", matrix),
            ("sensors", sensors),
            ("variables", variables),
            ("attributes", checked_attributes(self.attributes, sensors)),
            ("stations", tuple(self.stations) if any(self.stations) else ()),
            ("k", None if self.k is None else int(self.k)),
            ("needed", needed),
            ("max_std", max_std),
            ("time_unit", unit_named(self.time_unit)),
            ("period", _checked_period(self.period)),
        ):
            object.__setattr__(self, name, value)
        for name, value in _in_one_time_unit(self).items():
            object.__setattr__(self, name, value)
        for name, value in checked_dependence(self).items():
            object.__setattr__(self, name, value)
        if self.sets and self.constraints:
            raise InputError("a system that is given by its sets has no constraints", "Mark no row as a constraint.")
        testable = (*sensors, *filter(None, self.devices), *self.equipment.names)
        object.__setattr__(self, "precedence", checked_rules(self.precedence, testable))

    def __repr__(self) -> str:
        size = f"{counted(len(self.sensors), 'sensor')}, {counted(len(self.variables), 'variable')}"
        return f"<System {self.title!r}: {size}>" if self.title else f"<System: {size}>"

    @cached_property
    def _design_key(self) -> str:
        """Equal for systems that differ at most in their sensors' probabilities, lifetimes, costs and readings."""
        digest = hashlib.sha256()
        for array in (self.matrix.indptr.astype(np.int64), self.matrix.indices.astype(np.int64), self.matrix.data):
            digest.update(array.tobytes())
        settings = (self.k, self.tolerance, self.observable_part, self.sets, self.needed, self.max_std)
        digest.update(ascii((self.sensors, self.variables, self.stations, settings, notices_of(self))).encode())
        equipment = (self.equipment.names, self.equipment.depends_on)
        common_cause = (self.common_cause_groups, self.beta is None)
        digest.update(ascii((self.devices, self.depends_on, self.constraints, equipment, common_cause)).encode())
        # The noise decides which failures miss a limit, and which draw a warning.
        digest.update(attribute_column(self, NOISE_STD).tobytes())
        return digest.hexdigest()

    @cached_property
    def _details_key(self) -> str:
        times = (self.mission_time, self.time_unit, self.period)
        digest = hashlib.sha256(ascii((self.precedence, self.blueprint, times, self.beta)).encode())
        for name in sorted(self.attributes):
            digest.update(name.encode() + self.attributes[name].tobytes())
        for name in sorted(self.equipment.attributes):
            digest.update(b"equipment " + name.encode() + self.equipment.attributes[name].tobytes())
        return digest.hexdigest()


def fingerprint(system: System, *, with_attributes: bool = True) -> str:
    """A key that changes whenever an answer about the system could."""
    return system._design_key + (system._details_key if with_attributes else "")


def sensor_indices(system: System, names: Sequence[str]) -> Ints:
    return np.array(places_among(system.sensors, names), dtype=np.int64)


def names_in(system: System) -> set[str]:
    """The names of the system's rows, devices and equipment."""
    return {*system.sensors, *filter(None, system.devices), *system.equipment.names}


def attribute_column(system: System, name: str) -> Floats:
    """Each sensor's value of an attribute, and NaN where it has none."""
    return system.attributes.get(name, np.full(len(system.sensors), np.nan))


def constraint_rows(system: System) -> Mask:
    """The rows that are known relations, and not sensors."""
    if not system.constraints:
        return np.zeros(len(system.sensors), dtype=bool)
    return np.array(system.constraints)


def needed_variables(system: System) -> Mask:
    """The variables that must be determined."""
    if not system.needed:
        return np.ones(len(system.variables), dtype=bool)
    needed = set(system.needed)
    return np.array([name in needed for name in system.variables], dtype=bool)


def std_limits(system: System) -> Floats:
    """Each variable's largest standard deviation, which is infinite if it has no limit."""
    return np.array([system.max_std.get(name, np.inf) for name in system.variables])


def unknown_equipment(system: System) -> list[str]:
    """The equipment that sensors depend on, but that the system lacks. No analysis takes it until there is none."""
    return system.equipment.lacks(name for needs in system.depends_on for name in needs)


def check_equipment_is_known(system: System) -> None:
    """Refuse a system with `unknown_equipment`. A `System` itself allows it, since that table may be read later."""
    unknown = unknown_equipment(system)
    if unknown:
        first = next(row for row, needs in enumerate(system.depends_on) if unknown[0] in needs)
        system.equipment.check_has(unknown, f"First at sensor {quoted(system.sensors[first])}")


def notices_of(system: System) -> tuple[str, ...]:
    """The system's own notices, and those that hold for as long as its devices and equipment look like a slip.

    A notice that advises a tolerance is left out while the system has that tolerance.
    """
    own = [notice for notice in system.notices if (advised_tolerance([notice]) or np.inf) > (system.tolerance or 0)]
    return (*own, *dependence_notices(system))


def states_lifetimes(system: System) -> bool:
    """Whether any sensor has a lifetime."""
    return any(name in system.attributes for name in LIFETIME_ATTRIBUTES)


def states_service(system: System) -> bool:
    """Whether any sensor or piece of equipment has a repair time or a test interval."""
    return any(name in system.attributes or name in system.equipment.attributes for name in SERVICE_ATTRIBUTES)


def lacks_probability(system: System) -> Mask:
    """The sensors for which the system gives no probability. A constraint needs none."""
    return np.isnan(attribute_column(system, WORKING)) & ~constraint_rows(system)


def chances_of(system: System) -> Chances:
    """The probabilities of the rows, with the default where there is none. Analyses take them from their `Problem`."""
    chances = chances_with_default(attribute_column(system, WORKING), attribute_column(system, FAILURE))
    return chances.given(working=constraint_rows(system))


def _in_one_time_unit(system: System) -> dict[str, Any]:
    """The fields that change when equipment that has a unit of time of its own joins the system."""
    equipment = system.equipment
    if not equipment.time_unit:
        return {}
    attributes = converted(equipment.attributes, equipment.time_unit, system.time_unit)
    notices = joining_notices("the equipment", equipment.time_unit, system.time_unit, has_times(system.attributes))
    return {
        "equipment": replace(equipment, attributes=attributes, time_unit=""),
        "time_unit": system.time_unit or equipment.time_unit,
        "notices": tuple(dict.fromkeys((*system.notices, *notices))),
    }


def _checked_period(period: Any) -> str:
    if not is_one_line(period) or len(period) > LONGEST_PERIOD:
        raise InputError(f"{quoted(period)} does not name a period", "Give a few words, such as 'one year'.")
    return period.strip()


def _checked_matrix(source: Any) -> sparse.csr_array:
    if not sparse.issparse(source):
        try:
            source = np.asarray(source)
            source = source if source.dtype.kind in "biufc" else source.astype(float)
        except (TypeError, ValueError):
            raise InputError(
                "the matrix is not a rectangle of numbers", "Give every sensor one number for each variable."
            ) from None
    if np.iscomplexobj(source):
        raise InputError("the matrix is complex", "Write the real and imaginary parts as separate real rows.")
    if source.ndim != 2:
        raise InputError(
            f"the matrix has {counted(source.ndim, 'dimension')}",
            "Give two: a row for each sensor, a column for each variable.",
        )
    nonzeros = source.nnz if sparse.issparse(source) else int(np.count_nonzero(source))
    check_size(source.shape[0], source.shape[1], nonzeros)
    if not sparse.issparse(source):
        # Only the nonzeros become floats, so that a large array of bytes does not grow eightfold.
        places = np.nonzero(source)
        source = sparse.coo_array((source[places].astype(float), places), source.shape)
    matrix = sparse.csr_array(source, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _checked_names(names: Sequence[str], count: int, noun: str, prefix: str) -> tuple[str, ...]:
    if not names:
        return tuple(f"{prefix}{number}" for number in range(1, count + 1))
    if len(names) != count:
        raise InputError(f"{len(names)} names were given for {counted(count, noun)}", "Give one for each.")
    check_names(names, noun, f"{noun}s")
    return tuple(names)


def _check_stations(stations: Sequence[str], count: int) -> None:
    if stations and (len(stations) != count or not all(map(is_one_line, stations))):
        raise InputError("the stations do not fit the sensors", "Give each sensor one line of text, or an empty one.")


def _check_finite(matrix: sparse.csr_array, sensors: Sequence[str], variables: Sequence[str]) -> None:
    not_finite = np.flatnonzero(~np.isfinite(matrix.data))
    if len(not_finite):
        entry = not_finite[0]
        row = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
        raise InputError(
            f"the coefficient is {matrix.data[entry]}",
            "Give a finite number, or 0 where the sensor does not see the variable.",
            f"sensor {quoted(sensors[row])}, variable {quoted(variables[matrix.indices[entry]])}",
        )


def _check_settings(k: Any, tolerance: Any, sensor_count: int) -> None:
    if k is not None and not (isinstance(k, Integral) and 1 <= int(k) <= sensor_count):
        raise InputError(
            f"with {counted(sensor_count, 'sensor')}, k = {k} is not possible",
            f"Give the number of sensors that must work, a whole number from 1 to {sensor_count}.",
        )
    if tolerance is not None and not (
        isinstance(tolerance, Real) and SMALLEST_TOLERANCE <= float(tolerance) <= LARGEST_TOLERANCE
    ):
        raise InputError(
            f"the rank tolerance {tolerance} is out of range",
            f"Give a number from {SMALLEST_TOLERANCE:g} to {LARGEST_TOLERANCE:g}, or leave it out.",
        )
