"""The fields of a project file and their types. Only reading a project imports this, because pydantic is slow."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, StrictBool, StrictFloat, ValidationError

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

# Our own words for two of pydantic's error types.
_CAUSES = {"missing": "this field is missing", "extra_forbidden": "a project has no such field"}


class _Strict(BaseModel):
    # A misspelt key would otherwise lose its value in silence.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Part(_Strict):
    """A piece of equipment, and what a sensor has in common with one."""

    name: str
    depends_on: list[str] = []
    working_probability: float | None = None
    failure_probability: float | None = None
    failure_rate: float | None = None
    weibull_shape: float | None = None
    weibull_scale: float | None = None
    repair_time: float | None = None
    test_interval: float | None = None
    test_cost: float | None = None
    install_cost: float | None = None


class _Sensor(Part):
    station: str = ""
    device: str = ""
    constraint: StrictBool = False
    # If no sensor has this key, all devices form one group. An empty name means no group.
    common_cause_group: str | None = None
    noise_std: StrictFloat | None = None
    reading: float | None = None
    coefficients: dict[str, float]


class _Blueprint(_Strict):
    kind: Literal["assembly", "blocks", "grid", "line", "network", "plant", "sets"]
    settings: dict[str, str] = {}
    tables: dict[str, list[dict[str, str]]] = {}


class Project(_Strict):
    format: Literal["lsr-project"] = "lsr-project"
    format_version: int
    title: str = ""
    k: int | None = None
    tolerance: float | None = None
    observable_part: bool = False
    beta: StrictFloat | None = None
    time_unit: str = ""
    period: str = ""
    notices: list[str] = []
    variables: list[str]
    needed: list[str] = []
    max_std: dict[str, StrictFloat] = {}
    sensors: list[_Sensor]
    equipment: list[Part] = []
    cuts: list[list[str]] | None = None
    paths: list[list[str]] | None = None
    precedence: list[tuple[str, str]] = []
    blueprint: _Blueprint | None = None


def validated(fields: Any, remedy: str) -> Project:
    """Return the project that the parsed JSON describes, or refuse its first faulty field with this remedy."""
    try:
        return Project.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
    place = ", ".join(f"entry {step + 1}" if isinstance(step, int) else str(step) for step in fault["loc"])
    cause = _CAUSES.get(fault["type"]) or f"{quoted(fault['input'])} does not fit here ({fault['msg'].lower()})"
    raise InputError(cause, remedy, place)
