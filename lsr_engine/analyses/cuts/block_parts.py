"""The parts of a bordered block diagonal matrix that hold all its minimal cuts of one size.

A minimal cut hides one direction, and it meets the blocks whose variables that direction moves. It is a minimal cut of
those blocks with their part of the border. If it meets several blocks, then (Vijayaraghavan 2020, Lemmas 5, 6 and 9,
and Theorem 4):

- it holds an own cut of each, which is a cut of the block without the border;
- the border connects them;
- they are at most one more than there are border sensors.

So the parts are the single blocks, and the groups of blocks whose smallest own cuts together fit in the size.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.searcher import Searcher, tree_cells
from lsr_engine.matroid.blocks import connected_variables
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.budget import Budget

# A large matrix with only short rows and columns is like a grid. Its blocks are slow to find, and of no use.
LARGE_SYSTEM = 1000
SHORT_ROW = 100
SHORT_COLUMN = 15
# Small blocks have at most so many variables each. With more sensors on a variable than FEW_SENSORS, their cuts are too
# large for a cut tree.
SMALL_BLOCK = 30
FEW_SENSORS = 5
# Setting up the search of a group takes about as long as going through this many cells of a tree.
GROUP_CELLS = 1_000_000
MANY_GROUPS = 20_000

Group = tuple[int, ...]


@dataclass(frozen=True)
class Part:
    """A piece to search. Only its cuts with at least `quotas[b]` of the sensors that `blocks` marks b are needed."""

    piece: Piece
    blocks: Ints
    quotas: Ints

    @classmethod
    def plain(cls, piece: Piece) -> "Part":
        return cls(piece, np.zeros(len(piece.sensors), np.int64), np.zeros(1, np.int64))

    @property
    def is_group(self) -> bool:
        return len(self.quotas) > 1


def may_have_blocks(matroid: SensorMatroid) -> bool:
    """Whether it is worth looking for blocks. This reads only the lengths of the rows and columns."""
    if matroid.size < LARGE_SYSTEM or np.diff(matroid.rows.indptr).max() > SHORT_ROW:
        return True
    return bool(np.median(np.bincount(matroid.rows.indices)) > SHORT_COLUMN)


def has_small_blocks(matroid: SensorMatroid) -> bool:
    """Whether the matrix without its long rows falls apart into small blocks, with many sensors on each variable.

    This takes one pass over the matrix, where the search for blocks in a large grid takes many.
    """
    rows = matroid.rows
    if np.median(np.bincount(rows.indices)) <= FEW_SENSORS:
        return False
    short_rows = rows[np.flatnonzero(np.diff(rows.indptr) <= SMALL_BLOCK)]
    return bool(np.bincount(connected_variables(short_rows)).max() <= SMALL_BLOCK)


class _SmallestCuts:
    """A lower bound on the cuts of each piece, in `sizes`. It is 0 for a piece that lacks rank."""

    def __init__(self, searcher: Searcher, pieces: list[Piece], lower_bounds: list[int]) -> None:
        self.sizes = np.array(lower_bounds)
        self._searcher = searcher
        self._pieces = pieces
        self._is_exact = np.zeros(len(pieces), dtype=bool)

    def within(self, limit: int) -> list[int]:
        """The pieces that have a cut within the limit. Their `sizes` are then exact, and the others' are above it."""
        searched = []
        for index in np.flatnonzero(~self._is_exact & (self.sizes <= limit)).tolist():
            if self._searcher.has_full_rank(self._pieces[index]):
                searched.append(index)
            else:
                self.sizes[index] = 0
                self._is_exact[index] = True
        ranges = [(max(1, int(self.sizes[index])), limit) for index in searched]
        cuts = self._searcher.smallest_cuts([self._pieces[index] for index in searched], ranges)
        for index, cut in zip(searched, cuts, strict=True):
            self._is_exact[index] = len(cut) > 0
            self.sizes[index] = len(cut) if len(cut) else limit + 1
        return np.flatnonzero(self.sizes <= limit).tolist()


