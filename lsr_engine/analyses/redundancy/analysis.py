"""The degree of redundancy: the most failures that the system always survives."""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.doubts import degree_doubts
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.inflation import inflation_warnings
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.analyses.redundancy.single_points import cuts_of_one, single_points
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget

# With equipment, the search among all components gets this share of the time, and the devices alone get the rest.
SHARE_WITH_EQUIPMENT = 0.6


def find_redundancy(problem: Problem, method: str, budget: Budget) -> Redundancy:
    """The method's answer, with every warning that belongs to it. Common-cause events do not count."""
    parts = problem.without_common_cause()
    if parts.components.equipment_count:
        result = _with_equipment(parts, method, budget)
    else:
        result = _described(parts, method, budget)
    warnings = (
        *problem.requirement.warnings,
        *result.warnings,
        *_common_cause_warnings(problem, budget),
        *inflation_warnings(problem, budget, result.lower),
    )
    return replace(result, warnings=warnings, seconds=budget.elapsed)


def run_method(problem: Problem, method: str, budget: Budget) -> Redundancy:
    """The method's answer alone, without any second look at the system."""
    search = METHODS.function_for(method, problem)
    result = Findings(problem, budget).after(method, search)
    return replace(result, seconds=budget.elapsed)


def rounding_warnings(problem: Problem, degree: int, budget: Budget) -> tuple[str, ...]:
    """Warnings that this degree may rest on rounding or noise in the matrix, if there is one."""
    if not problem.offers(Ability.MATRIX):
        return ()
    warnings = borderline_warnings(problem.matroid, budget.flag)
    if problem.requirement.may_rest_on_rounding:
        warnings += degree_doubts(problem, degree, budget)
    return warnings


def _described(problem: Problem, method: str, budget: Budget) -> Redundancy:
    """The answer with its second look and, unless it counts single sensors, with the single points of failure."""
    result = run_method(problem, method, budget)
    if problem.components.counts:
        result = replace(result, counts=problem.components.counts, single_points=single_points(problem, result, budget))
    return replace(result, warnings=(*result.warnings, *rounding_warnings(problem, result.upper, budget)))


def _with_equipment(problem: Problem, method: str, budget: Budget) -> Redundancy:
    """The answer among devices and equipment, with that among the devices alone."""
    with budget.part(SHARE_WITH_EQUIPMENT) as part:
        result = _described(problem, method, part)
    alone = _described(problem.devices_alone(), method, budget)
    # Each answer can tighten the other, since a cut of devices is a cut of components too.
    alone = replace(alone, lower=max(alone.lower, min(result.lower, alone.upper)))
    if alone.upper < result.upper:
        result = replace(
            result,
            lower=min(result.lower, alone.upper),
            upper=alone.upper,
            cut=alone.cut,
            hidden=alone.hidden,
            imprecise=alone.imprecise,
        )
    warnings = list(result.warnings)
    warnings += [f"Among the devices alone: {warning}" for warning in alone.warnings if warning not in result.warnings]
    is_proven = result.degree is not None and alone.degree is not None
    stop_reasons = [reason for reason in (alone.stop_reason, result.stop_reason) if reason != "finished"]
    return replace(
        result,
        among_devices=replace(alone, warnings=()),
        stop_reason="finished" if is_proven else stop_reasons[0],
        warnings=tuple(warnings),
    )


def _common_cause_warnings(problem: Problem, budget: Budget) -> tuple[str, ...]:
    """Say that the degree leaves out the events, and name those that are a cut by themselves."""
    components = problem.components
    if not components.groups:
        return ()
    warning = "The degree does not count common-cause events."
    fatal = cuts_of_one(problem, np.arange(components.part_count, problem.size), budget)
    if fatal is None:
        warning += " It was not checked whether one alone can stop the system."
    elif len(fatal):
        warning += f" One alone can stop the system: {listed([quoted(name) for name in components.named(fatal)], 3)}."
    return (warning,)
