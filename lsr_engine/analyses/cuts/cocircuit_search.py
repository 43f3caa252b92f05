"""The search for the cocircuits of one system: in its whole matrix while that is cheap, and then part by part."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.cuts import cocircuit_kernels
from lsr_engine.analyses.cuts.block_parts import BlockParts, Part, may_have_blocks
from lsr_engine.analyses.cuts.confirmed_search import ConfirmedSearch, rank_test_arrays
from lsr_engine.analyses.redundancy.searcher import tree_cells
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import MAX_CELLS, Tableau, TableauUnavailable, tableau
from lsr_engine.model.arrays import Ints, unpacked
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag
from lsr_engine.runtime.executor import spread

# A search whose tree cannot hold more tableau cells than this takes less time than finding the blocks.
BRIEF_TREE = 10_000_000
# A cut that lowers the rank of its part at this share of the tolerance lowers that of the whole matrix too. Only the
# other candidates need the rank rule on the whole matrix, which takes far longer.
CLEAR_SHARE = 1e-3


class _Proposal(NamedTuple):
    """The candidates of one part, and for each whether it is clearly a cut."""

    candidates: list[Ints]
    are_clear: list[bool]
    is_finished: bool
    may_be_larger: bool


@dataclass(frozen=True)
class _Task:
    """The search of one part. It may be sent to another machine."""

    part: Part
    table: Tableau
    smallest: int
    largest: int
    most: int
    tolerance: float

    def run(self, stop: StopFlag) -> _Proposal:
        piece = self.part.piece
        # The kernel changes the tableau, so it gets a copy.
        flat, is_finished, may_be_larger = cocircuit_kernels.cocircuits_with_quotas(
            self.table.entries.toarray(order="C"),
            self.table.basis.copy(),
            self.table.others.astype(np.int64),
            self.part.blocks,
            self.part.quotas,
            self.smallest,
            self.largest,
            self.most,
            self.tolerance,
            stop,
        )
        are_clear = cocircuit_kernels.which_lose_rank(
            *rank_test_arrays(piece.rows), flat, CLEAR_SHARE * self.tolerance, stop
        )
        candidates = [piece.sensors[cut] for cut in unpacked(flat)]
        return _Proposal(candidates, are_clear.tolist(), is_finished, may_be_larger)


class CocircuitSearch(ConfirmedSearch):
    """The search in a system that has no cut of fewer than `smallest_possible` sensors."""

    def __init__(self, matroid: SensorMatroid, smallest_possible: int, budget: Budget) -> None:
        super().__init__(matroid, matroid.size, budget)
        self._smallest_possible = smallest_possible
        self._tableaux: dict[bytes, Tableau] = {}

    def candidates(self, smallest: int, largest: int, most: int) -> tuple[list[Ints], bool, bool]:
        parts, may_be_larger = self._parts(smallest, largest)
        # `search` may be sent to another machine, so it must not refer to `self`.
        budget = self.budget

        def search(task: _Task) -> _Proposal:
            return task.run(budget.flag)

        # Parts overlap, so a cut can come more than once.
        found: dict[tuple[int, ...], Ints] = {}
        tasks = self._tasks(parts, smallest, largest, most)
        try:
            with closing(spread(search, tasks, budget, stays_here=not self._goes_by_blocks(largest))) as proposals:
                for proposal in proposals:
                    self._collect(proposal, found)
                    may_be_larger |= proposal.may_be_larger
                    if not proposal.is_finished or len(found) > most:
                        return list(found.values()), False, True
        except TableauUnavailable:
            return list(found.values()), False, True
        return list(found.values()), True, may_be_larger

    def is_cut(self, candidate: Ints) -> bool:
        return self.loses_rank(candidate)

    def _collect(self, proposal: _Proposal, found: dict[tuple[int, ...], Ints]) -> None:
        for candidate, is_clear in zip(proposal.candidates, proposal.are_clear, strict=True):
            cut = tuple(sorted(candidate.tolist()))
            found[cut] = candidate
            if is_clear:
                self.already_confirmed.add(cut)

    def _goes_by_blocks(self, largest: int) -> bool:
        is_brief = tree_cells(self.matroid.size, self.matroid.rank, largest) <= BRIEF_TREE
        return not is_brief and may_have_blocks(self.matroid) and len(self.matroid.pieces) > 1

    def _parts(self, smallest: int, largest: int) -> tuple[Iterable[Part], bool]:
        """Parts that hold all the cuts of these sizes, and whether a larger cut may lie in none of them."""
        if not self._goes_by_blocks(largest):
            return [Part.plain(self.matroid.whole)], False
        if smallest < largest:
            return self._blocks.for_any_size(), False
        return self._blocks.for_size(largest)

    @cached_property
    def _blocks(self) -> BlockParts:
        return BlockParts(self.matroid, self._smallest_possible, self.budget)

    def _tasks(self, parts: Iterable[Part], smallest: int, largest: int, most: int) -> Iterator[_Task]:
        """Lazily, so that the next tableau is made while the last is searched."""
        for part in parts:
            yield _Task(part, self._tableau(part), smallest, largest, most, self.matroid.tolerance)

    def _tableau(self, part: Part) -> Tableau:
        piece = part.piece
        if piece.key in self._tableaux:
            return self._tableaux[piece.key]
        sensor_count, rank = piece.rows.shape
        if rank * (sensor_count - rank) > MAX_CELLS:
            raise TableauUnavailable
        table = tableau(piece.rows, self.matroid.tolerance, self.budget.flag)
        # Groups of blocks are too many to keep.
        if not part.is_group:
            self._tableaux[piece.key] = table
        return table
