"""A piece of the matrix as the branching kernels take it: one kind for single rows, and one for components."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.redundancy import branching_kernels, component_kernels
from lsr_engine.matroid.tableau import Tableau
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import StopFlag


class Task(NamedTuple):
    """A search for the smallest cut of `least` to `most` members. It covers one `share` of the tree, of `shares`."""

    least: int
    most: int
    share: int
    shares: int
    tolerance: float
    max_work: float


class Outcome(NamedTuple):
    """The smallest cut found, which is empty if there is none, and whether the search was completed."""

    cut: Ints
    is_complete: bool
    work: float


@dataclass(frozen=True)
class RowPiece:
    """A piece whose rows fail one by one. `basis` and `others` number the rows as the system does."""

    entries: Floats
    basis: Ints
    others: Ints
    costs: Ints

    def search(self, task: Task, stop: StopFlag) -> Outcome:
        roots = np.arange(len(self.basis)) % task.shares == task.share
        cut, is_complete, work = branching_kernels.search(
            self.entries,
            self.basis,
            self.others,
            self.costs,
            roots,
            task.least,
            task.most,
            task.tolerance,
            task.max_work,
            stop,
        )
        return Outcome(cut, is_complete, work)


@dataclass(frozen=True)
class WiredPiece:
    """A piece whose rows go down with components. Its rows and components have numbers of its own.

    `components` gives the problem's number for each. `free` lists those that may fail, the widest first: a wide one
    costs many pivots, so it should fail near the root, where there are few nodes.
    """

    entries: Floats
    basis: Ints
    others: Ints
    wiring: Wiring
    components: Ints
    free: Ints
    spare: int

    @classmethod
    def of(cls, table: Tableau, rows: Ints, wiring: Wiring, may_fail: Mask, spare: int | None = None) -> "WiredPiece":
        """The piece of these `rows`, from their tableau. With `spare`, it is also down if more rows than that are."""
        own_wiring, components = wiring.among(rows)
        widest_first = np.argsort(-own_wiring.sizes, kind="stable")
        return cls(
            entries=np.ascontiguousarray(table.entries.toarray()),
            basis=table.basis.astype(np.int64),
            others=table.others.astype(np.int64),
            wiring=own_wiring,
            components=components,
            free=widest_first[may_fail[components[widest_first]]],
            spare=component_kernels.ROWS_NOT_COUNTED if spare is None else spare,
        )

    def search(self, task: Task, stop: StopFlag) -> Outcome:
        """The tree is not shared, so the task must have one share."""
        cuts, is_complete, _, work = self.cuts(task, component_kernels.ONLY_THE_CHEAPEST, stop)
        return Outcome(self.components[cuts[1:]], is_complete, work)

    def cuts(self, task: Task, most_cuts: int, stop: StopFlag) -> tuple[Ints, bool, bool, float]:
        """What `component_kernels.search` returns, in the piece's own numbers."""
        return component_kernels.search(
            self.entries,
            self.basis,
            self.others,
            self.wiring,
            self.spare,
            np.ones(len(self.components), dtype=np.int64),
            self.free,
            NO_SENSORS,
            task.least,
            task.most,
            most_cuts,
            task.tolerance,
            task.max_work,
            stop,
        )
