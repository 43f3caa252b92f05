"""Confirm many cuts of a large matrix by the rank rule, each on the few columns near it.

If the working rows leave a direction hidden that moves only some of the columns, then it is hidden in the whole matrix.
Most cuts of a grid hide a small island, so a few columns around the failed rows show it.
"""

import numpy as np

from lsr_engine.matroid.neighbourhood_kernels import SparseRows
from lsr_engine.matroid.rank_kernels import back_substitute, eliminate
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

NOT_TAKEN = -1
# After a test in vain, the next takes this many times the columns.
WIDENING = 3


@kernel
def confirm_cuts(rows: SparseRows, is_needed: Mask, starts: Ints, members: Ints, stop: StopFlag) -> Mask:
    """Whether each set of rows hides a needed column. Set i is `members[starts[i] : starts[i + 1]]`.

    The result is shorter than the list if a stop was requested.
    """
    is_cut = np.zeros(len(starts) - 1, np.bool_)
    is_down = np.zeros(len(rows.starts) - 1, np.bool_)
    is_copied = np.zeros(len(rows.starts) - 1, np.bool_)
    place_of = np.full(len(is_needed), NOT_TAKEN, np.int64)
    taken = np.empty(len(is_needed), np.int64)
    for number in range(len(is_cut)):
        if stop_requested(stop):
            return is_cut[:number]
        count = 0
        for entry in range(starts[number], starts[number + 1]):
            is_down[members[entry]] = True
            count = _take_columns(rows, members[entry], place_of, taken, count)
        # Breadth first: the working rows of the first `visited` columns have added theirs.
        visited = 0
        tested = 0
        while tested < count and not is_cut[number]:
            is_cut[number] = _hides_needed(rows, is_needed, is_down, is_copied, place_of, taken[:count])
            tested = count
            while visited < count < WIDENING * tested and not is_cut[number]:
                column = taken[visited]
                visited += 1
                for place in range(rows.column_starts[column], rows.column_starts[column + 1]):
                    if not is_down[rows.column_rows[place]]:
                        count = _take_columns(rows, rows.column_rows[place], place_of, taken, count)
        for place in range(count):
            place_of[taken[place]] = NOT_TAKEN
        for entry in range(starts[number], starts[number + 1]):
            is_down[members[entry]] = False
    return is_cut


@kernel
def _take_columns(rows: SparseRows, row: int, place_of: Ints, taken: Ints, count: int) -> int:
    """Add the row's columns to the `count` that are taken, and return their new number."""
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        column = rows.columns[entry]
        if place_of[column] == NOT_TAKEN:
            place_of[column] = count
            taken[count] = column
            count += 1
    return count


@kernel
def _hides_needed(
    rows: SparseRows, is_needed: Mask, is_down: Mask, is_copied: Mask, place_of: Ints, taken: Ints
) -> bool:
    """Whether the working rows leave a direction hidden that moves a needed column, and only `taken` ones."""
    column_counts = np.empty(len(taken), np.int64)
    room = 0
    for place in range(len(taken)):
        column_counts[place] = rows.column_starts[taken[place] + 1] - rows.column_starts[taken[place]]
        room += column_counts[place]
    copied = np.empty(room, np.int64)
    starts = np.zeros(room + 1, np.int64)
    columns = np.empty(room, np.int64)
    values = np.empty(room)
    count = 0
    end = 0
    for column in taken:
        for place in range(rows.column_starts[column], rows.column_starts[column + 1]):
            row = rows.column_rows[place]
            if is_down[row] or is_copied[row]:
                continue
            is_copied[row] = True
            copied[count] = row
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                if place_of[rows.columns[entry]] != NOT_TAKEN:
                    columns[end] = place_of[rows.columns[entry]]
                    values[end] = rows.values[entry]
                    end += 1
            count += 1
            starts[count] = end
    for place in range(count):
        is_copied[copied[place]] = False

    _, pivot_columns, _, reduced_starts, reduced_columns, reduced_values = eliminate(
        starts, columns, values, column_counts, _short_first(rows, copied[:count]), rows.tolerance
    )
    # Irrational values in the free columns make a direction that moves every column that any hidden direction moves.
    direction = np.empty(len(taken))
    for place in range(len(taken)):
        direction[place] = 2 + np.sin(1.0 + place * place)
    back_substitute(reduced_starts, reduced_columns, reduced_values, pivot_columns, direction, rows.tolerance)
    moves_needed = False
    for place in range(len(taken)):
        moves_needed |= is_needed[taken[place]] and direction[place] != 0
    return moves_needed


@kernel
def _short_first(rows: SparseRows, copied: Ints) -> Ints:
    """The places of the copied rows, with those of up to two entries first. That keeps the elimination sparse."""
    order = np.empty(len(copied), np.int64)
    count = 0
    for takes_long in (False, True):
        for place in range(len(copied)):
            if (rows.starts[copied[place] + 1] - rows.starts[copied[place]] > 2) == takes_long:
                order[count] = place
                count += 1
    return order
