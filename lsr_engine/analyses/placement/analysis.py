"""Which sensors or devices should be added, and which can go?

The goal is a degree of redundancy, a target for the failure probability, or a budget. A search finds a plan for it, and
the plan's figures are then computed afresh, as for any other system.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

from lsr_engine.analyses.cuts.doubts import cut_doubts
from lsr_engine.analyses.placement.aims import ROUNDING
from lsr_engine.analyses.placement.by_probability import Choice, best_within, cheapest_reaching
from lsr_engine.analyses.placement.covering import cheapest_cover
from lsr_engine.analyses.placement.pool import Pool, problem_as_it_is
from lsr_engine.analyses.placement.ties import with_better_equals
from lsr_engine.analyses.redundancy.inflation import inflation_warnings
from lsr_engine.model.arrays import Mask
from lsr_engine.model.design_results import Design, Improvement
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.runtime.budget import Budget

# Shares of the time: for the figures of the system as it is, and for the search.
BEFORE_SHARE = 0.12
SEARCH_SHARE = 0.7
# The share of the search's remaining time that goes to choosing among equally cheap plans.
TIES_SHARE = 0.3
# A search that was cancelled or used all the time still owes its plan's figures, for which this much is allowed.
OVERTIME_SECONDS = 0.5


class _Rule(NamedTuple):
    """The values that a goal may have, as a test and in words."""

    allows: Callable[[Any], bool]
    wording: str


RULES = {
    "degree": _Rule(lambda value: isinstance(value, Integral) and int(value) >= 0, "a whole number of 0 or more"),
    "target": _Rule(lambda value: 0 < value < 1, "a failure probability between 0 and 1, such as 1e-6"),
    "budget": _Rule(lambda value: 0 <= value < math.inf, "an amount of 0 or more"),
}


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    """What the search for any of the three goals returns.

    `is_met_by` says, given the plan's final figures, whether the goal is shown to be met. `details` holds the fields
    of the result that only this search sets.
    """

    plan: Mask
    method: str
    is_optimal: bool
    is_cut_short: bool
    is_met_by: Callable[[Design], bool]
    details: dict[str, Any]


def checked_goal(goals: dict[str, Any], removes: bool) -> tuple[str, Any]:
    """The name and the value of the one goal that is not None. Any other request is refused."""
    given = [(name, value) for name, value in goals.items() if value is not None]
    if len(given) != 1:
        cause = "several goals are given" if given else "no goal is given"
        raise InputError(cause, "Give one of --degree, --target and --budget.")
    name, value = given[0]
    rule = RULES[name]
    if not isinstance(value, Real) or not rule.allows(value):
        raise InputError(f"{quoted(value)} is no {name}", f"Give {rule.wording}.")
    if removes and name == "budget":
        raise InputError("a budget does not say which sensors can go", "Give the degree or the target to keep.")
    return name, value


def find_improvement(pool: Pool, goal: str, limit: Any, budget: Budget) -> Improvement:
    """The best design found for a `goal` and its `limit`, as `checked_goal` returns them. `budget` limits the time."""
    search = {"degree": _for_degree, "target": _for_target, "budget": _for_money}[goal]
    with budget.part(BEFORE_SHARE) as part:
        before = pool.before(part)
    with budget.part(1, SEARCH_SHARE * budget.time_limit) as part:
        outcome = search(pool, limit, part)
    budget.report("Checking the plan")
    time_to_judge = Budget(OVERTIME_SECONDS, seed=budget.seed) if budget.spent else budget.part(1)
    with time_to_judge:
        design = pool.design(outcome.plan, time_to_judge)
    is_met = bool(outcome.is_met_by(design))
    warnings = _warnings(pool, design, goal, is_met, budget)
    return Improvement(
        **vars(design),
        **outcome.details,
        before=before,
        goal_met=is_met,
        optimal=bool(outcome.is_optimal and is_met),
        method=outcome.method,
        seed=budget.seed,
        stop_reason=budget.reason_of_parts(not outcome.is_cut_short),
        warnings=warnings,
        seconds=budget.elapsed,
    )


def _for_degree(pool: Pool, degree: int, budget: Budget) -> _Outcome:
    """Search for the cheapest plan with this degree of redundancy."""
    cover = cheapest_cover(pool, int(degree), budget)
    plan = cover.plan
    if cover.is_optimal:
        with budget.part(TIES_SHARE) as part:
            plan = with_better_equals(pool, plan, int(degree), part)
    cost = pool.cost(cover.plan)
    gap = max(0.0, 1 - cover.bound / cost) if cost else 0.0

    def is_met_by(design: Design) -> bool:
        return cover.is_sure or (design.redundancy is not None and design.redundancy.lower >= degree)

    return _Outcome(
        plan=plan,
        method="covering-mip",
        is_optimal=cover.is_optimal,
        is_cut_short=not cover.is_optimal,
        is_met_by=is_met_by,
        details={"cost_bound": cover.bound, "gap": gap},
    )


def _for_target(pool: Pool, target: float, budget: Budget) -> _Outcome:
    """Search for the cheapest plan whose failure probability is at most `target`."""
    choice = cheapest_reaching(pool, float(target), budget)

    def is_met_by(design: Design) -> bool:
        highest = design.reliability.upper if choice.exact_value is None else choice.exact_value
        return highest <= target * (1 + ROUNDING)

    return _outcome_of(choice, is_met_by)


def _for_money(pool: Pool, money: float, budget: Budget) -> _Outcome:
    """Search for the most reliable plan that costs at most `money`. Any such plan that works meets the goal."""
    choice = best_within(pool, float(money), budget)
    return _outcome_of(choice, is_met_by=lambda design: design.redundancy is not None)


def _outcome_of(choice: Choice, is_met_by: Callable[[Design], bool]) -> _Outcome:
    return _Outcome(
        plan=choice.plan,
        method=choice.method,
        is_optimal=choice.is_optimal,
        is_cut_short=choice.is_cut_short,
        is_met_by=is_met_by,
        details={"rivals": choice.rivals, "convergence": choice.convergence},
    )


def _warnings(pool: Pool, design: Design, goal: str, is_met: bool, budget: Budget) -> tuple[str, ...]:
    """The warnings about the input, the design and its figures, each once."""
    warnings = list(pool.warnings)
    problem = problem_as_it_is(design.system)
    warnings += cut_doubts(problem, budget)
    if not is_met:
        warnings.append(f"It is not proven that this plan reaches the {goal}. Allow more time.")
    warnings += design.reliability.warnings
    if design.redundancy:
        warnings += design.redundancy.warnings
        # With devices or equipment, the degree has brought this warning already.
        if problem.components.are_rows:
            warnings += inflation_warnings(problem, budget, design.redundancy.lower)
    return tuple(dict.fromkeys(warnings))
