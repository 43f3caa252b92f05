"""Try every set of failures of one size, over the cores: the driver of `walk_kernels`."""

import math
from contextlib import closing

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.redundancy import walk_kernels
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

# The arithmetic steps that one set takes besides those for its variables.
SET_COST = 300
# A longer walk is split by the first member of its sets.
LONGEST_TASK = 5e7
# No walk is begun that would take more than an hour.
HOPELESS_WORK = 1e13


class Walks:
    """Walks through the sets of the components of a wired `rule`."""

    def __init__(self, rule: DownRule) -> None:
        self._rule = rule
        self._sizes = np.diff(rule.row_starts)
        # A wide component costs many steps, so it should fail near the root, where there are few sets.
        self._order = np.argsort(-self._sizes, kind="stable")

    def work(self, size: int) -> float:
        """About the arithmetic steps of a walk. It is infinite for a hopeless one."""
        rows_each = float(np.median(self._sizes))
        steps = SET_COST + rows_each * (size * rows_each + 2) * len(self._rule.watch.fatal_rises)
        set_count = math.comb(len(self._order), size)
        return set_count * steps if set_count < HOPELESS_WORK / steps else math.inf

    def worst(self, size: int, budget: Budget, *, survived_only: bool = False) -> tuple[Floats, Ints, bool]:
        """Each variable's largest rise after so many failures, a row for each with its set, and whether that is proven.

        With `survived_only`, cuts do not count. A rise is negative if no set counted.
        """

        def walk(firsts: tuple[int, int]) -> tuple[Floats, Ints, bool]:
            return walk_kernels.worst_sets(self._rule, self._order, *firsts, size, survived_only, budget.flag)

        worst = np.full(len(self._rule.watch.fatal_rises), -1.0)
        sets = np.zeros((len(worst), size), np.int64)
        with closing(spread(walk, self._tasks(size), budget, stays_here=True)) as outcomes:
            for rises, causes, is_finished in outcomes:
                is_worse = rises > worst
                worst[is_worse] = rises[is_worse]
                sets[is_worse] = causes[is_worse]
                if not is_finished:
                    return worst, sets, False
        return worst, sets, True

    def cuts(self, size: int, most: int, budget: Budget) -> tuple[list[Ints], bool, bool]:
        """The minimal cuts of this size; whether that is all, and at most `most`; and whether larger may exist."""

        def walk(firsts: tuple[int, int]) -> tuple[Ints, bool, bool]:
            return walk_kernels.minimal_cuts(self._rule, self._order, *firsts, size, most, budget.flag)

        cuts: list[Ints] = []
        may_be_larger = False
        with closing(spread(walk, self._tasks(size), budget, stays_here=True)) as outcomes:
            for joined, is_finished, survives_any in outcomes:
                cuts.extend(np.sort(joined.reshape(-1, size), axis=1))
                may_be_larger |= survives_any
                if not is_finished or len(cuts) > most:
                    return cuts, False, True
        return cuts, True, may_be_larger

    def _tasks(self, size: int) -> list[tuple[int, int]]:
        """Ranges of places for the first member."""
        count = len(self._order)
        if self.work(size) <= LONGEST_TASK:
            return [(0, count)]
        return [(first, first + 1) for first in range(count)]
