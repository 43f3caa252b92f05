"""Procedure P of recursive variance reduction (Vijayaraghavan 2020, section 2.4), for any cut finder.

RVR walks a tree. At each node some sensors are *fixed*, as working or as failed, and the others are *free*. The node
takes a cut of free sensors, and counts exactly the probability Q0 that all of them fail. It has a child for each member
of the cut: the case that this member is the first to work. So a node at depth d has d working sensors. The node's
samples are divided at random among its children.

A sample ends at a leaf. Its *failure value* at a node is Q0 + (1 - Q0) times its value at the child, and the mean of
the values at the root estimates the failure probability. No term is negative, so tiny probabilities keep their digits.

Where rows fail together, read "component" for "sensor" throughout.
"""

from typing import Any

import numpy as np
from numba.extending import overload

from lsr_engine.analyses.reliability import component_finder_kernels, rref_kernels
from lsr_engine.analyses.reliability.cut_problem import SURE_TO_WORK
from lsr_engine.analyses.reliability.cut_search import node_kernels
from lsr_engine.analyses.reliability.cut_search.tables import BlockSearch, WholeSearch
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# The `find_cut` kernel of each type of finder that can be compiled into the walk.
COMPILED_FINDERS: dict[type, Any] = {
    rref_kernels.RrefFinder: rref_kernels.find_cut,
    WholeSearch: node_kernels.find_whole_cut,
    BlockSearch: node_kernels.find_block_cut,
    component_finder_kernels.ComponentFinder: component_finder_kernels.find_cut,
}
# Why a walk ended.
FINISHED = 0
INTERRUPTED = 1
FOUND_NO_CUT = 2
# The fields of a leaf: its failure value, its working value (1 minus that), and how many samples end there.
FAILURE_VALUE = 0
WORKING_VALUE = 1
SAMPLES = 2
LEAF_FIELDS = 3
# Logarithms of probabilities that differ by no more than this are equal but for rounding.
TIE = 1e-9


def find_cut(finder: Any, depth: int, fixed: Ints, is_free: Mask, cut: Ints) -> tuple[int, bool, Any]:
    """Write the cut of a node into `cut`, as far as that has room. The RVR methods differ only in this step.

    The node is a child of the node that was last visited at `depth` - 1. `fixed` lists what is newly fixed, which is
    the start of that parent's cut: its last sensor works, and the others have failed. At the root it is empty.
    `is_free` tells for every sensor whether it is still free.

    Return three things:

    - The size of the cut. It is 0 if the system has already failed, SURE_TO_WORK if it can no longer fail, and any
      other negative number if no cut was found.
    - Whether the cut is proven to be the likeliest.
    - The finder to use for the next call, since a finder may have replaced its arrays with longer ones.
    """
    if type(finder) in COMPILED_FINDERS:
        return COMPILED_FINDERS[type(finder)](finder, depth, fixed, is_free, cut)
    size, is_proven = finder.find_cut(depth, fixed, is_free, cut)
    return size, is_proven, finder


@overload(find_cut, strict=False)
def _compiled_find_cut(finder: Any, depth: Any, fixed: Any, is_free: Any, cut: Any) -> Any:
    """Inside a kernel, the finder's type selects its `find_cut` while the kernel compiles."""
    return COMPILED_FINDERS[finder.instance_class].py_func


