"""Redundancy and reliability of a system that is given by its cut sets or its path sets."""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.reliability.analysis import with_floor
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.set_families.covers import ExactCovers
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.analyses.set_families.fu_koutras import Family, greedy_costs, log_none
from lsr_engine.model.arrays import flattened
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.results import Redundancy, Reliability
from lsr_engine.model.set_family import SetFamily, occurring_first
from lsr_engine.model.system import System, default_warning, probabilities
from lsr_engine.runtime.budget import Budget


def redundancy(system: System, family: SetFamily, method: str, budget: Budget) -> Redundancy:
    """Given the paths, the smallest cut is the smallest set that meets them all."""
    _check_method(method, family)
    cut = min(family.sets, key=len)
    fewest = len(cut)
    if family.kind == "paths":
        covers = ExactCovers(np.ones(len(system.sensors)), budget)
        cut = tuple(covers.cover(*flattened(family.sets), np.arange(len(system.sensors))).tolist())
        fewest = len(cut) if covers.is_optimal else _disjoint_count(family)
    return Redundancy(
        lower=fewest - 1,
        upper=len(cut) - 1,
        cut=tuple(system.sensors[sensor] for sensor in cut),
        hidden=(),
        k=0,
        method="sets",
        stop_reason=budget.reason(fewest == len(cut)),
        warnings=system.notices,
        seconds=budget.elapsed,
    )


def reliability(system: System, family: SetFamily, method: str, budget: Budget) -> Reliability:
    """Exact by a decision diagram; where that is too large, between the Fu-Koutras and Esary-Proschan bounds."""
    _check_method(method, family)
    p, q, _ = probabilities(system)
    with budget.part(0.7) as part:
        bracket = exact_bracket(system, part)
    result = (bracket or _bounded(system, family, budget)).result(
        "bdd" if bracket else "bounds", budget.reason(bool(bracket))
    )
    occurs, does_not = occurring_first(family.kind, p, q)
    is_certain = any(not does_not[list(members)].any() for members in family.sets) or not any(
        occurs[list(members)].all() for members in family.sets
    )
    result = result if is_certain else with_floor(result)
    warnings = (*system.notices, *default_warning(system), *result.warnings)
    return replace(result, warnings=warnings, seconds=budget.elapsed)


def exact_bracket(system: System, budget: Budget) -> Bracket | None:
    p, q, _ = probabilities(system)
    if not system.sets or not (diagram := diagram_of(system.sets.sets, budget)):
        return None
    return Bracket.exactly(*(diagram.chances(q, p) if system.sets.kind == "cuts" else diagram.chances(p, q)[::-1]))


def _bounded(system: System, family: SetFamily, budget: Budget) -> Bracket:
    p, q, _ = probabilities(system)
    chances = Family(family.sets, *occurring_first(family.kind, p, q))
    order = np.argsort(-chances.log_chances, kind="stable")
    most = log_none(chances.log_chances[order] - greedy_costs(chances, order, budget)[0]).sum()
    least = log_none(chances.log_chances).sum()
    some = (abs(float(np.expm1(most))), abs(float(np.expm1(least))))
    none = (float(np.exp(least)), float(np.exp(most)))
    return Bracket.between(*some, *none) if family.kind == "cuts" else Bracket.between(*none, *some)


def _disjoint_count(family: SetFamily) -> int:
    used: set[int] = set()
    count = 0
    for members in sorted(family.sets, key=len):
        if used.isdisjoint(members):
            used.update(members)
            count += 1
    return count


def _check_method(method: str, family: SetFamily) -> None:
    if method != "auto":
        raise InputError(
            f"this system is given by its {family.noun}s, and the method {quoted(method)} is not for those",
            "Use the method auto.",
        )
