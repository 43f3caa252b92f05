"""Shrink cuts to minimal ones, by the compiled test."""

import itertools
from collections.abc import Sequence

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, are_down, holds_cut
from lsr_engine.matroid.dual_kernels import new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.membership import membership_table
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


def shrunk_if_cuts(sets: Sequence[Ints], rule: DownRule, costs: Floats, stop: StopFlag) -> list[Ints]:
    """`shrunk` for sets that may be no cuts. Those that the system survives are left out."""
    is_cut = are_down(rule, membership_table(sets, len(costs), bool).toarray(), stop)
    return shrunk(list(itertools.compress(sets, is_cut)), rule, costs, stop)


def shrunk(cuts: Sequence[Ints], rule: DownRule, costs: Floats, stop: StopFlag) -> list[Ints]:
    """A minimal cut within each of the `cuts`. The costliest members are dropped first, so it is a cheap one.

    Once `stop` is raised, the results are cuts that may not be minimal.
    """
    if not len(cuts):
        return []
    starts = np.cumsum([0, *map(len, cuts)], dtype=np.int64)
    members = np.concatenate([cut[np.argsort(-costs[cut], kind="stable")] for cut in cuts]).astype(np.int64)
    is_kept = _kept_members(rule, len(costs), starts, members, stop)
    return [np.sort(members[start:end][is_kept[start:end]]) for start, end in itertools.pairwise(starts)]


@kernel
def _kept_members(rule: DownRule, size: int, starts: Ints, members: Ints, stop: StopFlag) -> Mask:
    """Try to drop the members of each cut in turn, and mark those that must stay.

    A run of members is tried at once, and its length doubles with each success.
    """
    is_kept = np.zeros(len(members), np.bool_)
    failed = np.zeros(size, np.bool_)
    work = new_workspace(rule.dual)
    for number in range(len(starts) - 1):
        cut = members[starts[number] : starts[number + 1]]
        for member in cut:
            failed[member] = True
        count = len(cut)
        first = 0
        run = 1
        while first < len(cut) and not stop_requested(stop):
            tried = cut[first : first + run]
            for member in tried:
                failed[member] = False
            if count - len(tried) > rule.spare or holds_cut(rule, failed, cut, work):
                count -= len(tried)
                first += len(tried)
                run *= 2
                continue
            for member in tried:
                failed[member] = True
            if run == 1:
                first += 1
            run = 1
        for place in range(len(cut)):
            is_kept[starts[number] + place] = failed[cut[place]]
            failed[cut[place]] = False
    return is_kept
