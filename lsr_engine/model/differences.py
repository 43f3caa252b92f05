"""How one design differs from another, in sentences. Sensors, variables and equipment are matched by name."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from lsr_engine.model.arrays import Floats
from lsr_engine.model.changed_systems import in_time_unit
from lsr_engine.model.components import device_rows
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensors import NOISE_STD, NUMERIC_ATTRIBUTES, READING, WORKING
from lsr_engine.model.system import System
from lsr_engine.model.time_units import HOURS

MOST_NAMED = 4
# Numbers that agree this closely differ only by rounding, as after a change of unit.
ROUNDING = 1e-12
# The working probability follows from the failure probability, and a reading is not part of a design.
COMPARED = tuple(name for name in NUMERIC_ATTRIBUTES if name not in (WORKING, READING))
_LABELS = {NOISE_STD: "noise", "weibull_shape": "Weibull shape", "weibull_scale": "Weibull scale"}

# For each thing by its name, its properties by their labels.
Properties = dict[str, dict[str, Any]]


def differences(base: System, other: System) -> list[str]:
    """What the `other` has in place of what the `base` has. It is empty if they are the same design."""
    if {base.time_unit, other.time_unit} <= HOURS.keys():
        other = in_time_unit(other, base.time_unit)
    sentences = _changes("variable", _attributes(base.variables, {}), _attributes(other.variables, {}))
    sentences += _changes("sensor", _rows(base), _rows(other), _whole_devices(base, other))
    sentences += _changes("equipment", _equipment(base), _equipment(other))
    own = _settings(base)
    sentences += [
        f"{label}: {text}, not {own[label]}." for label, text in _settings(other).items() if text != own[label]
    ]
    if _sets(base) != _sets(other):
        sentences.append("Its cut or path sets are different.")
    if limited := _changed_names(base.max_std, other.max_std):
        sentences.append(f"Different limit on precision: {listed(limited, MOST_NAMED)}.")
    if set(base.needed) != set(other.needed):
        sentences.append(f"It needs {listed(other.needed, MOST_NAMED) or 'every variable'}.")
    return sentences


def _changes(
    noun: str, base: Properties, other: Properties, shorten: Callable[[list[str]], list[str]] = list
) -> list[str]:
    """What is added, what is left out, and each property that differs among the things that both have."""
    sentences = []
    for verb, first, second in (("Adds", other, base), ("Lacks", base, other)):
        if names := [name for name in first if name not in second]:
            count = f"{counted(len(names), 'piece')} of equipment" if noun == "equipment" else counted(len(names), noun)
            sentences.append(f"{verb} {listed(shorten(names), MOST_NAMED)} ({count}).")
    changed: dict[str, list[str]] = {}
    for name in filter(base.__contains__, other):
        for label in _changed_names(base[name], other[name]):
            changed.setdefault(label, []).append(name)
    return sentences + [f"Different {label}: {listed(shorten(names), MOST_NAMED)}." for label, names in changed.items()]


def _changed_names(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    return [name for name in {**first, **second} if not _is_same(first.get(name), second.get(name))]


def _is_same(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=ROUNDING)
    if isinstance(first, dict) and isinstance(second, dict):
        return first == second or not _changed_names(first, second)
    return first == second


def _rows(system: System) -> Properties:
    matrix = system.matrix
    variables = [system.variables[column] for column in matrix.indices.tolist()]
    values = matrix.data.tolist()
    starts = matrix.indptr.tolist()
    columns: dict[str, Sequence[Any]] = {
        "device": system.devices,
        "equipment": [frozenset(needs) for needs in system.depends_on],
        "common-cause group": system.common_cause_groups,
        "role as a constraint": system.constraints,
    }
    rows = _attributes(system.sensors, system.attributes)
    for row, own in enumerate(rows.values()):
        entries = slice(starts[row], starts[row + 1])
        own["coefficients"] = dict(zip(variables[entries], values[entries], strict=True))
        own |= {label: column[row] for label, column in columns.items() if column and column[row]}
    return rows


def _equipment(system: System) -> Properties:
    pieces = _attributes(system.equipment.names, system.equipment.attributes)
    for own, needs in zip(pieces.values(), system.equipment.depends_on, strict=True):
        own["equipment"] = frozenset(needs)
    return pieces


def _attributes(names: Iterable[str], attributes: Mapping[str, Floats]) -> Properties:
    columns = {
        _LABELS.get(name, name.replace("_", " ")): attributes[name].tolist() for name in COMPARED if name in attributes
    }
    return {
        name: {label: values[index] for label, values in columns.items() if not math.isnan(values[index])}
        for index, name in enumerate(names)
    }


def _whole_devices(*systems: System) -> Callable[[list[str]], list[str]]:
    """A function that names a device in place of its rows, where a list has them all."""
    devices = [
        (name, {system.sensors[row] for row in rows})
        for system in systems
        for name, rows in device_rows(system).items()
    ]

    def shorten(names: list[str]) -> list[str]:
        given = set(names)
        device_of = {row: device for device, rows in devices if rows <= given for row in rows}
        return list(dict.fromkeys(device_of.get(name, name) for name in names))

    return shorten


def _settings(system: System) -> dict[str, str]:
    return {
        "Sensors that must work": str(system.k or "as the rank needs"),
        "Common-cause factor β": f"{system.beta or 0:g}",
        "Rank tolerance": f"{system.tolerance:g}" if system.tolerance else "the default",
        "Counts as failure": "a further loss of rank" if system.observable_part else "any lack of rank",
        "Period of the probabilities": system.period or "unnamed",
        "Unit of time": system.time_unit or "unnamed",
    }


def _sets(system: System) -> tuple[str, set[frozenset[str]]] | None:
    if not system.sets:
        return None
    return system.sets.kind, {frozenset(system.sensors[member] for member in members) for members in system.sets.sets}
