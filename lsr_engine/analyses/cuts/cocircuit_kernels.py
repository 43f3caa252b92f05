"""List cocircuits by circuit branching. The tableau is pivoted in place, and its changed rows restored."""

import numpy as np

from lsr_engine.matroid.noise import NOISE
from lsr_engine.matroid.rank_kernels import eliminate
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

MAX_SAVED = 20_000_000


@kernel
def cocircuits(
    entries: Floats, basis: Ints, others: Ints, smallest: int, largest: int, most: int, tolerance: float, stop: StopFlag
) -> tuple[Ints, bool, bool]:
    """The cocircuits of `smallest` to `largest` sensors, each as its size and then its members.

    Also whether the search was completed before it found more than `most`, and whether `largest` held it back.
    Failed sensors stay outside the basis. A cut that holds them meets each one's circuit again, so the
    search branches on which member of the shortest is the first to fail. The earlier ones work.
    """
    height, width = entries.shape
    members = np.empty((largest, height), np.int64)
    counts = np.zeros(largest, np.int64)
    tried = np.zeros(largest, np.int64)
    failed = np.zeros(largest, np.int64)
    marks = np.zeros(largest, np.int64)
    is_live = np.ones(height, np.bool_)
    is_free = np.ones(width, np.bool_)
    zeros = np.empty(height)
    saved = np.empty(1024)
    saved_size = 0
    found = np.empty(1024, np.int64)
    found_size = 0
    found_count = 0
    for row in range(height):
        members[0, row], zeros[row] = row, _zero(entries[row], tolerance)
    depth = 0
    counts[0] = height
    is_held_back = False
    while depth >= 0:
        if stop_requested(stop) or found_count > most or saved_size > MAX_SAVED:
            return found[:found_size], False, True
        if tried[depth]:
            is_live[members[depth, tried[depth] - 1]] = False
        if tried[depth] == counts[depth]:
            for row in members[depth, : counts[depth]]:
                is_live[row] = True
            depth -= 1
            if depth >= 0:
                while saved_size > marks[depth]:
                    saved_size -= width + 2
                    row = int(saved[saved_size])
                    zeros_before = saved[saved_size + 1]
                    zeros[row] = zeros_before
                    for column in range(width):
                        entries[row, column] = saved[saved_size + 2 + column]
                row = members[depth, tried[depth] - 1]
                column = failed[depth]
                basis[row], others[column], is_free[column] = others[column], basis[row], True
            continue
        top = members[depth, tried[depth]]
        tried[depth] += 1
        pivot = -1
        size = zeros[top]
        for column in range(width):
            if is_free[column] and abs(entries[top, column]) > size:
                pivot = column
                size = abs(entries[top, column])
        if pivot < 0:
            # No working sensor stands in, so the row is a cut. It is this branch's own if it needs all that failed.
            needed = 0
            for column in failed[:depth]:
                needed += abs(entries[top, column]) > zeros[top]
            if needed == depth and depth + 1 >= smallest:
                found = with_room(found, found_size + depth + 2)
                found[found_size], found[found_size + 1] = depth + 1, basis[top]
                for place in range(depth):
                    found[found_size + 2 + place] = others[failed[place]]
                found_size = found_size + depth + 2
                found_count = found_count + 1
            continue
        if depth + 1 == largest:
            is_held_back = True
            continue
        marks[depth] = saved_size
        failed[depth] = pivot
        saved, saved_size = _pivot(entries, zeros, is_live, top, pivot, tolerance, saved, saved_size)
        basis[top], others[pivot], is_free[pivot] = others[pivot], basis[top], False
        depth += 1
        tried[depth], counts[depth] = 0, _shortest_circuit(entries, zeros, is_live, failed[:depth], members[depth])
    return found[:found_size], True, is_held_back


@kernel
def _pivot(
    entries: Floats, zeros: Floats, is_live: Mask, top: int, pivot: int, tolerance: float, saved: Floats, size: int
) -> tuple[Floats, int]:
    height, width = entries.shape
    source = entries[top]
    scale = 1.0 / entries[top, pivot]
    # Row `top` comes last, as the others read it.
    for step in range(1, height + 1):
        row = (top + step) % height
        target = entries[row]
        if is_live[row] and abs(target[pivot]) > NOISE:
            saved = with_room(saved, size + width + 2)
            saved[size], saved[size + 1] = row, zeros[row]
            keep, factor = (0.0, scale) if row == top else (1.0, -target[pivot] * scale)
            for column in range(width):
                saved[size + 2 + column] = target[column]
                target[column] = keep * target[column] + factor * source[column]
            target[pivot] = factor
            size = size + width + 2
            zeros[row] = _zero(target, tolerance)
    return saved, size


@kernel
def _shortest_circuit(entries: Floats, zeros: Floats, is_live: Mask, failed: Ints, members: Ints) -> int:
    shortest = len(entries) + 1
    chosen = 0
    for column in failed:
        length = 0
        for row in range(len(entries)):
            length += is_live[row] and abs(entries[row, column]) > zeros[row]
        if length < shortest:
            shortest = length
            chosen = column
    count = 0
    for row in range(len(entries)):
        if is_live[row] and abs(entries[row, chosen]) > zeros[row]:
            members[count] = row
            count += 1
    return count


@kernel
def _zero(row: Floats, tolerance: float) -> float:
    largest = 1.0
    for column in range(len(row)):
        largest = max(largest, abs(row[column]))
    return tolerance * largest


@kernel
def loses_rank(starts: Ints, columns: Ints, values: Floats, column_counts: Ints, cut: Ints, tolerance: float) -> bool:
    """The rank rule itself, without its Python."""
    works = np.ones(len(starts) - 1, np.bool_)
    order = np.empty(len(starts) - 1, np.int64)
    count = 0
    for sensor in cut:
        works[sensor] = False
    for sensor in range(len(works)):
        order[count] = sensor
        count += works[sensor]
    return len(eliminate(starts, columns, values, column_counts, order[:count], tolerance)[0]) < len(column_counts)
