"""What is known about each sensor besides its coefficients."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.names import closest_name
from lsr_engine.model.phrases import quoted

WORKING = "working_probability"
FAILURE = "failure_probability"
STATION = "station"
# The columns that say how sensors fail together.
DEVICE = "device"
DEPENDS_ON = "depends_on"
CONSTRAINT = "constraint"
COMMON_CAUSE_GROUP = "common_cause_group"
DEPENDENCE_COLUMNS = (DEVICE, DEPENDS_ON, CONSTRAINT, COMMON_CAUSE_GROUP)
RATE = "failure_rate"
SHAPE = "weibull_shape"
SCALE = "weibull_scale"
LIFETIME_ATTRIBUTES = (RATE, SHAPE, SCALE)
REPAIR_TIME = "repair_time"
TEST_INTERVAL = "test_interval"
SERVICE_ATTRIBUTES = (REPAIR_TIME, TEST_INTERVAL)
# These are in the system's unit of time, or per that unit.
TIME_ATTRIBUTES = (RATE, SCALE, *SERVICE_ATTRIBUTES)
# Under these headers stands 1 / failure_rate.
MEAN_LIFE_ALIASES = ("mtbf", "mttf")
# The attributes that must be above 0.
POSITIVE = (SHAPE, SCALE, TEST_INTERVAL)
TEST_COST = "test_cost"
INSTALL_COST = "install_cost"
READING = "reading"
NOISE_STD = "noise_std"
NOISE_ALIASES = ("std_dev", "stdev", "standard_deviation")
NUMERIC_ATTRIBUTES = (
    WORKING,
    FAILURE,
    *LIFETIME_ATTRIBUTES,
    *SERVICE_ATTRIBUTES,
    TEST_COST,
    INSTALL_COST,
    NOISE_STD,
    READING,
)
_ALIASES = dict.fromkeys(NOISE_ALIASES, NOISE_STD) | dict.fromkeys(MEAN_LIFE_ALIASES, RATE) | {"mttr": REPAIR_TIME}
# A unit after a title, as in "x (mm)" or "x [mm]".
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
# These belong to one row. The others describe a whole device, or a piece of equipment.
ROW_ATTRIBUTES = (NOISE_STD, READING)
COMPONENT_ATTRIBUTES = tuple(name for name in NUMERIC_ATTRIBUTES if name not in ROW_ATTRIBUTES)
DEFAULT_NOISE_STD = 1.0
DEFAULT_WORKING_PROBABILITY = 0.95
# How far a sensor's two probabilities, if both are given, may be from adding up to 1.
SUM_TOLERANCE = 1e-9


def header_key(header: str) -> str:
    """A column header in lower case, with an underscore between its words."""
    return re.sub(r"[\s_-]+", "_", header.strip().lower())


def split_title(title: str) -> tuple[str, str]:
    """A column header as its `header_key` without a unit, and the unit in brackets at its end, if any.

    >>> split_title("Repair time [h]"), split_title("To bus")
    (('repair_time', 'h'), ('to_bus', ''))
    """
    title = unicodedata.normalize("NFKC", title).strip()
    unit = _UNIT.search(title)
    return (header_key(title[: unit.start()]), unit[1].strip()) if unit else (header_key(title), "")


def attribute_named(header: str) -> str | None:
    """The attribute that a column header stands for, in any letter case and spacing. That of a time may have a unit."""
    has_unit = header.rstrip().endswith((")", "]", "）", "］"))
    key = split_title(header)[0] if has_unit else header_key(header)
    name = _ALIASES.get(key, key)
    known = TIME_ATTRIBUTES if has_unit else (*NUMERIC_ATTRIBUTES, STATION, *DEPENDENCE_COLUMNS)
    return name if name in known else None


def gives_mean_life(header: str) -> bool:
    """Whether a column of failure rates holds their reciprocals."""
    return split_title(header)[0] in MEAN_LIFE_ALIASES


def complement(probabilities: Floats) -> Floats:
    """One minus each value, taken in decimal: 0.999999999999 leaves 1e-12, not 9.9998e-13."""
    distinct, inverse = np.unique(probabilities, return_inverse=True)
    return np.array([float(1 - Decimal(repr(float(value)))) for value in distinct])[inverse]


def check_attribute(attribute: str, value: float, place: str = "") -> None:
    """Refuse a value that the attribute cannot take."""
    if attribute in (WORKING, FAILURE):
        valid = 0 <= value <= 1
        rule = "a number from 0 to 1, such as 0.95 or 1e-9"
    elif attribute == READING:
        valid = abs(value) < 1e100
        rule = "a number below 1e100 in size, or leave a gap"
    elif attribute == NOISE_STD:
        valid = 0 < value < np.inf
        rule = "a number above 0. A relation that holds exactly is a constraint, and has no noise"
    elif attribute in POSITIVE:
        valid = 0 < value < np.inf
        rule = "a number above 0"
    else:
        valid = 0 <= value < np.inf
        rule = "a number of 0 or more"
    if not valid:
        label = "noise" if attribute == NOISE_STD else attribute.replace("_", " ")
        raise InputError(f"the {label} cannot be {value:.15g}", f"Give {rule}.", place)


def checked_attributes(
    attributes: Mapping[str, Floats], sensors: Sequence[str], noun: str = "sensor"
) -> dict[str, Floats]:
    """Read-only attribute columns, NaN where not given, with each probability beside its complement.

    `noun` is what an error calls one of the `sensors`.
    """
    columns = {name: np.array(values, dtype=float) for name, values in attributes.items()}
    for name, values in columns.items():
        if name not in NUMERIC_ATTRIBUTES:
            raise InputError(f"{quoted(name)} is not a sensor attribute", f"Use {', '.join(NUMERIC_ATTRIBUTES)}.")
        if values.shape != (len(sensors),):
            raise InputError(
                f"{values.size} values of {name} were given for {len(sensors)} sensors",
                "Give one for each sensor.",
            )
        distinct, first_sensors = np.unique(values, return_index=True)
        for value, first in zip(distinct, first_sensors, strict=True):
            if not np.isnan(value):
                check_attribute(name, value, f"{noun} {quoted(sensors[first])}")
    if WORKING in columns or FAILURE in columns:
        unknown = np.full(len(sensors), np.nan)
        columns |= _paired(columns.get(WORKING, unknown), columns.get(FAILURE, unknown), sensors, noun)
    for values in columns.values():
        values.flags.writeable = False
    return {name: columns[name] for name in NUMERIC_ATTRIBUTES if name in columns and not np.isnan(columns[name]).all()}


def _paired(working: Floats, failure: Floats, sensors: Sequence[str], noun: str) -> dict[str, Floats]:
    """The columns of both probabilities, with each one's gaps filled from the other."""
    mismatched = np.flatnonzero(np.abs(working + failure - 1) > SUM_TOLERANCE)
    if len(mismatched):
        index = int(mismatched[0])
        raise InputError(
            f"working probability {working[index]:g} and failure probability {failure[index]:g} do not add up to 1",
            "Give only one of the two.",
            f"{noun} {quoted(sensors[index])}",
        )
    return {
        WORKING: np.where(np.isnan(working), complement(failure), working),
        FAILURE: np.where(np.isnan(failure), complement(working), failure),
    }


