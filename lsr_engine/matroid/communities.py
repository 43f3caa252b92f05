"""Groups of variables that many sensors see together."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import off_the_clock

MAX_EDGES = 200_000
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
    # Imported here, since it is slow to load and many analyses never get this far.
    with off_the_clock():
        import networkx as nx

    affinity = _affinity(pattern)
    labels = np.zeros(pattern.shape[1], dtype=np.int64)
    groups = nx.community.louvain_communities(nx.from_scipy_sparse_array(affinity), seed=0)
    for label, group in enumerate(groups):
        labels[list(group)] = label
    yield labels
    if len(groups) > MAX_MERGED_GROUPS:
        return
    # The closest two groups are those with the most affinity between them for each pair of their variables.
    membership = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
    between = (membership.T @ affinity @ membership).toarray()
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


def _affinity(pattern: sparse.csr_array) -> sparse.csr_array:
    """How strongly each two variables are tied: a sensor that sees n variables adds 1 / (n - 1) to each pair.

    Long rows say little and cost most, so they are left out if there would be more than MAX_EDGES pairs.
    """
    lengths = np.diff(pattern.indptr).astype(np.int64)
    order = np.argsort(lengths, kind="stable")
    pairs = np.cumsum(lengths[order] * (lengths[order] - 1) // 2)
    kept = order[(pairs <= MAX_EDGES) & (lengths[order] > 1)]
    rows = pattern[kept]
    affinity = sparse.csr_array(rows.T @ (sparse.diags_array(1 / (lengths[kept] - 1.0)) @ rows))
    upper = sparse.triu(affinity, k=1)
    return sparse.csr_array(upper + upper.T)
