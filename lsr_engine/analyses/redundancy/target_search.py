"""The smallest cut that hides one of some variables, by circuit branching from their targets."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.covers import undominated
from lsr_engine.analyses.redundancy.dense_pieces import Outcome, Task, WiredPiece
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.quick import QUICK_WORK, quick_redundancy, smallest_cut
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.matroid.tableau import MAX_CELLS, Tableau, TableauUnavailable
from lsr_engine.matroid.targets import hiding_cuts, tableau_with_targets
from lsr_engine.model.arrays import NO_SENSORS, Ints, Mask
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

# A matrix of fewer cells is searched whole, without a look at its blocks or at the cuts of its rank.
SMALL_MATRIX = 2000
# The search for the cuts of the rank gets more work where there are more blocks than this.
BLOCKS_OF_A_QUICK_SEARCH = 40


def branch_from_targets(findings: Findings) -> None:
    """Find the smallest cut of a problem with needed variables, and record it and the lower bound in the `findings`."""
    problem = findings.problem
    budget = findings.budget
    columns = findings.matroid.needed_columns
    # No cut by k is smaller than this. With single rows, the findings start from the smallest.
    fewest_for_k = problem.size
    if findings.matroid.k_binds and not problem.components.are_rows:
        too_few = quick_redundancy(problem.counting_alone(), budget)
        findings.offer([problem.components.indices(too_few.cut)])
        fewest_for_k = too_few.lower + 1
    seeing = column_cuts(findings.matroid.rows)
    findings.offer_rows(seeing[column] for column in columns)
    if findings.is_proven:
        return

    search = TargetSearch(problem, columns, budget)
    findings.offer([search.rank_cut])
    size = search.fewest_for_rank
    findings.rule_out_below(min(size, fewest_for_k))
    if not findings.is_proven:
        findings.offer_rows(search.shown_cuts())
    work_left = findings.max_work
    while size < len(findings.best) and not findings.is_proven:
        findings.report(f"Searching all cuts of up to {counted(size, problem.components.noun)}")
        cut, is_complete, work = search.cut_of(columns, size, work_left)
        findings.offer([cut])
        # A cut that the rank rule does not confirm has ended the search early, which then proves nothing.
        if len(cut) or not is_complete:
            return
        work_left -= work
        size += 1
        findings.rule_out_below(min(size, fewest_for_k))


class TargetSearch:
    """Searches for cuts that hide some of the `columns` of the problem's matroid. It takes no account of k.

    It keeps its tableaux, so that searches for other sizes and other columns share them.
    """

    def __init__(self, problem: Problem, columns: Ints, budget: Budget) -> None:
        self._problem = problem
        self._matroid = problem.matroid
        self._columns = columns
        self._budget = budget
        self._is_small = self._matroid.size * self._matroid.rank < SMALL_MATRIX
        self._tableaux: dict[bytes, Tableau] = {}
        self._dense_pieces: dict[bytes, WiredPiece] = {}
        # A cut that hides a variable loses rank, so none is smaller than the smallest that does.
        self.rank_cut = NO_SENSORS
        self.fewest_for_rank = 1
        if not self._is_small:
            max_work = QUICK_WORK * max(1, len(self._matroid.pieces) / BLOCKS_OF_A_QUICK_SEARCH)
            of_rank = smallest_cut(problem.keeping_rank(), budget, max_work)
            self.rank_cut = problem.components.indices(of_rank.cut)
            self.fewest_for_rank = of_rank.lower + 1

    def shown_cuts(self) -> list[Ints]:
        """The cuts of rows that the tableaux show without any search."""
        return [
            piece.sensors[cut]
            for piece in self._pieces_with(self._columns)
            for cut in hiding_cuts(self._tableau(piece), len(piece.sensors), self._matroid.tolerance)
        ]

    def cut_of(self, columns: Ints, size: int, max_work: float) -> Outcome:
        """A cut of `size` components that hides one of these columns, given that no smaller one does."""
        budget = self._budget
        task = Task(size, size, share=0, shares=1, tolerance=self._matroid.tolerance, max_work=max_work)
        pieces = self._pieces_with(columns)
        dense = (self._dense(piece, columns) for piece in pieces)
        outcomes = list(spread(lambda piece: piece.search(task, budget.flag), dense, budget, stays_here=True))
        found = next((outcome.cut for outcome in outcomes if len(outcome.cut)), NO_SENSORS)
        is_complete = all(outcome.is_complete for outcome in outcomes)
        return Outcome(found, is_complete, sum(outcome.work for outcome in outcomes))

    def _pieces_with(self, columns: Ints) -> list[Piece]:
        if not self._blocks_suffice:
            return [self._matroid.whole]
        return [piece for piece in self._matroid.pieces if np.isin(piece.columns, columns).any()]

    @cached_property
    def _blocks_suffice(self) -> bool:
        """Whether some smallest cut for any variable is one of its own block with the border.

        Any other cut holds a cut of that block without the border, and one of a second block. The first saves at most
        the border's sensors. The second is at least the smallest cut of the rank, less the border's sensors.
        """
        if self._is_small or len(self._matroid.pieces) == 1:
            return False
        widest_border = max(len(piece.sensors) - piece.own_count for piece in self._matroid.pieces)
        if not widest_border:
            return True
        return self._problem.components.are_rows and self.fewest_for_rank >= 2 * widest_border

    @cached_property
    def _may_fail(self) -> Mask:
        return undominated(self._problem.wiring)

    def _tableau(self, piece: Piece) -> Tableau:
        if piece.key not in self._tableaux:
            row_count, width = piece.rows.shape
            targets = np.flatnonzero(np.isin(piece.columns, self._columns))
            if (row_count - width + len(targets)) * width > MAX_CELLS or self._budget.spent:
                raise TableauUnavailable
            table = tableau_with_targets(piece.rows, targets, self._matroid.tolerance, self._budget.flag)
            self._tableaux[piece.key] = table
        return self._tableaux[piece.key]

    def _dense(self, piece: Piece, columns: Ints) -> WiredPiece:
        """The piece as the kernel takes it, with the targets of only these columns."""
        if piece.key not in self._dense_pieces:
            wiring = self._problem.wiring
            self._dense_pieces[piece.key] = WiredPiece.of(self._tableau(piece), piece.sensors, wiring, self._may_fail)
        dense = self._dense_pieces[piece.key]
        is_wanted = np.isin(piece.columns[np.isin(piece.columns, self._columns)], columns)
        is_kept = np.append(np.ones(len(dense.others) - len(is_wanted), bool), is_wanted)
        return replace(dense, entries=dense.entries.compress(is_kept, axis=1), others=dense.others[: is_kept.sum()])
