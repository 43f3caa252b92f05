"""Bounds on the failure probability from cut sets and path sets. Equations and steps are from Koutras et al. (2003).

A cut set occurs when all its members have failed, and a path set when all its members work. Each bound is a product
with one factor for each set, and stands for the chance that no set occurs.

- Esary-Proschan, (1.3) for cuts and (1.4) for paths, treats the sets as independent. It needs all the minimal sets.
- Fu-Koutras, (1.5), bounds the same chance from the other side, and holds for any part of the sets.

The paper bounds the reliability, so its lower bounds are upper bounds here.
"""

from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.analyses.bounds.methods import COVERS, ORDERS
from lsr_engine.analyses.cut_tree.tree import suits
from lsr_engine.analyses.cuts.cocircuits import Listing
from lsr_engine.analyses.cuts.listing import Lister, likeliest_first
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY
from lsr_engine.analyses.reliability.given_sets import exact_bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import METHODS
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
from lsr_engine.model.phrases import Remark, quoted
from lsr_engine.model.set_family import SetKind, occurring_first
from lsr_engine.model.set_results import Bounds, tightest
from lsr_engine.runtime.budget import Budget

# The covers' work grows with the square of the number of sets.
MOST_CUTS = 10_000
MOST_OF_THE_OTHER_KIND = 2000
# Each step gets this share of the time that is left when it starts.
OWN_KIND_SHARE = 0.4
OTHER_KIND_SHARE = 0.04
PROOF_SHARE = 0.5
ORDER_SHARE = 0.4
COVER_SHARE = 0.8
# The methods that may prove an interval, each with its share of the time that is left for the proof.
PROVING_METHODS = (("blockwise", 0.4), ("sweep", 1.0), ("enumeration", 1.0))
SPARSE_PROVING_METHODS = (("cut-tree", 0.6), ("sweep", 1.0))
# The most points in the curve of a bound against the number of sets that it uses.
GROWTH_POINTS = 200


@dataclass(frozen=True)
class _Product:
    """The Fu-Koutras product of one kind of sets, in one order."""

    # The logarithm of the product of the first factor, of the first two, and so on.
    running_logs: Floats
    covers: GreedyCovers
    # False if time ran out, so that greedy covers stood in for some of those that were asked for.
    is_finished: bool

    @property
    def log(self) -> Floats:
        """The logarithm of the whole product."""
        return self.running_logs[-1]


def find_bounds(problem: Problem, cover: str, order: str, max_size: int | None, budget: Budget) -> Bounds:
    """All the bounds that the problem's sets of up to `max_size` members give, and the tightest interval.

    `cover` names the way to solve the set covers of Fu-Koutras. `order` says whether to search for a better order of
    the sets. If no list of sets is complete, another method is asked for a proven interval too.
    """
    new_covers = COVERS.function_for(cover, problem)
    if order not in ORDERS:
        raise InputError(f"there is no order {quoted(order)}", f"Choose from: {', '.join(ORDERS)}.")
    listings, lister = listings_of(problem, max_size, budget)
    own_listing = listings[lister.own_kind]
    is_complete = any(listing.is_complete for listing in listings.values())
    warnings = list(lister.warnings)
    certified = None
    if not is_complete:
        warnings.append(
            Remark("The lists of sets are partial, so the Esary-Proschan bounds do not hold and are left out.")
        )
        certified = _certified(problem, budget)

    bounds: dict[str, float] = {}
    products: dict[SetKind, _Product] = {}
    for kind, listing in listings.items():
        occurs, does_not = occurring_first(kind, problem.chances)
        family = Family(listing.sets, occurs, does_not)
        if listing.is_complete:
            # Step 3 of section 3.
            log_product = log_none(family.log_chances).sum()
            bounds[f"esary-proschan-{kind}"] = float(failure(kind, log_product))
        if listing.sets:
            products[kind] = _fu_koutras(family, new_covers(family.costs, budget), order, budget)
            bounds[f"fu-koutras-{kind}"] = float(failure(kind, products[kind].log))

    lower, upper = _interval(bounds, certified, problem, own_listing)
    is_finished = _is_listed(own_listing, max_size) and all(product.is_finished for product in products.values())
    return Bounds(
        bounds=bounds,
        lower=lower,
        upper=upper,
        complete=is_complete,
        cut_count=len(listings["cuts"].sets) if "cuts" in listings else 0,
        path_count=len(listings["paths"].sets) if "paths" in listings else 0,
        cover=cover,
        order=order,
        optimal=bool(products) and all(product.covers.is_optimal for product in products.values()),
        growth={kind: _growth(kind, product) for kind, product in products.items()},
        certified=certified,
        evolution=_evolution(list(products.values())),
        seed=budget.seed,
        stop_reason=budget.reason_of_parts(is_finished),
        warnings=(*warnings, *problem.components.warnings),
        seconds=budget.elapsed,
    )


