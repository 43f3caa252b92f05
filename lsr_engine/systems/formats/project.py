"""The project file: a system with everything entered for it, as JSON that a person can read and compare."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_NONZEROS, MAX_SENSORS, check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    COMPONENT_ATTRIBUTES,
    CONSTRAINT,
    DEPENDS_ON,
    DEVICE,
    NUMERIC_ATTRIBUTES,
    STATION,
)
from lsr_engine.model.set_family import SetFamily
from lsr_engine.model.system import System
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
    Writer,
    estimated_bytes,
    plain_reading,
)
from lsr_engine.systems.formats.reading import Reading
from lsr_engine.systems.formats.set_files import system_of_sets

if TYPE_CHECKING:
    from lsr_engine.systems.formats.project_schema import Part, Project

FORMAT_VERSION = 2
# An upper bound on a sensor's keys beside its coefficients.
OTHER_KEYS_PER_SENSOR = 20
RESTORE = "Correct it, or save the project again from LSR."


def project_text(system: System) -> str:
    """Return the project file of a system. Each sensor, piece of equipment and row of a builder has a line."""
    fields: dict[str, Any] = {
        "format": "lsr-project",
        "format_version": FORMAT_VERSION,
        "title": system.title,
        "k": system.k,
        "tolerance": None if system.tolerance is None else float(system.tolerance),
        "observable_part": bool(system.observable_part),
        "beta": system.beta,
        "notices": system.notices,
        "variables": system.variables,
        "sensors": [_sensor_fields(system, index) for index in range(len(system.sensors))],
    }
    fields |= {name: text for name, text in (("time_unit", system.time_unit), ("period", system.period)) if text}
    if system.needed:
        fields["needed"] = system.needed
    if system.max_std:
        fields["max_std"] = dict(system.max_std)
    if system.equipment:
        fields["equipment"] = [_equipment_fields(system.equipment, piece) for piece in range(len(system.equipment))]
    if system.sets:
        fields[system.sets.kind] = [[system.sensors[sensor] for sensor in members] for members in system.sets.sets]
    if system.precedence:
        fields["precedence"] = list(system.precedence)
    if blueprint := system.blueprint:
        tables = {name: [dict(row) for row in rows] for name, rows in blueprint.tables.items()}
        fields["blueprint"] = {"kind": blueprint.kind, "settings": dict(blueprint.settings), "tables": tables}
    return _laid_out(fields, "") + "\n"


def read_project(text: str) -> System:
    """Return the system that the text of a project file describes."""
    from lsr_engine.systems.formats.project_schema import validated

    # Each coefficient has a key, so counting the keys refuses a huge file before it is parsed.
    keys = text.count('":')
    if keys > 2 * MAX_NONZEROS + OTHER_KEYS_PER_SENSOR * MAX_SENSORS:
        check_size(nonzeros=keys, at_least=True)
    fields = _parsed(text)
    _check_version(fields.get("format_version") if isinstance(fields, dict) else None)
    project = validated(fields, RESTORE)
    sensors = project.sensors
    blueprint = project.blueprint
    return System(
        _matrix(project),
        sensors=tuple(sensor.name for sensor in sensors),
        variables=tuple(project.variables),
        attributes=_attributes(sensors, NUMERIC_ATTRIBUTES),
        stations=tuple(sensor.station for sensor in sensors),
        k=project.k,
        tolerance=project.tolerance,
        observable_part=project.observable_part,
        title=project.title,
        notices=tuple(project.notices),
        blueprint=Blueprint(blueprint.kind, blueprint.settings, blueprint.tables) if blueprint else None,
        sets=_sets(project),
        precedence=tuple(project.precedence),
        devices=tuple(sensor.device for sensor in sensors),
        depends_on=tuple(tuple(sensor.depends_on) for sensor in sensors),
        constraints=tuple(sensor.constraint for sensor in sensors),
        common_cause_groups=_groups(project),
        equipment=Equipment(
            names=tuple(piece.name for piece in project.equipment),
            attributes=_attributes(project.equipment, COMPONENT_ATTRIBUTES),
            depends_on=tuple(tuple(piece.depends_on) for piece in project.equipment),
        ),
        beta=project.beta,
        needed=tuple(project.needed),
        max_std=project.max_std,
        time_unit=project.time_unit,
        period=project.period,
    )


def _attributes(parts: Sequence["Part"], names: Sequence[str]) -> dict[str, Floats]:
    """Return a column for each of these attributes, with NaN where a sensor or a piece of equipment has no value."""
    return {name: np.array([getattr(part, name) for part in parts], dtype=float) for name in names}


def _groups(project: "Project") -> tuple[str, ...]:
    groups = [sensor.common_cause_group for sensor in project.sensors]
    return () if all(group is None for group in groups) else tuple(group or "" for group in groups)


def _sensor_fields(system: System, index: int) -> dict[str, Any]:
    """Return one sensor's entry, without the attributes that it lacks."""
    fields: dict[str, Any] = {"name": system.sensors[index]}
    columns: dict[str, Sequence[Any]] = {
        STATION: system.stations,
        DEVICE: system.devices,
        DEPENDS_ON: system.depends_on,
        CONSTRAINT: system.constraints,
    }
    fields |= {name: column[index] for name, column in columns.items() if column and column[index]}
    if system.common_cause_groups:
        fields[COMMON_CAUSE_GROUP] = system.common_cause_groups[index]
    fields |= _given_values(system.attributes, index)
    matrix = system.matrix
    entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
    variables = [system.variables[column] for column in matrix.indices[entries]]
    fields["coefficients"] = dict(zip(variables, matrix.data[entries].tolist(), strict=True))
    return fields


