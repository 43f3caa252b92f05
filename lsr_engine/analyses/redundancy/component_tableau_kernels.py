"""The tableaux of the search in `component_kernels`, one for each depth.

To keep them apart from the rows of the system, the rows of a tableau are called *lines* here. A line's *owner* is its
row of the basis. A column is the circuit of its own row, which holds the owners of the lines where it is not zero.

Rows that are down are kept out of the basis. A row is *safe* if it works and no free component can take it down. Safe
rows are brought into the basis, and their lines are then dropped, since no cut can hold them.

A tableau may have columns for *targets*, which `matroid/targets.py` defines. They are numbered after the rows, and are
always down. The system then fails only if rank is lost in a direction that a target reads.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.noise import NOISE
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import kernel

# The search gives up rather than let the changed lines of one path pass 160 MB.
MAX_POOL = 20_000_000
# As a replacement, a safe row is preferred to one with an entry up to this many times as large.
SAFE_PREFERENCE = 16.0
# A pivot that only saves work is made only on an entry of this share of its line's largest.
SAFE_PIVOT = 0.01
# Tested by its sign: numba can then skip its handling of negative indices.
NOT_FOUND = -1


class RowStates(NamedTuple):
    """For each row of the system, what the search has decided about the components that it needs."""

    # How many of them have failed, and how many are not taken to work.
    failures: Ints
    threats: Ints
    # If the row is down, the depth of the first member that took it down.
    blamed: Ints
    # False once `contract_safe_rows` has tried the row, until its threats change.
    may_be_newly_safe: Mask


class Stack(NamedTuple):
    """The tableaux. Lines live in a pool and each depth lists its own, so a depth copies only those that it changes."""

    pool: Floats
    # By line of the pool: the size up to which an entry counts as zero.
    zero_limits: Floats
    # By depth: a list of `counts` lines of the pool, their owners, and the row of each column.
    lines: Ints
    owners: Ints
    counts: Ints
    columns: Ints
    # By depth: it may change the lines of the pool from `firsts` on, and `tops` is the first unused one.
    firsts: Ints
    tops: Ints
    tolerance: float
    # The targets are the last columns, from this one on. No pivot moves them.
    first_target: int
    # One number: the arithmetic steps so far.
    work: Floats


@kernel
def new_stack(entries: Floats, basis: Ints, others: Ints, depth_count: int, tolerance: float, targets: int) -> Stack:
    """The stack with a copy of this tableau at depth 0. Only the lines in use take memory."""
    height, width = entries.shape
    pool_size = 3 * height + min(depth_count * height, MAX_POOL // (width + 1))
    stack = Stack(
        np.empty((pool_size, width)),
        np.empty(pool_size),
        np.empty((depth_count, height), np.int64),
        np.empty((depth_count, height), np.int64),
        np.zeros(depth_count, np.int64),
        np.empty((depth_count, width), np.int64),
        np.zeros(depth_count, np.int64),
        np.zeros(depth_count, np.int64),
        tolerance,
        width - targets,
        np.zeros(1),
    )
    for line in range(height):
        largest = 1.0
        for column in range(width):
            stack.pool[line, column] = entries[line, column]
            largest = max(largest, abs(entries[line, column]))
        stack.zero_limits[line] = tolerance * largest
        stack.lines[0, line] = line
        stack.owners[0, line] = basis[line]
    for column in range(width):
        stack.columns[0, column] = others[column]
    stack.counts[0] = height
    stack.tops[0] = height
    stack.work[0] = height * width
    return stack


@kernel
def has_room(stack: Stack, depth: int) -> bool:
    """Whether the pool would hold a copy of every line for this depth, and another for the next."""
    return stack.tops[depth] + 2 * stack.counts[depth] <= len(stack.pool)


@kernel
def copy_down(stack: Stack, depth: int, rows: RowStates, is_leaf: bool) -> None:
    """Give the next depth this depth's tableau. A leaf gets only the lines of the owners that are down."""
    child = depth + 1
    count = 0
    for place in range(stack.counts[depth]):
        owner = stack.owners[depth, place]
        if rows.failures[owner] > 0 or (rows.threats[owner] > 0 and not is_leaf):
            stack.lines[child, count] = stack.lines[depth, place]
            stack.owners[child, count] = owner
            count += 1
    for column in range(stack.columns.shape[1]):
        stack.columns[child, column] = stack.columns[depth, column]
    stack.counts[child] = count
    stack.firsts[child] = stack.tops[depth]
    stack.tops[child] = stack.tops[depth]
    stack.work[0] += stack.counts[depth] + stack.columns.shape[1]


@kernel
def replace_lost_owners(stack: Stack, depth: int, rows: RowStates) -> bool:
    """Exchange each owner that is down for a working row. Return False if that fails, and the system with it."""
    # Backwards, because a dropped line's place goes to the last line.
    for place in range(stack.counts[depth] - 1, -1, -1):
        if rows.failures[stack.owners[depth, place]] == 0:
            continue
        line = stack.lines[depth, place]
        chosen = NOT_FOUND
        best = 0.0
        for column in range(stack.pool.shape[1]):
            size = abs(stack.pool[line, column])
            row = stack.columns[depth, column]
            if size > stack.zero_limits[line] and rows.failures[row] == 0:
                merit = size if rows.threats[row] > 0 else SAFE_PREFERENCE * size
                if merit > best:
                    chosen = column
                    best = merit
        if chosen >= 0:
            _pivot(stack, depth, place, chosen)
            if rows.threats[stack.owners[depth, place]] == 0:
                _drop(stack, depth, place)
        elif _is_needed(stack, line):
            return False
        else:
            # The owner could reveal only a direction that nobody needs, so it may as well count as safe.
            _drop(stack, depth, place)
    return True


