"""List the minimal cuts of a linear system, size by size, so that a time limit leaves the small ones complete.

A system fails when its rank falls, or when fewer than k sensors work. The minimal sets whose failure lowers the rank
are the cocircuits. If k is above the rank, any n - k + 1 sensors that contain no cocircuit are a minimal cut too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.cuts.block_parts import may_have_blocks
from lsr_engine.analyses.cuts.cocircuit_search import CocircuitSearch
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.redundancy.quick import QUICK_WORK
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Redundancy
from lsr_engine.model.set_family import Sets
from lsr_engine.model.system import sensor_indices
from lsr_engine.runtime.budget import Budget, Interrupted


@dataclass(frozen=True)
class Listing:
    """A list of minimal sets, which includes every one of up to `complete_up_to` sensors.

    `is_too_large` says that the tableaux to search do not fit in memory, so that at most one cut is listed.
    """

    sets: Sets
    is_complete: bool
    complete_up_to: int
    is_too_large: bool = False


def minimal_cuts(matroid: SensorMatroid, budget: Budget, most: int, max_size: int | None) -> Listing:
    """Return at most `most` minimal cuts of up to `max_size` sensors, smallest first. None contains another."""
    too_many = _too_many_failures(matroid)
    largest = min(too_many, max_size or too_many)
    if _is_too_large(matroid):
        redundancy = circuit_branching(matroid, budget)
        known = _known_cut(matroid, redundancy, largest)
        return Listing(known, is_complete=False, complete_up_to=min(redundancy.lower, largest), is_too_large=True)

    redundancy = circuit_branching(matroid, budget, QUICK_WORK)
    complete_up_to = min(redundancy.lower, largest)
    # If k binds, all cuts of `too_many` sensors are found by counting, so the search stops one size earlier.
    largest_searched = min(largest, too_many - 1) if matroid.k_binds else largest
    cuts: list[tuple[int, ...]] = []
    may_be_larger = matroid.rank > 0
    try:
        search = CocircuitSearch(matroid, redundancy.lower + 1, budget)
        while may_be_larger and complete_up_to < largest_searched:
            size = complete_up_to + 1
            budget.report(f"Listing the cuts of {counted(size, 'sensor')}", f"{counted(len(cuts), 'cut')} found")
            new_cuts, is_finished, may_be_larger = search.run(size, size, most - len(cuts), cuts)
            cuts += new_cuts
            if not is_finished:
                raise _Unfinished
            complete_up_to = size
        if matroid.k_binds and largest == too_many:
            for cut in _sets_containing_none(cuts.copy(), matroid.size, too_many, budget):
                cuts.append(cut)
                if len(cuts) > most:
                    raise _Unfinished
        elif largest < too_many and _has_larger_cut(search, cuts, largest, may_be_larger):
            return Listing(cuts, is_complete=False, complete_up_to=largest)
    except (_Unfinished, Interrupted, TableauUnavailable):
        known = cuts[:most] or _known_cut(matroid, redundancy, largest)
        return Listing(known, is_complete=False, complete_up_to=complete_up_to)
    return Listing(cuts, is_complete=True, complete_up_to=too_many)


def _is_too_large(matroid: SensorMatroid) -> bool:
    """Return whether neither the whole tableau nor those of the blocks fit in memory."""

    def fits(piece: Piece) -> bool:
        sensor_count, rank = piece.rows.shape
        return rank * (sensor_count - rank) <= MAX_CELLS

    return not fits(matroid.whole) and not (may_have_blocks(matroid) and all(map(fits, matroid.pieces)))


def _too_many_failures(matroid: SensorMatroid) -> int:
    """Return the number of failures that leaves fewer than k sensors. No minimal cut is larger."""
    return matroid.spare + 1


def _known_cut(matroid: SensorMatroid, redundancy: Redundancy, largest: int) -> Sets:
    """Return a list with the cut of `redundancy` if that is minimal and has up to `largest` sensors, else no cuts.

    A cut that is proven smallest is minimal. So is one that hides a single direction, which all its sensors see.
    """
    cut = np.sort(sensor_indices(matroid.system, redundancy.cut))
    if redundancy.degree is None:
        working = echelon(matroid.rows, matroid.tolerance, without=cut)
        if working.rank != matroid.rank - 1 or not matroid.seeing(working.first_hidden_direction())[cut].all():
            return []
    return [tuple(cut.tolist())] if len(cut) <= largest else []


class _Unfinished(Exception):
    """The listing has reached a limit on its time, its length or its memory."""


def _has_larger_cut(search: CocircuitSearch, cuts: Sets, size: int, may_be_larger: bool) -> bool:
    """Return whether some minimal cut has more than `size` sensors, given all `cuts` up to that size.

    If time runs out first, the answer is True or `_Unfinished` is raised.
    """
    matroid = search.matroid
    too_many = _too_many_failures(matroid)
    if may_be_larger:
        larger_cuts, is_finished, _ = search.run(size + 1, too_many, 0, cuts)
        if larger_cuts or not is_finished:
            return True
    return matroid.k_binds and any(_sets_containing_none(cuts, matroid.size, too_many, search.budget))


def _sets_containing_none(cuts: Sets, sensor_count: int, size: int, budget: Budget) -> Iterator[tuple[int, ...]]:
    """Yield every set of `size` sensors that contains none of the `cuts`, by a depth-first search."""
    # Sensors are added in rising order, so a sensor can complete only those cuts in which it is the last.
    cut_bits_ending_at: dict[int, list[int]] = {}
    for cut in cuts:
        cut_bits_ending_at.setdefault(cut[-1], []).append(sum(1 << sensor for sensor in cut))
    chosen: list[int] = []
    chosen_bits = 0
    sensor = 0
    while chosen or sensor + size <= sensor_count:
        if budget.spent:
            raise _Unfinished
        missing = size - len(chosen)
        if not missing:
            yield tuple(chosen)
        if not missing or sensor + missing > sensor_count:
            sensor = chosen.pop()
            chosen_bits ^= 1 << sensor
        else:
            extended_bits = chosen_bits | (1 << sensor)
            if not any(bits & extended_bits == bits for bits in cut_bits_ending_at.get(sensor, ())):
                chosen.append(sensor)
                chosen_bits = extended_bits
        sensor += 1
