"""What an estimate of the variables returns."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from lsr_engine.model.results import Result, StopReason

# Whether every sensor that has a reading states its noise, or only some do.
NoiseSource: TypeAlias = Literal["stated", "partly assumed"]
StreamStatus: TypeAlias = Literal["reconciled", "unchecked", "deduced", "unobservable"]
# The accepted chance that noise alone fails the chi-square test, or makes some reading look like a gross error.
FALSE_ALARMS = 0.01


@dataclass(frozen=True)
class Breakdown:
    """How many gross errors a robust fit can withstand (Mili and Coakley 1996).

    That follows from the number of readings and the `degree` of redundancy of their rows, in which k plays no part.
    """

    sensor_count: int
    degree: int

    @property
    def errors_withstood(self) -> int:
        return self.degree // 2

    @property
    def point(self) -> float:
        """The maximum breakdown point: the smallest share of gross errors that can ruin any regression estimator."""
        return (self.errors_withstood + 1) / self.sensor_count

    @property
    def h_range(self) -> tuple[int, int]:
        """The least and the most readings that least trimmed squares may keep, to reach that breakdown point.

        >>> Breakdown(26, 4).h_range, Breakdown(26, 3).h_range
        ((24, 24), (24, 25))
        """
        return self.sensor_count - (self.degree + 1) // 2, self.sensor_count - self.degree // 2


@dataclass(frozen=True)
class ReconciledFlow:
    """One of the `streams` of a plant's `Estimate`.

    Attributes
    ----------
    measured : float or None
        Its meter's reading, or the weighted mean of several. It is None if the stream has no reading.
    reconciled : float or None
        The flow by least squares, which meets every balance. It is None if the stream is unobservable.
    adjustment : float or None
        `reconciled` minus `measured`.
    std : float or None
        The standard deviation of `reconciled`, as in the estimate's `standard_errors`.
    status : str
        "reconciled" if other readings check the measured flow, and "unchecked" if none does. Without a reading,
        "deduced" if the balances give the flow, and otherwise "unobservable".
    """

    measured: float | None
    reconciled: float | None
    adjustment: float | None
    std: float | None
    status: StreamStatus


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """The variables as fitted to the readings, and the readings that do not fit, from `estimate_variables`.

    The trimmed fit, by least trimmed squares, uses only the `h` readings that agree best. Both fits weigh each reading
    by its noise, and meet the constraints exactly. A constraint is no reading, so it is in none of the counts and
    lists here.

    Attributes
    ----------
    variables : dict of str to float or None
        Each variable's value by the trimmed fit. It is None if the readings do not determine it.
    least_squares : dict of str to float or None
        The same by least squares on all readings.
    standard_errors : dict of str to float or None
        The standard errors of `least_squares`. They follow from the noise if the system states any, and otherwise
        from the residuals. One is None if it could not be found, as with no stated noise and no reading to spare.
    streams : dict of str to ReconciledFlow or None
        For a plant, each stream's measured and reconciled flow. It is None for any other system.
    noise : str or None
        "stated" if every sensor that has a reading states its noise. "partly assumed" if some do not: the chi-square
        test and the standard errors then cannot be trusted. None if the system states no noise.
    chi_square : float or None
        The sum of the squared residuals of `least_squares`, each divided by its sensor's variance. It is None without
        a stated noise, or with no reading to spare.
    degrees_of_freedom : int or None
        The number of spare readings, if the system states any noise.
    p_value : float or None
        The probability that noise alone gives at least this `chi_square`. Below 0.01, the test fails.
    suspects : tuple of str
        The sensors whose residuals lie beyond 2.5 standard deviations, worst first, with the rest of their
        `groups`.
    groups : tuple of tuples of str
        Groups of suspects that the readings cannot tell apart. Any one in a group may be the wrong one. The residuals
        and the scores blame the first.
    trimmed : tuple of str
        The sensors whose readings the trimmed fit leaves out.
    beyond_chance : tuple of str
        The suspects that lie so far out that noise alone would put no sensor there in 99 of 100 sets of readings.
    suspect_devices : dict of str to str or None
        The device of each suspect that is part of one. It is None in a system without devices.
    missing : tuple of str
        The sensors without a reading.
    residuals : dict of str to float
        Each reading's residual in the trimmed fit, in the unit of the reading.
    least_squares_residuals : dict of str to float
        The same in the fit to all readings.
    scores : dict of str to float
        The `residuals` in standard deviations, allowing for each reading's leverage.
    scale : float
        The standard deviation of one reading, on which the `scores` rest. Without a stated noise it is a robust
        estimate. Otherwise it is a multiple of each sensor's noise: 1, unless that is partly assumed or far too small.
    h : int
        The number of readings that the trimmed fit keeps.
    h_range : (int, int)
        The least and the largest h that reach `breakdown_point`.
    degree : int
        The degree of redundancy of the sensors that have a reading. It counts readings, and never devices. It is a
        lower bound unless `degree_is_proven`.
    degree_is_proven : bool
        Whether `degree` is exact.
    breakdown_point : float
        The smallest share of gross errors that can ruin any regression estimator, at this degree.
    devices_withstood : int or None
        How many devices may have all their readings wrong, whichever they are, without ruining the trimmed fit. It is
        None unless some device has several readings.
    optimal : bool
        Whether it is proven that no other choice of h readings fits better.
    seed : int
        The seed of the search for the trimmed fit.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    variables: dict[str, float | None]
    least_squares: dict[str, float | None]
    standard_errors: dict[str, float | None]
    streams: dict[str, ReconciledFlow] | None = None
    noise: NoiseSource | None = None
    chi_square: float | None = None
    degrees_of_freedom: int | None = None
    p_value: float | None = None
    suspects: tuple[str, ...]
    groups: tuple[tuple[str, ...], ...] = ()
    trimmed: tuple[str, ...]
    beyond_chance: tuple[str, ...]
    suspect_devices: dict[str, str] | None = None
    missing: tuple[str, ...]
    residuals: dict[str, float]
    least_squares_residuals: dict[str, float]
    scores: dict[str, float]
    scale: float
    h: int
    h_range: tuple[int, int]
    degree: int
    degree_is_proven: bool
    breakdown_point: float
    devices_withstood: int | None = None
    optimal: bool
    seed: int
    stop_reason: StopReason = "finished"

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The variables that the readings do not determine."""
        return tuple(name for name, value in self.variables.items() if value is None)
