"""Run the analyses of a report, the most important first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from lsr_engine.analyses.cuts.analysis import find_minimal_sets
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.reliability.shares import find_shares
from lsr_engine.api.alternatives import design_curves, design_figures
from lsr_engine.api.availability import system_availability
from lsr_engine.api.bounds import reliability_bounds
from lsr_engine.api.cuts import minimal_sets
from lsr_engine.api.importance import sensor_importance
from lsr_engine.api.improving import design_frontier, improve_design
from lsr_engine.api.lifetime import system_lifetime
from lsr_engine.api.redundancy import degree_of_redundancy
from lsr_engine.api.reliability import system_reliability
from lsr_engine.api.sharing import SharedTime
from lsr_engine.api.structure import block_structure
from lsr_engine.api.variables import variable_precision
from lsr_engine.model.alternative_verdicts import Alternative
from lsr_engine.model.alternatives import Curves
from lsr_engine.model.best_answer import best_known
from lsr_engine.model.design_results import Design, Frontier
from lsr_engine.model.design_verdicts import proof_verdict, recommendation_verdict
from lsr_engine.model.results import Redundancy, Reliability, Structure
from lsr_engine.model.risk_shares import RiskShares
from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.model.sensor_results import Importance, Lifetime
from lsr_engine.model.service_results import Availability
from lsr_engine.model.set_results import Bounds, MinimalSets
from lsr_engine.model.system import System, states_lifetimes, states_service
from lsr_engine.model.variable_results import Precision

# The report lists the cuts with up to this many members more than the smallest cut of the devices alone.
LARGER_CUTS = 1
# Its worst cases go to one failure more than the system survives, but no further than this.
MOST_FAILURES = 3


@dataclass(frozen=True, eq=False)
class Wishes:
    """What a report should hold besides the system's own answers. The `alternatives` go by their titles.

    A `plan` was chosen already, for this `reason`. Without one, the `placement` options find one, as in
    `design_frontier`.
    """

    alternatives: Sequence[System] = ()
    placement: Mapping[str, Any] = field(default_factory=dict)
    plan: Design | None = None
    reason: str = ""


@dataclass
class Answers:
    """All that the report shows. What a system does not have, or an analysis refused, stays None or empty."""

    problem: Problem
    structure: Structure | None
    redundancy: Redundancy
    reliability: Reliability
    cuts: MinimalSets
    importance: Importance | None = None
    shares: RiskShares | None = None
    device_cuts: MinimalSets | None = None
    precision: Precision | None = None
    bounds: Bounds | None = None
    lifetime: Lifetime | None = None
    availability: Availability | None = None
    frontier: Frontier | None = None
    plan: Design | None = None
    plan_reason: str = ""
    alternatives: list[Alternative] = field(default_factory=list)
    curves: dict[str, Curves] = field(default_factory=dict)


def gathered(system: System, wishes: Wishes, shared: SharedTime) -> Answers:
    """The answers. Most analyses need far less than their shares, which is why those add up to more than the whole."""
    problem = problem_of(system)
    seed = shared.budget.seed
    structure = block_structure(system) if problem.offers(Ability.MATRIX) else None
    redundancy = degree_of_redundancy(system, **shared.part(0.2, "Finding the degree"))
    reliability = system_reliability(system, seed=seed, **shared.part(0.35, "Finding the reliability"))
    # Sets that are given need no search, so all of them are listed.
    smallest_of_devices = len((redundancy.among_devices or redundancy).cut)
    largest = None if problem.offers(Ability.SETS) else smallest_of_devices + LARGER_CUTS
    cuts = minimal_sets(system, max_size=largest, **shared.part(0.05, "Listing the cuts"))

    answers = Answers(problem, structure, redundancy, reliability, cuts)
    if system.variables and (states_noise(system) or system.max_std):
        failures = min(redundancy.lower + 1, MOST_FAILURES)
        answers.precision = shared.unless_refused(
            variable_precision, system, 0.1, "Finding the precision", failures=failures
        )
    if states_service(system):
        answers.availability = shared.unless_refused(
            system_availability, system, 0.2, "Finding the availability", seed=seed
        )
    if wishes.alternatives:
        _compare(answers, [system, *wishes.alternatives], shared)
    answers.importance = shared.unless_refused(sensor_importance, system, 0.15, "Ranking the sensors", seed=seed)
    if problem.size > problem.components.device_count:
        _divide_the_risk(answers, largest, shared)
    bounds = shared.unless_refused(reliability_bounds, system, 0.08, "Finding the bounds", seed=seed)
    # The report has its own certified figure, to which the bounds from the sets are the second opinion.
    answers.bounds = bounds and replace(bounds, certified=None)
    if states_lifetimes(system):
        answers.lifetime = shared.unless_refused(system_lifetime, system, 0.1, "Ageing the system", seed=seed)
    _find_a_plan(answers, wishes, shared)
    return answers


def _compare(answers: Answers, systems: Sequence[System], shared: SharedTime) -> None:
    share = 0.3 / len(systems)
    for system in systems:
        activity = f"Comparing design {len(answers.alternatives) + 1} of {len(systems)}"
        figures = design_figures(system, seed=shared.budget.seed, **shared.part(share, activity))
        answers.alternatives.append(Alternative(system, figures))
        answers.curves[system.title] = design_curves(system, **shared.part(share / 2, activity))
    # The report gives one figure for its own system.
    own = answers.alternatives[0]
    figures = replace(
        own.figures, redundancy=answers.redundancy, reliability=answers.reliability, availability=answers.availability
    )
    answers.alternatives[0] = Alternative(own.system, figures)


def _divide_the_risk(answers: Answers, largest: int | None, shared: SharedTime) -> None:
    """For a system with equipment or common cause. Its devices get their own list, since other cuts may be likelier."""
    budget = shared.budget
    budget.report("Listing the cuts of the devices")
    with budget.part(1, 0.05 * budget.time_limit) as part:
        answers.device_cuts = find_minimal_sets(answers.problem.devices_alone(), "cuts", largest, part)
    budget.report("Dividing the risk")
    with budget.part(0.7, 0.2 * budget.time_limit) as part:
        answers.shares = find_shares(answers.problem, part, answers.reliability)


def _find_a_plan(answers: Answers, wishes: Wishes, shared: SharedTime) -> None:
    if wishes.plan:
        answers.plan = wishes.plan
        answers.plan_reason = wishes.reason
        return
    if not answers.problem.offers(Ability.MATRIX) or answers.reliability.upper == 0:
        return
    system = answers.problem.system
    seed = shared.budget.seed
    frontier = shared.unless_refused(design_frontier, system, 0.25, "Finding a plan", seed=seed, **wishes.placement)
    answers.frontier = frontier
    plan = frontier and frontier.designs[frontier.recommended]
    if frontier and plan and plan.add:
        # The frontier's own figures are rough.
        refined = system_reliability(plan.system, seed=seed, **shared.part(0.2, "Judging the plan"))
        answers.plan = replace(plan, reliability=best_known([refined, plan.reliability]) or plan.reliability)
        answers.plan_reason = recommendation_verdict(frontier)
    elif frontier and frontier.stop_reason != "finished" and answers.redundancy.degree is not None:
        # On a large system, the search for one degree may end in time where that over all costs does not.
        goal = {"degree": answers.redundancy.degree + 1, "seed": seed, **wishes.placement}
        found = shared.unless_refused(improve_design, system, 0.3, "Raising the degree", **goal)
        if found and found.goal_met:
            answers.frontier = None
            answers.plan = found
            answers.plan_reason = f"It raises the degree by one. {proof_verdict(found, 'degree', removes=False)}"
