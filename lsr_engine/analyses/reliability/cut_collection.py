"""Collect the likely ways to fail, which become the terms of cut sampling's mixture."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.problem.shrinking_kernels import shrunk, shrunk_if_cuts
from lsr_engine.analyses.reliability.component_cuts import Covers
from lsr_engine.analyses.reliability.cut_mixture import LARGEST_COST, costs_of, finite_costs_of, mixture_of_cuts
from lsr_engine.analyses.reliability.distinct_rows import distinct_rows
from lsr_engine.analyses.reliability.mixture import Mixture
from lsr_engine.analyses.reliability.overloads import overloads_of
from lsr_engine.matroid import small_cuts
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import NO_DEVICE
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import never_stop
from lsr_engine.runtime.executor import spread

# Every failing sample is weighed against every cut, so their number and total size are capped.
MAX_CUTS = 4000
MAX_MEMBERS = 60_000
# Where more than the rank decides, each cut of the rank must be tested. Of one batch, only the cheapest are, up to
# this number divided by that of the components.
TESTING_WORK = 200_000
RANDOM_BASIS_WORK = 2e9
MAX_RANDOM_BASES = 400
# Where dense bases of the whole system cost too much, sparse ones make up this number.
FEWEST_BASES = 12
SPARSE_BASIS_CELLS = 50_000_000
BASIS_STREAM = 2


class CutCollection:
    """The likeliest cuts found so far, of at most `spare` components each.

    A set that is no true cut makes the sampling less efficient, but never wrong.
    """

    def __init__(self, problem: Problem, spare: int) -> None:
        self.problem = problem
        self.matroid = problem.matroid
        self.chances = problem.chances
        self.spare = spare
        self._costs = costs_of(self.chances)
        self._finite_costs = finite_costs_of(self.chances)
        self._covers = None if problem.components.are_rows else Covers(problem.components, self._finite_costs)
        # Each cut's cost, cheapest first. The key is the bytes of its sorted members.
        self._cuts: dict[bytes, float] = {}
        # Once the collection is full, a cut must cost less than one that found no room.
        self._turned_away = math.inf
        self._overloads = overloads_of(problem, spare)
        self._own_rule = None if problem.offers(Ability.WIRED) else problem.compiled(never_stop())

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
        costs = np.array(list(self._cuts.values()))
        return mixture_of_cuts(self.cuts, np.exp(costs.min(initial=math.inf) - costs), self._overloads, self.chances)

    def _covered(self, row_cuts: list[Ints]) -> list[Ints]:
        """Cuts of components for these cuts of rows."""
        cuts = row_cuts if self._covers is None else self._covers.cheapest(row_cuts, MAX_CUTS)
        if self._own_rule is None or not cuts:
            return cuts
        # A loss of rank may hide nothing that is needed, and a part of it may be enough to miss a limit.
        cheapest = sorted(cuts, key=lambda cut: self._costs[cut].sum())[: 1 + TESTING_WORK // self.problem.size]
        return shrunk_if_cuts(cheapest, self._own_rule, self._costs, never_stop())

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
