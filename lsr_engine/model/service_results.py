"""What the analysis of a system in service returns."""

from dataclasses import dataclass
from typing import Any

from lsr_engine.model.results import Kind, Result, StopReason
from lsr_engine.model.sensor_results import without_infinity


@dataclass(frozen=True, kw_only=True)
class Availability(Result):
    """How much of the time a system is down in the long run, and how often, from `system_availability`.

    Attributes
    ----------
    unavailability : float
        The share of the time that the system is down. With inspections it is the mean over their cycle.
    lower, upper : float
        The ends of its interval.
    kind : str
        "exact", "certified" or "estimate". A mean over the cycle is a numerical integral of such values. It counts as
        exact if its estimated error is below 1e-8 of it, and else that error widens the interval.
    method : str
        "graph" if one state graph served for all times, or else the reliability method that ran for each time.
    failure_frequency : float or None
        How many outages begin per unit of time. It is None if the time limit came first, or if some component has only
        a probability.
    frequency_interval : (float, float) or None
        The ends of its interval.
    frequency_kind : str or None
        Whether the frequency and the mean down time are "exact", "certified" or an "estimate".
    mean_down_time : float or None
        How long an outage lasts on average: the unavailability divided by the frequency.
    down_time_interval : (float, float) or None
        The ends of its interval.
    outage_shares : dict of str to float, or None
        For the components whose failure most often starts an outage, their shares of all outages.
    cycle : float or None
        The time after which the inspections repeat, if there are any and they do.
    curve : tuple of (float, float)
        With inspections, some times in the cycle, each with the probability that the system is down then.
    target : float or None
        The highest unavailability allowed, if one was given.
    longest_interval : float or None
        The longest test interval, shared by all that are inspected, at which `upper` meets the target. It is 0 if none
        does, infinite if any does, and None without a target or if the time limit came first.
    is_at_longest_interval : bool or None
        True if some components had no service of their own, so that all figures are for the `longest_interval`.
    time_unit : str or None
        The unit of the times, if the system names it.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    seed : int or None
        The seed, if any figure is an estimate.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    unavailability: float
    lower: float
    upper: float
    kind: Kind
    method: str
    failure_frequency: float | None = None
    frequency_interval: tuple[float, float] | None = None
    frequency_kind: Kind | None = None
    mean_down_time: float | None = None
    down_time_interval: tuple[float, float] | None = None
    outage_shares: dict[str, float] | None = None
    cycle: float | None = None
    curve: tuple[tuple[float, float], ...] = ()
    target: float | None = None
    longest_interval: float | None = None
    is_at_longest_interval: bool | None = None
    time_unit: str | None = None
    stop_reason: StopReason = "finished"
    seed: int | None = None

    def __post_init__(self) -> None:
        is_in_order = 0 <= self.lower <= self.unavailability <= self.upper <= 1
        if not is_in_order or (self.kind == "exact" and self.lower != self.upper):
            raise ValueError(f"{self.unavailability} in [{self.lower}, {self.upper}] is not a valid {self.kind} share")

    @property
    def answered(self) -> bool:
        """Whether anything is known. It is False if the unavailability could be anything from 0 to 1."""
        return self.lower > 0 or self.upper < 1

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr availability --json`` prints, with `answered`. Infinity becomes the text "inf"."""
        return without_infinity(super().to_dict() | {"answered": self.answered})
