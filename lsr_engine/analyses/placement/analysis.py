"""Which sensors should be added, and which can go?"""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from lsr_engine.analyses.cuts.doubts import cut_doubts
from lsr_engine.analyses.placement import by_probability
from lsr_engine.analyses.placement.aims import ROUNDING
from lsr_engine.analyses.placement.covering import cheapest_cover
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.ties import with_better_equals
from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.design_results import Design, Improvement
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.runtime.budget import Budget

BEFORE_SHARE = 0.12
SEARCH_SHARE = 0.7
RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "degree": (lambda value: isinstance(value, Integral) and int(value) >= 0, "a whole number of 0 or more"),
    "target": (lambda value: 0 < value < 1, "a failure probability between 0 and 1, such as 1e-6"),
    "budget": (lambda value: 0 <= value < math.inf, "an amount of 0 or more"),
}


def checked_goal(goals: dict[str, Any], removes: bool) -> tuple[str, Any]:
    given = [(name, value) for name, value in goals.items() if value is not None]
    if len(given) != 1:
        cause = "several goals are given" if given else "no goal is given"
        raise InputError(cause, "Give one of --degree, --target and --budget.")
    name, value = given[0]
    if not isinstance(value, Real) or not RULES[name][0](value):
        raise InputError(f"{quoted(value)} is no {name}", f"Give {RULES[name][1]}.")
    if removes and name == "budget":
        raise InputError("a budget does not say which sensors can go", "Give the degree or the target to keep.")
    return name, value


def find_improvement(pool: Pool, goal: str, limit: Any, budget: Budget) -> Improvement:
    with budget.part(BEFORE_SHARE) as part:
        before = pool.before(part)
    findings: dict[str, Any]
    with budget.part(1, SEARCH_SHARE * budget.time_limit) as part:
        if goal == "degree":
            cover = cheapest_cover(pool, int(limit), part)
            plan = cover.plan
            cost = pool.cost(cover.plan)
            is_cut_short = not cover.is_optimal
            if cover.is_optimal:
                with part.part(0.3) as rest:
                    plan = with_better_equals(pool, plan, int(limit), rest)
            gap = max(0.0, 1 - cover.bound / cost) if cost else 0.0
            findings = {"method": "covering-mip", "optimal": cover.is_optimal, "cost_bound": cover.bound, "gap": gap}
        else:
            search = by_probability.cheapest_reaching if goal == "target" else by_probability.best_within
            choice = search(pool, float(limit), part)
            plan = choice.plan
            is_cut_short = choice.is_cut_short
            findings = {"method": choice.method, "optimal": choice.is_optimal}
            findings |= {"rivals": choice.rivals, "convergence": choice.convergence}
    budget.report("Judging the plan afresh")
    # A cancelled search still owes its plan's figures, for which a moment is allowed.
    with budget.part(1) if not budget.spent else Budget(0.5, seed=budget.seed) as part:
        design = pool.design(plan, part)
    warnings = (*pool.warnings, *cut_doubts(problem_of_matroid(SensorMatroid(design.system)), budget))
    if goal == "target":
        value = design.reliability.upper if choice.exact_value is None else choice.exact_value
        is_met = value <= limit * (1 + ROUNDING)
    elif goal == "degree":
        is_met = cover.is_sure or (design.redundancy is not None and design.redundancy.lower >= limit)
    else:
        is_met = design.redundancy is not None
    findings["optimal"] = bool(findings["optimal"] and is_met)
    return Improvement(
        **vars(design), **findings, before=before, goal_met=bool(is_met), seed=budget.seed,
        stop_reason=budget.reason_of_parts(not is_cut_short),
        warnings=tuple(dict.fromkeys((*warnings, *_doubts(design, goal, is_met)))), seconds=budget.elapsed,
    )  # fmt: skip


def _doubts(design: Design, goal: str, is_met: bool) -> tuple[str, ...]:
    unproven = (f"It is not shown that this plan reaches the {goal}. Allow more time.",) * (not is_met)
    return (*unproven, *design.reliability.warnings, *(design.redundancy.warnings if design.redundancy else ()))
