"""The likely ways to fail, as the components of cut sampling's mixture."""

import math
from collections.abc import Iterable
from contextlib import suppress
from operator import itemgetter

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.counting import more_failures_than
from lsr_engine.analyses.reliability.mixture import Mixture, mixture_of
from lsr_engine.matroid import small_cuts
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.tableau import TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

# Every failing sample is weighed against every cut, so their number and total size are capped.
MAX_CUTS = 4000
MAX_MEMBERS = 60_000
# Each member of a drawn cut fails with at least this chance. Below 1, a cut also covers its unknown neighbours.
MEMBER_FAILS = 0.85
# Larger cuts are drawn this much more often per member than they occur, since more of them are unknown.
SIZE_BOOST = 2.0
# Weights beside the cuts' total of 1: the least, and what is added when that kind of failure dominates.
PLAIN_SHARE = 0.05
GROUP_SHARE = 0.15
TAKEOVER = 4.0
RANDOM_BASIS_WORK = 2e9
MAX_RANDOM_BASES = 400
# Where dense bases of the whole system cost too much, sparse ones make up this number.
FEWEST_BASES = 12
SPARSE_BASIS_CELLS = 50_000_000
BASIS_STREAM = 2
TINY = 1e-300


class CutCollection:
    """The likeliest cuts found so far. A set that is no true cut costs efficiency, never correctness."""

    def __init__(self, problem: Problem, spare: int) -> None:
        self.matroid = problem.matroid
        self.chances = problem.chances
        self.spare = spare
        with np.errstate(divide="ignore"):
            self._costs = -np.log(np.minimum(1, SIZE_BOOST * self.chances.q))
        self._cuts: dict[bytes, float] = {}
        # Once the collection is full, a cut must cost less than one that found no room.
        self._turned_away = math.inf
        self._groups = self._overloaded_groups()

    @property
    def cuts(self) -> list[Ints]:
        return [np.frombuffer(key, dtype=np.int64) for key in self._cuts]

    def add(self, cuts: Iterable[Ints]) -> None:
        offered = [cut for cut in cuts if 0 < len(cut) <= self.spare]
        if not offered:
            return
        starts = np.cumsum([0, *map(len, offered[:-1])])
        costs = np.add.reduceat(self._costs[np.concatenate(offered)], starts)
        for at in np.flatnonzero(costs < self._turned_away).tolist():
            self._cuts[np.sort(offered[at]).astype(np.int64).tobytes()] = float(costs[at])
        ranked = sorted(self._cuts.items(), key=itemgetter(1, 0))
        members = np.cumsum([len(key) // np.dtype(np.int64).itemsize for key, _ in ranked])
        kept = min(MAX_CUTS, 1 + int(np.searchsorted(members, MAX_MEMBERS)))
        self._cuts = dict(ranked[:kept])
        if kept < len(ranked):
            self._turned_away = min(self._turned_away, ranked[kept][1])

    def explore(self, budget: Budget, effort: float = 1.0) -> None:
        """Add the cuts that sparse columns and random bases show."""
        pieces = self.matroid.pieces
        tolerance = self.matroid.tolerance
        work = effort * RANDOM_BASIS_WORK
        each = small_cuts.affordable_bases(pieces, work, MAX_RANDOM_BASES)
        tasks = [(piece, each) for piece in pieces]
        # Cuts that span blocks show only in bases of the whole system.
        whole = self.matroid.merged(pieces)
        whole_bases = small_cuts.affordable_bases([whole], work, MAX_RANDOM_BASES // 4)
        if len(pieces) > 1 and whole_bases:
            tasks.append((whole, whole_bases))

        def cuts_of(index: int) -> list[Ints]:
            piece, bases = tasks[index]
            random = budget.random(BASIS_STREAM, index)
            costs = np.minimum(self._costs[piece.sensors], 1e3)
            found = small_cuts.column_pair_cuts(piece, tolerance, budget.flag)
            for chunk in small_cuts.random_cuts(piece, tolerance, costs, bases, random, budget.flag):
                found = _cheapest_distinct(np.concatenate([found, chunk]), costs)
            return [piece.sensors[members] for members in found]

        self.add(small_cuts.column_cuts(self.matroid.rows))
        for cuts in spread(cuts_of, range(len(tasks)), budget, stays_here=True):
            self.add(cuts)
        sparse_bases = min(FEWEST_BASES - whole_bases, SPARSE_BASIS_CELLS // (self.matroid.size * self.matroid.rank))
        random = budget.random(BASIS_STREAM, len(tasks))
        with suppress(TableauUnavailable):
            for order in small_cuts.random_orders(self._costs, max(0, sparse_bases), random):
                if not budget.spent:
                    self.add(tableau(self.matroid.rows, tolerance, budget.flag, order).cuts(tolerance))

    def cut_within(self, failed: Mask) -> Ints:
        """A cut among the failed sensors: those that see one direction which the working ones miss."""
        working = echelon(self.matroid.rows, self.matroid.tolerance, without=np.flatnonzero(failed))
        return np.flatnonzero(failed & self.matroid.seeing(working.first_hidden_direction()))

    def mixture(self) -> tuple[Mixture, float]:
        """The mixture, and the largest weight that it can give a state."""
        cuts = self.cuts
        costs = np.array(list(self._cuts.values()))
        cut_weights = np.exp(costs.min(initial=math.inf) - costs)
        cut_chances = [max(MEMBER_FAILS, 1 - 1 / len(cut)) for cut in cuts]
        cut_risk = sum(float(np.prod(self.chances.q[cut])) for cut in cuts)
        groups, group_chances, group_risks = self._groups
        risk = cut_risk + group_risks.sum()
        group_share = GROUP_SHARE + TAKEOVER * (group_risks.sum() / risk) ** 2
        group_weights = group_share * np.sqrt(group_risks) / np.sqrt(group_risks).sum()
        # Where failure is common, plain sampling is hard to beat.
        plain = PLAIN_SHARE + TAKEOVER * min(1.0, risk) ** 2
        weights = np.concatenate([[plain], group_weights, cut_weights / max(TINY, cut_weights.sum())])
        sets = [np.empty(0, dtype=np.int64), *groups, *cuts]
        chances = [0.0, *group_chances, *cut_chances]
        return mixture_of(sets, np.array(chances), weights, self.chances), weights.sum() / plain

    def _overloaded_groups(self) -> tuple[list[Ints], list[float], Floats]:
        """Each block, and the whole system, failing just so many sensors that too few are left.

        Those cuts are too many to list. Returns the groups, their members' chances, and their risks.
        """
        groups = [(piece.sensors, len(piece.sensors) - piece.rows.shape[1]) for piece in self.matroid.pieces]
        groups.append((np.arange(self.matroid.size), self.matroid.size - self.matroid.rank))
        risks = [more_failures_than(spare, self.chances[group]).fails for group, spare in groups]
        chances = [min(spare + 1, self.spare, 0.95 * len(group)) / len(group) for group, spare in groups]
        return [group for group, _ in groups], chances, np.array(risks) + TINY


def _cheapest_distinct(cuts: Mask, costs: Floats) -> Mask:
    packed = np.packbits(cuts, axis=1)
    _, first = np.unique(np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel(), return_index=True)
    cheapest = cuts[first[np.argsort(np.einsum("ij,j->i", cuts[first], costs), kind="stable")[:MAX_CUTS]]]
    return cheapest[: 1 + np.searchsorted(np.cumsum(cheapest.sum(axis=1)), MAX_MEMBERS)]
