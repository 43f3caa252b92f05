"""Run the branching kernel on pieces, over the cores, within one allowance of work."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.redundancy import branching_kernels
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.budget import Interrupted
from lsr_engine.runtime.executor import spread

# Once a search takes this much work, a piece is worth splitting, and other ways are worth trying.
HARD_ROUND = 3e7
SHARES_OF_A_HARD_PIECE = 8


@dataclass(frozen=True)
class _DenseTableau:
    entries: Floats
    basis: Ints
    others: Ints
    has_full_rank: bool


class Searcher:
    def __init__(self, findings: Findings, max_work: float) -> None:
        self.findings = findings
        self.budget = findings.budget
        self.tolerance = findings.matroid.tolerance
        self.work_left = max_work
        self._most_work = 0.0
        self._tableaux: dict[bytes, _DenseTableau] = {}

    @property
    def is_hard(self) -> bool:
        return self._most_work > HARD_ROUND

    def has_full_rank(self, piece: Piece) -> bool:
        return self._tableau(piece).has_full_rank

    def smallest_cuts(self, pieces: Sequence[Piece], sizes: Sequence[tuple[int, int]]) -> list[Ints]:
        """Each piece's smallest cut, or an empty one. Its `sizes` are the least possible and the most wanted."""
        shares = SHARES_OF_A_HARD_PIECE if self.is_hard else 1
        tasks = [(index, share) for index in range(len(pieces)) for share in range(shares)]
        allowance = self.work_left / max(1, len(tasks))
        tolerance = self.tolerance
        budget = self.budget
        costs = np.ones(self.findings.matroid.size, dtype=np.int64)

        def search(task: tuple[_DenseTableau, tuple[int, int], int]) -> tuple[Ints, bool, float]:
            dense, (least, most), share = task
            roots = np.arange(len(dense.basis)) % shares == share
            return branching_kernels.search(
                dense.entries, dense.basis, dense.others, costs, roots, least, most, tolerance, allowance, budget.flag
            )

        # Lazily, so that the next tableau is made while the last is searched.
        prepared = ((self._tableau(pieces[index]), sizes[index], share) for index, share in tasks)
        outcomes = list(spread(search, prepared, budget, stays_here=shares == 1))
        self._most_work = max([self._most_work, *(shares * work for _, _, work in outcomes)])
        self.work_left -= sum(work for _, _, work in outcomes)
        cuts = [np.empty(0, dtype=np.int64)] * len(pieces)
        for (index, _), (cut, _, _) in zip(tasks, outcomes, strict=True):
            if len(cut) and not 0 < len(cuts[index]) <= len(cut):
                cuts[index] = cut
        if not all(completed for _, completed, _ in outcomes):
            self.findings.offer(cuts)
            raise Interrupted
        return cuts

    def _tableau(self, piece: Piece) -> _DenseTableau:
        if piece.key not in self._tableaux:
            sensor_count, variable_count = piece.rows.shape
            if (sensor_count - variable_count) * variable_count > MAX_CELLS or self.budget.spent:
                raise TableauUnavailable
            found = tableau(piece.rows, self.findings.matroid.tolerance, self.budget.flag)
            self._tableaux[piece.key] = _DenseTableau(
                np.ascontiguousarray(found.entries.toarray()),
                piece.sensors[found.basis],
                piece.sensors[found.others],
                len(found.basis) == variable_count,
            )
        return self._tableaux[piece.key]