@kernel
def walk(
    finder: Any,
    finder_depth: int,
    k: int,
    p: Floats,
    q: Floats,
    costs: Floats,
    by_risk: Ints,
    samples: int,
    random: np.random.Generator,
    stop: StopFlag,
) -> tuple[Floats, Ints, int, int]:
    """Send `samples` samples down the tree, depth first, and return the leaves that they reach.

    The system needs `k` working sensors. Any other need is the finder's, and is met once a path has `finder_depth`
    working sensors, or the finder says so. For single rows, that depth is the rank. By sensor, `p` and `q` are the
    probabilities to work and to fail, and `costs` are -ln q. `by_risk` lists the sensors, the least reliable first.

    Return four things:

    - The leaves, flattened, with LEAF_FIELDS numbers each.
    - By size, how often a sample met a cut of that size.
    - How many of those cuts were proven likeliest.
    - Why the walk ended. The rest is of use only if this is FINISHED.

    The step numbers below are those of procedure P. The walk also runs as plain Python, for a finder that calls a
    solver.
    """
    sensor_count = len(p)
    last_depth = max(k, finder_depth)
    depths = last_depth + 1
    is_free = np.ones(sensor_count, np.bool_)

    # The stack of the walk, by depth. `fails` is the failure value that the path has gathered, and `works` is the
    # product of its factors 1 - Q0. Both include the node's own cut once that is found.
    fails = np.zeros(depths)
    works = np.ones(depths)
    # How many sensors have failed, how many members of the cut are fixed, and how many samples have no child yet.
    failed_counts = np.zeros(depths, np.int64)
    tried = np.zeros(depths, np.int64)
    unsplit = np.zeros(depths, np.int64)
    # The cuts of the path lie one after another in `cuts`. Beside each member, `rest_works` has the probability that
    # it or a later member of its cut works.
    cut_starts = np.zeros(depths + 1, np.int64)
    cuts = np.empty(sensor_count, np.int64)
    rest_works = np.empty(sensor_count)

    leaves = np.empty(16 * LEAF_FIELDS)
    leaves_end = 0
    met_by_size = np.zeros(sensor_count + 1, np.int64)
    proven = 0
    # A cut that only leaves fewer than k sensors can beat the finder's cut, but only if the sensors are unequal.
    count_may_win = k > finder_depth and q[by_risk[0]] > q[by_risk[-1]]

    depth = 0
    unsplit[0] = samples
    fixed = cuts[:0]
    is_new_node = True
    while depth >= 0:
        if stop_requested(stop):
            return leaves[:0], met_by_size, proven, INTERRUPTED
        start = cut_starts[depth]

        if is_new_node:
            is_new_node = False
            tried[depth] = 0
            size = 0
            is_proven = False
            is_sure = depth == last_depth
            if not is_sure:
                # Step 4: find a cut. It needs no more than `longest` members, as so many failures leave fewer than k.
                if start + sensor_count > len(cuts):
                    cuts = with_room(cuts, start + sensor_count)
                    rest_works = with_room(rest_works, start + sensor_count)
                longest = sensor_count - failed_counts[depth] - k + 1
                cut = cuts[start : start + longest]
                if depth < finder_depth:
                    size, is_proven, finder = find_cut(finder, depth, fixed, is_free, cut)
                    is_sure = size == SURE_TO_WORK
                    if size < 0 and not is_sure:
                        return leaves[:0], met_by_size, proven, FOUND_NO_CUT
                    if is_proven and count_may_win:
                        is_proven = not _count_is_likelier(cut[:size], len(cut), costs, by_risk, is_free)
                else:
                    # The working sensors have full rank, so only their number can still fall short.
                    size = _first_free(by_risk, is_free, cut)
                    is_proven = True

            if is_sure:
                size = 0
            else:
                met_by_size[size] += unsplit[depth]
                if size > 0 and is_proven:
                    proven += unsplit[depth]

                # Step 5: find Q0 and 1 - Q0, both without subtraction. An empty cut has Q0 = 1.
                all_fail = 1.0
                some_works = 0.0
                for place in range(start + size - 1, start - 1, -1):
                    member = cuts[place]
                    all_fail *= q[member]
                    some_works = p[member] + q[member] * some_works
                    rest_works[place] = some_works
                fails[depth] += works[depth] * all_fail
                works[depth] *= some_works
            cut_starts[depth + 1] = start + size

            # Steps 2 and 3: the node is a leaf if the system is sure to work, or sure to fail.
            if is_sure or works[depth] == 0:
                leaves = with_room(leaves, leaves_end + LEAF_FIELDS)
                leaves[leaves_end + FAILURE_VALUE] = fails[depth]
                leaves[leaves_end + WORKING_VALUE] = works[depth]
                leaves[leaves_end + SAMPLES] = unsplit[depth]
                leaves_end += LEAF_FIELDS
                unsplit[depth] = 0

        # With no samples left, free the sensors that this node fixed, and return to its parent.
        if unsplit[depth] == 0:
            for place in range(start, start + tried[depth]):
                is_free[cuts[place]] = True
            depth -= 1
            continue

        # Step 6: the multinomial split, one binomial at a time. Each sample that is left has a working member from
        # this one on. It passes on to the later members if this one fails.
        place = start + tried[depth]
        sensor = cuts[place]
        later_works = rest_works[place + 1] if place + 1 < cut_starts[depth + 1] else 0.0
        passing_chance = q[sensor] * later_works / rest_works[place]
        passed_on = _binomial(random, unsplit[depth], passing_chance)
        taken = unsplit[depth] - passed_on
        unsplit[depth] = passed_on
        is_free[sensor] = False
        tried[depth] += 1

        # Step 7: the other samples go to the child in which this member works, and those before it have failed.
        if taken > 0:
            depth += 1
            is_new_node = True
            fixed = cuts[start : place + 1]
            fails[depth] = fails[depth - 1]
            works[depth] = works[depth - 1]
            unsplit[depth] = taken
            failed_counts[depth] = failed_counts[depth - 1] + place - start

    # A search that was stopped may have given another cut than it would have with time.
    ending = INTERRUPTED if stop_requested(stop) else FINISHED
    return leaves[:leaves_end], met_by_size, proven, ending


@kernel
def _count_is_likelier(cut: Ints, count: int, costs: Floats, by_risk: Ints, is_free: Mask) -> bool:
    """Return whether the `count` least reliable free sensors are likelier to fail together than the `cut` is."""
    # The lead is how much more the cut costs than the sensors that are taken so far.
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
    """Draw the number of successes in `trials` trials, each of which succeeds with probability `chance`.

    It jumps from one success to the next by geometric gaps, which is quick because successes are few.
    """
    if chance <= 0:
        return 0
    if chance >= 1:
        return trials
    log_miss = np.log1p(-chance)
    trials_used = 0.0
    jumps = 0
    while trials_used <= trials:
        trials_used += np.floor(np.log1p(-random.random()) / log_miss) + 1
        jumps += 1
    # The last jump went past the last trial.
    return jumps - 1


@kernel
def _first_free(order: Ints, is_free: Mask, cut: Ints) -> int:
    """Fill `cut` with the first free sensors of the `order`, and return how many were written."""
    size = 0
    for sensor in order:
        if is_free[sensor]:
            cut[size] = sensor
            size += 1
            if size == len(cut):
                break
    return size
