"""The present devices and the candidates together, and what a choice among them costs and gives.

A plan is a mask over the pool's optional devices, which marks those that are chosen. In a plain system, each sensor is
a device.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from lsr_engine.analyses.cut_tree.tree import suits
from lsr_engine.analyses.placement.common_cause import CommonCause
from lsr_engine.analyses.placement.design_fit import DesignFit
from lsr_engine.analyses.placement.offer import Offer, checked_costs, with_candidates
from lsr_engine.analyses.placement.plan_reliability import Analysis, reliability_of
from lsr_engine.analyses.placement.points import as_built, sensor_places, spots_of
from lsr_engine.analyses.placement.rules import required_and_forbidden
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem, wired_problem_of
from lsr_engine.analyses.problem.within_limits import missed_limits
from lsr_engine.analyses.redundancy.analysis import find_redundancy
from lsr_engine.analyses.redundancy.quick import smallest_cut
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.matroid.spanning import cheapest_path
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.components import device_noun, device_rows
from lsr_engine.model.design_results import Design
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Redundancy, Reliability
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.builders.grouping import grouping_notices
from lsr_engine.systems.domains.lines.blind_spots import is_blind_spot

# The share of a design's time that goes to its reliability. Its redundancy gets the rest.
RELIABILITY_SHARE = 0.75
# This is added to each relative cost, so that a free device's can be divided by.
LEAST_RELATIVE_COST = 1e-12
# In place of the place in a plan of a fixed component.
NOT_OPTIONAL = -1


class Pool:
    """All the components that a design may have: those `fixed` in every design, and the `optional` devices.

    With an `offer`, its candidates are the choices, and the present devices stay. Without one the pool `removes`: the
    present devices are the choices. A required choice is fixed, and a forbidden one is left out of the pool. Equipment,
    common-cause events and constraints are in every design.

    `system` and `matroid` cover all the pool's rows. `components`, `chances` and `fixed` cover all its components, and
    `optional` holds indices among those. `costs`, `relative_costs` and every plan have an entry for each optional
    device only.
    """

    def __init__(self, problem: Problem, offer: Offer | None, require: Sequence[str], forbid: Sequence[str]) -> None:
        problem.require(Ability.MATRIX)
        present = problem.system
        self.present = present
        self.removes = offer is None
        choices = offer or _own_devices(present)
        self.noun = device_noun(choices.rows)
        self._prices = dict(zip(choices.names, choices.costs.tolist(), strict=True))
        own_spots = spots_of(present)
        self._spots = {**own_spots, **choices.spots}
        required, forbidden = required_and_forbidden(choices.rows, require, forbid, self.removes)

        # The devices that stay without being a choice come first, and cost nothing.
        whole = with_candidates(present, offer) if offer else present
        rows_by_device = list(device_rows(whole).values())
        staying = np.ones(len(rows_by_device) - len(choices.costs), bool)
        is_allowed = np.append(staying, ~forbidden)
        left_out = [row for device in np.flatnonzero(~is_allowed) for row in rows_by_device[device]]
        rows = np.setdiff1d(np.arange(len(whole.sensors)), left_out)
        if self.removes and not _works(problem.matroid, rows):
            raise InputError(f"the system does not work without the forbidden {self.noun}s", "Forbid fewer.")
        self.system = replace(with_only(whole, rows), notices=grouping_notices(present))
        self.matroid = _matroid(self.system)
        self.problem = wired_problem_of(self.matroid)
        self.components = self.problem.components
        self.chances = self.problem.chances

        shared = np.ones(len(self.components) - self.components.device_count, bool)
        self.fixed: Mask = np.append(np.append(staying, required)[is_allowed], shared)
        self.optional: Ints = np.flatnonzero(~self.fixed)
        self._places_in_plan = np.where(self.fixed, NOT_OPTIONAL, np.cumsum(~self.fixed) - 1)
        self.nothing = np.zeros(len(self.optional), bool)
        self.everything = np.ones(len(self.optional), bool)
        self.common_cause = CommonCause(self.components, self.fixed)

        device_costs = np.append(np.zeros(len(staying)), choices.costs)[is_allowed]
        self.fixed_cost = float(device_costs[self.fixed[: len(device_costs)]].sum())
        self.costs: Floats = device_costs[self.optional]
        self.relative_costs = self.costs / (self.costs.max(initial=0) or 1) + LEAST_RELATIVE_COST
        # The number of rows of each optional device.
        self.sizes = self.problem.wiring.sizes[self.optional]

        # A line's notices name its blind spots, which a plan is to mend.
        notices = [notice for notice in present.notices if not (own_spots and offer and is_blind_spot(notice))]
        warnings = (*notices, *self.problem.requirement.warnings, *choices.warnings, *self.components.warnings)
        self.warnings = tuple(dict.fromkeys(warnings))

        # Whether the cut tree finds the cuts of the plans. It knows nothing of k.
        self.suits_tree = suits(self.problem) and not self.matroid.k_binds
        # The problems of the plan that chooses nothing and of the latest other one, by whether they choose any.
        self._problems: dict[bool, tuple[bytes, Problem | None]] = {}

    def only(self, device: int) -> Mask:
        """The plan that chooses this one of the optional devices."""
        plan = self.nothing.copy()
        plan[device] = True
        return plan

    def members(self, plan: Mask) -> Mask:
        """A mask over the pool's components, of the fixed ones and those that the plan chooses."""
        members = self.fixed.copy()
        members[self.optional] = plan
        return members

    def choices_among(self, components: Ints) -> Ints:
        """The places in a plan of those of the `components` that are optional."""
        places = self._places_in_plan[components]
        return places[places != NOT_OPTIONAL]

    def cheapest_first(self, devices: Ints) -> Ints:
        """These components sorted: the fixed ones, and then the optional ones by their cost."""
        is_fixed = self.fixed[devices]
        by_cost = np.argsort(self.costs[self.choices_among(devices)], kind="stable")
        return np.append(devices[is_fixed], devices[~is_fixed][by_cost])

    def rows_with(self, working: Mask) -> Mask:
        """The pool's rows that work while just the marked components do."""
        return ~self.problem.wiring.rows_down(~working)

    def failed_shared(self, working: Mask) -> Mask:
        """The equipment and the events that are not `working`."""
        failed = ~working
        failed[: self.components.device_count] = False
        return failed

    @cached_property
    def fit(self) -> DesignFit:
        return DesignFit(self.matroid)

    def cost(self, plan: Mask) -> float:
        """The cost of the chosen and the required devices."""
        return self.fixed_cost + float(self.costs @ plan)

    def costs_of(self, plans: Mask) -> Floats:
        """The `cost` of each row of `plans`."""
        return self.fixed_cost + plans @ self.costs

    def changes_nothing(self, plan: Mask) -> bool:
        return bool(self.rows_with(self.members(plan)).sum() == len(self.present.sensors))

    @property
    def chooses_single_rows(self) -> bool:
        return bool(np.all(self.sizes == 1))

    def completed(self, plan: Mask) -> Mask:
        """The plan, with further devices that make it work. It needs each of them. Only rank and k may matter.

        They are the cheapest such devices if the pool `chooses_single_rows`.
        """
        if self.suits_tree and (quick := self._completed_at_once(plan)) is not None:
            return quick
        wiring = self.problem.wiring
        row_costs = np.zeros(wiring.row_count)
        for device, cost in zip(self.optional, self.costs / self.sizes, strict=True):
            row_costs[wiring.rows_of(device)] = cost
        rows = cheapest_path(self.matroid, self.rows_with(self.members(plan)), row_costs)
        completed = wiring.needed_by(rows)[self.optional]
        if self.chooses_single_rows:
            return completed
        # The further rows of one device may make another needless.
        added = np.flatnonzero(completed & ~plan)
        for device in added[np.argsort(-self.costs[added], kind="stable")]:
            completed[device] = False
            completed[device] = self.problem.is_down(~self.members(completed))
        return completed

    def _completed_at_once(self, plan: Mask) -> Mask | None:
        """The same from one elimination, if that adds just one of the cheapest devices for each missing rank."""
        matroid = self.matroid
        is_given = self.rows_with(self.members(plan))
        lost = matroid.rank_lost(np.flatnonzero(~is_given))
        if not lost:
            return plan.copy()
        if not self.chooses_single_rows:
            return None
        given_first = np.lexsort((np.diff(matroid.rows.indptr), ~is_given))
        basis = echelon(matroid.rows, matroid.tolerance, order=given_first).basis
        completed = plan.copy()
        completed[self.choices_among(self.problem.wiring.devices[basis[~is_given[basis]]])] = True
        added_costs = self.costs[completed & ~plan]
        is_cheapest = len(basis) == matroid.rank and np.all(added_costs == self.costs[~plan].min())
        return completed if len(added_costs) == lost and is_cheapest else None

    def completion_with_cuts(self, plan: Mask) -> tuple[Mask, list[Ints]]:
        """The members of the `completed` plan, and each device that was added as a cut by itself.

        Where more than rank and k matters, they are the plan's own members, with the empty cut.
        """
        if not self.problem.offers(Ability.WIRED):
            return self.members(plan), [NO_SENSORS]
        members = self.members(self.completed(plan))
        added = np.flatnonzero(members & ~self.members(plan))
        return members, [np.array([device]) for device in added]

    def problem_of(self, plan: Mask) -> Problem | None:
        """The problem of the plan's system, or None if that is down even with every component working.

        Asked for the same plan again, it gives the same problem, with all that has been prepared for it.
        """
        slot = bool(plan.any())
        if slot not in self._problems or self._problems[slot][0] != plan.tobytes():
            self._problems[slot] = (plan.tobytes(), self._new_problem_of(plan))
        return self._problems[slot][1]

    def _new_problem_of(self, plan: Mask) -> Problem | None:
        rows = np.flatnonzero(self.rows_with(self.members(plan)))
        if not _are_enough(self.matroid, rows):
            return None
        return _working_problem(with_only(self.system, rows), self.matroid.rank)

    def places_of(self, problem: Problem) -> Ints:
        """For each component of a plan's `problem`, its index in the pool."""
        return self.components.indices(problem.components.names)

    def reliability(self, plan: Mask, budget: Budget, rel_error: float | None = None) -> Reliability:
        """The reliability of the plan's system."""
        return reliability_of(self.problem_of(plan), budget, rel_error)

    def design(
        self, plan: Mask, budget: Budget, rel_error: float | None = None, by: Analysis = reliability_of
    ) -> Design:
        """The plan as a change to the present system, with its redundancy, and its reliability found `by` this way."""
        system = with_only(self.system, np.flatnonzero(self.rows_with(self.members(plan))))
        had = device_rows(self.present)
        has = device_rows(system)
        add = tuple(name for name in has if name not in had)
        remove = tuple(name for name in had if name not in has)
        built = as_built(system, self._spots) if add or remove else self.present
        judged = self._judged(built, plan, budget, rel_error, by)
        places = (*sensor_places(system, add, self._spots), *sensor_places(self.present, remove, self._spots))
        cost = self._price_of(add)
        return replace(judged, add=add, remove=remove, places=places, cost=cost, saving=self._price_of(remove))

    def before(self, budget: Budget, rel_error: float | None = None) -> Design:
        """The present system as a design that changes nothing."""
        plan = self.everything if self.removes else self.nothing
        return self._judged(self.present, plan, budget, rel_error, reliability_of)

    def _price_of(self, names: Sequence[str]) -> float:
        return float(sum(self._prices[name] for name in names))

    def _judged(self, system: System, plan: Mask, budget: Budget, rel_error: float | None, by: Analysis) -> Design:
        """The design of the `system`. If that has just the sensors of the `plan`, a large problem is not made twice."""
        problem = self.problem_of(plan) if self.suits_tree else None
        if problem is None or problem.system.sensors != system.sensors:
            problem = _working_problem(system, self.matroid.rank)
        with budget.part(RELIABILITY_SHARE) as part:
            result = by(problem, part, rel_error)
        return Design(
            redundancy=_redundancy_of(problem, budget) if problem else None, reliability=result, system=system
        )


