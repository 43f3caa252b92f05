"""Three ways to solve a series of set covers. Any cover gives a valid bound; a cheaper one, a tighter."""

import itertools
from collections.abc import Callable

import numpy as np
import pulp

from lsr_engine.analyses.set_families import cover_kernels, genetic_kernels
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.methods import Method
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget

# Beyond this, HiGHS is quicker than plain branching.
BRANCHING_WORK = 2e7
KEPT_ENTRIES = 2000
KEPT_COVERS = 20_000
GENETIC_STREAM = 11


class GreedyCovers:
    """`costs` are by sensor. `is_optimal` holds while every cover so far is proven cheapest."""

    def __init__(self, costs: Floats, budget: Budget) -> None:
        self.costs = costs
        self.budget = budget
        self.is_optimal = True
        self.evolution: Floats | None = None

    def cover(self, starts: Ints, columns: Ints, sensors: Ints) -> Ints:
        """Return the sensors of a cover. Column c stands for `sensors[c]`."""
        if cover_kernels.has_empty_row(starts):
            raise ValueError("a row has no column, so there is no cover")
        return self._solve(starts, columns, sensors)

    def _solve(self, starts: Ints, columns: Ints, sensors: Ints) -> Ints:
        chosen, starts, columns = cover_kernels.forced(starts, columns, len(sensors))
        return sensors[chosen | self._rest(starts, columns, sensors) if len(columns) else chosen]

    def _rest(self, starts: Ints, columns: Ints, sensors: Ints) -> Mask:
        self.is_optimal = False
        return cover_kernels.greedy(starts, columns, self.costs[sensors], np.zeros(len(sensors), dtype=bool))


class ExactCovers(GreedyCovers):
    """Work is reused in two ways: a cover that comes again is looked up, and the last one starts the next search."""

    def __init__(self, costs: Floats, budget: Budget) -> None:
        super().__init__(costs, budget)
        self._known: dict[bytes, Ints] = {}
        self._last = np.zeros(len(costs), dtype=bool)

    def _rest(self, starts: Ints, columns: Ints, sensors: Ints) -> Mask:
        key = starts.tobytes() + sensors[columns].tobytes() if len(columns) <= KEPT_ENTRIES else b""
        self._last, last = np.zeros(len(self.costs), dtype=bool), self._last[sensors]
        if key in self._known:
            self._last[self._known[key]] = True
            return self._last[sensors]
        costs = self.costs[sensors]
        starters = (cover_kernels.greedy(starts, columns, costs, start) for start in (last, np.zeros_like(last)))
        best = min(starters, key=lambda chosen: costs[chosen].sum())
        best, is_proven = cover_kernels.cheapest(
            starts, columns, costs, best, 0.0 if self.budget.spent else BRANCHING_WORK
        )
        if not is_proven and not self.budget.spent:
            best, is_proven = _by_solver(starts, columns, costs, best, self.budget)
        self.is_optimal &= is_proven
        if key and is_proven and len(self._known) < KEPT_COVERS:
            self._known[key] = sensors[best]
        self._last[sensors[best]] = True
        return best


class GeneticCovers(GreedyCovers):
    """As published: each whole cover from scratch."""

    def __init__(self, costs: Floats, budget: Budget) -> None:
        super().__init__(costs, budget)
        self._random = budget.random(GENETIC_STREAM)
        self._largest = 0

    def _solve(self, starts: Ints, columns: Ints, sensors: Ints) -> Ints:
        if not len(sensors):
            return sensors
        best, history = genetic_kernels.evolve(starts, columns, self.costs[sensors], self._random, self.budget.flag)
        self.is_optimal = False
        if len(history) and len(columns) > self._largest:
            self._largest = len(columns)
            self.evolution = history
        return sensors[best]


COVERS: dict[str, Method[Callable[[Floats, Budget], GreedyCovers]]] = {
    "exact": Method(ExactCovers, "The cheapest covers, by branch and bound."),
    "greedy": Method(GreedyCovers, "The quickest, and seldom far off."),
    "genetic": Method(GeneticCovers, "The genetic algorithm of Koutras et al."),
}


def _by_solver(starts: Ints, columns: Ints, costs: Floats, best: Mask, budget: Budget) -> tuple[Mask, bool]:
    problem = pulp.LpProblem("cover")
    picks = [problem.add_variable(f"c{column}", cat=pulp.LpBinary) for column in range(len(costs))]
    # The solver's gap is absolute, so the best cost so far is scaled to be large.
    weights = costs * (1e4 / costs[best].sum())
    problem.setObjective(pulp.LpAffineExpression(zip(picks, weights.tolist(), strict=True)))
    for row in {tuple(columns[start:end].tolist()) for start, end in itertools.pairwise(starts)}:
        problem += pulp.lpSum(picks[column] for column in row) >= 1
    model = solver.prepared(problem)
    start = np.zeros(len(costs))
    start[model.places(picks)] = best
    solution = model.solve(budget, start=start)
    if solution.values is None:
        return best, False
    return solution.values[model.places(picks)] > 0.5, solution.finished