class BlockParts:
    """The parts of a system that has no cut of fewer than `smallest_possible` sensors."""

    def __init__(self, matroid: SensorMatroid, smallest_possible: int, budget: Budget) -> None:
        self._matroid = matroid
        self._pieces = matroid.pieces
        self._singles = [Part.plain(piece) for piece in self._pieces]
        self._borders = [piece.sensors[piece.own_count :].tolist() for piece in self._pieces]
        self._most_blocks = 1 + len(matroid.decomposition.border)
        searcher = Searcher(Findings(problem_of_matroid(matroid), budget), math.inf)
        self._piece_cuts = _SmallestCuts(searcher, self._pieces, [smallest_possible] * len(self._pieces))
        # An own cut with the border is a cut of the system, which bounds its size without a search.
        own_bounds = [max(0, smallest_possible - len(border)) for border in self._borders]
        self._own_cuts = _SmallestCuts(searcher, [piece.without_border() for piece in self._pieces], own_bounds)

    def for_any_size(self) -> list[Part]:
        """Parts that hold all cuts. The single blocks come first, since they show a cut soonest."""
        if self._most_blocks == 1:
            return self._singles
        return [*self._singles, Part.plain(self._matroid.whole)]

    def for_size(self, size: int) -> tuple[Iterable[Part], bool]:
        """Parts that hold all minimal cuts of this size, and whether a larger one may lie in none of them."""
        block_count = len(self._pieces)
        weak = self._weak_blocks(size)
        groups = self._groups_if_cheaper(weak, size) if weak else ()
        if groups is None and len(weak) == block_count:
            return [Part.plain(self._matroid.whole)], False
        # Ruling out a size takes far less work than listing its cuts.
        singles = self._piece_cuts.within(size)
        if groups is None:
            merged = self._matroid.merged([self._pieces[block] for block in weak])
            unmerged = [self._singles[block] for block in sorted(set(singles) - set(weak))]
            return [*unmerged, Part.plain(merged)], True
        has_all_groups = self._most_blocks == 1 or (len(weak) == block_count and self._fits_any_group(size))
        parts = itertools.chain((self._singles[block] for block in singles), map(self._part_of, groups))
        return parts, not (has_all_groups and len(singles) == block_count)

    def _weak_blocks(self, size: int) -> list[int]:
        """The blocks that a cut of this size could meet together with another."""
        # Of two own cuts that fit in the size together, one is within half of it.
        if self._most_blocks == 1 or not self._own_cuts.within(size // 2):
            return []
        weak = self._own_cuts.within(size - int(self._own_cuts.sizes.min()))
        return weak if len(weak) > 1 else []

    def _fits_any_group(self, size: int) -> bool:
        return bool(np.sort(self._own_cuts.sizes)[-self._most_blocks :].sum() <= size)

    def _groups_if_cheaper(self, weak: list[int], size: int) -> Iterator[Group] | None:
        """The groups for this size, or None if one search of all the weak blocks together should take less work."""
        cells_left = self._tree_cells(tuple(weak), size)
        for count, group in enumerate(self._groups(weak, size)):
            cells_left -= GROUP_CELLS + self._tree_cells(group, size)
            if cells_left < 0:
                return None
            if count == MANY_GROUPS:
                # The tree of a sparse matrix is far smaller than its bound, so only a large one needs so many groups.
                is_large = sum(self._pieces[block].own_count for block in weak) >= LARGE_SYSTEM
                return self._groups(weak, size) if is_large else None
        return self._groups(weak, size)

    def _tree_cells(self, group: Group, size: int) -> int:
        sensor_count = sum(self._pieces[block].own_count for block in group) + len(self._border_of(group))
        return tree_cells(sensor_count, sum(len(self._pieces[block].columns) for block in group), size)

    def _groups(self, weak: list[int], size: int) -> Iterator[Group]:
        """Yield the connected groups of weak blocks whose own cuts fit in the size: pairs, then triples, and so on."""
        own_sizes = self._own_cuts.sizes.tolist()
        # For each border sensor, the blocks that it sees, the weakest first.
        seen_by = defaultdict(list)
        for block in sorted(weak, key=own_sizes.__getitem__):
            for sensor in self._borders[block]:
                seen_by[sensor].append(block)

        def extensions(group: Group) -> Iterator[Group]:
            room = size - sum(own_sizes[block] for block in group)
            for sensor in self._border_of(group):
                for block in seen_by[sensor]:
                    if own_sizes[block] > room:
                        break
                    if block not in group:
                        yield tuple(sorted((*group, block)))

        level: Iterable[Group] = [(block,) for block in weak]
        for _ in range(min(self._most_blocks, len(weak)) - 1):
            larger: dict[Group, None] = {}
            for group in itertools.chain.from_iterable(map(extensions, level)):
                if group not in larger:
                    larger[group] = None
                    yield group
            level = larger

    def _border_of(self, group: Group) -> list[int]:
        return sorted({sensor for block in group for sensor in self._borders[block]})

    def _part_of(self, group: Group) -> Part:
        """The group's blocks with their border. Each block's quota is the size of its smallest own cut."""
        pieces = [self._pieces[block] for block in group]
        own_sensors = [piece.sensors[: piece.own_count] for piece in pieces]
        border = np.array(self._border_of(group), np.int64)
        sensors = np.concatenate([*own_sensors, border])
        columns = np.concatenate([piece.columns for piece in pieces])
        piece = Piece(sensors, len(sensors) - len(border), columns, self._matroid.rows[sensors][:, columns])
        blocks = np.repeat(np.arange(len(group) + 1), [*map(len, own_sensors), len(border)])
        return Part(piece, blocks, quotas=np.append(self._own_cuts.sizes[list(group)], 0))
