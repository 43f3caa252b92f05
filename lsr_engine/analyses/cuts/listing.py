"""Lists of minimal cut or path sets, by index, for every analysis that needs them."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from lsr_engine.analyses.cuts.cocircuits import Listing
from lsr_engine.analyses.cuts.doubts import cut_doubts
from lsr_engine.analyses.cuts.searching import searched_cuts
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.set_families.transversals import transversals
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_SETS
from lsr_engine.model.phrases import quoted
from lsr_engine.model.set_family import SetKind, Sets
from lsr_engine.runtime.budget import Budget


class Lister:
    """Lists a problem's minimal sets, and collects the `warnings` that belong to any answer made from them.

    One kind of set is the problem's own: it is given, or can be searched for. The other kind follows from a complete
    list of that one.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._list_own = problem.choose({Ability.SETS: _given_sets, Ability.MATRIX: searched_cuts})
        self._complete_listing: Listing | None = None
        self.own_kind: SetKind = problem.family.kind if problem.offers(Ability.SETS) else "cuts"
        self.warnings = list(problem.requirement.warnings)
        if problem.offers(Ability.MATRIX):
            self.warnings += borderline_warnings(problem.matroid, budget.flag)
        self.warnings += cut_doubts(problem, budget)

    def listing(self, kind: SetKind, most: int, max_size: int | None, budget: Budget) -> Listing:
        """The sets of up to `max_size` members. A search stops once it has found `most`."""
        if max_size is not None and not (isinstance(max_size, Integral) and max_size >= 1):
            raise InputError(f"{quoted(max_size)} is not a valid size for a set", "Give a whole number of 1 or more.")
        if kind == self.own_kind:
            return self._own_sets(most, max_size, budget)
        own = self._own_sets(MAX_SETS, None, budget)
        if not own.is_complete:
            self.warnings.append("The path sets follow from all the cut sets, and those are too many to list.")
            return Listing([], is_complete=False, complete_up_to=0)
        budget.report(f"Listing the {kind}")
        sets, is_complete = transversals(own.sets, budget, most, max_size)
        is_cut_short = len(sets) == most or budget.spent
        return Listing(sets, is_complete, complete_up_to=0 if is_cut_short else max_size or 0)

    def _own_sets(self, most: int, max_size: int | None, budget: Budget) -> Listing:
        listing = self._complete_listing or self._list_own(self._problem, most, max_size, budget)
        if listing.is_too_large:
            self.warnings.append("The system is too large to list its cuts. Only the smallest found is used.")
        if not listing.is_complete:
            return listing
        self._complete_listing = listing
        if max_size is None or all(len(members) <= max_size for members in listing.sets):
            return listing
        small_sets = [members for members in listing.sets if len(members) <= max_size]
        return Listing(small_sets, is_complete=False, complete_up_to=max_size)


def _given_sets(problem: Problem, most: int, max_size: int | None, budget: Budget) -> Listing:
    return Listing(problem.family.sets, is_complete=True, complete_up_to=problem.size)


def log_chances(sets: Sets, chances: Floats) -> Floats:
    """The logarithm of each set's product of chances."""
    with np.errstate(divide="ignore"):
        logs = np.log(chances).tolist()
    return np.array([sum(logs[sensor] for sensor in members) for members in sets], dtype=float)


def likeliest_first(sets: Sets, chances: Floats) -> Sequence[tuple[int, ...]]:
    """The sets by falling product of their members' chances. Ties go to the smaller set, and then by index."""
    # Rounded, so that equal products tie whatever the order of their factors.
    logs = np.round(log_chances(sets, chances), 10).tolist()
    order = sorted(range(len(sets)), key=lambda number: (-logs[number], len(sets[number]), sets[number]))
    return [sets[number] for number in order]
