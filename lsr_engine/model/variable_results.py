"""What the analyses of single variables return."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from lsr_engine.model.results import Kind, Result, StopReason


@dataclass(frozen=True, kw_only=True)
class VariableRisk:
    """How safe one variable is. These are the figures of the system if only this variable were needed.

    The variable is lost once it cannot be determined, once it misses its own limit, or once fewer than k sensors work.

    Attributes
    ----------
    observable : bool
        Whether it can be determined while all sensors work. If not, it has no degree, and is lost with probability 1.
    needed : bool
        Whether the system needs it.
    degree_lower, degree_upper : int or None
        Proven bounds on the number of failures that it always survives. They are None if it is lost already, or if
        no failure can lose it.
    cut : tuple of str
        The smallest set found whose failure loses it.
    unreliability : float
        The probability that it is lost. For a certified result it is the middle of the interval.
    lower, upper : float
        The ends of its interval.
    kind : str
        "exact" if the interval is a point, "certified" if it is proven, or "estimate" if it is a 95% interval.
    """

    observable: bool
    needed: bool
    degree_lower: int | None
    degree_upper: int | None
    cut: tuple[str, ...]
    unreliability: float
    lower: float
    upper: float
    kind: Kind

    def __post_init__(self) -> None:
        if not 0 <= self.lower <= self.unreliability <= self.upper <= 1:
            raise ValueError(f"{self.unreliability} in [{self.lower}, {self.upper}] is not a probability")

    @property
    def degree(self) -> int | None:
        """The number of failures that the variable always survives, or None unless that is proven."""
        return self.degree_lower if self.degree_lower == self.degree_upper else None


@dataclass(frozen=True, kw_only=True)
class VariableRisks(Result):
    """Each variable's own degree and failure probability, from `variable_reliability`.

    Attributes
    ----------
    variables : dict of str to VariableRisk
        The figures of each variable, by its name.
    counts : str or None
        What the degrees count, if not single sensors: "device", or "component" for devices and equipment.
    seed : int or None
        The seed, if some probabilities are estimates.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    variables: dict[str, VariableRisk]
    counts: str | None = None
    seed: int | None = None
    stop_reason: StopReason = "finished"

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr variables --json`` prints. Each variable has its `degree`, even if that is None."""
        variables = {name: {"degree": risk.degree} | asdict(risk) for name, risk in self.variables.items()}
        return super().to_dict() | {"variables": variables}


@dataclass(frozen=True)
class WorstCase:
    """The largest standard deviation found for a variable after some number of failures.

    Attributes
    ----------
    std : float
        The standard deviation. It is infinite if the failures hide the variable.
    failures : tuple of str
        The failures that cause it. They are fewer than allowed if further ones change nothing.
    """

    std: float
    failures: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class VariablePrecision:
    """How precisely one variable is determined, by weighted least squares.

    Attributes
    ----------
    std : float
        Its standard deviation while all sensors work. It is infinite if the variable is not observable.
    worst_std : float
        The largest found after any `Precision.failures` failures. It is infinite if they can hide the variable.
    worst_failures : tuple of str
        The failures that cause `worst_std`.
    by_failures : tuple of WorstCase
        The worst case after 1 failure, after 2, and so on.
    needed : bool
        Whether the system needs the variable.
    max_std : float or None
        Its limit, if it has one.
    """

    std: float
    worst_std: float
    worst_failures: tuple[str, ...]
    by_failures: tuple[WorstCase, ...]
    needed: bool
    max_std: float | None


@dataclass(frozen=True, kw_only=True)
class SensorCheck:
    """How well the other sensors check one sensor.

    Attributes
    ----------
    noise_std : float
        The standard deviation of its noise, as given or assumed.
    redundancy_number : float
        The share of its error that shows in its residual, from 0 to 1. At 0, nothing checks the sensor.
    mdb : float
        The least bias that a test of its residual detects, with a false-alarm rate of 0.001 and a power of 0.8. It is
        infinite if nothing checks the sensor.
    """

    noise_std: float
    redundancy_number: float
    mdb: float


@dataclass(frozen=True, kw_only=True)
class Precision(Result):
    """The standard deviations of the variables, now and after failures, from `variable_precision`.

    Attributes
    ----------
    variables : dict of str to VariablePrecision
        The figures of each variable, by its name.
    sensors : dict of str to SensorCheck
        The figures of each sensor, by its name. Constraints have none.
    failures : int
        The number of failures that the worst case allows.
    proven_failures : int
        Up to this number of failures, the worst cases are proven. Beyond, they are the worst that were found, and the
        true ones may be larger.
    counts : str or None
        What fails, if not single sensors: "device", or "component" for devices and equipment.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    variables: dict[str, VariablePrecision]
    sensors: dict[str, SensorCheck]
    failures: int
    proven_failures: int
    counts: str | None = None
    stop_reason: StopReason = "finished"

    @property
    def proven(self) -> bool:
        """Whether every `worst_std` is proven to be the worst. If not, they are lower bounds."""
        return self.proven_failures >= self.failures

    @property
    def unchecked(self) -> tuple[str, ...]:
        """The sensors that nothing checks: no bias in them, however large, shows in a residual."""
        return tuple(name for name, check in self.sensors.items() if math.isinf(check.mdb))

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr precision --json`` prints, with `proven` and `unchecked`. Infinity is "inf"."""
        return _with_inf_as_text(super().to_dict()) | {"proven": self.proven, "unchecked": self.unchecked}


def _with_inf_as_text(value: Any) -> Any:
    """JSON has no number for infinity."""
    if isinstance(value, dict):
        return {key: _with_inf_as_text(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_with_inf_as_text, value))
    return "inf" if value == math.inf else value
