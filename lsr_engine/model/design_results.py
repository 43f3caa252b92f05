"""What a search for a better design returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

from lsr_engine.model.results import Redundancy, Reliability, Result, StopReason
from lsr_engine.model.system import System


@dataclass(frozen=True)
class Place:
    """Where a sensor of an assembly line is. On a planar line, y is 0.

    Attributes
    ----------
    sensor, device : str
        The sensor's name, and the name under which a plan adds or removes it.
    station, part : str
        The station at which it measures, and the part that it measures.
    coordinates : tuple of float
        The point's x, y and z.
    unit : str
        The unit of the coordinates. It is empty if the line gives none.
    direction : tuple of float
        The unit vector along which it measures.
    """

    sensor: str
    device: str
    station: str
    part: str
    coordinates: tuple[float, float, float]
    unit: str
    direction: tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Design:
    """A change to a system's sensors, and the system that results. `Improvement.before` is one with no change.

    Attributes
    ----------
    add : tuple of str
        The sensors to add, or the devices if there are any.
    remove : tuple of str
        The sensors or devices to remove.
    places : tuple of Place
        On an assembly line, where each sensor to add or remove is.
    cost : float
        The cost of those to add.
    saving : float
        The cost of those to remove.
    redundancy : Redundancy or None
        The redundancy after the change. It is None if the system is down even with every sensor working.
    reliability : Reliability
        The reliability after the change.
    system : System
        The system after the change.
    """

    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()
    places: tuple[Place, ...] = ()
    cost: float = 0.0
    saving: float = 0.0
    redundancy: Redundancy | None
    reliability: Reliability
    system: System

    @property
    def degree(self) -> int | None:
        """The degree of redundancy after the change. It is None if it is not proven, or the system is down."""
        return self.redundancy.degree if self.redundancy else None

    @property
    def unreliability(self) -> float:
        """The failure probability after the change."""
        return self.reliability.unreliability

    def to_dict(self) -> dict[str, Any]:
        """The fields and properties as plain data for JSON, without the `system`."""
        return {
            "add": self.add,
            "remove": self.remove,
            "places": list(map(asdict, self.places)),
            "cost": self.cost,
            "saving": self.saving,
            "degree": self.degree,
            "unreliability": self.unreliability,
            "redundancy": self.redundancy.to_dict() if self.redundancy else None,
            "reliability": self.reliability.to_dict(),
        }


@dataclass(frozen=True)
class Rival:
    """The plan that one search found: its cost, and its failure probability and interval by the method `auto`."""

    cost: float
    unreliability: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Generation:
    """One iteration of the cross-entropy optimiser.

    `level` is what its elite samples reached, and `best` is the best so far. Both are failure probabilities if the goal
    is a budget, and costs if it is a target. They are None if those plans miss the goal. `undecided` is the distance of
    the sampling probabilities from the nearest plan, which stands in for Var(P) in Wang et al.
    """

    level: float | None
    best: float | None
    undecided: float


@dataclass(frozen=True, kw_only=True)
class Improvement(Design, Result):
    """The best design found for a goal, from `improve_design`. It is a `Design`, with how it was found.

    Attributes
    ----------
    add : tuple of str
        The sensors to add, or the devices if there are any.
    remove : tuple of str
        The sensors or devices to remove.
    places : tuple of Place
        On an assembly line, where each sensor to add or remove is.
    cost : float
        The cost of those to add.
    saving : float
        The cost of those to remove.
    redundancy : Redundancy or None
        The redundancy after the change. It is None if the system is down even with every sensor working.
    reliability : Reliability
        The reliability after the change.
    system : System
        The system after the change.
    before : Design
        The same figures for the system as it was.
    goal_met : bool
        Whether the design is shown to meet the goal. It is False if time ran out before that.
    optimal : bool
        Whether it is proven that no design is better.
    method : str
        The search that found the design.
    cost_bound : float or None
        If the goal is a degree, a cost below which no plan can reach it. When removing, it is of the sensors kept.
    gap : float or None
        If the goal is a degree, how far `cost_bound` lies below this plan's cost, as a share of that cost. When
        removing, the cost is that of the sensors kept.
    rivals : dict
        The plan of each search, by the search's name. Each has a `cost`, and an `unreliability` between `lower` and
        `upper`.
    convergence : tuple
        The iterations of the cross-entropy optimiser. Each has the `level` that its elite samples reached, the `best`
        value so far, and `undecided`, which falls to 0 as the optimiser settles on one plan.
    seed : int
        The seed of the random searches and estimates.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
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
        """The fields that ``lsr improve --json`` prints, which are all but the `system`."""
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
    """The best `designs` found at several costs, cheapest first, and the system `before` any change.

    If `optimal`, it is proven that no design has a lower failure probability at the same cost. If equipment or
    common cause makes most of the risk that the best design leaves, `obstacle` says so in sentences.
    """

    before: Design
    designs: tuple[Design, ...]
    optimal: bool
    obstacle: str = ""
    stop_reason: StopReason = "finished"

    @property
    def recommended(self) -> int:
        """The place of the cheapest design that raises the degree, or else of the cheapest that changes anything."""
        raising = (place for place, design in enumerate(self.designs) if self.raises_the_degree(design))
        changing = (place for place, design in enumerate(self.designs) if design.add)
        return next(raising, next(changing, 0))

    def raises_the_degree(self, design: Design) -> bool:
        degree = self.before.redundancy.upper if self.before.redundancy else -1
        return design.redundancy is not None and design.redundancy.lower > degree
