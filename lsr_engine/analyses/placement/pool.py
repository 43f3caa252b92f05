"""The present sensors and the candidates together, and what a choice among them costs and gives.

A plan is a mask over the pool's optional sensors, which marks those that are chosen.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.placement.candidates import Offer, checked_costs, spots_of, stacked
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem, problem_of_matroid
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.matroid.spanning import cheapest_path
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.design_results import Design
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.results import Reliability
from lsr_engine.model.system import System, marked, sensor_indices, with_only
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.builders.assembly import with_points
from lsr_engine.systems.builders.line import Spot

# The share of a design's time that goes to its reliability. Its redundancy gets the rest.
RELIABILITY_SHARE = 0.75
# This is added to each relative cost, so that a free sensor's can be divided by.
LEAST_RELATIVE_COST = 1e-12


class OutOfReach(InputError):
    """No plan meets the goal."""


class Pool:
    """All the sensors that a design may have: those `fixed` in every design, and the `optional` ones.

    With an `offer`, its candidates are the choices, and the present sensors stay. Without one the pool `removes`: the
    present sensors are the choices. A required choice is fixed, and a forbidden one is left out of the pool.

    `system`, `matroid`, `chances` and `fixed` cover all the pool's sensors, and `optional` holds indices among those.
    `costs`, `relative_costs` and every plan have an entry for each optional sensor only.
    """

    def __init__(self, problem: Problem, offer: Offer | None, require: Sequence[str], forbid: Sequence[str]) -> None:
        problem.require(Ability.RANK)
        present = problem.system
        self.present = present
        self.removes = offer is None
        choices = offer or _own_sensors(present)
        self._prices = dict(zip(choices.rows.sensors, choices.costs.tolist(), strict=True))
        own_spots = spots_of(present)
        self._spots = {**own_spots, **choices.spots}
        required, forbidden = _required_and_forbidden(choices.rows, require, forbid, self.removes)

        # The sensors that stay without being a choice come first, and cost nothing.
        whole = stacked([present, offer.rows]) if offer else present
        staying = np.ones(len(whole.sensors) - len(choices.rows.sensors), bool)
        allowed = np.flatnonzero(np.append(staying, ~forbidden))
        if self.removes and not _works(problem.matroid, allowed):
            raise InputError("the system does not work without the forbidden sensors", "Forbid fewer.")
        self.system = replace(with_only(whole, allowed), notices=())
        self.matroid = _matroid(self.system)
        self.problem = problem_of_matroid(self.matroid)
        self.chances = self.problem.chances
        self.fixed: Mask = np.append(staying, required)[allowed]
        self.optional: Ints = np.flatnonzero(~self.fixed)
        self.nothing = np.zeros(len(self.optional), bool)
        self.everything = np.ones(len(self.optional), bool)

        self._all_costs = np.append(np.zeros(len(staying)), choices.costs)[allowed]
        self.fixed_cost = float(self._all_costs[self.fixed].sum())
        self.costs = self._all_costs[self.optional]
        self.relative_costs = self.costs / (self.costs.max(initial=0) or 1) + LEAST_RELATIVE_COST

        # A line's notices name its blind spots, which a plan is to mend.
        notices = () if own_spots and offer else present.notices
        self.warnings = (*notices, *self.matroid.warnings, *choices.warnings, *self.problem.components.warnings)

    def only(self, sensor: int) -> Mask:
        """The plan that chooses this one of the optional sensors."""
        plan = self.nothing.copy()
        plan[sensor] = True
        return plan

    def members(self, plan: Mask) -> Mask:
        """A mask over the whole pool, of the fixed sensors and those that the plan chooses."""
        members = self.fixed.copy()
        members[self.optional] = plan
        return members

    def cost(self, plan: Mask) -> float:
        """The cost of the chosen and the required sensors."""
        return self.fixed_cost + float(self.costs @ plan)

    def costs_of(self, plans: Mask) -> Floats:
        """The `cost` of each row of `plans`."""
        return self.fixed_cost + plans @ self.costs

    def completed(self, plan: Mask) -> Mask:
        """The plan, with the cheapest further sensors that make it work."""
        return cheapest_path(self.matroid, self.members(plan), self._all_costs)[self.optional]

    def completion_with_cuts(self, plan: Mask) -> tuple[Mask, list[Ints]]:
        """The members of the `completed` plan, and each sensor that was added as a cut by itself."""
        members = self.members(self.completed(plan))
        added = np.flatnonzero(members & ~self.members(plan))
        return members, [np.array([sensor]) for sensor in added]

    def matroid_of(self, plan: Mask) -> SensorMatroid | None:
        """The matroid of the plan's members, or None if their system is down even with every sensor working."""
        rows = np.flatnonzero(self.members(plan))
        if len(rows) < max(1, self.matroid.k):
            return None
        return self._matroid_of_full_rank(with_only(self.system, rows))

    def reliability(self, plan: Mask, budget: Budget, rel_error: float | None = None) -> Reliability:
        """The reliability of the plan's system, by the method ``auto``."""
        return _reliability(self.matroid_of(plan), budget, rel_error)

    def design(self, plan: Mask, budget: Budget, rel_error: float | None = None) -> Design:
        """The plan as a change to the present system, with its reliability and redundancy."""
        system = self._as_built(with_only(self.system, np.flatnonzero(self.members(plan))))
        had = set(self.present.sensors)
        has = set(system.sensors)
        add = tuple(name for name in self.system.sensors if name in has and name not in had)
        remove = tuple(name for name in self.present.sensors if name not in has)
        judged = self._judged(system if add or remove else self.present, budget, rel_error)
        return replace(judged, add=add, remove=remove, cost=self._price_of(add), saving=self._price_of(remove))

    def before(self, budget: Budget) -> Design:
        """The present system as a design that changes nothing."""
        return self._judged(self.present, budget, None)

    def out_of_reach(self, goal: str, reach: str) -> OutOfReach:
        """The refusal of a `goal`, where the whole pool gives only `reach`. Both are phrases, such as "degree 2"."""
        if self.removes:
            return OutOfReach(f"{goal} is out of reach: all the sensors that may stay give {reach}", "Ask for less.")
        return OutOfReach(
            f"{goal} is out of reach: all the candidates together give {reach}",
            "Ask for less, or offer other candidates or more copies.",
        )

    def _price_of(self, names: Sequence[str]) -> float:
        return float(sum(self._prices[name] for name in names))

    def _judged(self, system: System, budget: Budget, rel_error: float | None) -> Design:
        matroid = self._matroid_of_full_rank(system)
        with budget.part(RELIABILITY_SHARE) as part:
            result = _reliability(matroid, part, rel_error)
        redundancy = circuit_branching(matroid, budget) if matroid else None
        return Design(redundancy=redundancy, reliability=result, system=system)

    def _matroid_of_full_rank(self, system: System) -> SensorMatroid | None:
        """The system's matroid, or None if its rank is below the pool's."""
        matroid = SensorMatroid(system)
        return matroid if matroid.rank >= self.matroid.rank else None

    def _as_built(self, system: System) -> System:
        """The system with a blueprint and an order that fit its sensors, if it is a line and they all have a place."""
        if not system.blueprint or not all(name in self._spots for name in system.sensors):
            return system
        # Sensors that measure one point in different directions are one point of the line.
        directions_at: dict[tuple[str, Spot], list[str]] = {}
        for name in system.sensors:
            station, spot = self._spots[name]
            point = replace(spot, directions=())
            directions_at.setdefault((station, point), []).extend(spot.directions)
        points = [
            (station, replace(point, directions=tuple(sorted(directions))))
            for (station, point), directions in directions_at.items()
        ]
        built = with_points(system.blueprint, points)
        return replace(with_only(system, sensor_indices(system, built.sensors)), blueprint=built.blueprint)


