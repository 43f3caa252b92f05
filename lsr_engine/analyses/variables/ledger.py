"""What is known so far about each variable by itself."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.deviations import Deviations, dual_watching, fatal_rises
from lsr_engine.analyses.problem.down_kernels import DownRule, are_lost, rule_of_rank, wired
from lsr_engine.analyses.problem.problem import Problem, wired_problem_of
from lsr_engine.analyses.problem.shrinking_kernels import shrunk_if_cuts
from lsr_engine.analyses.problem.watch import Watch
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import CERTIFIED_WIDTH
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.membership import membership_table
from lsr_engine.model.results import Reliability
from lsr_engine.model.system import std_limits
from lsr_engine.runtime.compiled import never_stop

# By default, an interval is also tight enough if it is no wider than this share of the largest probability among the
# needed variables. A variable that is far safer than others takes far more work, and changes no decision.
NEGLIGIBLE_SHARE = 1e-4


class Ledger:
    """The bounds and cuts of the observable `variables`. A variable is known by its *place* among them.

    A variable is *lost* once it is hidden, misses its own limit, or fewer than k sensors work. `rule` watches them all.
    In `problem`, only k limits the number of failures, where a system's rank would do so too. `parts` is the same
    without the common-cause events, which no degree counts.
    """

    def __init__(self, whole: Problem, rel_error: float | None) -> None:
        self.rel_error = rel_error
        self.goal_width = rel_error or CERTIFIED_WIDTH
        system = whole.system
        # Which one variable this matroid needs plays no part.
        matroid = SensorMatroid(replace(system, needed=system.variables[:1], max_std={}))
        self.problem = wired_problem_of(matroid)
        self.parts = self.problem.without_common_cause()
        self.variables: Ints = np.flatnonzero(~matroid.unobservable)
        self.columns = matroid.columns_of(self.variables)
        self.is_needed: Mask = whole.matroid.is_needed[self.variables]
        limits = std_limits(system)[self.variables]
        self.has_limit: Mask = np.isfinite(limits)
        if self.has_limit.any():
            deviations = Deviations(matroid, ~matroid.unobservable)
            dual = deviations.rule.dual
            watch = deviations.rule.watch._replace(fatal_rises=fatal_rises(deviations.stds, limits))
        else:
            dual, shares = dual_watching(matroid, self.variables)
            watch = Watch.without_noise(shares)
        self.rule = wired(rule_of_rank(dual, matroid.spare)._replace(watch=watch), self.problem.wiring)

        count = len(self.variables)
        # The smallest cut found, and the size below which there is none.
        self.cuts = [np.arange(self.parts.size)] * count
        self.smallest_possible = np.ones(count, np.int64)
        self.brackets = [Bracket()] * count
        self.estimates: dict[int, Reliability] = {}
        # Marks the estimates that rest on too few samples.
        self.is_doubtful = np.zeros(count, dtype=bool)

        chances = self.problem.chances
        nothing = np.zeros(len(chances), dtype=bool)
        extremes = np.array([nothing, ~nothing, chances.p == 0, chances.q > 0])
        is_lost, has_cut, is_doomed, can_fail = are_lost(self.rule, extremes, never_stop())
        # False for a variable that is lost already, and for one that constraints alone determine.
        self.has_degree: Mask = has_cut & ~is_lost
        self.is_uncertain: Mask = can_fail & ~is_doomed
        for place in np.flatnonzero(~self.is_uncertain).tolist():
            self.brackets[place] = Bracket.exactly(1.0, 0.0) if is_doomed[place] else Bracket.exactly(0.0, 1.0)

    def rule_of(self, places: Ints | list[int], *, of_parts: bool = False) -> DownRule:
        """The rule that watches only these variables."""
        watch = self.rule.watch.only(np.asarray(places))
        if not self.has_limit[places].any():
            watch = Watch.without_noise(watch.shares)
        rule = self.rule._replace(watch=watch)
        return rule._replace(row_starts=rule.row_starts[: self.parts.size + 1]) if of_parts else rule

    @property
    def lacks_degree(self) -> Mask:
        """The variables whose degree is not proven yet."""
        return self.has_degree & (self.smallest_possible < list(map(len, self.cuts)))

    @property
    def lacks_probability(self) -> Mask:
        """The variables whose proven interval is not tight yet."""
        negligible = self.negligible
        return np.array([each.width > self.goal_width and each.undecided > negligible for each in self.brackets], bool)

    @property
    def negligible(self) -> float:
        """The width of an interval that is tight enough for any variable."""
        if self.rel_error:
            return 0.0
        # The smaller of failing and working, as in every goal.
        known = [min(bracket.fails, bracket.works) for bracket in self.brackets]
        for place, estimate in self.estimates.items():
            known[place] = min(estimate.lower, estimate.reliability_lower)
        return NEGLIGIBLE_SHARE * float(np.max(known, where=self.is_needed, initial=0.0))

    @property
    def is_very_safe(self) -> Mask:
        """The variables whose whole probability is about negligible. Their degrees get only a brief search."""
        return np.array([bracket.may_fail for bracket in self.brackets]) <= 2 * self.negligible

    def offer(self, place: int, cut: Ints | None) -> None:
        """Keep this set of parts, or a subset, if it is smaller than the best and the rank rule confirms it."""
        if cut is None or not 0 < len(cut) < len(self.cuts[place]):
            return
        if confirmed := shrunk_if_cuts([cut], self.rule_of([place]), -self.problem.chances.q, never_stop()):
            self.cuts[place] = confirmed[0]

    def offer_to_all(self, cuts: Iterable[Ints | None]) -> None:
        """Offer each set to the variables that it loses. A cut that was found for one variable often hides many."""
        sets = [cut for cut in cuts if cut is not None]
        if not sets:
            return
        losses = are_lost(self.rule, membership_table(sets, self.problem.size, bool).toarray(), never_stop())
        sizes = np.where(losses, np.array(list(map(len, sets)))[:, None], np.inf)
        for place in np.flatnonzero(losses.any(axis=0) & self.lacks_degree).tolist():
            self.offer(place, sets[np.argmin(sizes[:, place])])

    def rule_out_below(self, places: Iterable[int] | Ints, size: int) -> None:
        """Note a proof that no cut of these variables has fewer members."""
        for place in places:
            self.smallest_possible[place] = max(self.smallest_possible[place], size)
