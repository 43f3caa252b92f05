"""The smallest cut as a mixed integer program: MIP_CO and MIP_CIR (Vijayaraghavan 2020, sections 2.3 and 5.1).

Both are written on a well-conditioned basis of sensors, so that no reading hides under the
solver's tolerance for reasons of scale. One still may, so every cut is confirmed by rank.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pulp
from scipy import sparse

from lsr_engine.matroid.rank import echelon, minimal_cut
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.small_cuts import minimal_cut_within
from lsr_engine.matroid.tableau import Tableau, tableau
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

# Below this, the solver's own tolerance already covers the rank rule's.
SOLVER_TOLERANCE = 1e-7

Variables: TypeAlias = list[pulp.LpVariable]
# The values of a program's other variables, given the readings of a hidden direction.
Completion: TypeAlias = Callable[[Floats], Iterable[tuple[pulp.LpVariable, float]]]
# Gets a solver's progress: the sensors that it has chosen, not yet confirmed as a cut, and its bound.
CutWatch: TypeAlias = Callable[[Ints | None, float], None]
Formulation: TypeAlias = Callable[[pulp.LpProblem, Tableau, Variables, float, Budget], Completion]


def cocircuit_form(
    problem: pulp.LpProblem, found: Tableau, alpha: Variables, tolerance: float, budget: Budget
) -> Completion:
    """MIP_CO, (2.12) to (2.14): a direction x, not zero, that only the sensors with α = 1 see."""
    rows = found.readings(tolerance)
    x = [problem.add_variable(f"x{column}", None, 1) for column in range(rows.shape[1])]
    z = [problem.add_variable(f"z{column}", cat=pulp.LpBinary) for column in range(rows.shape[1])]
    lengths = abs(rows).sum(axis=1)
    for terms, length, chosen in zip(row_terms(rows, x, budget), lengths, alpha, strict=True):
        if terms:
            reading = pulp.LpAffineExpression((variable, value / length) for variable, value in terms)
            slack = _slack(tolerance) * lengths.max() / length
            problem += reading <= chosen + slack
            problem += reading >= -chosen - slack
    for value, largest in zip(x, z, strict=True):
        problem += value >= 2 * largest - 1
    problem += pulp.lpSum(z) == 1
    return lambda readings: _scaled_to_one(readings[found.basis], x, z)


def circuit_form(
    problem: pulp.LpProblem, found: Tableau, beta: Variables, tolerance: float, budget: Budget
) -> Completion:
    """MIP_CIR, (5.2) to (5.5): a y, not zero, with H y = 0, that is zero wherever β is."""
    y = [problem.add_variable(f"y{sensor}") for sensor in range(len(beta))]
    z = [problem.add_variable(f"z{sensor}", cat=pulp.LpBinary) for sensor in range(len(beta))]
    for terms in row_terms(found.dual(tolerance), y, budget):
        problem += pulp.LpAffineExpression(terms) == 0
    for value, largest, chosen in zip(y, z, beta, strict=True):
        problem += value <= chosen + _slack(tolerance)
        problem += value >= 2 * largest - chosen - _slack(tolerance)
    problem += pulp.lpSum(z) == 1
    return lambda readings: _scaled_to_one(readings, y, z)


def row_terms(
    matrix: sparse.csr_array, variables: Variables, budget: Budget
) -> Iterator[list[tuple[pulp.LpVariable, float]]]:
    for start, end in itertools.pairwise(matrix.indptr):
        if budget.spent:
            raise Interrupted
        columns = matrix.indices[start:end].tolist()
        values = matrix.data[start:end].tolist()
        yield [(variables[column], value) for column, value in zip(columns, values, strict=True)]


def _slack(tolerance: float) -> float:
    return tolerance if tolerance > SOLVER_TOLERANCE else 0.0


def _scaled_to_one(values: Floats, variables: Variables, z: Variables) -> list[tuple[pulp.LpVariable, float]]:
    largest = int(np.abs(values).argmax())
    return [*zip(variables, values / values[largest], strict=True), (z[largest], 1.0)]


@dataclass(frozen=True)
class Found:
    """A confirmed cut, if any, and a cost that no cut falls below. When `finished`, no cut is cheaper."""

    cut: Ints | None
    bound: float
    finished: bool

    @property
    def smallest_possible(self) -> int:
        """The bound as a number of sensors, where each costs 1."""
        return max(1, math.ceil(np.clip(self.bound, 0, 1e9) - 1e-4))


class CutProgram:
    """The cheapest cut of a piece of full rank, or any cut of `size` sensors. Sensors go by the system's numbers."""

    def __init__(
        self,
        piece: Piece,
        formulation: Formulation,
        tolerance: float,
        budget: Budget,
        costs: Floats | None = None,
        size: int | None = None,
    ) -> None:
        self._piece = piece
        self._tolerance = tolerance
        self._budget = budget
        problem = pulp.LpProblem("cut")
        self._chosen = [problem.add_variable(f"a{sensor}", cat=pulp.LpBinary) for sensor in piece.sensors]
        self._weights = np.ones(len(piece.sensors)) if costs is None else costs[piece.sensors]
        problem.setObjective(pulp.LpAffineExpression(zip(self._chosen, self._weights.tolist(), strict=True)))
        found = tableau(piece.rows, tolerance, budget.flag)
        self._completion = formulation(problem, found, self._chosen, tolerance, budget)
        if size is not None:
            problem += pulp.lpSum(self._chosen) == size
        self._model = solver.prepared(problem)
        self._places = self._model.places(self._chosen)

    def solve(
        self,
        working: Ints = NO_SENSORS,
        failed: Ints = NO_SENSORS,
        start: Ints | None = None,
        watch: CutWatch | None = None,
    ) -> Found:
        """Find a minimal cut among the other sensors, given that these work and those have failed.

        `start` is a known cut.
        """

        def report(solution: solver.Solution) -> None:
            if watch:
                chosen = None if solution.values is None else sensors[solution.values[self._places] > 0.5]
                watch(chosen, solution.bound)

        rows = self._piece.rows
        sensors = self._piece.sensors
        model = self._model
        works = np.isin(sensors, working)
        has_failed = np.isin(sensors, failed)
        fixed = dict.fromkeys(self._places[works].tolist(), 0.0) | dict.fromkeys(self._places[has_failed].tolist(), 1.0)
        point = None if start is None else self._point_of(start)
        bound = -math.inf
        while True:
            solution = model.solve(self._budget, fixed, point, report)
            bound = max(bound, solution.bound)
            if solution.values is None:
                return Found(None, bound, solution.finished)
            chosen = solution.values[self._places] > 0.5
            rest = echelon(rows, self._tolerance, without=np.flatnonzero(chosen))
            if rest.rank < rows.shape[1]:
                members = np.flatnonzero(chosen & ~has_failed)
                lost = np.flatnonzero(has_failed)
                cut = minimal_cut(rows, self._tolerance, members, self._budget.flag, lost)
                if self._budget.spent:
                    # A stopped solver's cut holds many sensors that it does not need, and no time is left for each.
                    cut = minimal_cut_within(rows, self._tolerance, cut, lost, self._weights)
                return Found(sensors[cut], bound, solution.finished)
            # A false cut: the rest holds a basis, which every true cut meets.
            stricter = model.problem.copy()
            stricter += pulp.lpSum(self._chosen[sensor] for sensor in rest.basis) >= 1
            model = solver.prepared(stricter)

    def _point_of(self, cut: Ints) -> Floats:
        rows = self._piece.rows
        chosen = np.isin(self._piece.sensors, cut)
        readings = rows @ echelon(rows, self._tolerance, without=np.flatnonzero(chosen)).first_hidden_direction()
        variables, values = zip(*self._completion(np.where(chosen, readings, 0.0)), strict=True)
        point = np.zeros(len(self._model.variables))
        point[self._places] = chosen
        point[self._model.places(variables)] = values
        return point
