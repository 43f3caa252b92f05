"""What the analyses return. Results are frozen, and check their own invariants."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

Kind: TypeAlias = Literal["exact", "certified", "estimate"]
# "finished": the goal was met. "method-limit": more time would not help this method.
StopReason: TypeAlias = Literal["finished", "time-limit", "cancelled", "method-limit"]


@dataclass(frozen=True, kw_only=True)
class Result:
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """The fields that the command's ``--json`` prints. Those that a method does not have are left out."""
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Block:
    """Variables, and the sensors that see no others."""

    sensors: tuple[str, ...]
    variables: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Structure(Result):
    """The bordered block diagonal form. `border` sensors see several blocks, `idle` ones nothing."""

    sensor_count: int
    variable_count: int
    rank: int
    unobservable: tuple[str, ...]
    blocks: tuple[Block, ...]
    border: tuple[str, ...]
    idle: tuple[str, ...]

    def __post_init__(self) -> None:
        placed = sum(len(block.sensors) for block in self.blocks) + len(self.border) + len(self.idle)
        if placed != self.sensor_count:
            raise ValueError(f"{placed} of {self.sensor_count} sensors have a place")


@dataclass(frozen=True, kw_only=True)
class Redundancy(Result):
    """Proven bounds on the degree of redundancy, and a cut of ``upper + 1`` sensors.

    `hidden` names the variables that the cut's failure hides. It is empty when the cut only
    leaves fewer than `k` sensors. A decomposing method adds `t`, the most blocks that a subproblem
    then had, and the `subproblems` solved. `stages` are the upper bounds after each stage of L1.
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

    def __post_init__(self) -> None:
        if not 0 <= self.lower <= self.upper == len(self.cut) - 1:
            raise ValueError(f"bounds {self.lower} to {self.upper} do not fit a cut of {len(self.cut)}")

    @property
    def degree(self) -> int | None:
        """How many failures the system always survives; None until that is proven."""
        return self.lower if self.lower == self.upper else None

    def to_dict(self) -> dict[str, Any]:
        return {"degree": self.degree} | super().to_dict()


@dataclass(frozen=True)
class TracePoint:
    """A sampler's answer after `samples` samples. `variance` is that of one sample."""

    samples: int
    seconds: float
    unreliability: float
    lower: float
    upper: float
    variance: float
    std_error: float


@dataclass(frozen=True)
class Level:
    """An iteration of the cross-entropy method: the score that its best samples reached, and the means it then set.

    A sensor that always or never fails has no mean.
    """

    level: float
    means: tuple[float | None, ...]


@dataclass(frozen=True, kw_only=True)
class Reliability(Result):
    """The probability of failure, between `lower` and `upper`, and that of working.

    Each of the two is computed directly, so the smaller keeps its digits. The interval is a
    point when `kind` is "exact", proven when "certified", and a 95% interval when "estimate".
    An estimate is not `trusted` where its interval rests on too few samples. RVR counts its
    `cut_sizes`, once for each sample that met the cut, and cross-entropy gives its `levels`.
    RVR with MIP cuts names its `cut_solver`, and gives the `optimal_share`: the share of the cuts
    met that were proven likeliest.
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

    def __post_init__(self) -> None:
        for low, value, high in (
            (self.lower, self.unreliability, self.upper),
            (self.reliability_lower, self.reliability, self.reliability_upper),
        ):
            if not 0 <= low <= value <= high <= 1 or (self.kind == "exact" and low != high):
                raise ValueError(f"{value} in [{low}, {high}] is no {self.kind} probability")

    @property
    def answered(self) -> bool:
        """False when nothing is known but that the probability lies between 0 and 1."""
        return self.lower > 0 or self.reliability_lower > 0

    def to_dict(self) -> dict[str, Any]:
        fields = super().to_dict() | {"answered": self.answered}
        if self.samples is None:
            del fields["trace"]
            return fields
        return {"std_error": None, "variance": None} | fields if not self.samples else fields


@dataclass(frozen=True)
class Progress:
    """A report from a running analysis: what it is doing, what it knows, and the time used."""

    activity: str
    so_far: str
    fraction: float
