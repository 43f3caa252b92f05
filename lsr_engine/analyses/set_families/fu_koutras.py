"""The Fu-Koutras bound (Koutras et al. 2003), and the search for an order of the sets that tightens it.

A sensor "occurs" when it fails if the sets are cuts, and when it works if they are paths. A set occurs when all its
sensors do. By (1.5), the chance that no set occurs is at most the product over all sets j of 1 - term j. Term j is the
chance that set j occurs and no sensor of its cover does. The cover lies outside set j, and has a sensor of every
earlier set that overlaps set j: see (2.2) to (2.4) for cuts, and (2.9) to (2.11) for paths.

The bound holds for any order, any such covers and any part of the sets. Without the covers, the same product is the
Esary-Proschan bound of (1.3) and (1.4). The steps named below are those of the algorithm in section 3.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from lsr_engine.analyses.set_families import cover_kernels
from lsr_engine.analyses.set_families.covers import GreedyCovers
from lsr_engine.model.arrays import Floats, Ints, flattened
from lsr_engine.model.set_family import SetKind, Sets
from lsr_engine.runtime.budget import Budget

# Limits on the search for an order: its work as `greedy_costs` counts it, its moves, and its tries of each move.
SEARCH_WORK = 1e8
MOST_MOVES = 1500
TRIES_PER_MOVE = 4
ORDER_STREAM = 12
# This stands in for the infinite cost of a sensor that always occurs. In floating point, exp(-750) is 0 too.
LARGEST_COST = 750.0
# Logarithms of chances are rounded to this many decimals, so that equal products tie in any order of their factors.
TIE_DECIMALS = 10


class Family:
    """A list of sets with the numbers that the bound needs (step 1).

    `occurs` is each sensor's chance to occur, and `does_not` is 1 minus that. `log_chances` holds the logarithm of
    each set's chance to occur. `costs` holds each sensor's cost in a cover, which is -ln `does_not` by (2.6).
    """

    def __init__(self, sets: Sets, occurs: Floats, does_not: Floats) -> None:
        logs = _log(occurs, does_not).tolist()
        self.sets = sets
        self.log_chances = np.array([sum(logs[sensor] for sensor in members) for members in sets], dtype=float)
        self.costs: Floats = np.minimum(np.abs(_log(does_not, occurs)), LARGEST_COST)
        starts, members = flattened(sets)
        # The matrix of (2.5), with a row for each set and a column for each sensor.
        self._matrix = sparse.csr_array((np.ones(len(members), bool), members, starts), (len(sets), len(occurs)))

    def arrays(self, order: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Return the sets in this order as `cover_kernels` takes them: starts, members, holder starts and holders."""
        by_set = self._matrix[order]
        by_sensor = by_set.tocsc()
        return (
            by_set.indptr.astype(np.int64),
            by_set.indices.astype(np.int64),
            by_sensor.indptr.astype(np.int64),
            by_sensor.indices.astype(np.int64),
        )


def _log(chances: Floats, complements: Floats) -> Floats:
    """Return the logarithms of the `chances`. For a chance near 1, its complement has more digits and is used."""
    with np.errstate(divide="ignore"):
        return np.where(complements < 0.5, np.log1p(-complements), np.log(chances))


def log_none(log_terms: Floats) -> Floats:
    """Return ln(1 - term) for each ln(term), without losing the digits of terms near 0 or near 1.

    These are the logarithms of the factors of steps 3 and 6, so their sum is the logarithm of a bound.
    """
    with np.errstate(divide="ignore"):
        return np.where(log_terms < -1, np.log1p(-np.exp(log_terms)), np.log(-np.expm1(log_terms)))


def failure(kind: SetKind, log_of_none: Floats) -> Floats:
    """Return the failure probability, given the logarithm of the chance that no set occurs.

    The system fails when some cut occurs, or equally when no path does.
    """
    return np.abs(np.expm1(log_of_none)) if kind == "cuts" else np.exp(log_of_none)


