"""The states of the components that `blockwise` conditions on, from one block to the next.

A device is *private* if all its rows lie in one block. Every other component is *shared*. It is open from the first
block that it reaches to the last, and those of the border are open throughout. Given the states of the open
components, the blocks so far are independent of those to come.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.distinct_rows import distinct_rows
from lsr_engine.analyses.reliability.sweep_order import open_counts
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import off_the_clock

# Only this many of the likeliest states are examined.
MAX_STATES = 1024
# With more components open at once, the likeliest states would hold too little of the probability to be worth listing.
MAX_OPEN = 256
# A component that reaches more blocks stays open for long in any order of them.
MOST_LINKED_BLOCKS = 8


@dataclass(frozen=True)
class States:
    """Some states of the open `components`. Each is a row of `failed`, and has its entry of `chances`."""

    components: Ints
    failed: Mask
    chances: Floats


@dataclass(frozen=True)
class Transition:
    """How probability moves from the states of one block to those of the next.

    Old states that differ only in components that close are merged: state i becomes `merged[i]`. New state j then
    takes the share `shares[j]` of the merged state `parents[j]`. Of each merged state, the share `lost` goes to states
    that are not examined.
    """

    merged: Ints
    parents: Ints
    shares: Floats
    lost: Floats

    def moved(self, chances: Floats) -> tuple[Floats, float]:
        """Move these chances, which have a column for each old state. Also return how much of them is lost."""
        merged = np.array([np.bincount(self.merged, row, len(self.lost)) for row in chances])
        return merged[:, self.parents] * self.shares, float(np.sum(merged * self.lost))


@dataclass(frozen=True)
class Stage:
    """One block, with the states in which it is factored. The `transition` is None if they are those of the last."""

    piece: Piece
    states: States
    transition: Transition | None


class Sharing:
    """Which components of a problem are shared, and which blocks each reaches."""

    def __init__(self, problem: Problem) -> None:
        matroid = problem.matroid
        self._pieces = matroid.pieces
        self._chances = problem.chances
        # A row for each block, and a column for each component.
        reaches = matroid.own_rows(self._pieces) @ problem.wiring.incidence.T
        self._block_counts = np.bincount(reaches.indices, minlength=problem.size)
        self.is_in_border = problem.wiring.needed_by(np.isin(np.arange(matroid.size), matroid.decomposition.border))
        is_device = np.arange(problem.size) < problem.components.device_count
        self.is_shared = self.is_in_border | ~is_device | (self._block_counts > 1)
        self._inner = np.flatnonzero(self.is_shared & ~self.is_in_border)
        self._reaches = reaches[:, self._inner].sorted_indices()
        self._order = self._block_order()

    @cached_property
    def is_within_reach(self) -> bool:
        """Whether few enough components are open at once, beside those of the border."""
        return open_counts(self._reaches[self._order]).max(initial=0) <= MAX_OPEN

    def stages(self) -> Iterator[Stage]:
        """The blocks, in an order that keeps few components open."""
        blocks_left = self._block_counts.copy()
        states = States(NO_SENSORS, np.zeros((1, 0), dtype=bool), np.ones(1))
        of_border = np.flatnonzero(self.is_in_border)
        for block in self._order:
            reached = self._inner[self._reaches.indices[self._reaches.indptr[block] : self._reaches.indptr[block + 1]]]
            stays_open = self.is_in_border[states.components] | (blocks_left[states.components] > 0)
            opening = [component for component in (*of_border, *reached) if component not in states.components]
            transition = None
            if opening or not stays_open.all():
                states, transition = _advanced(states, stays_open, np.array(opening, dtype=np.int64), self._chances)
            yield Stage(self._pieces[block], states, transition)
            blocks_left[reached] -= 1

    def _block_order(self) -> Ints:
        """The blocks by number. Those that share a component come close together, by the order of Cuthill and McKee."""
        counts = self._block_counts[self._inner]
        links = self._reaches[:, np.flatnonzero((counts > 1) & (counts <= MOST_LINKED_BLOCKS))]
        if not links.nnz:
            return np.arange(len(self._pieces))
        with off_the_clock():
            from scipy.sparse.csgraph import reverse_cuthill_mckee

        return reverse_cuthill_mckee(sparse.csr_matrix(links @ links.T), symmetric_mode=True)


def _advanced(states: States, stays_open: Mask, opening: Ints, chances: Chances) -> tuple[States, Transition]:
    """The likeliest states once some components have closed and others have opened."""
    failed, merged = distinct_rows(states.failed[:, stays_open])
    merged_chances = np.bincount(merged, states.chances)
    parents = np.arange(len(failed))
    shares = np.ones(len(failed))
    lost = np.zeros(len(failed))
    for component in opening:
        # Each state so far splits in two: this component works, or it has failed.
        failed = np.column_stack([np.tile(failed, (2, 1)), np.repeat([False, True], len(failed))])
        parents = np.tile(parents, 2)
        shares = np.concatenate([shares * chances.p[component], shares * chances.q[component]])

        possible = np.flatnonzero(shares)
        likeliest_first = possible[np.argsort(-(merged_chances[parents] * shares)[possible], kind="stable")]
        kept, left_out = np.split(likeliest_first, [MAX_STATES])
        lost += np.bincount(parents[left_out], shares[left_out], len(lost))
        failed = failed[kept]
        parents = parents[kept]
        shares = shares[kept]
    components = np.append(states.components[stays_open], opening)
    return States(components, failed, merged_chances[parents] * shares), Transition(merged, parents, shares, lost)
