"""Procedure P of RVR (Vijayaraghavan 2020, section 2.4), on an explicit stack, for any cut finder."""

from typing import Any

import numpy as np
from numba.extending import overload

from lsr_engine.analyses.reliability import rref_kernels
from lsr_engine.analyses.reliability.cut_search import node_kernels
from lsr_engine.analyses.reliability.cut_search.tables import BlockSearch, WholeSearch
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

COMPILED_FINDERS: dict[type, Any] = {
    rref_kernels.RrefFinder: rref_kernels.find_cut,
    WholeSearch: node_kernels.find_whole_cut,
    BlockSearch: node_kernels.find_block_cut,
}
# Why a walk ended.
FINISHED = 0
INTERRUPTED = 1
FOUND_NO_CUT = 2
# Logarithms of probabilities that differ by no more than this are equal but for rounding.
TIE = 1e-9


def find_cut(finder: Any, depth: int, fixed: Ints, is_free: Mask, cut: Ints) -> tuple[int, bool, Any]:
    """The one step in which the RVR methods differ: write a node's cut into `cut`, as far as it has room.

    The node is a child of the last one at `depth` - 1, and `fixed` is the start of that one's cut:
    all have failed but the last, which works. Returns the size, which is 0 if the system has
    already failed and negative if no cut was found; whether the cut is proven likeliest; and the
    finder for the next call.
    """
    if type(finder) in COMPILED_FINDERS:
        return COMPILED_FINDERS[type(finder)](finder, depth, fixed, is_free, cut)
    size, is_proven = finder.find_cut(depth, fixed, is_free, cut)
    return size, is_proven, finder


@overload(find_cut, strict=False)
def _compiled_find_cut(finder: Any, depth: Any, fixed: Any, is_free: Any, cut: Any) -> Any:
    return COMPILED_FINDERS[finder.instance_class].py_func


@kernel
def walk(
    finder: Any,
    rank: int,
    k: int,
    p: Floats,
    q: Floats,
    costs: Floats,
    by_risk: Ints,
    samples: int,
    random: np.random.Generator,
    stop: StopFlag,
) -> tuple[Floats, Ints, int, int]:
    """Split `samples` down the tree. `costs` are -ln q, and `by_risk` lists the least reliable sensors first.

    Returns (failure value, working value, samples) per leaf, flattened; how many samples met a cut
    of each size; how many of those cuts were proven likeliest; and why it ended. A node at depth d
    has d working sensors. Its cut fails whole with probability Q0, and a path's failure value is
    Q0 + (1 - Q0) times its child's, a sum of non-negative terms.
    """
    width = len(p)
    depths = k + 1
    is_free = np.ones(width, np.bool_)
    # For the path so far, by depth.
    fails = np.zeros(depths)
    works = np.ones(depths)
    failed = np.zeros(depths, np.int64)
    cut_starts = np.zeros(depths + 1, np.int64)
    tried = np.zeros(depths, np.int64)
    unsplit = np.zeros(depths, np.int64)
    cuts = np.empty(width, np.int64)
    rest_works = np.empty(width)
    leaves = np.empty(48)
    leaf_size = 0
    sizes = np.zeros(width + 1, np.int64)
    depth, unsplit[0], is_new, fixed = 0, samples, True, cuts[:0]
    proven = 0
    # Only then can a cut that leaves too few sensors be likelier than every cut that loses rank.
    count_may_win = k > rank and q[by_risk[0]] > q[by_risk[-1]]
    while depth >= 0:
        if stop_requested(stop):
            return leaves[:0], sizes, proven, INTERRUPTED
        start = cut_starts[depth]
        if is_new:
            is_new = False
            tried[depth] = 0
            size = 0
            if depth < k:
                if start + width > len(cuts):
                    cuts = with_room(cuts, start + width)
                    rest_works = with_room(rest_works, start + width)
                # Any set of this size is a cut, as it leaves fewer than k.
                cut = cuts[start : start + width - failed[depth] - k + 1]
                if depth < rank:
                    size, is_proven, finder = find_cut(finder, depth, fixed, is_free, cut)
                    if size < 0:
                        return leaves[:0], sizes, proven, FOUND_NO_CUT
                    if is_proven and count_may_win:
                        is_proven = not _count_is_likelier(cut[:size], len(cut), costs, by_risk, is_free)
                else:
                    size = _first_free(by_risk, is_free, cut)
                    is_proven = True
                if size and is_proven:
                    proven += unsplit[depth]
                sizes[size] += unsplit[depth]
                all_fail = 1.0
                some_works = 0.0
                for place in range(start + size - 1, start - 1, -1):
                    all_fail *= q[cuts[place]]
                    some_works = rest_works[place] = p[cuts[place]] + q[cuts[place]] * some_works
                fails[depth], works[depth] = fails[depth] + works[depth] * all_fail, works[depth] * some_works
            cut_starts[depth + 1] = start + size
            if depth == k or works[depth] == 0:
                leaves = with_room(leaves, leaf_size + 3)
                leaves[leaf_size], leaves[leaf_size + 1] = fails[depth], works[depth]
                leaves[leaf_size + 2] = unsplit[depth]
                leaf_size = leaf_size + 3
                unsplit[depth] = 0

        if unsplit[depth] == 0:
            for place in range(start, start + tried[depth]):
                is_free[cuts[place]] = True
            depth -= 1
            continue

        # The multinomial split, one binomial at a time: this member works, given that it or a later one does.
        place = start + tried[depth]
        sensor = cuts[place]
        later = rest_works[place + 1] if place + 1 < cut_starts[depth + 1] else 0.0
        passed_on = _binomial(random, unsplit[depth], q[sensor] * later / rest_works[place])
        taken = unsplit[depth] - passed_on
        unsplit[depth] = passed_on
        is_free[sensor] = False
        tried[depth] += 1
        if taken:
            depth = depth + 1
            is_new = True
            fixed = cuts[start : place + 1]
            fails[depth], works[depth], unsplit[depth] = fails[depth - 1], works[depth - 1], taken
            failed[depth] = failed[depth - 1] + place - start
    # A search that was stopped may have given another cut than it would have with time.
    return leaves[:leaf_size], sizes, proven, INTERRUPTED if stop_requested(stop) else FINISHED


@kernel
def _count_is_likelier(cut: Ints, count: int, costs: Floats, by_risk: Ints, is_free: Mask) -> bool:
    """Whether the `count` least reliable free sensors are likelier to fail together than the `cut`."""
    lead = 0.0
    for sensor in cut:
        lead += costs[sensor]
    for sensor in by_risk:
        if is_free[sensor]:
            lead -= costs[sensor]
            count -= 1
            if lead <= TIE or count == 0:
                break
    return lead > TIE


@kernel
def _binomial(random: np.random.Generator, trials: int, chance: float) -> int:
    """Count successes by the geometric gaps between them, which is quick as they are few."""
    if chance <= 0 or chance >= 1:
        return 0 if chance <= 0 else trials
    successes = -1
    used = 0.0
    rate = np.log1p(-chance)
    while used <= trials:
        used += np.floor(np.log1p(-random.random()) / rate) + 1
        successes += 1
    return successes


@kernel
def _first_free(order: Ints, is_free: Mask, cut: Ints) -> int:
    size = 0
    for sensor in order:
        if is_free[sensor]:
            cut[size] = sensor
            size += 1
            if size == len(cut):
                break
    return size
