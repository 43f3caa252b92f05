"""List cocircuits, which are the minimal sets of sensors whose failure lowers the rank, by circuit branching.

The search works on a dense tableau (see `matroid.tableau`). `entries[i, j]` is the share of sensor `basis[i]` in
sensor `others[j]`. A column and the basis sensors of its nonzeros form a circuit, which is a minimal dependent set.

A sensor that is taken to fail is pivoted out of the basis. No cocircuit shares exactly one sensor with a circuit, so
another member of that sensor's circuit must fail too. The search takes the shortest such circuit, and branches on
which of its members is the first to fail. The earlier members work, so that no set is found twice.
"""

import numpy as np

from lsr_engine.matroid.noise import NOISE
from lsr_engine.matroid.rank_kernels import eliminate
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# The search gives up when its saved rows take more numbers than this.
MAX_SAVED = 20_000_000
# A saved row consists of its number, its zero limit, and then its entries.
SAVED_ROW = 0
SAVED_ZERO_LIMIT = 1
SAVED_ENTRIES = 2
NO_COLUMN = -1


def cocircuits(
    entries: Floats, basis: Ints, others: Ints, smallest: int, largest: int, most: int, tolerance: float, stop: StopFlag
) -> tuple[Ints, bool, bool]:
    """Run `cocircuits_with_quotas` without quotas."""
    blocks = np.zeros(len(basis) + len(others), np.int64)
    quotas = np.zeros(1, np.int64)
    return cocircuits_with_quotas(entries, basis, others, blocks, quotas, smallest, largest, most, tolerance, stop)


@kernel
def cocircuits_with_quotas(
    entries: Floats,
    basis: Ints,
    others: Ints,
    blocks: Ints,
    quotas: Ints,
    smallest: int,
    largest: int,
    most: int,
    tolerance: float,
    stop: StopFlag,
) -> tuple[Ints, bool, bool]:
    """Return the cocircuits of `smallest` to `largest` sensors in one array, each as its size and then its members.

    Also return whether the search was finished before it found more than `most`, and whether larger cocircuits may
    exist. The tableau is changed in place. Near the tolerance, a set may be no cut by the rank rule, or not minimal.

    `blocks` gives each sensor's block. A cocircuit may be missed if it has fewer sensors of a block than its quota.
    """
    height, width = entries.shape
    # For each depth of the search: the rows that it branches on, their number, and how many it has tried; the column
    # of the sensor that fails there; and the size of `saved` before that sensor was pivoted out.
    branch_rows = np.empty((largest, height), np.int64)
    branch_counts = np.zeros(largest, np.int64)
    tried = np.zeros(largest, np.int64)
    failed_columns = np.zeros(largest, np.int64)
    saved_before = np.zeros(largest, np.int64)
    # Whether the sensor of each row may still fail, and whether the sensor of each column has not failed.
    may_fail = np.ones(height, np.bool_)
    has_not_failed = np.ones(width, np.bool_)
    open_rows = height
    # How many more sensors of each block must fail, and the sum of those numbers that are positive.
    owed = quotas.copy()
    total_owed = 0
    for quota in quotas:
        total_owed += quota
    # For each row, the size up to which an entry counts as zero.
    zero_limits = np.empty(height)
    # A stack of the rows that pivots have changed, as they were before.
    saved = np.empty(1024)
    saved_size = 0
    found = np.empty(1024, np.int64)
    found_size = 0
    found_count = 0
    may_be_larger = False

    # Every cut holds a sensor of the basis, so the first level branches on all rows.
    for row in range(height):
        branch_rows[0, row] = row
        zero_limits[row] = _zero_limit(entries[row], tolerance)
    branch_counts[0] = height
    depth = 0
    while depth >= 0:
        if stop_requested(stop) or found_count > most or saved_size > MAX_SAVED:
            return found[:found_size], False, True
        if tried[depth]:
            # The sensor of the last branch works in all later ones.
            may_fail[branch_rows[depth, tried[depth] - 1]] = False
            open_rows -= 1

        if tried[depth] == branch_counts[depth]:
            # This level is done. Release its sensors, go up, and undo the pivot that led here.
            for row in branch_rows[depth, : branch_counts[depth]]:
                may_fail[row] = True
            open_rows += branch_counts[depth]
            depth -= 1
            if depth >= 0:
                while saved_size > saved_before[depth]:
                    saved_size -= SAVED_ENTRIES + width
                    row = int(saved[saved_size + SAVED_ROW])
                    zero_limits[row] = saved[saved_size + SAVED_ZERO_LIMIT]
                    for column in range(width):
                        entries[row, column] = saved[saved_size + SAVED_ENTRIES + column]
                row = branch_rows[depth, tried[depth] - 1]
                column = failed_columns[depth]
                basis[row], others[column] = others[column], basis[row]
                has_not_failed[column] = True
                owed[blocks[basis[row]]] += 1
                total_owed += owed[blocks[basis[row]]] > 0
            continue

        # Let the sensor of the next row fail. Its replacement is the sensor with the largest entry that has not failed.
        pivot_row = branch_rows[depth, tried[depth]]
        tried[depth] += 1
        block = blocks[basis[pivot_row]]
        owed_after = total_owed - (owed[block] > 0)
        if depth + 1 + owed_after > largest:
            may_be_larger = True
            continue
        zero_limit = zero_limits[pivot_row]
        pivot_column = NO_COLUMN
        pivot_size = zero_limit
        for column in range(width):
            if has_not_failed[column] and abs(entries[pivot_row, column]) > pivot_size:
                pivot_column = column
                pivot_size = abs(entries[pivot_row, column])

        if pivot_column == NO_COLUMN or open_rows == 1:
            # Without a replacement, or if the rest of the basis works, only this row's cut is left. It belongs to this
            # branch if it has all the failed sensors.
            needed = 0
            for place in range(depth):
                needed += abs(entries[pivot_row, failed_columns[place]]) > zero_limit
            cut_size = 1
            for column in range(width):
                cut_size += abs(entries[pivot_row, column]) > zero_limit
            if needed == depth and cut_size > largest:
                may_be_larger = True
            elif needed == depth and cut_size >= smallest:
                found = with_room(found, found_size + 1 + cut_size)
                found[found_size] = cut_size
                found[found_size + 1] = basis[pivot_row]
                found_size += 2
                for column in range(width):
                    if abs(entries[pivot_row, column]) > zero_limit:
                        found[found_size] = others[column]
                        found_size += 1
                found_count += 1
            continue
        if depth + 1 == largest:
            may_be_larger = True
            continue

        # Pivot the failed sensor out of the basis, and go down a level.
        saved_before[depth] = saved_size
        failed_columns[depth] = pivot_column
        saved, saved_size = _pivot(
            entries, zero_limits, may_fail, pivot_row, pivot_column, tolerance, saved, saved_size
        )
        basis[pivot_row], others[pivot_column] = others[pivot_column], basis[pivot_row]
        has_not_failed[pivot_column] = False
        owed[block] -= 1
        total_owed = owed_after
        depth += 1
        tried[depth] = 0
        branch_counts[depth] = _shortest_circuit(
            entries, zero_limits, may_fail, failed_columns[:depth], branch_rows[depth]
        )
    return found[:found_size], True, may_be_larger


