"""What the analyses of importance and of lifetime return."""

import math
from dataclasses import dataclass
from typing import Any

from lsr_engine.model.results import Kind, Result, StopReason


def _strict(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return "inf" if value == math.inf else value


@dataclass(frozen=True, kw_only=True)
class Importance(Result):
    """Each sensor's ``birnbaum``, ``criticality``, ``raw``, ``rrw`` and ``fussell_vesely``, and each measure's kind.

    Unless all are exact, `intervals` holds their lower and upper ends. None is a value that was not found.
    """

    sensors: dict[str, dict[str, float | None]]
    kinds: dict[str, Kind]
    unreliability: float | None
    intervals: dict[str, dict[str, list[float | None]]] | None = None
    seed: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return _strict(super().to_dict())


@dataclass(frozen=True)
class CurvePoint:
    time: float
    unreliability: float
    reliability: float
    lower: float
    upper: float


@dataclass(frozen=True)
class FailureSequence:
    """The probability that these sensors, which form a cut, fail in this order by the `horizon`."""

    sensors: tuple[str, ...]
    probability: float


@dataclass(frozen=True, kw_only=True)
class Lifetime(Result):
    """The failure probability over time. `kind` is that of the `curve`'s points; `mttf` integrates between them.

    `target_time` is when the failure probability first exceeds the target. The `horizon` is that
    time, or else the median life. Where time allowed too few points, these are None, and
    `mttf_interval` holds the mean time to failure.
    """

    mttf: float | None
    curve: tuple[CurvePoint, ...]
    kind: Kind
    mttf_interval: tuple[float, float] | None = None
    horizon: float | None = None
    sequences: tuple[FailureSequence, ...] = ()
    target_time: float | None = None
    stop_reason: StopReason = "finished"
    seed: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return _strict({"mttf": None} | super().to_dict())