@kernel
def _is_needed(stack: Stack, line: int) -> bool:
    """Whether a target reads the line's direction. Without targets, every direction is needed."""
    width = stack.pool.shape[1]
    is_needed = stack.first_target == width
    for column in range(stack.first_target, width):
        is_needed |= abs(stack.pool[line, column]) > stack.zero_limits[line]
    return is_needed


@kernel
def contract_safe_rows(stack: Stack, depth: int, rows: RowStates) -> None:
    """Drop the lines of safe owners. Then let each row that has become safe replace an owner, and drop that line."""
    for place in range(stack.counts[depth] - 1, -1, -1):
        owner = stack.owners[depth, place]
        if rows.threats[owner] == 0 and rows.failures[owner] == 0:
            _drop(stack, depth, place)
    for column in range(stack.pool.shape[1]):
        row = stack.columns[depth, column]
        if not rows.may_be_newly_safe[row] or rows.threats[row] > 0 or rows.failures[row] > 0:
            continue
        rows.may_be_newly_safe[row] = False
        chosen = NOT_FOUND
        best = max(1.0, SAFE_PIVOT / stack.tolerance)
        for place in range(stack.counts[depth]):
            line = stack.lines[depth, place]
            merit = abs(stack.pool[line, column]) / stack.zero_limits[line]
            if merit > best:
                chosen = place
                best = merit
        if chosen >= 0:
            _pivot(stack, depth, chosen, column)
            _drop(stack, depth, chosen)


@kernel
def mark_shortest_circuits(stack: Stack, depth: int, rows: RowStates, wiring: Wiring, is_marked: Mask) -> None:
    """Mark the components needed by the owners in the circuits of one member's own rows.

    It takes the member with the fewest such owners. The targets count as the own rows of one more member. With neither
    it takes all owners, as every cut holds one.
    """
    count = stack.counts[depth]
    member_count = depth + (stack.first_target < stack.pool.shape[1])
    # By member and place in the list: whether that owner is in one of the member's circuits.
    is_met = np.zeros((max(1, member_count), count), np.bool_)
    lengths = np.zeros(max(1, member_count), np.int64)
    for column in range(stack.pool.shape[1]):
        row = stack.columns[depth, column]
        member = rows.blamed[row]
        if column >= stack.first_target:
            member = depth
        elif rows.failures[row] != 1 or member >= depth:
            continue
        for place in range(count):
            line = stack.lines[depth, place]
            if abs(stack.pool[line, column]) > stack.zero_limits[line] and not is_met[member, place]:
                is_met[member, place] = True
                lengths[member] += 1
        stack.work[0] += count

    shortest = 0
    for member in range(member_count):
        if lengths[member] < lengths[shortest]:
            shortest = member
    for place in range(count):
        if member_count == 0 or is_met[shortest, place]:
            owner = stack.owners[depth, place]
            for entry in range(wiring.need_starts[owner], wiring.need_starts[owner + 1]):
                is_marked[wiring.needs[entry]] = True


@kernel
def _pivot(stack: Stack, depth: int, pivot_place: int, pivot_column: int) -> None:
    """Exchange the owner of a line with the row of a column."""
    pool = stack.pool
    count = stack.counts[depth]
    width = pool.shape[1]
    source = stack.lines[depth, pivot_place]
    scale = 1.0 / pool[source, pivot_column]
    # The pivot's line comes last, because the others read it.
    for step in range(1, count + 1):
        place = (pivot_place + step) % count
        line = stack.lines[depth, place]
        if place != pivot_place and abs(pool[line, pivot_column]) <= NOISE:
            continue
        target = line
        if line < stack.firsts[depth]:
            target = stack.tops[depth]
            stack.tops[depth] += 1
            stack.lines[depth, place] = target
        # The pivot's line is only scaled. Each other line has a multiple of it added.
        keep = 0.0 if place == pivot_place else 1.0
        factor = scale if place == pivot_place else -pool[line, pivot_column] * scale
        largest = max(1.0, abs(factor))
        for column in range(width):
            value = keep * pool[line, column] + factor * pool[source, column]
            pool[target, column] = value
            largest = max(largest, abs(value))
        pool[target, pivot_column] = factor
        stack.zero_limits[target] = stack.tolerance * largest
        stack.work[0] += 2 * width
    stack.work[0] += count + width
    owner = stack.owners[depth, pivot_place]
    stack.owners[depth, pivot_place] = stack.columns[depth, pivot_column]
    stack.columns[depth, pivot_column] = owner


@kernel
def _drop(stack: Stack, depth: int, place: int) -> None:
    """Take a line off the list. The last line takes its place."""
    last = stack.counts[depth] - 1
    stack.lines[depth, place] = stack.lines[depth, last]
    stack.owners[depth, place] = stack.owners[depth, last]
    stack.counts[depth] = last
