"""Find the bordered block diagonal form of a nonzero pattern.

A partition of the variables makes each sensor a block's own or a border sensor. Partitions are
proposed by the stations, by leaving out the longest rows and by community detection, and the
one with the best `_score` wins. This is a heuristic; no answer but the picture and the running
time depends on its choice.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lsr_engine.matroid.balancing import entry_rows, with_entries
from lsr_engine.matroid.communities import canonical_order, nested_communities
from lsr_engine.model.arrays import Ints

BORDER = -1
IDLE = -2
BORDER_PENALTY = 2.0
# A split must gain this much over the connected components to count as structure.
SMALLEST_GAIN = 0.1
# With a score this high, communities have too little left to gain.
GOOD_SCORE = 0.9
MAX_LENGTH_LEVELS = 40
MAX_MOVE_TRIALS = 20_000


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
        sensors, variables = (_members(of, self.block_count) for of in (self.sensor_blocks, self.variable_blocks))
        return list(zip(sensors, variables, strict=True))


def decompose(matrix: sparse.csr_array, stations: Sequence[str] = ()) -> Decomposition:
    pattern = with_entries(matrix, np.ones(matrix.nnz))
    if not pattern.nnz:
        return Decomposition(np.full(matrix.shape[0], IDLE), np.zeros(matrix.shape[1], dtype=np.int64))
    labels = _from_stations(pattern, stations) if any(stations) else None
    if labels is None:
        rows, columns = canonical_order(pattern)
        labels = _from_pattern(pattern[rows][:, columns].sorted_indices())[np.argsort(columns)]
    # Blocks are numbered as their variables first appear.
    _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
    labels = np.argsort(np.argsort(first))[labels]
    return Decomposition(_sensor_blocks(pattern, labels), labels)


def _members(labels: Ints, count: int) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]


def _sensor_blocks(pattern: sparse.csr_array, labels: Ints) -> Ints:
    seeing = np.diff(pattern.indptr) > 0
    seen = labels[pattern.indices]
    starts = pattern.indptr[:-1][seeing]
    lowest = np.minimum.reduceat(seen, starts)
    highest = np.maximum.reduceat(seen, starts)
    blocks = np.full(pattern.shape[0], IDLE)
    blocks[seeing] = np.where(lowest == highest, lowest, BORDER)
    return blocks


def _score(pattern: sparse.csr_array, labels: Ints) -> float:
    """The chance that two variables lie in different blocks, less a penalty on the border's share."""
    blocks = _sensor_blocks(pattern, labels)
    border_share = np.sum(blocks == BORDER) / np.sum(blocks != IDLE)
    return float(1 - np.sum((np.bincount(labels) / len(labels)) ** 2) - BORDER_PENALTY * border_share)


def _components(pattern: sparse.csr_array) -> Ints:
    graph = sparse.block_array([[None, pattern], [pattern.T, None]])
    return connected_components(graph, directed=False)[1][pattern.shape[0] :].astype(np.int64)


def _settled(pattern: sparse.csr_array, labels: Ints) -> Ints:
    """Split blocks that fall apart, and give variables that only the border sees to a neighbouring block."""
    inner = pattern[np.flatnonzero(_sensor_blocks(pattern, labels) >= 0)]
    if not inner.nnz:
        return np.zeros_like(labels)
    labels = _components(inner)
    covered = np.bincount(inner.indices, minlength=len(labels)) > 0
    if not covered.all():
        own = np.flatnonzero(covered)
        member = sparse.csr_array((np.ones(len(own)), (own, labels[own])), shape=(len(labels), labels.max() + 1))
        votes = sparse.csr_array(pattern[:, ~covered].T @ (pattern @ member))
        fallback = np.bincount(labels[own]).argmax()
        labels[~covered] = np.where(np.diff(votes.indptr) > 0, np.ravel(votes.argmax(axis=1)), fallback)
    return labels


def _from_stations(pattern: sparse.csr_array, stations: Sequence[str]) -> Ints | None:
    """Give each variable to the station that sees it most, if that makes blocks."""
    names, station = np.unique(np.array(stations), return_inverse=True)
    weights = np.where(names[station] == "", 1e-9, 1.0) / np.maximum(1, np.diff(pattern.indptr))
    member = sparse.csr_array((weights, (np.arange(len(station)), station)))
    labels = _settled(pattern, np.ravel((pattern.T @ member).argmax(axis=1)).astype(np.int64))
    labels = _settled(pattern, _with_smaller_border(pattern, labels))
    return labels if _score(pattern, labels) > 0 else None


def _from_pattern(pattern: sparse.csr_array) -> Ints:
    def best_of(proposals: Iterator[Ints] | list[Ints]) -> Ints:
        return max(proposals, key=lambda labels: _score(pattern, labels))

    connected = _settled(pattern, _components(pattern))
    best = best_of([connected, *(_settled(pattern, labels) for labels in _without_long_rows(pattern))])
    if _score(pattern, best) < GOOD_SCORE:
        inner = pattern[np.flatnonzero(_sensor_blocks(pattern, best) >= 0)]
        for source in (pattern, inner) if inner.nnz < pattern.nnz else (pattern,):
            found = _with_smaller_border(pattern, best_of(nested_communities(source)))
            best = best_of([best, _settled(pattern, found)])
    plain = _score(pattern, connected)
    return best if _score(pattern, best) - plain > SMALLEST_GAIN * (1 - plain) else connected


def _without_long_rows(pattern: sparse.csr_array) -> Iterator[Ints]:
    lengths = np.diff(pattern.indptr)
    levels = np.unique(lengths[lengths > 0])[:-1]
    # No border of over half the sensors can score.
    levels = levels[levels >= np.quantile(lengths[lengths > 0], 0.5, method="lower")]
    if len(levels) > MAX_LENGTH_LEVELS:
        following = np.append(levels[1:], lengths.max())
        levels = levels[np.argsort(levels / following, kind="stable")[:MAX_LENGTH_LEVELS]]
    for longest in levels:
        yield _components(pattern[np.flatnonzero(lengths <= longest)])


def _with_smaller_border(pattern: sparse.csr_array, labels: Ints) -> Ints:
    """Move single variables to other blocks for as long as that takes sensors out of the border."""
    labels = labels.copy()
    by_column = pattern.tocsc()
    seen: list[Counter[int]] = [Counter() for _ in range(pattern.shape[0])]
    for row, label in zip(entry_rows(pattern).tolist(), labels[pattern.indices].tolist(), strict=True):
        seen[row][label] += 1
    trials = 0
    moved = True
    while moved and trials < MAX_MOVE_TRIALS:
        moved = False
        for variable in np.unique(pattern[np.flatnonzero(_sensor_blocks(pattern, labels) == BORDER)].indices):
            trials += 1
            home = int(labels[variable])
            rows = [seen[row] for row in by_column.indices[by_column.indptr[variable] : by_column.indptr[variable + 1]]]
            lost = sum(len(row) == 1 and row[home] > 1 for row in rows)
            freed = Counter(sum(row) - home for row in rows if len(row) == 2 and row[home] == 1)
            for target, gained in freed.most_common(1):
                if gained > lost:
                    labels[variable] = target
                    moved = True
                    for row in rows:
                        row -= Counter({home: 1})
                        row[target] += 1
    return labels
