"""The degree of redundancy by circuit branching, block by block.

The size of cut searched for grows in rounds, so the lower bound is always proven. A cut that
meets several blocks holds a cut of each block without its border (Vijayaraghavan 2020,
Theorem 2), so only blocks whose own cuts are small are ever searched together.
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.searcher import Searcher
from lsr_engine.analyses.redundancy.subsystems import Subsystems
from lsr_engine.matroid import small_cuts
from lsr_engine.matroid.packing import disjoint_bases
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget, Interrupted

# Sizes whose whole search tree cannot hold more tableau cells than this are searched in one round.
SMALL_TREE = 50_000_000
BRIEF_CELLS = 500_000
SPARSE_COLUMN = 8
RANDOM_BASIS_WORK = 5e9
FINEST_TOLERANCE = 1e-14


def circuit_branching(matroid: SensorMatroid, budget: Budget, max_work: float = math.inf) -> Redundancy:
    """Prove the degree, or as much of it as the budget and `max_work` arithmetic steps allow."""
    return Findings(problem_of_matroid(matroid), budget).after("auto", lambda findings: branch(findings, max_work))


def branch(findings: Findings, max_work: float = math.inf) -> None:
    _Search(findings, max_work).run()


class _FalseCut(Exception):
    """The tableau showed a cut that the rank rule does not confirm."""


class _Search:
    def __init__(self, findings: Findings, max_work: float) -> None:
        self.findings = findings
        self.matroid = findings.matroid
        self.budget = findings.budget
        self.searcher = Searcher(findings, max_work)
        self.pieces: list[Piece] = []
        self._subsystems: dict[bytes, Subsystems] = {}

    def run(self) -> None:
        self.findings.offer(small_cuts.column_cuts(self.matroid.rows))
        self.pieces = [self.matroid.whole] if self._is_brief() else self.matroid.pieces
        if len(self.findings.best) > 3:
            self._offer_from_pieces(
                (piece, small_cuts.column_pair_cuts(piece, self.searcher.tolerance, self.budget.flag))
                for piece in self.pieces
            )
        tried_random_bases = False
        while not self.findings.is_proven:
            if self.searcher.is_hard and not tried_random_bases:
                tried_random_bases = True
                self._try_random_bases()
                bases = disjoint_bases(self.matroid, self.budget.flag)
                self.findings.rule_out_below(len(bases))
                continue
            limit = self._next_limit()
            self.findings.report(f"Searching all cuts of up to {limit} sensors")
            try:
                self._search_up_to(limit)
                self.findings.rule_out_below(limit + 1)
            except _FalseCut:
                self._tighten_tolerance()

    def _is_brief(self) -> bool:
        """Whether a small matrix shows a cut of three. Ruling out two takes less time than finding its blocks."""
        matroid = self.matroid
        findings = self.findings
        if matroid.size * matroid.rank > BRIEF_CELLS:
            return False
        if 3 < len(findings.best) <= SPARSE_COLUMN:
            findings.offer(tableau(matroid.rows, matroid.tolerance, self.budget.flag).cuts(matroid.tolerance))
        return len(findings.best) <= 3

    def _next_limit(self) -> int:
        sensors, rank = np.max([piece.rows.shape for piece in self.pieces], axis=0).tolist()
        limit = self.findings.smallest_possible
        while limit + 1 < len(self.findings.best) and math.comb(limit + rank, rank - 1) * sensors * rank <= SMALL_TREE:
            limit += 1
        return limit

    def _search_up_to(self, limit: int) -> None:
        pieces = self.pieces
        self._accept(self._smallest_cuts(pieces, limit, self.findings.smallest_possible))
        limit = min(limit, len(self.findings.best) - 1)
        if len(pieces) == 1 or limit < self.findings.smallest_possible:
            return
        # No piece has a cut within the limit, so a block alone has none within the limit less its border.
        if 2 * (limit + 1 - max(len(piece.sensors) - piece.own_count for piece in pieces)) > limit:
            return
        weakest = min(self._own_cut_sizes(limit // 2))
        if 2 * weakest > limit:
            return
        sizes = self._own_cut_sizes(limit - weakest)
        weak = [piece for piece, size in zip(pieces, sizes, strict=True) if size + weakest <= limit]
        if len(weak) > 1:
            self._accept(self._smallest_cuts([self.matroid.merged(weak)], limit, self.findings.smallest_possible))

    def _own_cut_sizes(self, limit: int) -> list[int]:
        """Each block's smallest cut without the border: 0 if it lacks rank, `limit + 1` if above the limit."""
        blocks = [piece.without_border() for piece in self.pieces]
        whole = [block for block in blocks if self.searcher.has_full_rank(block)]
        cuts = iter(self._smallest_cuts(whole, limit, 1))
        return [(len(next(cuts)) or limit + 1) if self.searcher.has_full_rank(block) else 0 for block in blocks]

    def _smallest_cuts(self, pieces: list[Piece], limit: int, smallest_possible: int) -> list[Ints]:
        """Each piece's smallest cut within the limit, or an empty one."""
        is_open = [not (self.searcher.is_hard and self._subsystems_of(piece).rule_out(limit)) for piece in pieces]
        searched = list(itertools.compress(pieces, is_open))
        cuts = iter(self.searcher.smallest_cuts(searched, [(smallest_possible, limit)] * len(searched)))
        return [next(cuts) if was_searched else np.empty(0, dtype=np.int64) for was_searched in is_open]

    def _subsystems_of(self, piece: Piece) -> Subsystems:
        if piece.key not in self._subsystems:
            self._subsystems[piece.key] = Subsystems(piece, self.searcher)
        return self._subsystems[piece.key]

    def _try_random_bases(self) -> None:
        self.budget.report("Looking for small cuts in random bases")
        pieces = self.pieces
        bases = small_cuts.affordable_bases(pieces, min(RANDOM_BASIS_WORK, self.searcher.work_left), most=300)
        random = np.random.default_rng(0)
        self._offer_from_pieces(
            (piece, cuts)
            for piece in pieces
            for cuts in small_cuts.random_cuts(
                piece, self.searcher.tolerance, np.ones(len(piece.sensors)), bases, random, self.budget.flag
            )
        )

    def _offer_from_pieces(self, found: Iterable[tuple[Piece, Mask]]) -> None:
        self.findings.offer(piece.sensors[cuts[cuts.sum(axis=1).argmin()]] for piece, cuts in found if len(cuts))

    def _accept(self, cuts: list[Ints]) -> None:
        """Take the search's cuts. An unconfirmed one has narrowed the search wrongly, which voids the round."""
        self.findings.offer(cuts)
        if any(0 < len(cut) < len(self.findings.best) for cut in cuts):
            raise _FalseCut

    def _tighten_tolerance(self) -> None:
        if self.searcher.tolerance == self.matroid.tolerance:
            self.findings.warnings.append(
                f"Some sensors are dependent to about the rank tolerance ({self.searcher.tolerance:g}), "
                "so the degree may change with the tolerance."
            )
        if self.searcher.tolerance <= FINEST_TOLERANCE:
            raise Interrupted
        self.searcher.tolerance /= 4