def _equipment_fields(equipment: Equipment, piece: int) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": equipment.names[piece]}
    if equipment.depends_on[piece]:
        fields[DEPENDS_ON] = equipment.depends_on[piece]
    return fields | _given_values(equipment.attributes, piece)


def _given_values(attributes: Mapping[str, Floats], index: int) -> dict[str, float]:
    return {name: float(values[index]) for name, values in attributes.items() if not np.isnan(values[index])}


def _laid_out(value: Any, indent: str) -> str:
    """Return JSON with a line for each key of an object, and with each item of a list whole on one line."""
    inner = indent + " "
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(inner + json.dumps(row, ensure_ascii=False) for row in value) + f"\n{indent}]"
    if isinstance(value, dict) and value:
        pairs = (f"{inner}{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(pairs) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False)


def _parsed(text: str) -> Any:
    """Parse the JSON. A repeated key is refused, because the parser would keep only its last value."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{quoted(key)} is given twice in one object", "Keep one of the two.")
        return fields

    try:
        fields = json.loads(text, object_pairs_hook=without_repeats)
        if re.search(r"\\u[dD]", text):
            json.dumps(fields, ensure_ascii=False).encode()  # refuses half of a surrogate pair
        return fields
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = re.sub(r"( starting)? at$", "", error.msg).lower()
        raise InputError(f"the JSON is damaged or cut short ({cause})", RESTORE, f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("this JSON file is not an LSR project", RESTORE) from None


def _check_version(version: Any) -> None:
    if version is None:
        raise InputError(
            "this JSON file is not an LSR project: it has no format_version", "Open a file that LSR has saved."
        )
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"{quoted(version)} is not a valid format version", RESTORE, "format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"a newer LSR saved this project, in format version {version}; this one reads up to {FORMAT_VERSION}",
            "Upgrade LSR, or have the system exported as CSV or Excel.",
        )


def _sets(project: "Project") -> SetFamily | None:
    if project.cuts is None and project.paths is None:
        return None
    if project.cuts is not None and project.paths is not None:
        raise InputError("both cuts and paths are given", RESTORE)
    names = [sensor.name for sensor in project.sensors]
    system = system_of_sets(project.cuts or project.paths or [], "paths" if project.cuts is None else "cuts", names)
    unknown = system.sensors[len(names) :]
    if unknown:
        raise InputError(f"a set holds {quoted(unknown[0])}, which is not among the sensors", RESTORE)
    return system.sets


def _matrix(project: "Project") -> sparse.csr_array:
    counts = [len(sensor.coefficients) for sensor in project.sensors]
    check_size(len(counts), len(project.variables), sum(counts))
    column_of = {name: column for column, name in enumerate(project.variables)}
    for sensor in project.sensors:
        unknown = [name for name in sensor.coefficients if name not in column_of]
        if unknown:
            cause = f"{quoted(unknown[0])} is not among the variables"
            raise InputError(cause, RESTORE, f"sensor {quoted(sensor.name)}")
    columns = np.array([column_of[name] for sensor in project.sensors for name in sensor.coefficients], dtype=np.int64)
    values = np.array([value for sensor in project.sensors for value in sensor.coefficients.values()], dtype=float)
    return sparse.csr_array((values, columns, np.cumsum([0, *counts])), (len(counts), len(project.variables)))


def _is_project(source: Source) -> bool:
    """Whether the text is a JSON object. Any other .json file counts as a damaged project, unless it is a matrix."""
    if re.match(r'\{\s*["}]', source.opening):
        return True
    return source.suffix == ".json" and not source.opening.startswith("[")


def _read(source: Source) -> Reading:
    return plain_reading(read_project(source.text), "This is an LSR project.", source.options)


def _most_bytes(system: System) -> int:
    # Each coefficient is written with its variable's name.
    longest_name = max(map(len, system.variables), default=0)
    return estimated_bytes(system, bytes_per_label=longest_name)


PROJECT = Format("an LSR project", _is_project, _read, has_title=True)
WRITER = Writer(
    ending=".json",
    name="Project file",
    holds="Everything about this system, with the geometry it was built from.",
    write=lambda system: project_text(system).encode(),
    most_bytes=_most_bytes,
    holds_sets=True,
)
