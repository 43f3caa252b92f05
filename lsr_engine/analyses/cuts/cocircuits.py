"""A linear system's minimal cuts, size by size, so that a time limit leaves the small ones complete."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.cuts import cocircuit_kernels
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.set_families import subset_kernels
from lsr_engine.matroid.rank import echelon, plain_arrays
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import Ints, flattened
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Redundancy
from lsr_engine.model.set_family import Sets
from lsr_engine.model.system import sensor_indices
from lsr_engine.runtime.budget import Budget

QUICK_WORK = 1e9
# Once time is up, a search confirms no more than this many of its candidates.
CUTS_AFTER_TIME_LIMIT = 100
# A search that is repeated leaves room for this many times the candidates that were dropped so far.
ROOM_PER_DROPPED = 8


@dataclass(frozen=True)
class Listing:
    """Minimal sets. Every one of up to `complete_up_to` sensors is among them."""

    sets: Sets
    is_complete: bool
    complete_up_to: int
    is_too_large: bool = False


def minimal_cuts(matroid: SensorMatroid, budget: Budget, most: int, max_size: int | None) -> Listing:
    """With k above the rank, the largest are the sets that leave k - 1 sensors and hold no cocircuit."""
    too_many = matroid.size - matroid.k + 1
    largest = min(too_many, max_size or too_many)
    if matroid.rank * (matroid.size - matroid.rank) > MAX_CELLS:
        redundancy = circuit_branching(matroid, budget)
        return Listing(_known_cut(matroid, redundancy, largest), False, min(redundancy.lower, largest), True)
    redundancy = circuit_branching(matroid, budget, QUICK_WORK)
    cuts: list[tuple[int, ...]] = []
    done = min(redundancy.lower, largest)
    may_be_more = bool(matroid.rank)
    try:
        search = _Search(matroid, budget)
        while may_be_more and done < min(largest, too_many - (matroid.k > matroid.rank)):
            budget.report(f"Listing the cuts of {counted(done + 1, 'sensor')}", f"{counted(len(cuts), 'cut')} found")
            found, is_finished, may_be_more = search.run(done + 1, done + 1, most - len(cuts), cuts)
            cuts += found
            if not is_finished:
                raise _Unfinished
            done += 1
        if matroid.k > matroid.rank and largest == too_many:
            for cut in _sets_holding_none(cuts.copy(), matroid.size, too_many, budget):
                cuts.append(cut)
                if len(cuts) > most:
                    raise _Unfinished
        elif largest < too_many and _has_larger_cut(search, cuts, largest, may_be_more):
            return Listing(cuts, False, largest)
    except (_Unfinished, TableauUnavailable):
        return Listing(cuts[:most] or _known_cut(matroid, redundancy, largest), False, done)
    return Listing(cuts, True, too_many)


def _known_cut(matroid: SensorMatroid, redundancy: Redundancy, largest: int) -> Sets:
    """The search's cut, if it is minimal: a smallest one, or one that hides a single direction which all of it sees."""
    cut = np.sort(sensor_indices(matroid.system, redundancy.cut))
    if redundancy.degree is None:
        working = echelon(matroid.rows, matroid.tolerance, without=cut)
        if working.rank != matroid.rank - 1 or not matroid.seeing(working.first_hidden_direction())[cut].all():
            return []
    return [tuple(cut.tolist())] if len(cut) <= largest else []


def unpacked(flat: Ints) -> Iterator[Ints]:
    """The kernel's cuts, each of which follows its size."""
    position = 0
    while position < len(flat):
        end = position + 1 + int(flat[position])
        yield flat[position + 1 : end]
        position = end


class _Unfinished(Exception):
    pass


