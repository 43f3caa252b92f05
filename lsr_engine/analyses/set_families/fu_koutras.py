"""The Fu-Koutras bound (Koutras et al. 2003, section 3), and the search for an order of the sets that tightens it.

Set j counts with the chance that it occurs while the sensors of its cover do not, and the cover
meets every earlier set that meets set j. The bound holds for any order, any covers and any part
of the sets. For cuts, "occurs" means "fails"; for paths, "works".
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from lsr_engine.analyses.set_families import cover_kernels
from lsr_engine.analyses.set_families.covers import GreedyCovers
from lsr_engine.model.arrays import Floats, Ints, flattened
from lsr_engine.model.set_family import SetKind, Sets
from lsr_engine.runtime.budget import Budget

SEARCH_WORK = 1e8
MOST_MOVES = 1500
ORDER_STREAM = 12
LARGEST_COST = 750.0


class Family:
    """Sets, each sensor's chance that it `occurs`, and the complement of that."""

    def __init__(self, sets: Sets, occurs: Floats, does_not: Floats) -> None:
        logs = _log(occurs, does_not).tolist()
        self.sets = sets
        self.log_chances = np.array([sum(logs[at] for at in members) for members in sets], dtype=float)
        self.costs: Floats = np.minimum(np.abs(_log(does_not, occurs)), LARGEST_COST)
        starts, members = flattened(sets)
        self._matrix = sparse.csr_array((np.ones(len(members), bool), members, starts), (len(sets), len(occurs)))

    def arrays(self, order: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """The sets in this order by their members, and the sensors by the sets that hold them."""
        by_set = self._matrix[order]
        by_sensor = by_set.tocsc()
        parts = [part.astype(np.int64) for part in (by_set.indptr, by_set.indices, by_sensor.indptr, by_sensor.indices)]
        return parts[0], parts[1], parts[2], parts[3]


def _log(chances: Floats, complements: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.where(complements < 0.5, np.log1p(-complements), np.log(chances))


def log_none(log_terms: Floats) -> Floats:
    """ln(1 - term) for each, keeping the digits of terms near 0 and near 1."""
    with np.errstate(divide="ignore"):
        return np.where(log_terms < -1, np.log1p(-np.exp(log_terms)), np.log(-np.expm1(log_terms)))


def failure(kind: SetKind, log_of_none: Floats) -> Floats:
    """The system fails when some cut occurs, and when no path does."""
    return np.abs(np.expm1(log_of_none)) if kind == "cuts" else np.exp(log_of_none)


def covers_in_order(family: Family, order: Ints, covers: GreedyCovers) -> Iterator[Ints]:
    """Yield the sensors of each set's cover. No set may contain an earlier one."""
    return (covers.cover(*instance) for instance in _instances(family, order))


def _instances(family: Family, order: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the cover problem of each set, in this order."""
    arrays = family.arrays(order)
    seen = np.full(len(order), -1)
    slots = np.full(len(family.costs), -1)
    return (cover_kernels.instance(number, *arrays, seen, slots) for number in range(len(order)))


def cover_costs(family: Family, order: Ints, covers: GreedyCovers, budget: Budget) -> Floats:
    """The cost of each set's cover, in this order. Sets that time did not reach cost infinity, and so count as 0."""
    instances = _instances(family, order)
    costs = np.full(len(order), np.inf)
    for number in range(len(order)):
        if budget.spent:
            covers.is_optimal = False
            break
        budget.report(f"Solving set cover {number + 1:,} of {len(order):,}")
        starts, columns, sensors = next(instances)
        if cover_kernels.has_empty_row(starts):
            costs[number] = cover_kernels.NO_COVER
        else:
            costs[number] = family.costs[covers.cover(starts, columns, sensors)].sum()
    return costs


def greedy_costs(family: Family, order: Ints, budget: Budget) -> tuple[Floats, float]:
    return cover_kernels.greedy_costs(*family.arrays(order), family.costs, budget.flag)


def better_order(family: Family, budget: Budget) -> Ints:
    """The best of a few natural orders, improved by moving single sets. Greedy covers judge each."""

    def judged(order: Ints) -> tuple[float, float]:
        costs, work = greedy_costs(family, order, budget)
        return float(log_none(family.log_chances[order] - costs).sum()), work

    budget.report("Searching for a better order of the sets")
    orders = _natural_orders(family)
    scores, works = zip(*map(judged, orders), strict=True)
    best = orders[int(np.argmin(scores))]
    lowest = min(scores)
    random = budget.random(ORDER_STREAM)
    count = len(best)
    for _ in range(min(MOST_MOVES, 4 * count * (count - 1), int(SEARCH_WORK / (1 + max(works))))):
        if budget.spent:
            break
        # Early sets weigh most, and near moves succeed most often.
        taken = int(count * random.random() ** 2)
        place = int(np.clip(taken + random.choice([-1, 1]) * int(count ** random.random()), 0, count - 1))
        moved = np.insert(np.delete(best, taken), place, best[taken])
        if (score := judged(moved)[0]) < lowest:
            best = moved
            lowest = score
    return best


def _natural_orders(family: Family) -> Sequence[Ints]:
    """As given, backwards, likeliest first, and grouped by the sensors that carry most of the chance."""
    given = np.arange(len(family.sets))
    chances = np.exp(family.log_chances)
    weights = np.zeros(len(family.costs))
    for members, chance in zip(family.sets, chances, strict=True):
        weights[list(members)] += chance
    ranks = np.argsort(np.argsort(-weights, kind="stable")).tolist()
    keys = [sorted(ranks[sensor] for sensor in members) for members in family.sets]
    grouped = np.array(sorted(given, key=keys.__getitem__))
    likeliest = grouped[np.argsort(-np.round(family.log_chances[grouped], 10), kind="stable")]
    return [given, given[::-1], likeliest, grouped]