@kernel
def _pivot(
    entries: Floats,
    zero_limits: Floats,
    may_fail: Mask,
    pivot_row: int,
    pivot_column: int,
    tolerance: float,
    saved: Floats,
    saved_size: int,
) -> tuple[Floats, int]:
    """Pivot the tableau in place, and push each row that changes onto `saved`. Return that stack and its new size.

    The rows of sensors that must work are skipped, because the search below this point never reads them.
    """
    height, width = entries.shape
    source = entries[pivot_row]
    scale = 1.0 / entries[pivot_row, pivot_column]
    # The pivot row comes last, because the others read it.
    for step in range(1, height + 1):
        row = (pivot_row + step) % height
        target = entries[row]
        if may_fail[row] and abs(target[pivot_column]) > NOISE:
            saved = with_room(saved, saved_size + SAVED_ENTRIES + width)
            saved[saved_size + SAVED_ROW] = row
            saved[saved_size + SAVED_ZERO_LIMIT] = zero_limits[row]
            # The pivot row is only scaled. Each other row has a multiple of it added.
            if row == pivot_row:
                keep = 0.0
                factor = scale
            else:
                keep = 1.0
                factor = -target[pivot_column] * scale
            for column in range(width):
                saved[saved_size + SAVED_ENTRIES + column] = target[column]
                target[column] = keep * target[column] + factor * source[column]
            target[pivot_column] = factor
            saved_size += SAVED_ENTRIES + width
            zero_limits[row] = _zero_limit(target, tolerance)
    return saved, saved_size


@kernel
def _shortest_circuit(entries: Floats, zero_limits: Floats, may_fail: Mask, failed_columns: Ints, rows: Ints) -> int:
    """Write the rows of a failed sensor's circuit that may still fail into `rows`, and return their number.

    Of all failed sensors, this takes the one with the fewest such rows.
    """
    shortest = len(entries) + 1
    shortest_column = 0
    for column in failed_columns:
        length = 0
        for row in range(len(entries)):
            # A sum of truth values in place of a branch, because this loop is hot.
            length += may_fail[row] and abs(entries[row, column]) > zero_limits[row]
        if length < shortest:
            shortest = length
            shortest_column = column
    count = 0
    for row in range(len(entries)):
        if may_fail[row] and abs(entries[row, shortest_column]) > zero_limits[row]:
            rows[count] = row
            count += 1
    return count


@kernel
def _zero_limit(row: Floats, tolerance: float) -> float:
    """Return the tolerance times the row's largest entry. The row's own basis sensor counts as an entry of 1."""
    largest = 1.0
    for column in range(len(row)):
        largest = max(largest, abs(row[column]))
    return tolerance * largest


@kernel
def loses_rank(starts: Ints, columns: Ints, values: Floats, column_counts: Ints, cut: Ints, tolerance: float) -> bool:
    """Return whether the rows outside `cut` have less than full rank, by the rule of `matroid.rank`.

    The first three arrays are the balanced rows in CSR form. `column_counts` holds the nonzeros of each column.
    """
    works = np.ones(len(starts) - 1, np.bool_)
    for sensor in cut:
        works[sensor] = False
    working = np.empty(len(works), np.int64)
    count = 0
    for sensor in range(len(works)):
        if works[sensor]:
            working[count] = sensor
            count += 1
    basis = eliminate(starts, columns, values, column_counts, working[:count], tolerance)[0]
    return len(basis) < len(column_counts)


@kernel
def which_lose_rank(
    starts: Ints, columns: Ints, values: Floats, column_counts: Ints, cuts: Ints, tolerance: float, stop: StopFlag
) -> Mask:
    """Return `loses_rank` for each of the `cuts`, which come as from `cocircuits`. After a stop, the rest are False."""
    answers = np.zeros(len(cuts), np.bool_)
    count = 0
    position = 0
    while position < len(cuts):
        end = position + 1 + cuts[position]
        if not stop_requested(stop):
            answers[count] = loses_rank(starts, columns, values, column_counts, cuts[position + 1 : end], tolerance)
        count += 1
        position = end
    return answers[:count]