class _Search:
    def __init__(self, matroid: SensorMatroid, budget: Budget) -> None:
        self.matroid = matroid
        self.budget = budget
        self._tableau = tableau(matroid.rows, matroid.tolerance, budget.flag)
        counts = np.bincount(matroid.rows.indices, minlength=matroid.rank).astype(np.int64)
        self._rows = (*plain_arrays(matroid.rows), counts)

    def run(self, smallest: int, largest: int, most: int, listed: Sets) -> tuple[list[tuple[int, ...]], bool, bool]:
        """Return the cuts of `smallest` to `largest` sensors that contain none of the smaller cuts already `listed`.

        Also return whether the search was finished before it found more than `most`, and whether larger cuts may exist.

        The kernel only proposes candidates. It judges zeros in a tableau whose basis differs from branch to branch, so
        a dependence near the tolerance can count in one branch and not in another. A candidate may then be no cut by
        the rank rule, or contain a smaller cut. Both kinds are dropped.
        """
        cuts: list[tuple[int, ...]] = []
        examined = 0
        most_candidates = most
        while True:
            flat, is_finished, is_held_back = self._candidates(smallest, largest, most_candidates)
            # A repeated search starts with the same candidates as the one before it.
            candidates = list(unpacked(flat))[examined:]
            examined += len(candidates)
            confirmed, are_all_tested = self._confirmed(candidates)
            cuts += _without_supersets(confirmed, listed, self.matroid.size)
            if len(cuts) > most or not are_all_tested:
                return cuts, False, True
            was_stopped_by_count = examined > most_candidates
            if not was_stopped_by_count or self.budget.spent:
                return cuts, is_finished, is_held_back
            # Dropped candidates must not use up the limit, so the search is repeated with room for more of them.
            dropped = examined - len(cuts)
            most_candidates = most + ROOM_PER_DROPPED * dropped

    def _confirmed(self, candidates: list[Ints]) -> tuple[list[tuple[int, ...]], bool]:
        """Return the candidates that are cuts by the rank rule, and whether there was time to test them all."""
        cuts: list[tuple[int, ...]] = []
        for candidate in candidates:
            if self.budget.spent and len(cuts) >= CUTS_AFTER_TIME_LIMIT:
                return cuts, False
            if cocircuit_kernels.loses_rank(*self._rows, candidate, self.matroid.tolerance):
                cuts.append(tuple(sorted(candidate.tolist())))
        return cuts, True

    def _candidates(self, smallest: int, largest: int, most: int) -> tuple[Ints, bool, bool]:
        """Run the kernel on a copy of the tableau, which it changes."""
        entries = self._tableau.entries.toarray(order="C")
        basis = self._tableau.basis.copy()
        others = self._tableau.others.astype(np.int64)
        return cocircuit_kernels.cocircuits(
            entries, basis, others, smallest, largest, most, self.matroid.tolerance, self.budget.flag
        )


def _without_supersets(cuts: Sets, smaller: Sets, sensor_count: int) -> Sets:
    """Return the `cuts` that contain none of the `smaller` ones."""
    if not cuts or not smaller:
        return cuts
    is_superset = subset_kernels.contain_any(*flattened(cuts), *flattened(smaller), sensor_count)
    return list(itertools.compress(cuts, ~is_superset))


def _has_larger_cut(search: _Search, cuts: Sets, size: int, may_be_more: bool) -> bool:
    """True also where the budget does not reach an answer."""
    matroid = search.matroid
    too_many = matroid.size - matroid.k + 1
    if may_be_more:
        found, is_finished, _ = search.run(size + 1, too_many, 0, cuts)
        if found or not is_finished:
            return True
    return matroid.k > matroid.rank and any(_sets_holding_none(cuts, matroid.size, too_many, search.budget))


def _sets_holding_none(cuts: Sets, count: int, size: int, budget: Budget) -> Iterator[tuple[int, ...]]:
    ending_at: dict[int, list[int]] = {}
    for cut in cuts:
        ending_at.setdefault(cut[-1], []).append(sum(1 << sensor for sensor in cut))
    chosen: list[int] = []
    sensor = bits = 0
    while chosen or sensor + size <= count:
        if budget.spent:
            raise _Unfinished
        if len(chosen) == size:
            yield tuple(chosen)
        if len(chosen) == size or sensor + size - len(chosen) > count:
            sensor = chosen.pop()
            bits ^= 1 << sensor
        elif not any(cut & (bits | 1 << sensor) == cut for cut in ending_at.get(sensor, ())):
            chosen.append(sensor)
            bits |= 1 << sensor
        sensor += 1
