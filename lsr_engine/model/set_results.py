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
    """A list of minimal cut sets or minimal path sets, from `minimal_sets`.

    The system fails when all sensors of a cut set fail, and works when all sensors of a path set work. A set is minimal
    if no smaller set within it does the same.

    Attributes
    ----------
    kind : str
        "cuts" or "paths".
    sets : tuple of tuples of str
        The sensors of each set, with the likeliest set first.
    probabilities : tuple of float
        For each set, the probability that all its sensors fail (a cut) or work (a path).
    complete : bool
        Whether the system has no other minimal sets of this kind.
    complete_up_to : int
        All minimal sets of up to this many sensors are listed, even if the list is not complete.
    smallest : dict of str to int or None
        For each sensor, the size of the smallest listed set that holds it, or None if none does.
    counts : str or None
        What the sets hold, if not single sensors: "device", or "component" with equipment or common cause.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    kind: SetKind
    sets: tuple[tuple[str, ...], ...]
    probabilities: tuple[float, ...]
    complete: bool
    complete_up_to: int
    smallest: dict[str, int | None]
    stop_reason: StopReason = "finished"
    counts: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr cuts --json`` prints. The sets are under the key "cuts" or "paths", by their kind."""
        printed: dict[str, Any] = {}
        for field in fields(self):
            if field.name == "sets":
                printed[self.kind] = self.sets
            elif field.name != "kind" and getattr(self, field.name) is not None:
                printed[field.name] = getattr(self, field.name)
        return printed


@dataclass(frozen=True, kw_only=True)
class Bounds(Result):
    """Proven bounds on the failure probability from cut sets and path sets, from `reliability_bounds`.

    Attributes
    ----------
    bounds : dict of str to float
        The bounds that are valid, by name. "fu-koutras-cuts" and "esary-proschan-paths" are lower bounds.
        "esary-proschan-cuts" and "fu-koutras-paths" are upper bounds.
    lower, upper : float
        The tightest ends among `bounds` and `certified`.
    complete : bool
        Whether all minimal sets of one kind were known, as the Esary-Proschan bounds need.
    cut_count, path_count : int
        The numbers of cut sets and of path sets that were used.
    cover : str
        How the set covers of the Fu-Koutras bounds were solved: "exact", "greedy" or "genetic".
    order : str
        "best" if a tighter order of the sets was sought, or else "given".
    optimal : bool
        Whether every set cover is proven to be the cheapest.
    growth : dict
        For "cuts" and for "paths", the Fu-Koutras bound as sets are added, in pairs (number of sets, bound).
    certified : (float, float) or None
        If the sets are not complete, the interval that another method has proven.
    evolution : tuple or None
        For genetic covers, the progress on the largest, in triples (children so far, best cost, mean cost).
    seed : int or None
        The seed of the random searches.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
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
            raise ValueError(f"{self.lower} to {self.upper} is not an interval of probabilities")


def tightest(bounds: Mapping[str, float]) -> tuple[float, float]:
    """The interval that these named bounds prove together."""
    lower = max([value for name, value in bounds.items() if name in LOWER], default=0.0)
    upper = min([value for name, value in bounds.items() if name not in LOWER], default=1.0)
    return lower, upper
