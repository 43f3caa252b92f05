"""What a search for a better design returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

from lsr_engine.model.results import Redundancy, Reliability, Result, StopReason
from lsr_engine.model.system import System


@dataclass(frozen=True, kw_only=True)
class Design:
    """The `system` after a change. `cost` is that of the sensors to `add`, `saving` that of those to `remove`.

    `redundancy` is None for a system that is down with every sensor working.
    """

    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()
    cost: float = 0.0
    saving: float = 0.0
    redundancy: Redundancy | None
    reliability: Reliability
    system: System

    @property
    def degree(self) -> int | None:
        return self.redundancy.degree if self.redundancy else None

    @property
    def unreliability(self) -> float:
        return self.reliability.unreliability

    def to_dict(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in ("add", "remove", "cost", "saving", "degree", "unreliability")},
            "redundancy": self.redundancy and self.redundancy.to_dict(),
            "reliability": self.reliability.to_dict(),
        }


@dataclass(frozen=True)
class Rival:
    """The plan of one search, judged by the method `auto`."""

    cost: float
    unreliability: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Generation:
    """An iteration of the cross-entropy optimiser: the `level` that its elite reached, and its `best` so far.

    `undecided` is the distance of the chances from the nearest plan, Var(P) in Wang et al.
    """

    level: float | None
    best: float | None
    undecided: float


@dataclass(frozen=True, kw_only=True)
class Improvement(Design, Result):
    """The best design found for a goal, and the system `before`.

    `goal_met` is False where time ran out before that was shown. Of a degree, no plan costs less than `cost_bound`,
    and `gap` is the distance to it as a share of the cost; when removing, both are of the sensors kept.
    """

    before: Design
    goal_met: bool
    optimal: bool
    method: str
    cost_bound: float | None = None
    gap: float | None = None
    rivals: dict[str, Rival] = field(default_factory=dict)
    convergence: tuple[Generation, ...] = ()
    seed: int
    stop_reason: StopReason = "finished"

    def to_dict(self) -> dict[str, Any]:
        plain = ("goal_met", "optimal", "method", "cost_bound", "gap", "seed", "stop_reason", "warnings", "seconds")
        return {
            **Design.to_dict(self),
            **{name: getattr(self, name) for name in plain},
            "before": self.before.to_dict(),
            "rivals": {name: asdict(rival) for name, rival in self.rivals.items()},
            "convergence": list(map(asdict, self.convergence)),
        }


@dataclass(frozen=True, kw_only=True)
class Frontier(Result):
    """`designs` by rising cost. If `optimal`, none has a lower failure probability at its cost."""

    before: Design
    designs: tuple[Design, ...]
    optimal: bool
    stop_reason: StopReason = "finished"
