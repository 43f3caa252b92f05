"""What an estimate of the variables returns."""

from dataclasses import dataclass

from lsr_engine.model.results import Result, StopReason


@dataclass(frozen=True)
class Breakdown:
    """What a robust fit can bear, from the degree of redundancy of the rows alone (Mili and Coakley 1996)."""

    sensor_count: int
    degree: int

    @property
    def errors_withstood(self) -> int:
        return self.degree // 2

    @property
    def point(self) -> float:
        """The smallest share of gross errors that can carry any regression estimator off."""
        return (self.errors_withstood + 1) / self.sensor_count

    @property
    def h_range(self) -> tuple[int, int]:
        """
        >>> Breakdown(26, 4).h_range, Breakdown(26, 3).h_range
        ((24, 24), (24, 25))
        """
        return self.sensor_count - (self.degree + 1) // 2, self.sensor_count - self.degree // 2


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """The `variables` by least trimmed squares on `h` readings, beside `least_squares` on all.

    None is a variable that the readings leave undetermined, or a standard error with no reading to
    spare. `residuals` are of the trimmed fit, and `scores` are the same in robust standard
    deviations, of which `scale` is one. `degree` is that of the sensors that reported,
    and a lower end unless `degree_is_proven`. Of the `suspects`, worst first, those `beyond_chance`
    lie so far out that noise alone would put no sensor there in 99 of 100 sets of readings.
    Each of the `groups` holds suspects that the readings cannot tell apart: any one of them may be
    the wrong one. The residuals and the scores blame the first.
    """

    variables: dict[str, float | None]
    least_squares: dict[str, float | None]
    standard_errors: dict[str, float | None]
    suspects: tuple[str, ...]
    groups: tuple[tuple[str, ...], ...] = ()
    trimmed: tuple[str, ...]
    beyond_chance: tuple[str, ...]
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
    optimal: bool
    seed: int
    stop_reason: StopReason = "finished"
