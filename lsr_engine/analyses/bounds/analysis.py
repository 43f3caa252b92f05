"""Bounds on the failure probability from cut sets and path sets: Esary-Proschan and Fu-Koutras."""

from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.analyses.bounds.methods import COVERS, ORDERS
from lsr_engine.analyses.cuts.cocircuits import Listing
from lsr_engine.analyses.cuts.listing import Lister, likeliest_first
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY
from lsr_engine.analyses.reliability.given_sets import exact_bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.set_families.covers import GreedyCovers
from lsr_engine.analyses.set_families.fu_koutras import (
    Family,
    better_order,
    cover_costs,
    failure,
    greedy_costs,
    log_none,
)
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.set_family import SetKind, occurring_first
from lsr_engine.model.set_results import Bounds, tightest
from lsr_engine.runtime.budget import Budget

# The covers' work grows with the square of the number of sets.
MOST_CUTS = 10_000
MOST_OF_THE_OTHER_KIND = 2000
OTHER_KIND_SHARE = 0.04
GROWTH_POINTS = 200


@dataclass(frozen=True)
class _Side:
    """`log_none` is, set by set, the running logarithm of the Fu-Koutras product.

    Unless it `is_whole`, time ran out and greedy covers stood in.
    """

    log_none: Floats
    covers: GreedyCovers
    is_whole: bool


def find_bounds(problem: Problem, cover: str, order: str, max_size: int | None, budget: Budget) -> Bounds:
    new_covers = COVERS.function_for(cover, problem)
    if order not in ORDERS:
        raise InputError(f"there is no order {quoted(order)}", f"Choose from: {', '.join(ORDERS)}.")
    listings, lister = listings_of(problem, max_size, budget)
    warnings = list(lister.warnings)
    is_complete = any(listing.is_complete for listing in listings.values())
    certified = None if is_complete else _certified(problem, budget)
    bounds: dict[str, float] = {}
    sides: dict[SetKind, _Side] = {}
    for kind, listing in listings.items():
        family = Family(listing.sets, *occurring_first(kind, problem.chances))
        if listing.is_complete:
            bounds[f"esary-proschan-{kind}"] = float(failure(kind, log_none(family.log_chances).sum()))
        if listing.sets:
            sides[kind] = _fu_koutras(family, new_covers(family.costs, budget), order, budget)
            bounds[f"fu-koutras-{kind}"] = float(failure(kind, sides[kind].log_none[-1]))
    lower, upper = tightest(bounds)
    if certified:
        lower = max(lower, certified[0])
        upper = min(upper, certified[1])
    own = listings[lister.own_kind]
    # An upper bound of 0 must not come from a probability that underflowed.
    if upper or not own.is_complete or problem.can_fail:
        upper = max(upper, SMALLEST_PROBABILITY)
    is_listed = (
        own.is_complete or own.is_too_large or len(own.sets) >= MOST_CUTS or own.complete_up_to >= (max_size or np.inf)
    )
    if not is_complete:
        warnings.append("The lists of sets are partial, so the Esary-Proschan bounds do not hold and are left out.")
    evolution = next((side.covers.evolution for side in sides.values()), None)
    return Bounds(
        bounds=bounds,
        # Two bounds that are both exact may cross by rounding.
        lower=min(lower, upper),
        upper=upper,
        complete=is_complete,
        cut_count=len(listings["cuts"].sets) if "cuts" in listings else 0,
        path_count=len(listings["paths"].sets) if "paths" in listings else 0,
        cover=cover,
        order=order,
        optimal=bool(sides) and all(side.covers.is_optimal for side in sides.values()),
        growth={kind: _growth(kind, side.log_none) for kind, side in sides.items()},
        certified=certified,
        evolution=None
        if evolution is None
        else tuple((at, best, mean) for at, (best, mean) in enumerate(evolution.tolist())),
        seed=budget.seed,
        stop_reason=budget.reason_of_parts(is_listed and all(side.is_whole for side in sides.values())),
        warnings=(*warnings, *problem.components.warnings),
        seconds=budget.elapsed,
    )


def listings_of(problem: Problem, max_size: int | None, budget: Budget) -> tuple[dict[SetKind, Listing], Lister]:
    """The problem's own kind of sets and, where they are few, all of the other kind."""
    with budget.part(0.4) as part:
        lister = Lister(problem, part)
        own = lister.listing(lister.own_kind, MOST_CUTS, max_size, part)
    # Sets that the user gave keep their order, which is the order "given".
    if not problem.offers(Ability.SETS):
        own = replace(own, sets=likeliest_first(own.sets, problem.chances.q))
    listings = {lister.own_kind: own}
    if own.is_complete:
        kind: SetKind = "paths" if lister.own_kind == "cuts" else "cuts"
        with budget.part(OTHER_KIND_SHARE) as part:
            other = lister.listing(kind, MOST_OF_THE_OTHER_KIND, None, part)
        if other.is_complete:
            member_chances, _ = occurring_first(kind, problem.chances)
            listings[kind] = Listing(likeliest_first(other.sets, member_chances), True, 0)
    return listings, lister


def _fu_koutras(family: Family, covers: GreedyCovers, order: str, budget: Budget) -> _Side:
    """The given order is always solved too, so that the search can only gain."""
    given = np.arange(len(family.sets))
    sides = [_side(family, given, covers, budget)]
    if order == "best" and sides[0].is_whole:
        with budget.part(0.4) as part:
            found = better_order(family, part)
        if np.any(found != given):
            sides.append(_side(family, found, covers, budget))
    return replace(min(sides, key=lambda side: side.log_none[-1]), is_whole=sides[-1].is_whole)


def _side(family: Family, order: Ints, covers: GreedyCovers, budget: Budget) -> _Side:
    with budget.part(0.8) as covers.budget:
        costs = cover_costs(family, order, covers, covers.budget)
    if (unreached := np.isinf(costs)).any():
        costs[unreached] = greedy_costs(family, order, budget)[0][unreached]
    return _Side(np.cumsum(log_none(family.log_chances[order] - costs)), covers, not unreached.any())


def _growth(kind: SetKind, running: Floats) -> tuple[tuple[int, float], ...]:
    counts = np.unique(np.geomspace(1, len(running), GROWTH_POINTS).round().astype(int))
    return tuple(zip(counts.tolist(), failure(kind, running[counts - 1]).tolist(), strict=True))


def _certified(problem: Problem, budget: Budget) -> tuple[float, float] | None:
    """A proven interval that needs no complete list of sets, if one is found in time."""
    prove = problem.choose({Ability.RANK: _proven_by_factoring, Ability.SETS: _proven_by_diagram})
    with budget.part(0.5) as part:
        return prove(problem, part)


def _proven_by_diagram(problem: Problem, budget: Budget) -> tuple[float, float] | None:
    bracket = exact_bracket(problem, budget)
    return None if bracket is None else (bracket.fails, bracket.may_fail)


def _proven_by_factoring(problem: Problem, budget: Budget) -> tuple[float, float] | None:
    results = []
    for method, share in (("blockwise", 0.4), ("sweep", 1)):
        with budget.part(share) as part:
            results.append(reliability.run_method(problem, method, Goal(), part))
        if results[-1].stop_reason == "finished":
            break
    upper = min(result.upper for result in results)
    # Two intervals that are both exact may cross by rounding.
    return min(upper, max(result.lower for result in results)), upper
