"""The minimal cut or path sets of a system of either kind."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from lsr_engine.analyses.cuts.cocircuits import Listing, minimal_cuts
from lsr_engine.analyses.cuts.doubts import cut_doubts
from lsr_engine.analyses.set_families.transversals import transversals
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.matroid.sensor_matroid import analysable
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_SETS
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.set_family import SetKind, Sets
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.model.system import System, default_warning, probabilities
from lsr_engine.runtime.budget import Budget


def minimal_sets_of(system: System, kind: SetKind, max_size: int | None, budget: Budget) -> MinimalSets:
    p, q, _ = probabilities(system)
    chances = q if kind == "cuts" else p
    lister = Lister(system, budget)
    listing = lister.listing(kind, MAX_SETS, max_size)
    sets = likeliest_first(listing.sets, chances)
    smallest: dict[str, int] = {}
    for members in sorted(sets, key=len, reverse=True):
        smallest |= {system.sensors[sensor]: len(members) for sensor in members}
    is_as_asked = listing.is_complete or (max_size is not None and listing.complete_up_to >= max_size)
    too_many = [f"The list stops at the limit of {counted(MAX_SETS, 'set')}."] * (len(sets) == MAX_SETS)
    return MinimalSets(
        kind=kind,
        sets=tuple(tuple(system.sensors[sensor] for sensor in members) for members in sets),
        probabilities=tuple(np.exp(log_chances(sets, chances)).tolist()),
        complete=listing.is_complete,
        complete_up_to=max(map(len, sets)) if listing.is_complete else listing.complete_up_to,
        smallest={name: smallest.get(name) for name in system.sensors},
        stop_reason=budget.reason(is_as_asked),
        warnings=(*lister.warnings, *default_warning(system), *too_many),
        seconds=budget.elapsed,
    )


class Lister:
    """The kind that a system is not given by follows from a complete list of the other."""

    def __init__(self, system: System, budget: Budget) -> None:
        self.system = system
        self.budget = budget
        self.warnings = list(system.notices)
        self.own_kind: SetKind = system.sets.kind if system.sets else "cuts"
        self._whole = Listing(system.sets.sets, True, len(system.sensors)) if system.sets else None
        self.matroid = None if system.sets else analysable(system)
        if self.matroid:
            doubts = (*borderline_warnings(self.matroid, budget.flag), *cut_doubts(self.matroid, budget))
            self.warnings = [*self.matroid.warnings, *doubts]

    def listing(self, kind: SetKind, most: int, max_size: int | None) -> Listing:
        if max_size is not None and not (isinstance(max_size, Integral) and max_size >= 1):
            raise InputError(f"{quoted(max_size)} is no size of a set", "Give a whole number of 1 or more.")
        if kind == self.own_kind:
            return self._own(most, max_size)
        other = self._own(MAX_SETS, None)
        if not other.is_complete:
            self.warnings.append("The path sets follow from all the cut sets, and those are too many to list.")
            return Listing([], False, 0)
        self.budget.report(f"Listing the {kind}")
        sets, is_complete = transversals(other.sets, self.budget, most, max_size)
        is_cut_short = len(sets) == most or self.budget.spent
        return Listing(sets, is_complete, 0 if is_cut_short else max_size or 0)

    def _own(self, most: int, max_size: int | None) -> Listing:
        if self._whole is None and self.matroid:
            listing = minimal_cuts(self.matroid, self.budget, most, max_size)
            if listing.is_too_large:
                self.warnings.append("The system is too large to list its cuts. Only the smallest found is used.")
            self._whole = listing if listing.is_complete else None
            return listing
        assert self._whole is not None
        kept = [members for members in self._whole.sets if len(members) <= (max_size or len(members))]
        return self._whole if len(kept) == len(self._whole.sets) else Listing(kept, False, max_size or 0)


def log_chances(sets: Sets, chances: Floats) -> Floats:
    """The logarithm of each set's product of chances."""
    with np.errstate(divide="ignore"):
        logs = np.log(chances).tolist()
    return np.array([sum(logs[sensor] for sensor in members) for members in sets], dtype=float)


def likeliest_first(sets: Sets, chances: Floats) -> Sequence[tuple[int, ...]]:
    # Rounded, so that equal products tie whatever the order of their factors.
    keys = np.round(log_chances(sets, chances), 10).tolist()
    return [sets[at] for at in sorted(range(len(sets)), key=lambda at: (-keys[at], len(sets[at]), sets[at]))]
