"""The failures that raise each variable's standard deviation most."""

import math

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.redundancy.greedy_kernels import greedy_failures, rises_along
from lsr_engine.analyses.redundancy.walks import Walks
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget

# A walk of less work needs no guess to fall back on.
BRIEF_WALK = 1e8
# A larger set replaces a smaller one only if it raises the variance by more than this share, which is not rounding.
LEAST_STEP = 1e-12


class WorstCases:
    """For each number of failures up to `most`, the largest rise found for each variable that a wired `rule` watches.

    `rises[n]` and `causes[n]` have an entry for each variable, and allow up to n failures. They are proven for n up to
    `proven`. With `survived_only`, only the failures count that the rule's system survives.
    """

    def __init__(self, rule: DownRule, most: int, *, survived_only: bool = False) -> None:
        self._rule = rule
        self._survived_only = survived_only
        self._walks = Walks(rule)
        self.most = min(most, len(rule.row_starts) - 1)
        variable_count = len(rule.watch.fatal_rises)
        self.rises = np.zeros((self.most + 1, variable_count))
        self.causes = [[NO_SENSORS] * variable_count for _ in self.rises]
        self.proven = 0

    @property
    def is_hopeless(self) -> bool:
        """Whether no time limit would prove more."""
        return self._walks.work(self.proven + 1) == math.inf

    def search(self, budget: Budget, max_work: float) -> None:
        """Try all sets, size by size, while a size takes at most `max_work` steps. Guess for the larger ones."""
        has_guessed = False
        while self.proven < self.most:
            if np.isinf(self.rises[self.proven]).all():
                self.proven = self.most
                return
            size = self.proven + 1
            work = self._walks.work(size)
            if work > min(BRIEF_WALK, max_work) and not has_guessed:
                has_guessed = True
                self._guess(budget)
            if work > max_work:
                return
            budget.report(f"Trying all sets of {counted(size, 'failure')}")
            rises, sets, is_finished = self._walks.worst(size, budget, survived_only=self._survived_only)
            for variable in self._worse(size, rises):
                self._keep(variable, rises[variable], sets[variable])
            if not is_finished:
                return
            self.proven = size

    def _guess(self, budget: Budget) -> None:
        """Make a greedy choice for each variable. What it does to the others counts too."""
        budget.report("Looking for harmful failures")
        appeal = np.ones(len(self._rule.row_starts) - 1)
        for aim in range(self.rises.shape[1]):
            if budget.spent:
                return
            guess = greedy_failures(self._rule, aim, appeal, self.most)
            rises, survived = rises_along(self._rule, guess)
            for size in range(self.proven + 1, 1 + (survived if self._survived_only else len(guess))):
                for variable in self._worse(size, rises[size]):
                    self._keep(variable, rises[size, variable], guess[:size])

    def _worse(self, size: int, rises: Floats) -> list[int]:
        return np.flatnonzero(1 + rises > (1 + LEAST_STEP) * (1 + self.rises[size])).tolist()

    def _keep(self, variable: int, rise: float, failures: Ints) -> None:
        """These failures are allowed wherever as many or more are."""
        for size in range(len(failures), self.most + 1):
            if rise >= self.rises[size, variable]:
                self.rises[size, variable] = rise
                self.causes[size][variable] = np.sort(failures)
