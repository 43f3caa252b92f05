"""What the analyses of cut and path sets return."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from lsr_engine.model.results import Result, StopReason
from lsr_engine.model.set_family import SetKind

# The bounds that lie below the failure probability.
LOWER = ("fu-koutras-cuts", "esary-proschan-paths")


@dataclass(frozen=True, kw_only=True)
class MinimalSets(Result):
    """Minimal cut sets or path sets, likeliest first, with the probability that all of each fail or work.

    The list is `complete` if the system has no others. In any case it has all of up to
    `complete_up_to` sensors. `smallest` gives each sensor the size of the smallest set listed that holds it.
    """

    kind: SetKind
    sets: tuple[tuple[str, ...], ...]
    probabilities: tuple[float, ...]
    complete: bool
    complete_up_to: int
    smallest: dict[str, int | None]
    stop_reason: StopReason = "finished"

    def to_dict(self) -> dict[str, Any]:
        """The sets go by their kind: ``cuts`` or ``paths``."""
        names = (field.name for field in fields(self) if field.name != "kind")
        return {self.kind if name == "sets" else name: getattr(self, name) for name in names}


@dataclass(frozen=True, kw_only=True)
class Bounds(Result):
    """Proven `bounds` on the failure probability, by name. `lower` and `upper` are the tightest that are proven.

    It is `complete` if all the sets of one kind were known. Otherwise `certified` may hold the
    interval of another method, which then counts for both ends. `optimal` says that every set cover was
    proven cheapest. `growth` is the Fu-Koutras bound from the first so many sets, as (sets, bound).
    `evolution` is the genetic algorithm's largest cover, as (children, best cost, mean cost).
    """

    bounds: dict[str, float]
    lower: float
    upper: float
    complete: bool
    cut_count: int
    path_count: int
    cover: str
    order: str
    optimal: bool
    growth: dict[str, tuple[tuple[int, float], ...]]
    certified: tuple[float, float] | None = None
    evolution: tuple[tuple[int, float, float], ...] | None = None
    seed: int | None = None
    stop_reason: StopReason = "finished"

    def __post_init__(self) -> None:
        if not 0 <= self.lower <= self.upper <= 1:
            raise ValueError(f"{self.lower} to {self.upper} is no interval of probabilities")


def tightest(bounds: Mapping[str, float]) -> tuple[float, float]:
    """The interval that these named bounds prove together."""
    lower = max([value for name, value in bounds.items() if name in LOWER], default=0.0)
    upper = min([value for name, value in bounds.items() if name not in LOWER], default=1.0)
    return lower, upper
