"""Test whether a large system is down while thousands of its rows are, without a tableau.

A check that has one failed member recovers that row's reading from the others. *Peeling* repeats this, and in a grid
it leaves only a few rows. Those are put to the fingerprints.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.checks import WORK_PER_SEARCH, Checks
from lsr_engine.matroid.confirming_kernels import confirm_cuts
from lsr_engine.matroid.fingerprint_kernels import HIDES_NEEDED, KEEPS_RANK, UNKNOWN, FailedRows, fail_row, new_stack
from lsr_engine.matroid.neighbourhood_kernels import Neighbourhood, SparseRows, find_check, new_neighbourhood
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested
from lsr_engine.runtime.records import by_reference


class SparseRule(NamedTuple):
    """The system is down if the rows that are down hide a needed column, or are more than `spare_rows`."""

    rows: SparseRows
    checks: Checks
    prints: Floats
    is_needed: Mask
    has_needs: bool
    wiring: Wiring
    spare_rows: int


class Peeler(NamedTuple):
    """The checks through each row, and the arrays of a test. Between tests, no row is lost."""

    row_starts: Ints
    row_checks: Ints
    # The rows that are down and not recovered.
    is_lost: Mask
    # For each check, the number of its lost members, and the sum of their numbers, which names the last one.
    lost_counts: Ints
    lost_sums: Ints
    waiting: Ints


@kernel
def are_down(rule: SparseRule, starts: Ints, failures: Ints, stop: StopFlag) -> Mask:
    """Whether the system is down in each state. In state i these have failed: `failures[starts[i] : starts[i + 1]]`.

    Once `stop` is raised, the remaining states are left False.
    """
    wiring = rule.wiring
    near = new_neighbourhood(rule.rows)
    stack = new_stack(rule.prints, rule.rows.tolerance, rule.has_needs)
    check_count = len(rule.checks.starts) - 1
    peeler = by_reference(
        Peeler(
            row_starts=rule.checks.row_starts,
            row_checks=rule.checks.row_checks,
            # A search for a longer check must avoid just the lost rows.
            is_lost=near.is_avoided,
            lost_counts=np.zeros(check_count, np.int64),
            lost_sums=np.zeros(check_count, np.int64),
            waiting=np.empty(check_count + 1, np.int64),
        )
    )
    rows_down = np.empty(len(near.is_avoided), np.int64)
    is_down = np.zeros(len(starts) - 1, np.bool_)
    for state in range(len(is_down)):
        if stop_requested(stop):
            break
        count = 0
        for place in range(starts[state], starts[state + 1]):
            for entry in range(wiring.row_starts[failures[place]], wiring.row_starts[failures[place] + 1]):
                row = wiring.rows[entry]
                if not peeler.is_lost[row]:
                    _set_lost(peeler, row, True)
                    rows_down[count] = row
                    count += 1
        verdict = HIDES_NEEDED
        if count <= rule.spare_rows:
            count = _peel(peeler, near, rows_down[:count], len(stack.rows))
            verdict = _verdict(stack, rows_down[:count])
        if verdict == UNKNOWN:
            is_down[state] = confirm_cuts(rule.rows, rule.is_needed, np.array([0, count]), rows_down, stop).any()
        else:
            is_down[state] = verdict == HIDES_NEEDED
        for place in range(count):
            _set_lost(peeler, rows_down[place], False)
    return is_down


@kernel
def _set_lost(peeler: Peeler, row: int, is_lost: bool) -> None:
    peeler.is_lost[row] = is_lost
    change = 1 if is_lost else -1
    for entry in range(peeler.row_starts[row], peeler.row_starts[row + 1]):
        peeler.lost_counts[peeler.row_checks[entry]] += change
        peeler.lost_sums[peeler.row_checks[entry]] += change * row


@kernel
def _peel(peeler: Peeler, near: Neighbourhood, rows: Ints, most_left: int) -> int:
    """Recover what the short checks can, and while over `most_left` rows are lost, search for longer ones.

    The rows that stay lost move to the start of `rows`. Return their number.
    """
    left = len(rows)
    for row in rows:
        for entry in range(peeler.row_starts[row], peeler.row_starts[row + 1]):
            if peeler.is_lost[row] and peeler.lost_counts[peeler.row_checks[entry]] == 1:
                left -= _recover(peeler, row)
    for row in rows:
        if left > most_left and peeler.is_lost[row] and find_check(near, row, WORK_PER_SEARCH):
            left -= _recover(peeler, row)
    count = 0
    for place in range(len(rows)):
        rows[count] = rows[place]
        count += peeler.is_lost[rows[place]]
    return count


@kernel
def _recover(peeler: Peeler, first: int) -> int:
    """Recover this row, and each that a check then has as its only lost member. Return their number."""
    recovered = 0
    peeler.waiting[0] = first
    waiting_count = 1
    while waiting_count:
        waiting_count -= 1
        row = peeler.waiting[waiting_count]
        if peeler.is_lost[row]:
            _set_lost(peeler, row, False)
            recovered += 1
            for entry in range(peeler.row_starts[row], peeler.row_starts[row + 1]):
                if peeler.lost_counts[peeler.row_checks[entry]] == 1:
                    peeler.waiting[waiting_count] = peeler.lost_sums[peeler.row_checks[entry]]
                    waiting_count += 1
    return recovered


@kernel
def _verdict(stack: FailedRows, rows: Ints) -> int:
    """What the fingerprints say of these rows: HIDES_NEEDED, UNKNOWN, or else KEEPS_RANK."""
    reads_needed = not stack.has_needs
    for row in rows:
        reads_needed |= stack.prints[row, 0] != 0
    height = 0
    for row in rows[: len(rows) if reads_needed else 0]:
        effect = fail_row(stack, height, row)
        if effect in (HIDES_NEEDED, UNKNOWN):
            return effect
        height += effect == KEEPS_RANK
    return KEEPS_RANK