def covers_in_order(family: Family, order: Ints, covers: GreedyCovers) -> Iterator[Ints]:
    """Yield the sensors of each set's cover (steps 4 and 5). No set may contain an earlier one."""
    for starts, columns, sensors in _instances(family, order):
        yield covers.cover(starts, columns, sensors)


def _instances(family: Family, order: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the cover problem of each set, in this order (step 4)."""
    arrays = family.arrays(order)
    seen_by = np.full(len(order), cover_kernels.NONE)
    column_of = np.full(len(family.costs), cover_kernels.NONE)
    for number in range(len(order)):
        yield cover_kernels.instance(number, *arrays, seen_by, column_of)


def cover_costs(family: Family, order: Ints, covers: GreedyCovers, budget: Budget) -> Floats:
    """Return the cost (2.1) of each set's cover, in this order. A set's term is its chance times exp(-cost).

    The cost is infinite for the sets that time did not reach, and NO_COVER for a set that contains an earlier one.
    Both make the term 0, which keeps the bound valid.
    """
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
    """Return costs like those of `cover_costs` for greedy covers, from one compiled loop, and the work done."""
    return cover_kernels.greedy_costs(*family.arrays(order), family.costs, budget.flag)


def better_order(family: Family, budget: Budget) -> Ints:
    """Return an order of the sets that gives a tight bound. The paper's algorithm takes the order as given.

    The search starts from the best of a few natural orders, and keeps each random move that tightens the bound.
    """
    budget.report("Searching for a better order of the sets")
    orders = _natural_orders(family)
    scores = []
    most_work = 0.0
    for order in orders:
        score, work = _score(family, order, budget)
        scores.append(score)
        most_work = max(most_work, work)
    best = orders[int(np.argmin(scores))]
    best_score = min(scores)

    random = budget.random(ORDER_STREAM)
    possible_moves = len(best) * (len(best) - 1)
    affordable_moves = int(SEARCH_WORK / (1 + most_work))
    for _ in range(min(MOST_MOVES, TRIES_PER_MOVE * possible_moves, affordable_moves)):
        if budget.spent:
            break
        moved = _with_one_set_moved(best, random)
        score, _work = _score(family, moved, budget)
        if score < best_score:
            best = moved
            best_score = score
    return best


def _score(family: Family, order: Ints, budget: Budget) -> tuple[float, float]:
    """Return the logarithm of the product (1.5) with greedy covers, and the work done. A lower score is tighter."""
    costs, work = greedy_costs(family, order, budget)
    return float(log_none(family.log_chances[order] - costs).sum()), work


def _with_one_set_moved(order: Ints, random: np.random.Generator) -> Ints:
    """Return the order after a random move. It favours early sets, which weigh most, and short distances."""
    count = len(order)
    old_place = int(count * random.random() ** 2)
    direction = random.choice([-1, 1])
    distance = int(count ** random.random())
    new_place = int(np.clip(old_place + direction * distance, 0, count - 1))
    return np.insert(np.delete(order, old_place), new_place, order[old_place])


def _natural_orders(family: Family) -> Sequence[Ints]:
    """Return four orders: as given, backwards, likeliest first, and grouped by the sensors that weigh most.

    A sensor's weight is the sum of the chances of the sets that hold it.
    """
    given = np.arange(len(family.sets))
    chances = np.exp(family.log_chances)
    weights = np.zeros(len(family.costs))
    for members, chance in zip(family.sets, chances, strict=True):
        weights[list(members)] += chance
    heaviest_first = np.argsort(-weights, kind="stable")
    sensor_ranks = np.argsort(heaviest_first).tolist()
    member_ranks = [sorted(sensor_ranks[sensor] for sensor in members) for members in family.sets]
    grouped = np.array(sorted(given, key=lambda number: member_ranks[number]))
    rounded_logs = np.round(family.log_chances[grouped], TIE_DECIMALS)
    likeliest = grouped[np.argsort(-rounded_logs, kind="stable")]
    return [given, given[::-1], likeliest, grouped]