def places_among(
    sensors: Sequence[str], names: Sequence[str], noun: str = "sensor", written_at: Sequence[str] = ()
) -> list[int]:
    """The index in `sensors` of each of the names. An unknown name is refused, with where it is `written_at`.

    Names match in any Unicode form, since an accent may be written apart from its letter in one file, and joined to
    it in another.

    >>> places_among(["a", "T\\u00fcr"], ["Tu\\u0308r", "a"])
    [1, 0]
    """
    position = {name: place for place, name in enumerate(sensors)}
    if strangers := [name for name in names if name not in position]:
        normalised = {unicodedata.normalize("NFC", name): place for name, place in position.items()}
        for name in strangers:
            place = normalised.get(unicodedata.normalize("NFC", str(name)))
            if place is None:
                where = written_at[names.index(name)] if written_at else ""
                raise InputError(
                    f"the system has no {noun} named {quoted(name)}", _naming_remedy(str(name), sensors), where
                )
            position[name] = place
    return [position[name] for name in names]


def _naming_remedy(name: str, known: Sequence[str]) -> str:
    if "," in name and all(part.strip() in known for part in name.split(",")):
        return "Give each name by itself."
    if close := closest_name(name, known):
        return f"Use the system's own names. The closest is {quoted(close)}."
    return f"Use the system's own names, such as {quoted(known[0])}."