def listings_of(problem: Problem, max_size: int | None, budget: Budget) -> tuple[dict[SetKind, Listing], Lister]:
    """List the problem's own kind of sets and, where they are few, all of the other kind. Also return their lister."""
    with budget.part(OWN_KIND_SHARE) as part:
        lister = Lister(problem, part)
        own = lister.listing(lister.own_kind, MOST_CUTS, max_size, part)
    # Sets that the user gave keep their order, which is the order "given".
    if not problem.offers(Ability.SETS):
        own = replace(own, sets=likeliest_first(own.sets, problem.chances.q))
    listings = {lister.own_kind: own}
    if own.is_complete:
        other_kind: SetKind = "paths" if lister.own_kind == "cuts" else "cuts"
        with budget.part(OTHER_KIND_SHARE) as part:
            other = lister.listing(other_kind, MOST_OF_THE_OTHER_KIND, None, part)
        if other.is_complete:
            member_chances, _ = occurring_first(other_kind, problem.chances)
            sets = likeliest_first(other.sets, member_chances)
            listings[other_kind] = Listing(sets, is_complete=True, complete_up_to=0)
    return listings, lister


def _is_listed(listing: Listing, max_size: int | None) -> bool:
    """Whether the listing ended for another reason than lack of time."""
    has_reached_max_size = max_size is not None and listing.complete_up_to >= max_size
    return listing.is_complete or listing.is_too_large or len(listing.sets) >= MOST_CUTS or has_reached_max_size


def _interval(
    bounds: dict[str, float], certified: tuple[float, float] | None, problem: Problem, own_listing: Listing
) -> tuple[float, float]:
    """The tightest interval that the bounds and the certified interval give together."""
    lower, upper = tightest(bounds)
    if certified is not None:
        certified_lower, certified_upper = certified
        lower = max(lower, certified_lower)
        upper = min(upper, certified_upper)
    # An upper bound of 0 must not come from a probability that underflowed.
    never_fails = upper == 0 and own_listing.is_complete and not problem.can_fail
    if not never_fails:
        upper = max(upper, SMALLEST_PROBABILITY)
    # Two bounds that are both exact may cross by rounding.
    return min(lower, upper), upper


def _fu_koutras(family: Family, covers: GreedyCovers, order: str, budget: Budget) -> _Product:
    """The Fu-Koutras product of the sets. The given order is always solved, so that a search can only gain."""
    given_order = np.arange(len(family.sets))
    as_given = _product_in_order(family, given_order, covers, budget)
    if order != "best" or not as_given.is_finished:
        return as_given
    with budget.part(ORDER_SHARE) as part:
        new_order = better_order(family, part)
    if np.array_equal(new_order, given_order):
        return as_given
    reordered = _product_in_order(family, new_order, covers, budget)
    # The product is an upper bound on the chance that no set occurs, so the smaller is the tighter.
    tighter = reordered if reordered.log < as_given.log else as_given
    return replace(tighter, is_finished=reordered.is_finished)


def _product_in_order(family: Family, order: Ints, covers: GreedyCovers, budget: Budget) -> _Product:
    """The Fu-Koutras product with the sets in this order, by steps 4 to 6 of section 3."""
    # Steps 4 and 5. The cost of a set's cover is the sum (2.1).
    with budget.part(COVER_SHARE) as part:
        covers.budget = part
        costs = cover_costs(family, order, covers, part)
    is_unreached = np.isinf(costs)
    if is_unreached.any():
        quick_costs, _ = greedy_costs(family, order, budget)
        costs[is_unreached] = quick_costs[is_unreached]
    # Step 6. A set's factor is 1 minus the chance that it occurs while no sensor of its cover does.
    log_factors = log_none(family.log_chances[order] - costs)
    return _Product(np.cumsum(log_factors), covers, is_finished=not is_unreached.any())


def _growth(kind: SetKind, product: _Product) -> tuple[tuple[int, float], ...]:
    """Points (a number of sets, the bound from that many), evenly spaced on a log axis."""
    spaced = np.geomspace(1, len(product.running_logs), GROWTH_POINTS)
    counts = np.unique(spaced.round().astype(int))
    bounds = failure(kind, product.running_logs[counts - 1])
    return tuple(zip(counts.tolist(), bounds.tolist(), strict=True))


def _evolution(products: list[_Product]) -> tuple[tuple[int, float, float], ...] | None:
    """The genetic algorithm's progress on the first kind of sets, as (children, best cost, mean cost), if it ran."""
    if not products:
        return None
    evolution = products[0].covers.evolution
    if evolution is None:
        return None
    return tuple((children, best, mean) for children, (best, mean) in enumerate(evolution.tolist()))


def _certified(problem: Problem, budget: Budget) -> tuple[float, float] | None:
    """A proven interval that needs no complete list of sets, if one is found in time."""
    prove = problem.choose({Ability.MATRIX: _proven_by_factoring, Ability.SETS: _proven_by_diagram})
    with budget.part(PROOF_SHARE) as part:
        return prove(problem, part)


def _proven_by_diagram(problem: Problem, budget: Budget) -> tuple[float, float] | None:
    bracket = exact_bracket(problem, budget)
    return None if bracket is None else (bracket.fails, bracket.may_fail)


def _proven_by_factoring(problem: Problem, budget: Budget) -> tuple[float, float] | None:
    """The interval that the proving methods give together. They run in turn until one meets the usual goal."""
    results = []
    for method, share in SPARSE_PROVING_METHODS if suits(problem) else PROVING_METHODS:
        if not METHODS[method].takes(problem):
            continue
        with budget.part(share) as part:
            result = reliability.run_method(problem, method, Goal(), part)
        results.append(result)
        if result.stop_reason == "finished":
            break
    lower = max(result.lower for result in results)
    upper = min(result.upper for result in results)
    # Two intervals that are both exact may cross by rounding.
    return min(upper, lower), upper
