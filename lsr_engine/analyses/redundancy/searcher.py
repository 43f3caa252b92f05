"""Run the branching kernel on pieces, over the cores, within one allowance of work."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.redundancy import branching_kernels
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.runtime.budget import Interrupted
from lsr_engine.runtime.executor import spread

# Once a search takes this much work, a piece is worth splitting, and other ways are worth trying.
HARD_ROUND = 3e7
SHARES_OF_A_HARD_PIECE = 8


@dataclass(frozen=True)
class _DenseTableau:
    """A piece's tableau as the kernel takes it. `basis` and `others` number the sensors as the system does."""

    entries: Floats
    basis: Ints
    others: Ints
    has_full_rank: bool


class _Outcome(NamedTuple):
    """What `branching_kernels.search` returns."""

    cut: Ints
    is_complete: bool
    work: float


class Searcher:
    """Searches pieces for their smallest cuts, and keeps their tableaux and the count of work between rounds."""

    def __init__(self, findings: Findings, max_work: float) -> None:
        self.findings = findings
        self.budget = findings.budget
        self.tolerance = findings.matroid.tolerance
        self.work_left = max_work
        self._most_work = 0.0
        self._tableaux: dict[bytes, _DenseTableau] = {}

    @property
    def is_hard(self) -> bool:
        """Whether the search of some piece has taken much work so far."""
        return self._most_work > HARD_ROUND

    def has_full_rank(self, piece: Piece) -> bool:
        return self._tableau(piece).has_full_rank

    def smallest_cuts(self, pieces: Sequence[Piece], sizes: Sequence[tuple[int, int]]) -> list[Ints]:
        """Return each piece's smallest cut, or an empty array if it has none that is small enough.

        `sizes` has a pair for each piece: the smallest size that is still possible, and the largest to search for.
        If time or work runs out, this offers the cuts so far to the findings and raises Interrupted.
        """
        # A hard piece is searched in several shares, each of which branches on some of the first level's rows.
        shares = SHARES_OF_A_HARD_PIECE if self.is_hard else 1
        tasks = [(index, share) for index in range(len(pieces)) for share in range(shares)]
        allowance = self.work_left / max(1, len(tasks))
        # `search` may be sent to another machine, so it must not refer to `self`.
        tolerance = self.tolerance
        budget = self.budget
        costs = np.ones(self.findings.matroid.size, dtype=np.int64)

        def search(task: tuple[_DenseTableau, tuple[int, int], int]) -> _Outcome:
            dense, (least, most), share = task
            roots = np.arange(len(dense.basis)) % shares == share
            cut, is_complete, work = branching_kernels.search(
                dense.entries, dense.basis, dense.others, costs, roots, least, most, tolerance, allowance, budget.flag
            )
            return _Outcome(cut, is_complete, work)

        # Lazily, so that the next tableau is made while the last is searched.
        prepared = ((self._tableau(pieces[index]), sizes[index], share) for index, share in tasks)
        outcomes = list(spread(search, prepared, budget, stays_here=shares == 1))
        for outcome in outcomes:
            self._most_work = max(self._most_work, shares * outcome.work)
        self.work_left -= sum(outcome.work for outcome in outcomes)

        cuts = [NO_SENSORS] * len(pieces)
        for (index, _), outcome in zip(tasks, outcomes, strict=True):
            is_first_or_smaller = not len(cuts[index]) or len(outcome.cut) < len(cuts[index])
            if len(outcome.cut) and is_first_or_smaller:
                cuts[index] = outcome.cut
        if not all(outcome.is_complete for outcome in outcomes):
            self.findings.offer(cuts)
            raise Interrupted
        return cuts

    def _tableau(self, piece: Piece) -> _DenseTableau:
        if piece.key not in self._tableaux:
            sensor_count, variable_count = piece.rows.shape
            if (sensor_count - variable_count) * variable_count > MAX_CELLS or self.budget.spent:
                raise TableauUnavailable
            table = tableau(piece.rows, self.findings.matroid.tolerance, self.budget.flag)
            self._tableaux[piece.key] = _DenseTableau(
                entries=np.ascontiguousarray(table.entries.toarray()),
                basis=piece.sensors[table.basis],
                others=piece.sensors[table.others],
                has_full_rank=len(table.basis) == variable_count,
            )
        return self._tableaux[piece.key]
