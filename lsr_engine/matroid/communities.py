"""Groups of variables that many sensors see together."""

import random
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lsr_engine.matroid.louvain_kernels import moved_to_best_groups
from lsr_engine.model.arrays import Ints

# The graph of the variables may have this many edges, or this many for each variable if that is more.
MAX_EDGES = 200_000
MAX_EDGES_PER_VARIABLE = 10
# The weights of all edges add up to no more than this, so that a product of two sums fits in 64 bits.
MAX_TOTAL_WEIGHT = 2**31
# Every number up to 8 divides this, so the weights from short rows are exact.
WEIGHT_STEP = 840
MAX_MERGED_GROUPS = 200
REFINEMENT_ROUNDS = 8
# The multiplier is 2⁶⁴ divided by the golden ratio, a common choice for hashing.
HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
HASH_SHIFT = np.uint64(29)


def canonical_order(pattern: sparse.csr_array) -> tuple[Ints, Ints]:
    """Orders of the rows and columns that follow from the pattern, not from how the file was sorted.

    Each row and column is coloured by its neighbours' colours, repeatedly. Only those that look
    alike from everywhere nearby keep their given order.
    """
    counts = pattern.astype(np.uint64)
    columns = np.ones(pattern.shape[1], dtype=np.uint64)
    for _ in range(REFINEMENT_ROUNDS):
        rows = _scrambled(counts @ columns)
        columns = _scrambled(counts.T @ rows + columns)
    return np.argsort(rows, kind="stable"), np.argsort(columns, kind="stable")


def _scrambled(colours: np.ndarray) -> np.ndarray:
    """Hash each colour, so that different sets of colours seldom have the same sum. Overflow is intended."""
    colours = (colours + np.uint64(1)) * HASH_MULTIPLIER
    return colours ^ (colours >> HASH_SHIFT)


def nested_communities(pattern: sparse.csr_array) -> Iterator[Ints]:
    """Yield a label for each variable: by Louvain communities first, and again after each merge of the closest two."""
    affinity = _affinity(pattern)
    labels = _louvain(affinity)
    yield labels
    if labels.max() >= MAX_MERGED_GROUPS:
        return
    # The closest two groups are those with the most affinity between them for each pair of their variables.
    between = _between_groups(affinity, labels).toarray()
    sizes = np.bincount(labels).astype(float)
    np.fill_diagonal(between, 0)
    while between.any():
        kept, merged = np.unravel_index(np.argmax(between / np.outer(sizes, sizes)), between.shape)
        between[kept] += between[merged]
        between[:, kept] += between[:, merged]
        between[merged] = 0
        between[:, merged] = 0
        between[kept, kept] = 0
        sizes[kept] += sizes[merged]
        labels = np.where(labels == merged, kept, labels)
        yield labels


def _louvain(graph: sparse.csr_array) -> Ints:
    """Label the nodes by the Louvain method: group them, merge each group into one node, and repeat."""
    shuffler = random.Random(0)
    labels = np.arange(graph.shape[0])
    while True:
        order = list(range(graph.shape[0]))
        shuffler.shuffle(order)
        arrays = (graph.indptr, graph.indices, graph.data, graph.sum(axis=1), order)
        moved = moved_to_best_groups(*(np.array(array, dtype=np.int64) for array in arrays))
        groups, group_of = np.unique(moved, return_inverse=True)
        if len(groups) == graph.shape[0]:
            return labels
        labels = group_of[labels]
        graph = _between_groups(graph, group_of)


def _between_groups(graph: sparse.csr_array, labels: Ints) -> sparse.csr_array:
    """The graph whose nodes are the groups. Its diagonal holds the weight within each."""
    membership = sparse.csr_array((np.ones_like(labels), (np.arange(len(labels)), labels)))
    return sparse.csr_array(membership.T @ graph @ membership).sorted_indices()


def _affinity(pattern: sparse.csr_array) -> sparse.csr_array:
    """How strongly each two variables are tied: a sensor that sees n variables adds 1 / (n - 1) to each pair.

    The weights are scaled up to whole numbers. Long rows say little and cost most, so they are left out if there would
    be too many pairs.
    """
    lengths = np.diff(pattern.indptr).astype(np.int64)
    order = np.argsort(lengths, kind="stable")
    pairs = np.cumsum(lengths[order] * (lengths[order] - 1) // 2)
    most_pairs = max(MAX_EDGES, MAX_EDGES_PER_VARIABLE * pattern.shape[1])
    kept = order[(pairs <= most_pairs) & (lengths[order] > 1)]
    rows = pattern[kept].astype(np.int64)
    # A row adds its length, times the scale, to the total weight.
    scale = WEIGHT_STEP * (MAX_TOTAL_WEIGHT // (WEIGHT_STEP * max(1, rows.nnz)))
    weights = sparse.diags_array(scale // (lengths[kept] - 1), dtype=np.int64)
    upper = sparse.triu(rows.T @ (weights @ rows), k=1)
    return sparse.csr_array(upper + upper.T).sorted_indices()
