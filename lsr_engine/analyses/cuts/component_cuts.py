"""List the minimal cuts of devices, equipment and common-cause events, or of needed variables, size by size."""

import math

import numpy as np

from lsr_engine.analyses.cuts.cocircuits import Listing
from lsr_engine.analyses.cuts.confirmed_search import ConfirmedSearch
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.dense_pieces import Task, WiredPiece
from lsr_engine.analyses.redundancy.quick import quick_redundancy, smallest_cut
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable
from lsr_engine.matroid.targets import tableau_with_targets
from lsr_engine.model.arrays import NO_SENSORS, Ints, unpacked
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Redundancy
from lsr_engine.model.set_family import Sets
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import never_stop


def minimal_component_cuts(problem: Problem, budget: Budget, most: int, max_size: int | None) -> Listing:
    """Return at most `most` minimal cuts of up to `max_size` components, smallest first. None contains another."""
    matroid = problem.matroid
    largest = min(problem.size, max_size or problem.size)
    if matroid.rank * (matroid.size - matroid.rank) > MAX_CELLS:
        redundancy = smallest_cut(problem, budget)
        known = _known_cut(problem, redundancy, largest, budget)
        return Listing(known, is_complete=False, complete_up_to=min(redundancy.lower, largest), is_too_large=True)

    redundancy = quick_redundancy(problem, budget)
    complete_up_to = min(redundancy.lower, largest)
    try:
        search = _Search(problem, budget)
    except TableauUnavailable:
        return Listing(_known_cut(problem, redundancy, largest, budget), False, complete_up_to)
    cuts: list[tuple[int, ...]] = []
    may_be_larger = True
    while may_be_larger and complete_up_to < largest:
        size = complete_up_to + 1
        activity = f"Listing the cuts of {counted(size, problem.components.noun)}"
        budget.report(activity, f"{counted(len(cuts), 'cut')} found")
        new_cuts, is_finished, may_be_larger = search.run(size, size, most - len(cuts), cuts)
        cuts += new_cuts
        if not is_finished:
            return Listing(cuts[:most] or _known_cut(problem, redundancy, largest, budget), False, complete_up_to)
        complete_up_to = size
    if may_be_larger and largest < problem.size:
        larger_cuts, is_finished, _ = search.run(largest + 1, problem.size, 0, cuts)
        if larger_cuts or not is_finished:
            return Listing(cuts, is_complete=False, complete_up_to=largest)
    return Listing(cuts, is_complete=True, complete_up_to=problem.size)


def _known_cut(problem: Problem, redundancy: Redundancy, largest: int, budget: Budget) -> Sets:
    """A list with the cut of `redundancy` if that can be made minimal in time and is small enough, else no cuts."""
    cut = np.sort(problem.components.indices(redundancy.cut))
    if redundancy.degree is None:
        cut = problem.minimal_cut_within(cut, budget.flag)
        if budget.spent:
            return []
    return [tuple(cut.tolist())] if len(cut) <= largest else []


class _Search(ConfirmedSearch):
    """The search for the cuts of one problem, on the tableau of its whole matrix."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        matroid = problem.matroid
        super().__init__(matroid, problem.size, budget)
        self._wiring = problem.wiring
        has_needs = problem.offers(Ability.NEEDS)
        self._rule = problem.compiled(budget.flag) if has_needs else None
        targets = matroid.needed_columns if has_needs else NO_SENSORS
        self._piece = WiredPiece.of(
            tableau_with_targets(matroid.rows, targets, matroid.tolerance, budget.flag),
            rows=np.arange(matroid.size),
            wiring=problem.wiring,
            may_fail=np.ones(problem.size, dtype=bool),
            spare=matroid.spare if matroid.k_binds else None,
        )

    def candidates(self, smallest: int, largest: int, most: int) -> tuple[list[Ints], bool, bool]:
        task = Task(smallest, largest, share=0, shares=1, tolerance=self.matroid.tolerance, max_work=math.inf)
        flat, is_finished, may_be_larger, _ = self._piece.cuts(task, most, self.budget.flag)
        return [self._piece.components[cut] for cut in unpacked(flat)], is_finished, may_be_larger

    def is_cut(self, candidate: Ints) -> bool:
        if self._rule is not None:
            failed = np.zeros((1, self._wiring.component_count), bool)
            failed[0, candidate] = True
            return bool(are_down(self._rule, failed, never_stop())[0])
        rows = np.flatnonzero(self._wiring.rows_down_by(candidate))
        return len(rows) > self.matroid.spare or self.loses_rank(rows)
