"""What the analyses of importance and of lifetime return."""

import math
from dataclasses import dataclass
from typing import Any

from lsr_engine.model.results import Kind, Result, StopReason


def without_infinity(value: Any) -> Any:
    """The value with every infinity in it replaced by the text "inf", since JSON has no infinity."""
    if isinstance(value, dict):
        return {key: without_infinity(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_infinity(item) for item in value]
    return "inf" if value == math.inf else value


@dataclass(frozen=True, kw_only=True)
class Importance(Result):
    """How much each sensor matters to the system's failure, from `sensor_importance`.

    Let Q be the system's failure probability, and q the sensor's. The five measures are:

    - "birnbaum": Q if the sensor has failed, minus Q if it works.
    - "criticality": Birnbaum's measure times q / Q. It is the share of Q that a perfect sensor would remove.
    - "raw", the risk achievement worth: Q if the sensor has failed, divided by Q.
    - "rrw", the risk reduction worth: Q, divided by Q if the sensor works. It is infinite for a sensor in every cut.
    - "fussell_vesely": the probability that a minimal cut with this sensor has failed, divided by Q.

    Attributes
    ----------
    sensors : dict
        For each sensor's name, its measures by name. A value that was not found is None.
    kinds : dict of str to str
        For each measure, whether it is "exact", "certified" or an "estimate".
    unreliability : float or None
        Q. It is None if the time limit allowed no answer.
    intervals : dict or None
        The lower and the upper end of each value in `sensors`, under the same keys. It is None if all are exact.
    seed : int or None
        The seed, if the measures are estimates.
    counts : str or None
        What `sensors` names, if not single sensors: "device", or "component" with equipment or common cause.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    sensors: dict[str, dict[str, float | None]]
    kinds: dict[str, Kind]
    unreliability: float | None
    intervals: dict[str, dict[str, list[float | None]]] | None = None
    seed: int | None = None
    counts: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr importance --json`` prints. Infinity becomes the text "inf"."""
        return without_infinity(super().to_dict())


@dataclass(frozen=True)
class CurvePoint:
    """The probabilities of having failed and of working at one `time`. `lower` and `upper` bound the first."""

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
    """The failure probability over time, and the mean time to failure, from `system_lifetime`.

    Attributes
    ----------
    mttf : float or None
        The mean time to failure, integrated between the curve's points. It is None if the time limit allowed too few
        points, and infinite for a system that never fails.
    curve : tuple
        The points. Each has a `time`, the `unreliability` between `lower` and `upper`, and the `reliability`.
    kind : str
        Whether the points are "exact", "certified" or an "estimate".
    mttf_interval : (float, float) or None
        Where `mttf` is None, an interval that holds the mean time to failure.
    horizon : float or None
        `target_time` if a target was given, or else the median life. It is None if `mttf` is.
    sequences : tuple
        The likeliest cuts. Each has its `sensors` in their likeliest order of failure, and the `probability` that they
        fail in that order by the horizon.
    target_time : float or None
        The time at which the failure probability first exceeds the target. It is None without a target or an `mttf`.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    seed : int or None
        The seed, if the points are estimates.
    time_unit : str or None
        The unit of the times, if the system names it.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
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
    time_unit: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr lifetime --json`` prints, with `mttf` even if None. Infinity becomes "inf"."""
        return without_infinity({"mttf": None} | super().to_dict())
