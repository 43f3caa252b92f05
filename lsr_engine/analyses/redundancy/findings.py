"""What a method has found so far, and the result that this makes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.covers import greedy_cover
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.errors import SolverError
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget, Interrupted

# Of many cuts of rows, only so many are turned into cuts of components, with about so many rows in all.
MOST_COVERED = 200
MOST_ROWS_COVERED = 10_000
# Naming what a larger cut hides can take far longer than the time limit. So a search that has found nothing smaller
# reports the sensors of one variable instead.
HUGE_CUT = 5000


class Findings:
    """The `best` cut so far, and the size below which there is none.

    `details` holds the fields of the result that only some methods set. The method auto stops after about `max_work`
    arithmetic steps. `pattern_upper` is the degree that the zero pattern allows, if that was found.
    """

    SUBJECT = "Degree"

    def __init__(self, problem: Problem, budget: Budget, max_work: float = math.inf) -> None:
        self.problem = problem
        self.budget = budget
        self.max_work = max_work
        # Any n - k + 1 sensors form a cut; name the least reliable.
        least_reliable_first = np.argsort(-problem.chances.q, kind="stable")
        self.best = least_reliable_first[: problem.spare + 1]
        self.smallest_possible = len(self.best) if problem.offers(Ability.COUNT) else 1
        self.warnings: list[str] = []
        self.details: dict[str, Any] = {}
        self.pattern_upper: int | None = None

    @property
    def matroid(self) -> SensorMatroid:
        return self.problem.matroid

    @property
    def is_proven(self) -> bool:
        return self.smallest_possible >= len(self.best)

    def offer(self, cuts: Iterable[Ints | None]) -> None:
        """Keep the smallest of these sets of components that is a true cut, if it is no larger than the best."""
        small_enough = [cut for cut in cuts if cut is not None and 0 < len(cut) <= len(self.best)]
        for cut in sorted(small_enough, key=len):
            if self._keeps(cut) or self.budget.spent:
                return

    def offer_rows(self, cuts: Iterable[Ints]) -> None:
        """The same for sets of rows. Each stands for a few components that would take it down."""
        if self.problem.offers(Ability.RANK):
            self.offer(cuts)
        else:
            shortest = sorted(filter(len, cuts), key=len)[:MOST_COVERED]
            count = 1 + np.searchsorted(np.cumsum([len(rows) for rows in shortest]), MOST_ROWS_COVERED)
            self.offer(greedy_cover(self.problem.wiring, rows) for rows in shortest[:count])

    def rule_out_below(self, size: int) -> None:
        """Note a proof that no cut has fewer members than this."""
        self.smallest_possible = max(self.smallest_possible, size)

    def report(self, activity: str) -> None:
        upper = len(self.best) - 1
        lower = min(self.smallest_possible - 1, upper)
        self.budget.report(activity, f"{self.SUBJECT} from {lower} to {upper}")

    def after(self, method: str, search: Callable[["Findings"], None]) -> Redundancy:
        """The result, once `search` has ended or been cut short."""
        try:
            # Where only the number of sensors matters, there is nothing to search for.
            if not self.problem.offers(Ability.COUNT):
                search(self)
        except Interrupted:
            pass
        except SolverError as error:
            self.warnings.append(str(error))
        except TableauUnavailable:
            if not self.budget.spent:
                self.warnings.append("The largest block is too large to search, so the lower bound stops here.")
        if len(self.best) > HUGE_CUT and not self.is_proven and self.problem.offers(Ability.MATRIX):
            self._offer_sparsest_column()
        return self._result(method)

    def _offer_sparsest_column(self) -> None:
        seeing = column_cuts(self.matroid.rows[:, self.matroid.is_needed_column])
        self.offer_rows([min(seeing, key=len, default=NO_SENSORS)])

    def _keeps(self, cut: Ints) -> bool:
        """Make this the best cut if the rank rule confirms it, and say whether it does."""
        if not self.problem.offers(Ability.RANK):
            is_cut = self.problem.is_cut(cut)
            if is_cut:
                self.best = cut
            return is_cut
        rank_lost = self.matroid.rank_lost(cut)
        if rank_lost > 0:
            self.best = cut if rank_lost == 1 else self.problem.minimal_cut_within(cut, self.budget.flag)
        return rank_lost > 0

    def _result(self, method: str) -> Redundancy:
        cut = np.sort(self.best)
        result = Redundancy(
            lower=min(self.smallest_possible, len(cut)) - 1,
            upper=len(cut) - 1,
            cut=self.problem.components.named(cut),
            hidden=self.problem.hidden_by(cut),
            imprecise=self.problem.imprecise_after(cut) or None,
            k=self.problem.requirement.k,
            pattern_upper=None if self.is_proven else self.pattern_upper,
            method=method,
            stop_reason=self.budget.reason(self.is_proven),
            warnings=tuple(self.warnings),
        )
        return replace(result, **self.details)
