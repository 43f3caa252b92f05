"""Collect the likely ways to fail, and make them the terms of cut sampling's mixture.

The mixture has three kinds of term: plain sampling, each collected cut, and the `overloads` of groups of rows.
"""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.problem.shrinking_kernels import shrunk
from lsr_engine.analyses.reliability.component_cuts import Covers
from lsr_engine.analyses.reliability.distinct_rows import distinct_rows
from lsr_engine.analyses.reliability.mixture import PLAIN_TERM, Mixture, Term, mixture_of
from lsr_engine.analyses.reliability.overloads import overloads_of
from lsr_engine.matroid import small_cuts
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import NO_DEVICE
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

# Every failing sample is weighed against every cut, so their number and total size are capped.
MAX_CUTS = 4000
MAX_MEMBERS = 60_000
# Each member of a drawn cut fails with at least this chance. Below 1, a cut also covers its unknown neighbours.
MEMBER_FAILS = 0.85
# Larger cuts are drawn this much more often per member than they occur, since more of them are unknown.
SIZE_BOOST = 2.0
# The cuts' weights add up to 1. Beside that, plain sampling and the groups get at least these shares.
PLAIN_SHARE = 0.05
GROUP_SHARE = 0.15
# Each of the two gets up to this much more, where its kind of failure dominates.
TAKEOVER = 4.0
RANDOM_BASIS_WORK = 2e9
MAX_RANDOM_BASES = 400
# Where dense bases of the whole system cost too much, sparse ones make up this number.
FEWEST_BASES = 12
SPARSE_BASIS_CELLS = 50_000_000
BASIS_STREAM = 2
# In the searches, this stands for the infinite cost of a component that cannot fail.
LARGEST_COST = 1e3
# Keeps a sum of weights or risks above 0, so that it can divide.
TINY = 1e-300


