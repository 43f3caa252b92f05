"""Find the bordered block diagonal form of a nonzero pattern.

The variables are divided into blocks. A sensor that sees only one block belongs to it, and a sensor that sees several
belongs to the border. Partitions are proposed by the stations, by leaving out the longest rows and by community
detection, and the one with the best `_score` wins. This is a heuristic: its choice affects the blocks that are shown
and the running time, but no other answer.

Throughout, `labels` give a block number for each variable. The numbers can have gaps.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import with_entries
from lsr_engine.matroid.communities import canonical_order, nested_communities
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import off_the_clock

# In place of a block number: a sensor that sees several blocks, and one that sees nothing.
BORDER = -1
IDLE = -2
BORDER_PENALTY = 2.0
# To count as structure, a split must gain this share of what the connected components lack of a perfect score.
SMALLEST_GAIN = 0.1
# With a score this high, communities have too little left to gain.
GOOD_SCORE = 0.9
MAX_LENGTH_LEVELS = 40
MAX_MOVE_TRIALS = 20_000
# A small border has at most so many sensors, and a small block so many variables.
SMALL_BORDER = 10
SMALL_BLOCK = 10
# The vote of a sensor without a station. It decides only for a variable that no station sees.
UNNAMED_STATION_WEIGHT = 1e-9


@dataclass(frozen=True)
class Decomposition:
    """The block of each sensor (or BORDER, or IDLE for a zero row) and of each variable."""

    sensor_blocks: Ints
    variable_blocks: Ints

    @property
    def block_count(self) -> int:
        return int(self.variable_blocks.max(initial=-1)) + 1

    @property
    def border(self) -> Ints:
        return np.flatnonzero(self.sensor_blocks == BORDER)

    def blocks(self) -> list[tuple[Ints, Ints]]:
        """Each block's sensors and variables."""
        sensors = _members(self.sensor_blocks, self.block_count)
        variables = _members(self.variable_blocks, self.block_count)
        return list(zip(sensors, variables, strict=True))


def decompose(matrix: sparse.csr_array, stations: Sequence[str] = ()) -> Decomposition:
    """Find blocks and a border. They follow the sensors' `stations` if those make blocks, or else the pattern."""
    pattern = with_entries(matrix, np.ones(matrix.nnz))
    if not pattern.nnz:
        return Decomposition(np.full(matrix.shape[0], IDLE), np.zeros(matrix.shape[1], dtype=np.int64))
    labels = _from_stations(pattern, stations) if any(stations) else None
    if labels is None:
        rows, columns = canonical_order(pattern)
        reordered = pattern[rows][:, columns].sorted_indices()
        labels = _from_pattern(reordered)[np.argsort(columns)]
    # Blocks are numbered as their variables first appear.
    _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
    labels = np.argsort(np.argsort(first))[labels]
    return Decomposition(_sensor_blocks(pattern, labels), labels)


def has_only_small_blocks(matrix: sparse.csr_array) -> bool:
    """Whether the matrix falls into small blocks without a few of its longest rows. Far quicker than `decompose`."""
    longest_first = np.argsort(-np.diff(matrix.indptr), kind="stable")
    labels = connected_variables(matrix[longest_first[SMALL_BORDER:]])
    return bool(np.bincount(labels).max() <= SMALL_BLOCK)


def _members(labels: Ints, count: int) -> list[Ints]:
    """The positions of each label from 0 to `count` - 1. Negative labels are left out."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]


def _sensor_blocks(pattern: sparse.csr_array, labels: Ints) -> Ints:
    """The block of each sensor, or BORDER, or IDLE."""
    is_seeing = np.diff(pattern.indptr) > 0
    seen = labels[pattern.indices]
    starts = pattern.indptr[:-1][is_seeing]
    lasts = pattern.indptr[1:][is_seeing] - 1
    # A sensor sees one block if the label never changes between its first entry and its last.
    changes = np.cumsum(np.diff(seen, prepend=0) != 0)
    blocks = np.full(pattern.shape[0], IDLE)
    blocks[is_seeing] = np.where(changes[starts] == changes[lasts], seen[starts], BORDER)
    return blocks


def _block_rows(pattern: sparse.csr_array, labels: Ints) -> sparse.csr_array:
    """The rows of the sensors that belong to a block."""
    return pattern[np.flatnonzero(_sensor_blocks(pattern, labels) >= 0)]


def _score(pattern: sparse.csr_array, labels: Ints) -> float:
    """The chance that two variables lie in different blocks, less a penalty on the border's share of the sensors."""
    blocks = _sensor_blocks(pattern, labels)
    border_share = np.sum(blocks == BORDER) / np.sum(blocks != IDLE)
    block_shares = np.bincount(labels) / len(labels)
    return float(1 - np.sum(block_shares**2) - BORDER_PENALTY * border_share)


def connected_variables(pattern: sparse.csr_array) -> Ints:
    """Label the variables by connected component, where a sensor connects all the variables that it sees."""
    # Imported here, since many small analyses never look for blocks.
    with off_the_clock():
        from scipy.sparse.csgraph import connected_components

    # The nodes are the sensors and then the variables. An edge in one direction is enough.
    sensor_count, variable_count = pattern.shape
    starts = np.pad(pattern.indptr, (0, variable_count), mode="edge")
    graph = sparse.csr_array((pattern.data, pattern.indices + sensor_count, starts), shape=(len(starts) - 1,) * 2)
    _, node_labels = connected_components(graph, directed=False)
    return node_labels[sensor_count:].astype(np.int64)


