"""Groups of variables that many sensors see together."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Ints

MAX_EDGES = 200_000
MAX_MERGED_GROUPS = 200
REFINEMENT_ROUNDS = 8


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
    colours = (colours + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return colours ^ (colours >> np.uint64(29))


def nested_communities(pattern: sparse.csr_array) -> Iterator[Ints]:
    """Louvain communities of the variables, then ever coarser ones as the closest two merge."""
    affinity = _affinity(pattern)
    labels = np.zeros(pattern.shape[1], dtype=np.int64)
    groups = nx.community.louvain_communities(nx.from_scipy_sparse_array(affinity), seed=0)
    for label, group in enumerate(groups):
        labels[list(group)] = label
    yield labels
    if len(groups) > MAX_MERGED_GROUPS:
        return
    member = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
    between = (member.T @ affinity @ member).toarray()
    sizes = np.bincount(labels).astype(float)
    np.fill_diagonal(between, 0)
    while between.any():
        kept, merged = np.unravel_index(np.argmax(between / np.outer(sizes, sizes)), between.shape)
        between[kept] += between[merged]
        between[:, kept] += between[:, merged]
        between[merged] = between[:, merged] = between[kept, kept] = 0
        sizes[kept] += sizes[merged]
        labels = np.where(labels == merged, kept, labels)
        yield labels


def _affinity(pattern: sparse.csr_array) -> sparse.csr_array:
    """How strongly each two variables are tied. Long rows say little and cost most, so they go first."""
    lengths = np.diff(pattern.indptr).astype(np.int64)
    order = np.argsort(lengths, kind="stable")
    pairs = np.cumsum(lengths[order] * (lengths[order] - 1) // 2)
    kept = order[(pairs <= MAX_EDGES) & (lengths[order] > 1)]
    rows = pattern[kept]
    affinity = sparse.csr_array(rows.T @ (sparse.diags_array(1 / (lengths[kept] - 1.0)) @ rows))
    upper = sparse.triu(affinity, k=1)
    return sparse.csr_array(upper + upper.T)