def _redundancy_of(problem: Problem, budget: Budget) -> Redundancy:
    """The degree. With devices or equipment, the result also says what it counts and which are single points."""
    return smallest_cut(problem, budget) if problem.components.are_rows else find_redundancy(problem, "auto", budget)


def problem_as_it_is(system: System) -> Problem:
    """The system's problem, with whatever rank it has."""
    return wired_problem_of(SensorMatroid(system))


def _own_devices(system: System) -> Offer:
    """The system's own devices as the choices."""
    costs, warnings = checked_costs(system)
    return Offer(system, costs, warnings=warnings)


def _are_enough(matroid: SensorMatroid, rows: Ints) -> bool:
    """Whether these rows, which include the constraints, are enough in number."""
    return len(rows) >= max(matroid.k, 1 + int(constraint_rows(matroid.system).sum()))


def _works(matroid: SensorMatroid, rows: Ints) -> bool:
    """Whether these rows are enough by themselves."""
    return _are_enough(matroid, rows) and _working_problem(with_only(matroid.system, rows), matroid.rank) is not None


def _working_problem(system: System, full_rank: int) -> Problem | None:
    """The system's problem, or None if its rows do not determine what is needed, as precisely as it is needed."""
    problem = problem_as_it_is(system)
    matroid = problem.matroid
    is_determined = not (matroid.unobservable & matroid.is_needed).any() if system.needed else matroid.rank >= full_rank
    return problem if is_determined and not (system.max_std and missed_limits(matroid)) else None


def _matroid(system: System) -> SensorMatroid:
    """The matroid of the whole pool. If even that does not work, the refusal speaks of the candidates."""
    try:
        matroid = analysable(system)
    except InputError:
        matroid = SensorMatroid(system)
        lacking = matroid.variable_names(np.flatnonzero(matroid.unobservable & matroid.is_needed))
        if not matroid.rank or not lacking or (system.observable_part and not system.needed):
            raise
        way_out = "need fewer variables" if system.needed else "improve the observable part (--observable-part)"
        raise InputError(
            f"all the candidates together reach rank {matroid.rank} of {len(system.variables)}, and leave "
            f"{listed(lacking)} unobservable, so not even degree 0 can be reached",
            f"Offer candidates that see these, or {way_out}.",
        ) from None
    if system.max_std and (misses := missed_limits(matroid)):
        raise InputError(
            f"even with all the candidates, the standard deviation is too large for {misses}",
            "Raise the limits, or offer more copies or better candidates.",
        )
    return matroid