def _settled(pattern: sparse.csr_array, labels: Ints) -> Ints:
    """Split blocks that fall apart, and give variables that only the border sees to a neighbouring block."""
    block_rows = _block_rows(pattern, labels)
    if not block_rows.nnz:
        return np.zeros_like(labels)
    labels = connected_variables(block_rows)
    is_covered = np.bincount(block_rows.indices, minlength=len(labels)) > 0
    if is_covered.all():
        return labels
    # Each other variable joins the block that it is most often seen with, or else the largest block.
    covered = np.flatnonzero(is_covered)
    shape = (len(labels), labels.max() + 1)
    membership = sparse.csr_array((np.ones(len(covered)), (covered, labels[covered])), shape=shape)
    votes = sparse.csr_array(pattern[:, ~is_covered].T @ (pattern @ membership))
    has_votes = np.diff(votes.indptr) > 0
    largest_block = np.bincount(labels[covered]).argmax()
    labels[~is_covered] = np.where(has_votes, np.ravel(votes.argmax(axis=1)), largest_block)
    return labels


def _from_stations(pattern: sparse.csr_array, stations: Sequence[str]) -> Ints | None:
    """Give each variable to the station that sees it most. Returns None if that makes no useful blocks."""
    names, station_of = np.unique(np.array(stations), return_inverse=True)
    # Each sensor has one vote, which it divides among the variables that it sees.
    weights = np.where(names[station_of] == "", UNNAMED_STATION_WEIGHT, 1.0) / np.maximum(1, np.diff(pattern.indptr))
    membership = sparse.csr_array((weights, (np.arange(len(station_of)), station_of)))
    votes = pattern.T @ membership
    labels = _settled(pattern, np.ravel(votes.argmax(axis=1)).astype(np.int64))
    labels = _settled(pattern, _with_smaller_border(pattern, labels))
    return labels if _score(pattern, labels) > 0 else None


def _from_pattern(pattern: sparse.csr_array) -> Ints:
    """The best partition proposed, or the connected components if it is not clearly better than they are."""

    def best_of(proposals: Iterable[Ints]) -> Ints:
        return max(proposals, key=lambda labels: _score(pattern, labels))

    connected = _settled(pattern, connected_variables(pattern))
    by_length = [_settled(pattern, labels) for labels in _without_long_rows(pattern)]
    best = best_of([connected, *by_length])
    if _score(pattern, best) < GOOD_SCORE:
        # Look for communities in all rows, and also without the border found so far, which can blur them.
        sources = [pattern]
        block_rows = _block_rows(pattern, best)
        if block_rows.nnz < pattern.nnz:
            sources.append(block_rows)
        for source in sources:
            communities = _with_smaller_border(pattern, best_of(nested_communities(source)))
            best = best_of([best, _settled(pattern, communities)])
    connected_score = _score(pattern, connected)
    gain = _score(pattern, best) - connected_score
    return best if gain > SMALLEST_GAIN * (1 - connected_score) else connected


def _without_long_rows(pattern: sparse.csr_array) -> Iterator[Ints]:
    """For several limits on a row's number of nonzeros, the components that remain without the longer rows."""
    lengths = np.diff(pattern.indptr)
    levels = np.unique(lengths[lengths > 0])[:-1]
    # A border of over half the sensors cannot have a positive score.
    levels = levels[levels >= np.quantile(lengths[lengths > 0], 0.5, method="lower")]
    if len(levels) > MAX_LENGTH_LEVELS:
        # Keep the levels with the largest step to the next length.
        following = np.append(levels[1:], lengths.max())
        levels = levels[np.argsort(levels / following, kind="stable")[:MAX_LENGTH_LEVELS]]
    for longest in levels:
        yield connected_variables(pattern[np.flatnonzero(lengths <= longest)])


def _with_smaller_border(pattern: sparse.csr_array, labels: Ints) -> Ints:
    """Move single variables to other blocks for as long as that takes sensors out of the border."""
    labels = labels.copy()
    by_column = pattern.tocsc()

    @cache
    def tally_of(sensor: int) -> Counter[int]:
        """How many variables the sensor sees in each block. Each move updates it. Most sensors never need one."""
        return Counter(labels[pattern.indices[pattern.indptr[sensor] : pattern.indptr[sensor + 1]]].tolist())

    trials = 0
    moved = True
    while moved and trials < MAX_MOVE_TRIALS:
        moved = False
        border_rows = pattern[np.flatnonzero(_sensor_blocks(pattern, labels) == BORDER)]
        for variable in np.unique(border_rows.indices):
            trials += 1
            home = int(labels[variable])
            sensors = by_column.indices[by_column.indptr[variable] : by_column.indptr[variable + 1]]
            affected = [tally_of(sensor) for sensor in sensors.tolist()]
            target = _better_block(home, affected)
            if target is None:
                continue
            labels[variable] = target
            moved = True
            for tally in affected:
                tally -= Counter({home: 1})  # in place, and a count of 0 is removed
                tally[target] += 1
    return labels


def _better_block(home: int, tallies: list[Counter[int]]) -> int | None:
    """The block to move a variable to from its `home` block, or None if no move makes the border smaller.

    `tallies` are those of the sensors that see the variable.
    """
    # A sensor of the home block joins the border if it sees another variable there.
    joining = sum(len(tally) == 1 and tally[home] > 1 for tally in tallies)
    # A sensor leaves the border if the variable moves to the one block that holds all else that it sees.
    leaving: Counter[int] = Counter()
    for tally in tallies:
        if len(tally) == 2 and tally[home] == 1:
            leaving.update(block for block in tally if block != home)
    if not leaving:
        return None
    target, count = leaving.most_common(1)[0]
    return target if count > joining else None
