"""Run a branching kernel on pieces, over the cores, within one allowance of work."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.redundancy.covers import undominated
from lsr_engine.analyses.redundancy.dense_pieces import Outcome, RowPiece, Task, WiredPiece
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import MAX_CELLS, Tableau, TableauUnavailable, tableau
from lsr_engine.model.arrays import NO_SENSORS, Ints, Mask
from lsr_engine.runtime.budget import Interrupted
from lsr_engine.runtime.executor import spread

# Once a search takes this much work, a piece is worth splitting, and other ways are worth trying.
HARD_ROUND = 3e7
SHARES_OF_A_HARD_PIECE = 8


def tree_cells(sensor_count: int, rank: int, size: int) -> int:
    """The most tableau cells in the tree of a search for cuts of this size."""
    return math.comb(size + rank - 1, size) * sensor_count * rank


class Searcher:
    """Searches pieces for their smallest cuts, and keeps their tableaux and the count of work between rounds."""

    def __init__(self, findings: Findings, max_work: float) -> None:
        self.findings = findings
        self.budget = findings.budget
        self.tolerance = findings.matroid.tolerance
        self.work_left = max_work
        self.has_single_rows = findings.problem.offers(Ability.RANK)
        self._most_work = 0.0
        self._dense_pieces: dict[bytes, RowPiece | WiredPiece] = {}

    @property
    def is_hard(self) -> bool:
        """Whether the search of some piece has taken much work so far."""
        return self._most_work > HARD_ROUND

    @cached_property
    def may_fail(self) -> Mask:
        """The components that the search tries. Some smallest cut needs no others."""
        return undominated(self.findings.problem.wiring)

    def has_full_rank(self, piece: Piece) -> bool:
        return len(self._dense(piece).basis) == piece.rows.shape[1]

    def smallest_cuts(self, pieces: Sequence[Piece], sizes: Sequence[tuple[int, int]]) -> list[Ints]:
        """Return each piece's smallest cut, or an empty array if it has none that is small enough.

        `sizes` has a pair for each piece: the smallest size that is still possible, and the largest to search for.
        If time or work runs out, this offers the cuts so far to the findings and raises Interrupted.
        """
        return self._search(lambda index: self._dense(pieces[index]), sizes)

    def smallest_overload(self, least: int, most: int) -> Ints:
        """The same for the fewest components that leave fewer than k rows, whatever their rank."""
        (cut,) = self._search(lambda _: self._rows_without_variables, [(least, most)])
        return cut

    def _search(self, piece_at: Callable[[int], RowPiece | WiredPiece], sizes: Sequence[tuple[int, int]]) -> list[Ints]:
        # A hard piece is searched in several shares, each of which branches on some of the first level's rows.
        is_hard = self.is_hard
        shares = SHARES_OF_A_HARD_PIECE if is_hard and self.has_single_rows else 1
        allowance = self.work_left / max(1, shares * len(sizes))
        tasks = [
            (index, Task(least, most, share, shares, self.tolerance, allowance))
            for index, (least, most) in enumerate(sizes)
            for share in range(shares)
        ]
        # `search` may be sent to another machine, so it must not refer to `self`.
        budget = self.budget

        def search(piece_and_task: tuple[RowPiece | WiredPiece, Task]) -> Outcome:
            piece, task = piece_and_task
            return piece.search(task, budget.flag)

        # Lazily, so that the next tableau is made while the last is searched.
        prepared = ((piece_at(index), task) for index, task in tasks)
        outcomes = list(spread(search, prepared, budget, stays_here=not is_hard))
        for outcome in outcomes:
            self._most_work = max(self._most_work, shares * outcome.work)
        self.work_left -= sum(outcome.work for outcome in outcomes)

        cuts = [NO_SENSORS] * len(sizes)
        for (index, _), outcome in zip(tasks, outcomes, strict=True):
            is_first_or_smaller = not len(cuts[index]) or len(outcome.cut) < len(cuts[index])
            if len(outcome.cut) and is_first_or_smaller:
                cuts[index] = outcome.cut
        if not all(outcome.is_complete for outcome in outcomes):
            self.findings.offer(cuts)
            raise Interrupted
        return cuts

    def _dense(self, piece: Piece) -> RowPiece | WiredPiece:
        if piece.key in self._dense_pieces:
            return self._dense_pieces[piece.key]
        sensor_count, variable_count = piece.rows.shape
        if (sensor_count - variable_count) * variable_count > MAX_CELLS or self.budget.spent:
            raise TableauUnavailable
        table = tableau(piece.rows, self.findings.matroid.tolerance, self.budget.flag)
        dense: RowPiece | WiredPiece
        if self.has_single_rows:
            entries = np.ascontiguousarray(table.entries.toarray())
            dense = RowPiece(entries, piece.sensors[table.basis], piece.sensors[table.others], self._unit_costs)
        else:
            dense = WiredPiece.of(table, piece.sensors, self.findings.problem.wiring, self.may_fail)
        self._dense_pieces[piece.key] = dense
        return dense

    @cached_property
    def _unit_costs(self) -> Ints:
        return np.ones(self.findings.matroid.size, dtype=np.int64)

    @cached_property
    def _rows_without_variables(self) -> WiredPiece:
        matroid = self.findings.matroid
        empty = Tableau(NO_SENSORS, NO_SENSORS, sparse.csr_array((0, 0)))
        return WiredPiece.of(empty, np.arange(matroid.size), self.findings.problem.wiring, self.may_fail, matroid.spare)