def _own_sensors(system: System) -> Offer:
    """The system's own sensors as the choices."""
    costs, warnings = checked_costs(system)
    return Offer(system, costs, warnings=warnings)


def _required_and_forbidden(
    choices: System, require: Sequence[str], forbid: Sequence[str], removes: bool
) -> tuple[Mask, Mask]:
    """The two lists of names as masks over the `choices`. A name that is in both is refused."""
    required = _marked(choices, require, removes)
    forbidden = _marked(choices, forbid, removes)
    in_both = np.flatnonzero(required & forbidden)
    if len(in_both):
        name = choices.sensors[in_both[0]]
        raise InputError(f"{quoted(name)} is both required and forbidden", "Keep one of the two.")
    return required, forbidden


def _marked(choices: System, names: Sequence[str], removes: bool) -> Mask:
    """The named `choices` as a mask. If they are candidates, the refusal of an unknown name calls them so."""
    try:
        return marked(choices, names)
    except InputError as error:
        if removes:
            raise
        remedy = f"Use the candidates' own names, such as {quoted(choices.sensors[0])}."
        raise InputError(error.cause.replace("the system has no sensor", "there is no candidate", 1), remedy) from None


def _works(matroid: SensorMatroid, rows: Ints) -> bool:
    """Whether these rows alone are enough in number and in rank."""
    if len(rows) < max(1, matroid.k):
        return False
    return echelon(matroid.rows, matroid.tolerance, order=rows).rank == matroid.rank


def _matroid(system: System) -> SensorMatroid:
    """The matroid of the whole pool. If that is unobservable, the refusal speaks of the candidates."""
    try:
        return analysable(system)
    except InputError:
        matroid = SensorMatroid(system)
        if not matroid.rank:
            raise
        names = listed(matroid.variable_names(np.flatnonzero(matroid.unobservable)))
        raise InputError(
            f"all the candidates together reach rank {matroid.rank} of {len(system.variables)}, and leave {names} "
            "unobservable, so not even degree 0 can be reached",
            "Offer candidates that see these, or improve the observable part (--observable-part).",
        ) from None


def _reliability(matroid: SensorMatroid | None, budget: Budget, rel_error: float | None) -> Reliability:
    """The reliability by the method ``auto``. None stands for a system that never works."""
    if matroid is None:
        return Bracket.exactly(1.0, 0.0).result("counting")
    return reliability.run_method(problem_of_matroid(matroid), "auto", Goal(rel_error), budget)
