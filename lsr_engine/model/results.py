"""What the analyses return. Results are frozen, and check their own invariants."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

# "certified": a proven interval. "estimate": a 95% confidence interval.
Kind: TypeAlias = Literal["exact", "certified", "estimate"]
# "finished": the goal was met. "method-limit": more time would not help this method.
StopReason: TypeAlias = Literal["finished", "time-limit", "cancelled", "method-limit"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What every result has: `warnings` for the user, and the `seconds` that it took without compiling."""

    warnings: tuple[str, ...] = ()
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """The fields that the command's ``--json`` prints. Those that a method does not have are left out."""
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Observability:
    """The part of a `Structure` that needs no search for blocks, and so is known first."""

    sensor_count: int
    variable_count: int
    rank: int
    unobservable: tuple[str, ...]
    constraint_count: int | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Block:
    """One block of a `Structure`: a group of variables, and the sensors that see no others.

    Attributes
    ----------
    sensors : tuple of str
        The names of the block's sensors.
    variables : tuple of str
        The names of the block's variables.
    """

    sensors: tuple[str, ...]
    variables: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Structure(Result):
    """The rank of a system and its bordered block diagonal form, from `block_structure`.

    Attributes
    ----------
    sensor_count, variable_count : int
        The numbers of rows and of columns of the matrix.
    rank : int
        The rank of the matrix.
    unobservable : tuple of str
        The variables that all sensors together cannot determine.
    blocks : tuple of Block
        The blocks, which share no variable and no sensor.
    border : tuple of str
        The sensors that see the variables of several blocks.
    idle : tuple of str
        The sensors that see no variable.
    constraint_count : int or None
        How many of the rows are constraints, if any are.
    islands : tuple of tuples of str, or None
        For a grid or a network, the groups of buses or nodes whose differences are determined, the largest first.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    sensor_count: int
    variable_count: int
    rank: int
    unobservable: tuple[str, ...]
    blocks: tuple[Block, ...]
    border: tuple[str, ...]
    idle: tuple[str, ...]
    constraint_count: int | None = None
    islands: tuple[tuple[str, ...], ...] | None = None

    def __post_init__(self) -> None:
        placed = sum(len(block.sensors) for block in self.blocks) + len(self.border) + len(self.idle)
        if placed != self.sensor_count:
            raise ValueError(f"{placed} of {self.sensor_count} sensors have a place")


@dataclass(frozen=True, kw_only=True)
class Redundancy(Result):
    """Proven bounds on the degree of redundancy, from `degree_of_redundancy`.

    The degree is the largest number of failures that the system always survives. It counts sensors, or else devices
    and equipment if the system has those. Common-cause events do not count.

    Attributes
    ----------
    lower, upper : int
        The proven bounds. Once they are equal, `degree` gives their value.
    cut : tuple of str
        The smallest set found whose failure stops the system. It has ``upper + 1`` members.
    hidden : tuple of str
        The needed variables that cannot be determined once the cut has failed. It is empty if the cut only leaves fewer
        than `k` sensors, or only costs precision.
    k : int
        The number of sensors that must work. It is at least the rank or the number of needed variables, and 0 for a
        system given by sets.
    method : str
        The method that gave the answer.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    t : int or None
        For a decomposing method, the most blocks in one subproblem.
    subproblems : int or None
        For a decomposing method, the number of subproblems solved.
    stages : tuple of int, or None
        For the method "two-stage-l1", the upper bound after each stage.
    counts : str or None
        What the degree counts, if not single sensors: "device", or "component" for devices and equipment.
    single_points : tuple of str, or None
        With devices or equipment, all those whose failure alone stops the system.
    among_devices : Redundancy or None
        With equipment, the answer if only devices fail.
    imprecise : dict of str to float, or None
        The variables that the cut leaves determined but over their limits, with their standard deviations.
    pattern_upper : int or None
        While the degree is not proven, the largest that any matrix with the same zeros could have.
    probable_lower : int or None
        For the method "probable", a lower bound above `lower` that is not proven. If it equals `upper`, that is the
        probable degree.
    chance_of_error : float or None
        The most probability with which the search gives a `probable_lower` above the true degree.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    lower: int
    upper: int
    cut: tuple[str, ...]
    hidden: tuple[str, ...]
    k: int
    method: str
    stop_reason: StopReason = "finished"
    t: int | None = None
    subproblems: int | None = None
    stages: tuple[int, ...] | None = None
    counts: str | None = None
    single_points: tuple[str, ...] | None = None
    among_devices: "Redundancy | None" = None
    imprecise: dict[str, float] | None = None
    pattern_upper: int | None = None
    probable_lower: int | None = None
    chance_of_error: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.lower <= self.upper == len(self.cut) - 1:
            raise ValueError(f"bounds {self.lower} to {self.upper} do not fit a cut of {len(self.cut)}")

    @property
    def degree(self) -> int | None:
        """The number of failures that the system always survives, or None until that is proven."""
        return self.lower if self.lower == self.upper else None

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr redundancy --json`` prints. `degree` is among them even if it is None."""
        fields = {"degree": self.degree} | super().to_dict()
        if self.among_devices:
            fields["among_devices"] = self.among_devices.to_dict()
        return fields


@dataclass(frozen=True)
class TracePoint:
    """A sampler's answer part of the way through its run. It is an item of `Reliability.trace`.

    Attributes
    ----------
    samples : int
        The number of samples drawn so far.
    seconds : float
        The time taken so far.
    unreliability : float
        The estimate of the failure probability.
    lower, upper : float
        The ends of its 95% interval.
    variance : float
        The variance of one sample.
    std_error : float
        The standard error of the estimate.
    """

    samples: int
    seconds: float
    unreliability: float
    lower: float
    upper: float
    variance: float
    std_error: float


@dataclass(frozen=True)
class Level:
    """One iteration of the cross-entropy method. It is an item of `Reliability.levels`.

    The method draws a random time for each sensor, and tilts the means of these times until failure is common.

    Attributes
    ----------
    level : float
        The score that the iteration's best samples reached. The first item has 0, and the means before any tilt.
    means : tuple of float or None
        The mean that the iteration then set for each sensor. A sensor that always or never fails has None.
    """

    level: float
    means: tuple[float | None, ...]


@dataclass(frozen=True, kw_only=True)
class Reliability(Result):
    """The probabilities that a system fails and that it works, from `system_reliability`.

    Each of the two is computed on its own, so that the smaller keeps its digits. They mean nothing unless `answered`.

    Attributes
    ----------
    unreliability : float
        The probability that the system fails. For a certified result it is the middle of the interval, which says
        little if that is wide.
    lower, upper : float
        The ends of its interval.
    reliability : float
        The probability that the system works.
    reliability_lower, reliability_upper : float
        The ends of its interval.
    kind : str
        "exact" if the interval is a point, "certified" if it is proven, or "estimate" if it is a 95% interval.
    method : str
        The method that gave the answer.
    k : int
        The number of sensors that must work. It is at least the rank or the number of needed variables, and 0 for a
        system given by sets.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    samples : int or None
        For a sampler, the number of samples drawn.
    std_error : float or None
        For a sampler, the standard error of the estimate.
    variance : float or None
        For a sampler, the variance of one sample.
    seed : int or None
        For a sampler, the seed. The same seed and number of samples give the same answer.
    trace : tuple of TracePoint
        For a sampler, the answer as the samples grew.
    trusted : bool or None
        For a sampler, False if the interval rests on too few samples and is probably too narrow.
    cut_sizes : dict of int to int, or None
        For recursive variance reduction (RVR), how often the samples met a cut of each size.
    levels : tuple of Level, or None
        For the method "cross-entropy", its iterations.
    cut_solver : str or None
        For RVR with MIP cuts, the solver that found the cuts.
    optimal_share : float or None
        For RVR with MIP cuts, the share of the cuts met that were proven to be the likeliest.
    period : str or None
        The time that the probabilities are for, if the system names it.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    unreliability: float
    lower: float
    upper: float
    reliability: float
    reliability_lower: float
    reliability_upper: float
    kind: Kind
    method: str
    k: int = 0
    stop_reason: StopReason = "finished"
    samples: int | None = None
    std_error: float | None = None
    variance: float | None = None
    seed: int | None = None
    trace: tuple[TracePoint, ...] = ()
    trusted: bool | None = None
    cut_sizes: dict[int, int] | None = None
    levels: tuple[Level, ...] | None = None
    cut_solver: str | None = None
    optimal_share: float | None = None
    period: str | None = None

    def __post_init__(self) -> None:
        for low, value, high in (
            (self.lower, self.unreliability, self.upper),
            (self.reliability_lower, self.reliability, self.reliability_upper),
        ):
            is_in_order = 0 <= low <= value <= high <= 1
            if not is_in_order or (self.kind == "exact" and low != high):
                raise ValueError(f"{value} in [{low}, {high}] is not a valid {self.kind} probability")

    @property
    def answered(self) -> bool:
        """Whether anything is known. It is False if the probability could be anything from 0 to 1."""
        return self.lower > 0 or self.reliability_lower > 0

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr reliability --json`` prints, with `answered`. Only a sampler has a `trace`."""
        fields = super().to_dict() | {"answered": self.answered}
        if self.samples is None:
            del fields["trace"]
            return fields
        if self.samples == 0:
            # A sampler always prints these two, even if it had no time for a sample.
            return {"std_error": None, "variance": None} | fields
        return fields


@dataclass(frozen=True)
class Progress:
    """A report from a running analysis, which its `progress` callback receives.

    Attributes
    ----------
    activity : str
        What the analysis is doing.
    so_far : str
        The answer so far, in words. It is empty if there is none.
    fraction : float
        The share of the time limit that is spent, from 0 to 1.
    """

    activity: str
    so_far: str
    fraction: float
