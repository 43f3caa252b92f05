"""Three ways to solve a series of weighted set covers (Koutras et al. 2003, section 3, step 5).

Any cover gives a valid Fu-Koutras bound, and a cheaper cover gives a tighter one. `cover_kernels` says how `starts`
and `columns` describe a problem.
"""

import itertools

import numpy as np
import pulp

from lsr_engine.analyses.set_families import cover_kernels, genetic_kernels
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget

# Beyond this much work, HiGHS is quicker than plain branching.
BRANCHING_WORK = 2e7
# Solved problems are remembered if they have at most this many entries, up to this many problems.
KEPT_ENTRIES = 2000
KEPT_COVERS = 20_000
GENETIC_STREAM = 11
# The solver's gap is absolute, so costs are scaled until the best known cover costs this much.
SCALED_COST = 1e4


class GreedyCovers:
    """Solves cover problems greedily, and is the base class of the other methods.

    `costs` are by sensor. `is_optimal` is true while every cover so far is proven cheapest. Only the genetic algorithm
    sets `evolution`, to the history of its largest problem.
    """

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
        chosen, rest_starts, rest_columns = cover_kernels.forced(starts, columns, len(sensors))
        if len(rest_columns):
            chosen |= self._cover_rest(rest_starts, rest_columns, sensors)
        return sensors[chosen]

    def _cover_rest(self, starts: Ints, columns: Ints, sensors: Ints) -> Mask:
        """Return a cover of the rows that the forced columns leave uncovered."""
        self.is_optimal = False
        return cover_kernels.greedy(starts, columns, self.costs[sensors], np.zeros(len(sensors), dtype=bool))


class ExactCovers(GreedyCovers):
    """Finds the cheapest covers, as far as time allows.

    Work is reused in two ways. A problem that comes again is looked up, and the last cover starts the next search.
    """

    def __init__(self, costs: Floats, budget: Budget) -> None:
        super().__init__(costs, budget)
        # Both hold sensors, because the numbers of the columns differ from one problem to the next.
        self._known: dict[bytes, Ints] = {}
        self._last_cover = np.zeros(len(costs), dtype=bool)

    def _cover_rest(self, starts: Ints, columns: Ints, sensors: Ints) -> Mask:
        key = None
        if len(columns) <= KEPT_ENTRIES:
            key = starts.tobytes() + sensors[columns].tobytes()
        if key in self._known:
            cover = self._known[key]
        else:
            chosen, is_proven = self._search(starts, columns, self.costs[sensors], self._last_cover[sensors])
            cover = sensors[chosen]
            self.is_optimal &= is_proven
            if key and is_proven and len(self._known) < KEPT_COVERS:
                self._known[key] = cover
        self._last_cover = np.zeros(len(self.costs), dtype=bool)
        self._last_cover[cover] = True
        return self._last_cover[sensors]

    def _search(self, starts: Ints, columns: Ints, costs: Floats, last_cover: Mask) -> tuple[Mask, bool]:
        """Return the best cover found, and whether it is proven cheapest. `costs` and `last_cover` are by column."""
        from_last = cover_kernels.greedy(starts, columns, costs, last_cover)
        from_nothing = cover_kernels.greedy(starts, columns, costs, np.zeros_like(last_cover))
        best = min(from_last, from_nothing, key=lambda chosen: costs[chosen].sum())
        max_work = 0.0 if self.budget.spent else BRANCHING_WORK
        best, is_proven = cover_kernels.cheapest(starts, columns, costs, best, max_work)
        if is_proven or self.budget.spent:
            return best, is_proven
        return _by_solver(starts, columns, costs, best, self.budget)


class GeneticCovers(GreedyCovers):
    """Runs the genetic algorithm of section 4. As in the paper, it gets each whole problem and starts afresh."""

    def __init__(self, costs: Floats, budget: Budget) -> None:
        super().__init__(costs, budget)
        self._random = budget.random(GENETIC_STREAM)
        self._most_entries = 0

    def _solve(self, starts: Ints, columns: Ints, sensors: Ints) -> Ints:
        if not len(sensors):
            return sensors
        best, history = genetic_kernels.evolve(starts, columns, self.costs[sensors], self._random, self.budget.flag)
        self.is_optimal = False
        if len(history) and len(columns) > self._most_entries:
            self._most_entries = len(columns)
            self.evolution = history
        return sensors[best]


def _by_solver(starts: Ints, columns: Ints, costs: Floats, best: Mask, budget: Budget) -> tuple[Mask, bool]:
    """Solve the integer program of step 5, from the cover `best`. Return a cover, and whether it is proven cheapest."""
    problem = pulp.LpProblem("cover")
    picks = [problem.add_variable(f"c{column}", cat=pulp.LpBinary) for column in range(len(costs))]
    weights = costs * (SCALED_COST / costs[best].sum())
    problem.setObjective(pulp.LpAffineExpression(zip(picks, weights.tolist(), strict=True)))
    distinct_rows = {tuple(columns[start:end].tolist()) for start, end in itertools.pairwise(starts)}
    for row in distinct_rows:
        problem += pulp.lpSum(picks[column] for column in row) >= 1
    model = solver.prepared(problem)
    start = np.zeros(len(costs))
    start[model.places(picks)] = best
    solution = model.solve(budget, start=start)
    if solution.values is None:
        return best, False
    return solution.values[model.places(picks)] > 0.5, solution.finished
