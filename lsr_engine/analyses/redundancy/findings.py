"""What a method has found so far, and the result that this makes."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from lsr_engine.matroid.rank import minimal_cut
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Ints
from lsr_engine.model.results import Redundancy
from lsr_engine.model.system import probabilities
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.solver import SolverError


class Findings:
    """The best cut so far, and the size below which there is none."""

    def __init__(self, matroid: SensorMatroid, budget: Budget) -> None:
        self.matroid = matroid
        self.budget = budget
        # Any n - k + 1 sensors form a cut; name the least reliable.
        self.best = np.argsort(-probabilities(matroid.system)[1], kind="stable")[: matroid.size - matroid.k + 1]
        self.smallest_possible = 1 if matroid.rank else len(self.best)
        self.warnings: list[str] = []
        self.details: dict[str, object] = {}

    @property
    def is_proven(self) -> bool:
        return self.smallest_possible >= len(self.best)

    def offer(self, cuts: Iterable[Ints | None]) -> None:
        """Keep the smallest of these that the rank rule confirms, if it is no larger than the best."""
        matroid = self.matroid
        for cut in sorted((cut for cut in cuts if cut is not None and 0 < len(cut) <= len(self.best)), key=len):
            lost = matroid.rank_lost(cut)
            if lost > 0:
                self.best = cut if lost == 1 else minimal_cut(matroid.rows, matroid.tolerance, cut, self.budget.flag)
                return
            if self.budget.spent:
                return

    def rule_out_below(self, size: int) -> None:
        self.smallest_possible = max(self.smallest_possible, size)

    def report(self, activity: str) -> None:
        upper = len(self.best) - 1
        self.budget.report(activity, f"Degree from {min(self.smallest_possible - 1, upper)} to {upper}")

    def after(self, method: str, search: Callable[["Findings"], None]) -> Redundancy:
        """The result, once `search` has ended or been cut short."""
        try:
            if self.matroid.rank:
                search(self)
        except Interrupted:
            pass
        except SolverError as error:
            self.warnings.append(str(error))
        except TableauUnavailable:
            if not self.budget.spent:
                self.warnings.append("The largest block is too large to search, so the lower bound stops here.")
        matroid = self.matroid
        cut = np.sort(self.best)
        result = Redundancy(
            lower=min(self.smallest_possible, len(cut)) - 1,
            upper=len(cut) - 1,
            cut=matroid.sensor_names(cut),
            hidden=matroid.newly_hidden(cut),
            k=matroid.k,
            method=method,
            stop_reason=self.budget.reason(self.is_proven),
            warnings=tuple(self.warnings),
        )
        return replace(result, **self.details)  # type: ignore[arg-type]