class CutCollection:
    """The likeliest cuts found so far, of at most `spare` components each.

    A cut's cost is the sum of its members' costs, and cheaper cuts are likelier. A set that is no true cut makes the
    sampling less efficient, but never wrong.
    """

    def __init__(self, problem: Problem, spare: int) -> None:
        self.problem = problem
        self.matroid = problem.matroid
        self.chances = problem.chances
        self.spare = spare
        with np.errstate(divide="ignore"):
            self._costs = -np.log(np.minimum(1, SIZE_BOOST * self.chances.q))
        self._finite_costs = np.minimum(self._costs, LARGEST_COST)
        self._covers = None if problem.components.are_rows else Covers(problem.components, self._finite_costs)
        # Each cut's cost, cheapest first. The key is the bytes of its sorted members.
        self._cuts: dict[bytes, float] = {}
        # Once the collection is full, a cut must cost less than one that found no room.
        self._turned_away = math.inf
        self._overloads = overloads_of(problem, spare)

    @property
    def cuts(self) -> list[Ints]:
        """The cuts, cheapest first."""
        return [np.frombuffer(key, dtype=np.int64) for key in self._cuts]

    def add(self, cuts: Iterable[Ints]) -> None:
        """Take in these cuts, and keep the cheapest that there is room for."""
        offered = [cut for cut in cuts if 0 < len(cut) <= self.spare]
        if not offered:
            return
        starts = np.cumsum([0, *map(len, offered[:-1])])
        costs = np.add.reduceat(self._costs[np.concatenate(offered)], starts)
        for number in np.flatnonzero(costs < self._turned_away).tolist():
            key = np.sort(offered[number]).astype(np.int64).tobytes()
            self._cuts[key] = float(costs[number])
        self._keep_cheapest()

    def add_row_cuts(self, row_cuts: list[Ints]) -> None:
        """Take in the likeliest ways in which components take down one of these cuts of rows."""
        self.add(self._covered(row_cuts))

    def add_within(self, states: Iterable[Mask], rule: DownRule, budget: Budget) -> None:
        """Take in a cut from each of these states, in which the `rule` says that the system is down."""
        if rule.is_wired:
            failures = [np.flatnonzero(failed) for failed in states]
            self.add(shrunk(failures, rule, self._costs, budget.flag))
        else:
            self.add(spread(self.cut_within, states, budget, stays_here=True))

    def explore(self, budget: Budget, effort: float = 1.0) -> None:
        """Add the cuts that sparse columns and random bases show. `effort` scales the work on dense bases."""
        if not self.matroid.rank:
            return
        pieces = self.matroid.pieces
        work = effort * RANDOM_BASIS_WORK
        bases_per_block = small_cuts.affordable_bases(pieces, work, MAX_RANDOM_BASES)
        tasks = [(piece, bases_per_block) for piece in pieces]
        # Cuts that span blocks show only in bases of the whole system.
        whole = self.matroid.merged(pieces)
        whole_bases = small_cuts.affordable_bases([whole], work, MAX_RANDOM_BASES // 4)
        if len(pieces) > 1 and whole_bases:
            tasks.append((whole, whole_bases))

        def cuts_of_task(number: int) -> list[Ints]:
            if budget.spent:
                return []
            piece, bases = tasks[number]
            return self._covered(self._cuts_of_piece(piece, bases, budget.random(BASIS_STREAM, number), budget))

        self.add_row_cuts(small_cuts.column_cuts(self.matroid.rows))
        for cuts in spread(cuts_of_task, range(len(tasks)), budget, stays_here=True):
            self.add(cuts)
        self._add_from_sparse_bases(FEWEST_BASES - whole_bases, budget.random(BASIS_STREAM, len(tasks)), budget)

    def cut_within(self, failed: Mask) -> Ints:
        """A cut among failed components that lose rank: those whose rows see one direction that the others miss."""
        wiring = self.problem.wiring
        is_down = wiring.rows_down(failed)
        working = echelon(self.matroid.rows, self.matroid.tolerance, without=np.flatnonzero(is_down))
        is_in_cut = is_down & self.matroid.seeing(working.first_hidden_direction())
        return np.flatnonzero(failed & wiring.needed_by(is_in_cut))

    def mixture(self) -> tuple[Mixture, float]:
        """The mixture, and the largest weight that it can give a state."""
        cuts = self.cuts
        costs = np.array(list(self._cuts.values()))
        cut_weights = np.exp(costs.min(initial=math.inf) - costs)
        cut_weights /= max(TINY, cut_weights.sum())
        # There are thousands of cuts, and those of one size can share their array of chances.
        chances_by_size = {size: np.full(size, max(MEMBER_FAILS, 1 - 1 / size)) for size in set(map(len, cuts))}
        cut_terms = [Term(cut, chances_by_size[len(cut)]) for cut in cuts]
        cut_risk = sum(float(self.chances.q[cut].prod()) for cut in cuts)

        group_risks = np.array([overload.risk for overload in self._overloads]) + TINY
        risk = max(TINY, cut_risk + group_risks.sum())
        group_share = GROUP_SHARE + TAKEOVER * (group_risks.sum() / risk) ** 2
        group_weights = group_share * np.sqrt(group_risks) / np.sqrt(group_risks).sum()

        # Where failure is common, plain sampling is hard to beat.
        plain_weight = PLAIN_SHARE + TAKEOVER * min(1.0, risk) ** 2

        terms = [PLAIN_TERM, *(overload.term for overload in self._overloads), *cut_terms]
        weights = np.concatenate([[plain_weight], group_weights, cut_weights])
        # The plain term alone draws each state with its share of the true probability.
        largest_weight = weights.sum() / plain_weight
        return mixture_of(terms, weights, self.chances), largest_weight

    def _covered(self, row_cuts: list[Ints]) -> list[Ints]:
        """Cuts of components for these cuts of rows."""
        return row_cuts if self._covers is None else self._covers.cheapest(row_cuts, MAX_CUTS)

    def _keep_cheapest(self) -> None:
        """Sort the cuts by cost, and drop those beyond the caps on their number and total size."""
        ranked = sorted((cost, key) for key, cost in self._cuts.items())
        sizes = [len(key) // np.dtype(np.int64).itemsize for _, key in ranked]
        kept = min(MAX_CUTS, _count_within_member_cap(sizes))
        self._cuts = {key: cost for cost, key in ranked[:kept]}
        if kept < len(ranked):
            cheapest_dropped, _ = ranked[kept]
            self._turned_away = min(self._turned_away, cheapest_dropped)

    def _cuts_of_piece(self, piece: Piece, bases: int, random: np.random.Generator, budget: Budget) -> list[Ints]:
        """The cheapest cuts of rows that pairs of the piece's columns show, and this many random bases of it."""
        tolerance = self.matroid.tolerance
        if self.problem.components.are_rows:
            wiring = None
            costs = row_costs = self._finite_costs[piece.sensors]
        else:
            wiring, components = self.problem.wiring.among(piece.sensors)
            costs = self._finite_costs[components]
            # A device's cost is divided among its rows, and a constraint cannot fail.
            is_device = components < self.problem.components.device_count
            row_costs = (is_device * costs / wiring.sizes) @ wiring.incidence
            row_costs[wiring.devices == NO_DEVICE] = LARGEST_COST
        cuts = small_cuts.column_pair_cuts(piece, tolerance, budget.flag)
        for chunk in small_cuts.random_cuts(piece, tolerance, costs, bases, random, budget.flag, wiring):
            cuts = _cheapest_distinct(np.concatenate([cuts, chunk]), row_costs)
        return [piece.sensors[is_member] for is_member in cuts]

    def _add_from_sparse_bases(self, wanted: int, random: np.random.Generator, budget: Budget) -> None:
        """Add the cuts of up to `wanted` random bases of the whole system, each from a sparse tableau."""
        matroid = self.matroid
        affordable = SPARSE_BASIS_CELLS // (matroid.size * matroid.rank)
        bases = max(0, min(wanted, affordable))
        with suppress(TableauUnavailable):
            for order in small_cuts.random_orders(self._costs, bases, random, self.problem.wiring):
                if not budget.spent:
                    reduced = tableau(matroid.rows, matroid.tolerance, budget.flag, order)
                    self.add_row_cuts(reduced.cuts(matroid.tolerance))


def _count_within_member_cap(sizes: list[int] | Ints) -> int:
    """How many cuts of these sizes to keep: up to and including the first that brings the total to `MAX_MEMBERS`."""
    return 1 + int(np.searchsorted(np.cumsum(sizes), MAX_MEMBERS))


def _cheapest_distinct(cuts: Mask, costs: Floats) -> Mask:
    """The cheapest different rows of `cuts`, as many as a collection has room for. A row marks a cut's members."""
    distinct, _ = distinct_rows(cuts)
    cut_costs = np.einsum("ij,j->i", distinct, costs)
    cheapest = distinct[np.argsort(cut_costs, kind="stable")[:MAX_CUTS]]
    return cheapest[: _count_within_member_cap(cheapest.sum(axis=1))]
