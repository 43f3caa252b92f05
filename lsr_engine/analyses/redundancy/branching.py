"""The degree of redundancy by circuit branching, block by block.

The search runs in rounds, each for larger cuts than the last, so the lower bound is always proven. A round searches
each piece, which is a block with its part of the border. A cut that meets several blocks holds a cut of each of them
without the border (Vijayaraghavan 2020, Lemmas 5 and 9). So only blocks whose own cuts are small are ever searched
together. The search of one piece is in `branching_kernels.py`, or for devices and equipment in `component_kernels.py`.
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.redundancy.covers import greedy_overload
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.searcher import Searcher, tree_cells
from lsr_engine.analyses.redundancy.subsystems import Subsystems
from lsr_engine.matroid import small_cuts
from lsr_engine.matroid.packing import disjoint_bases
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import NO_SENSORS, Ints, Mask
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Redundancy
from lsr_engine.model.wiring import NO_DEVICE
from lsr_engine.runtime.budget import Budget, Interrupted

# Sizes whose whole search tree cannot hold more tableau cells than this are searched in one round.
SMALL_TREE = 50_000_000
# Once a cut of BRIEF_CUT sensors is known, a matrix of up to BRIEF_CELLS is searched whole: ruling out the smaller
# cuts takes less time than finding its blocks.
BRIEF_CUT = 3
BRIEF_CELLS = 500_000
# If some variable has no more sensors than this, a tableau has a good chance to show such a cut.
SPARSE_COLUMN = 8
RANDOM_BASIS_WORK = 5e9
MOST_RANDOM_BASES = 300
# After a false cut, the search divides its own tolerance by this factor, until it reaches the finest.
TOLERANCE_STEP = 4
FINEST_TOLERANCE = 1e-14


def circuit_branching(matroid: SensorMatroid, budget: Budget, max_work: float = math.inf) -> Redundancy:
    """The degree of a matroid whose rows fail one by one, as far as the budget and `max_work` steps prove it."""
    return Findings(problem_of_matroid(matroid), budget, max_work).after("auto", branch)


def branch(findings: Findings, searcher: Searcher | None = None) -> None:
    """Run circuit branching, and record its cuts and its lower bound in the `findings`.

    Another `searcher` takes over the search of single pieces.
    """
    _Search(findings, searcher or Searcher(findings, findings.max_work)).run()


class _FalseCut(Exception):
    """The tableau showed a cut that the rank rule does not confirm."""


class _Search:
    """One run of the method. `pieces` are the parts of the matrix that each round searches one by one."""

    def __init__(self, findings: Findings, searcher: Searcher) -> None:
        self.findings = findings
        self.matroid = findings.matroid
        self.budget = findings.budget
        self.searcher = searcher
        self.wiring = findings.problem.wiring
        # With single rows, the findings start from the smallest cut that leaves fewer than k.
        self.searches_overloads = self.matroid.k_binds and not self.searcher.has_single_rows
        self.pieces: list[Piece] = []
        self._subsystems: dict[bytes, Subsystems] = {}

    def run(self) -> None:
        # Quick cuts come first, since every round searches only for cuts below the best.
        if self.searches_overloads:
            self.findings.offer([greedy_overload(self.wiring, self.matroid.spare)])
        if self.matroid.rank:
            self._try_quick_cuts_and_choose_pieces()

        tried_random_bases = False
        while not self.findings.is_proven:
            if self.pieces and self.searcher.is_hard and not tried_random_bases:
                # The next round will be costly, so first try to move both bounds by cheaper means.
                tried_random_bases = True
                self._try_random_bases()
                self._try_disjoint_bases()
                continue
            limit = self._next_limit()
            self.findings.report(f"Searching all cuts of up to {counted(limit, self.findings.problem.components.noun)}")
            try:
                self._search_up_to(limit)
                self.findings.rule_out_below(limit + 1)
            except _FalseCut:
                self._tighten_tolerance()

    def _try_quick_cuts_and_choose_pieces(self) -> None:
        self.findings.offer_rows(small_cuts.column_cuts(self.matroid.rows))
        is_small = self.matroid.size * self.matroid.rank <= BRIEF_CELLS
        if not is_small or len(self.findings.best) > BRIEF_CUT:
            self._try_zero_pattern()
        if is_small and BRIEF_CUT < len(self.findings.best) <= SPARSE_COLUMN:
            self._try_one_tableau()
        has_brief_cut = len(self.findings.best) <= BRIEF_CUT
        self.pieces = [self.matroid.whole] if is_small and has_brief_cut else self.matroid.pieces
        if not has_brief_cut:
            self._try_column_pairs()

    def _next_limit(self) -> int:
        """The largest size of cut for the next round: the next open size, or more if the search tree stays small."""
        limit = self.findings.smallest_possible
        if not self.pieces:
            return limit
        sensor_count, rank = np.max([piece.rows.shape for piece in self.pieces], axis=0).tolist()
        while limit + 1 < len(self.findings.best) and tree_cells(sensor_count, rank, limit + 1) <= SMALL_TREE:
            limit += 1
        return limit

    def _search_up_to(self, limit: int) -> None:
        """Find the smallest cut, if it has at most `limit` members.

        A cut that hides variables of only some blocks is a cut of those blocks with their part of the border, as in
        Lemma 6 of Vijayaraghavan (2020). So single pieces are searched first, and then the weak ones together.
        """
        if self.searches_overloads:
            self._accept([self.searcher.smallest_overload(self.findings.smallest_possible, limit)])
        self._accept(self._smallest_cuts(self.pieces, limit, self.findings.smallest_possible))
        limit = min(limit, len(self.findings.best) - 1)
        if len(self.pieces) <= 1 or limit < self.findings.smallest_possible:
            return
        weak = self._weak_pieces(limit)
        if len(weak) > 1:
            self._accept(self._smallest_cuts([self.matroid.merged(weak)], limit, self.findings.smallest_possible))

    def _weak_pieces(self, limit: int) -> list[Piece]:
        """The pieces that a cut within the limit could meet, given that no single piece has such a cut.

        Such a cut meets two or more blocks. By Lemma 5 of Vijayaraghavan (2020), it is at least as large as their
        smallest own cuts together. This is the test of Theorem 2(b), with the limit in place of the theorem's bound.
        A component with rows in both blocks may count in both own cuts, so the test allows for those.
        """
        limit_for_two = limit + self._most_shared
        # A block's own cut, with the border, is a cut of its piece, as in Lemma 4. That bounds it without a search.
        widest_border = max(len(piece.sensors) - piece.own_count for piece in self.pieces)
        least_own_size = limit + 1 - widest_border
        if 2 * least_own_size > limit_for_two and self._border_can_fail:
            return []
        # Of two own cuts that fit in the limit together, one is within half of it.
        half = min(limit, limit_for_two // 2)
        weakest = min(self._own_cut_sizes(half))
        if weakest > half:
            return []
        largest = min(limit, limit_for_two - weakest)
        sizes = self._own_cut_sizes(largest)
        return [piece for piece, size in zip(self.pieces, sizes, strict=True) if size <= largest]

    @cached_property
    def _most_shared(self) -> int:
        """The most components that two blocks have in common, among those that the search tries."""
        if self.searcher.has_single_rows:
            return 0
        own_rows = self.matroid.own_rows(self.pieces)
        by_block = (own_rows @ self.wiring.incidence[np.flatnonzero(self.searcher.may_fail)].T).astype(np.int64)
        return int(sparse.triu(by_block @ by_block.T, k=1).data.max(initial=0))

    @property
    def _border_can_fail(self) -> bool:
        """Whether the border is free of constraints."""
        return NO_DEVICE not in self.wiring.devices[self.matroid.decomposition.border]

    def _own_cut_sizes(self, limit: int) -> list[int]:
        """The size of each block's smallest cut without the border.

        It is 0 for a block that lacks rank, and `limit + 1` for one that has no cut within the limit.
        """
        blocks = [piece.without_border() for piece in self.pieces]
        with_rank = [index for index, block in enumerate(blocks) if self.searcher.has_full_rank(block)]
        cuts = self._smallest_cuts([blocks[index] for index in with_rank], limit, smallest_possible=1)
        sizes = [0] * len(blocks)
        for index, cut in zip(with_rank, cuts, strict=True):
            sizes[index] = len(cut) if len(cut) else limit + 1
        return sizes

    def _smallest_cuts(self, pieces: list[Piece], limit: int, smallest_possible: int) -> list[Ints]:
        """Each piece's smallest cut within the limit, or an empty array if it has none."""
        undecided = [index for index, piece in enumerate(pieces) if not self._is_ruled_out(piece, limit)]
        sizes = [(smallest_possible, limit)] * len(undecided)
        searched = self.searcher.smallest_cuts([pieces[index] for index in undecided], sizes)
        cuts = [NO_SENSORS] * len(pieces)
        for index, cut in zip(undecided, searched, strict=True):
            cuts[index] = cut
        return cuts

    def _is_ruled_out(self, piece: Piece, limit: int) -> bool:
        """Whether the piece's subsystems prove that it has no cut within the limit. Only a hard search asks them."""
        # Their proof counts rows, which says too little about components.
        return self.searcher.is_hard and self.searcher.has_single_rows and self._subsystems_of(piece).rule_out(limit)

    def _subsystems_of(self, piece: Piece) -> Subsystems:
        if piece.key not in self._subsystems:
            self._subsystems[piece.key] = Subsystems(piece, self.searcher)
        return self._subsystems[piece.key]

    def _try_zero_pattern(self) -> None:
        cut = small_cuts.pattern_cut(self.matroid.rows, self.budget.flag)
        self.findings.offer_rows([cut])
        # Which columns a matrix without full rank keeps depends on its coefficients.
        has_all_columns = self.matroid.rank == len(self.matroid.system.variables)
        if len(cut) and self.searcher.has_single_rows and has_all_columns:
            self.findings.pattern_upper = len(cut) - 1

    def _try_one_tableau(self) -> None:
        tolerance = self.matroid.tolerance
        self.findings.offer_rows(tableau(self.matroid.rows, tolerance, self.budget.flag).cuts(tolerance))

    def _try_column_pairs(self) -> None:
        self._offer_from_pieces(
            (piece, small_cuts.column_pair_cuts(piece, self.searcher.tolerance, self.budget.flag))
            for piece in self.pieces
        )

    def _try_random_bases(self) -> None:
        self.budget.report("Looking for small cuts in random bases")
        pieces = self.pieces
        bases = small_cuts.affordable_bases(pieces, min(RANDOM_BASIS_WORK, self.searcher.work_left), MOST_RANDOM_BASES)
        random = np.random.default_rng(0)
        self._offer_from_pieces(
            (piece, cuts)
            for piece in pieces
            for cuts in small_cuts.random_cuts(
                piece, self.searcher.tolerance, np.ones(len(piece.sensors)), bases, random, self.budget.flag
            )
        )

    def _try_disjoint_bases(self) -> None:
        """Raise the lower bound: a cut takes down a row of each of some disjoint bases, or more than the spare rows."""
        bases = disjoint_bases(self.matroid, self.budget.flag)
        fewest_rows = min(len(bases), self.matroid.spare + 1)
        self.findings.rule_out_below(math.ceil(fewest_rows / self.wiring.sizes.max()))

    def _offer_from_pieces(self, batches: Iterable[tuple[Piece, Mask]]) -> None:
        """Offer the smallest cut of each batch. Each row of a batch marks a cut among its piece's sensors."""
        smallest_cuts = []
        for piece, cuts in batches:
            if len(cuts):
                smallest = cuts[cuts.sum(axis=1).argmin()]
                smallest_cuts.append(piece.sensors[smallest])
        self.findings.offer_rows(smallest_cuts)

    def _accept(self, cuts: list[Ints]) -> None:
        """Offer the search's cuts, and raise _FalseCut if the rank rule rejects one that is below the best.

        A false cut has lowered the search's limit wrongly, so the round proves nothing.
        """
        self.findings.offer(cuts)
        if any(0 < len(cut) < len(self.findings.best) for cut in cuts):
            raise _FalseCut

    def _tighten_tolerance(self) -> None:
        """Make the search count fewer entries as zero, so that it finds fewer false cuts. Warn the first time."""
        if self.searcher.tolerance == self.matroid.tolerance:
            self.findings.warnings.append(
                f"Some sensors are dependent to about the rank tolerance ({self.searcher.tolerance:g}), "
                "so the degree may change with the tolerance."
            )
        if self.searcher.tolerance <= FINEST_TOLERANCE:
            raise Interrupted
        self.searcher.tolerance /= TOLERANCE_STEP
