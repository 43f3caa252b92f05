"""The present sensors and the candidates together. A plan marks the chosen among those that are `optional`."""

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
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.design_results import Design
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.results import Reliability
from lsr_engine.model.system import System, marked, sensor_indices, with_only
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.builders.assembly import with_points
from lsr_engine.systems.builders.line import Spot


class Pool:
    """Without an `offer`, the present sensors are the optional ones. The forbidden are left out altogether."""

    def __init__(self, problem: Problem, offer: Offer | None, require: Sequence[str], forbid: Sequence[str]) -> None:
        problem.require(Ability.RANK)
        present = problem.system
        self.present = present
        self.removes = offer is None
        choices, costs, warnings = (
            (offer.rows, offer.costs, offer.warnings) if offer else (present, *checked_costs(present))
        )
        own_spots = spots_of(present)
        self._spots = own_spots | dict(offer.spots if offer else {})
        self._prices = dict(zip(choices.sensors, costs.tolist(), strict=True))
        required, forbidden = (_marked(choices, names, self.removes) for names in (require, forbid))
        for at in np.flatnonzero(required & forbidden).tolist():
            raise InputError(f"{quoted(choices.sensors[at])} is both required and forbidden", "Keep one of the two.")
        whole, given = (stacked([present, offer.rows]), len(present.sensors)) if offer else (present, 0)
        allowed = np.flatnonzero(np.append(np.ones(given, bool), ~forbidden))
        if self.removes and not _works(problem.matroid, allowed):
            raise InputError("the system does not work without the forbidden sensors", "Forbid fewer.")
        self.system = replace(with_only(whole, allowed), notices=())
        self.matroid = _matroid(self.system)
        self.problem = problem_of_matroid(self.matroid)
        self.fixed: Mask = np.append(np.ones(given, bool), required)[allowed]
        self.optional: Ints = np.flatnonzero(~self.fixed)
        self._all_costs = np.append(np.zeros(given), costs)[allowed]
        self.costs, self.fixed_cost = self._all_costs[self.optional], float(self._all_costs[self.fixed].sum())
        self.chances = self.problem.chances
        self.nothing, self.everything = np.zeros(len(self.optional), bool), np.ones(len(self.optional), bool)
        # A line's notices name its blind spots, which a plan is to mend.
        notices = () if own_spots and offer else present.notices
        self.warnings = (*notices, *self.matroid.warnings, *warnings, *self.problem.components.warnings)

    def members(self, plan: Mask) -> Mask:
        members = self.fixed.copy()
        members[self.optional] = plan
        return members

    def cost(self, plan: Mask) -> float:
        return self.fixed_cost + float(self.costs @ plan)

    def completed(self, plan: Mask) -> Mask:
        """With the cheapest sensors that make it work."""
        return cheapest_path(self.matroid, self.members(plan), self._all_costs)[self.optional]

    def matroid_of(self, plan: Mask) -> SensorMatroid | None:
        """None if it is down with every sensor working."""
        rows = np.flatnonzero(self.members(plan))
        return self._if_working(with_only(self.system, rows)) if len(rows) >= max(1, self.matroid.k) else None

    def reliability(self, plan: Mask, budget: Budget, rel_error: float | None = None) -> Reliability:
        return _reliability(self.matroid_of(plan), budget, rel_error)

    def design(self, plan: Mask, budget: Budget, rel_error: float | None = None) -> Design:
        system = self._as_built(with_only(self.system, np.flatnonzero(self.members(plan))))
        present = self.present
        had = set(present.sensors)
        has = set(system.sensors)
        add = tuple(name for name in self.system.sensors if name in has and name not in had)
        remove = tuple(name for name in present.sensors if name not in has)
        cost, saving = (float(sum(self._prices[name] for name in names)) for names in (add, remove))
        judged = self._judged(system if add or remove else present, budget, rel_error)
        return replace(judged, add=add, remove=remove, cost=cost, saving=saving)

    def before(self, budget: Budget) -> Design:
        return self._judged(self.present, budget, None)

    def _judged(self, system: System, budget: Budget, rel_error: float | None) -> Design:
        matroid = self._if_working(system)
        with budget.part(0.75) as part:
            chances = _reliability(matroid, part, rel_error)
        redundancy = circuit_branching(matroid, budget) if matroid else None
        return Design(redundancy=redundancy, reliability=chances, system=system)

    def _if_working(self, system: System) -> SensorMatroid | None:
        matroid = SensorMatroid(system)
        return matroid if matroid.rank >= self.matroid.rank else None

    def _as_built(self, system: System) -> System:
        """A line keeps its geometry, if all its sensors have a place."""
        if not system.blueprint or not all(name in self._spots for name in system.sensors):
            return system
        points: dict[tuple[str, Spot], tuple[str, ...]] = {}
        for station, spot in map(self._spots.__getitem__, system.sensors):
            key = (station, replace(spot, directions=()))
            points[key] = tuple(sorted((*points.get(key, ()), *spot.directions)))
        placed = ((station, replace(spot, directions=both)) for (station, spot), both in points.items())
        built = with_points(system.blueprint, placed)
        return replace(with_only(system, sensor_indices(system, built.sensors)), blueprint=built.blueprint)


def _marked(choices: System, names: Sequence[str], removes: bool) -> Mask:
    try:
        return marked(choices, names)
    except InputError as error:
        if removes:
            raise
        remedy = f"Use the candidates' own names, such as {quoted(choices.sensors[0])}."
        raise InputError(error.cause.replace("the system has no sensor", "there is no candidate", 1), remedy) from None


def _works(matroid: SensorMatroid, rows: Ints) -> bool:
    return len(rows) >= max(1, matroid.k) and echelon(matroid.rows, matroid.tolerance, order=rows).rank == matroid.rank


def _matroid(system: System) -> SensorMatroid:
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
    if matroid is None:
        return Bracket.exactly(1.0, 0.0).result("counting")
    return reliability.run_method(problem_of_matroid(matroid), "auto", Goal(rel_error), budget)
