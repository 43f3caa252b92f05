"""The smallest cut as a mixed integer program: MIP_CO (Kianfar et al. 2011) and MIP_CIR.

Equation numbers and the names of variables are those of Vijayaraghavan (2020), sections 2.3 and 5.1.

Both programs are written on a well-conditioned basis of sensors, so that no reading falls below the solver's tolerance
only because of its scale. A reading can still be that small, so every cut is confirmed by rank.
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
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

# Below this, the solver's own tolerance already covers the rank rule's.
SOLVER_TOLERANCE = 1e-7
# A solver's bound may lie this far above the whole number that it stands for.
BOUND_ERROR = 1e-4
# An infinite bound is clipped to this, so that it can be rounded.
LARGEST_BOUND = 1e9

Variables: TypeAlias = list[pulp.LpVariable]
# The values of a program's other variables, given the readings of a hidden direction.
Completion: TypeAlias = Callable[[Floats], Iterable[tuple[pulp.LpVariable, float]]]
# Gets a solver's progress: the sensors that it has chosen, not yet confirmed as a cut, and its bound.
CutWatch: TypeAlias = Callable[[Ints | None, float], None]
# Adds its variables and constraints to a problem. It gets a binary for each sensor, which is 1 for those in the cut.
Formulation: TypeAlias = Callable[[pulp.LpProblem, Tableau, Variables, float, Budget], Completion]


def cocircuit_form(
    problem: pulp.LpProblem, table: Tableau, alpha: Variables, tolerance: float, budget: Budget
) -> Completion:
    """Add the constraints of MIP_CO, (2.12) to (2.14): a nonzero direction x that only the sensors with α = 1 see."""
    rows = table.readings(tolerance)
    x = [problem.add_variable(f"x{column}", None, 1) for column in range(rows.shape[1])]
    z = [problem.add_variable(f"z{column}", cat=pulp.LpBinary) for column in range(rows.shape[1])]
    # (2.12): -alpha ≤ A x ≤ alpha. Each row is scaled to an L1 norm of 1, so that alpha = 1 leaves its reading free.
    lengths = abs(rows).sum(axis=1)
    for terms, length, chosen in zip(row_terms(rows, x, budget), lengths, alpha, strict=True):
        if terms:
            reading = pulp.LpAffineExpression((variable, value / length) for variable, value in terms)
            slack = _slack(tolerance) * lengths.max() / length
            problem += reading <= chosen + slack
            problem += reading >= -chosen - slack
    # (2.13): x lies between -1 and 1, and the one entry with z = 1 is 1.
    for value, is_largest in zip(x, z, strict=True):
        problem += value >= 2 * is_largest - 1
    problem += pulp.lpSum(z) == 1
    return lambda readings: _scaled_to_one(readings[table.basis], x, z)


def circuit_form(
    problem: pulp.LpProblem, table: Tableau, beta: Variables, tolerance: float, budget: Budget
) -> Completion:
    """Add the constraints of MIP_CIR, (5.2) to (5.5): a nonzero y with H y = 0 that is zero wherever β is."""
    y = [problem.add_variable(f"y{sensor}") for sensor in range(len(beta))]
    z = [problem.add_variable(f"z{sensor}", cat=pulp.LpBinary) for sensor in range(len(beta))]
    # (5.2): H y = 0, so y holds the sensors' readings of some direction.
    for terms in row_terms(table.dual(tolerance), y, budget):
        problem += pulp.LpAffineExpression(terms) == 0
    # (5.3) and (5.4): y lies between -beta and beta, and the one entry with z = 1 is 1.
    for value, is_largest, chosen in zip(y, z, beta, strict=True):
        problem += value <= chosen + _slack(tolerance)
        problem += value >= 2 * is_largest - chosen - _slack(tolerance)
    problem += pulp.lpSum(z) == 1
    return lambda readings: _scaled_to_one(readings, y, z)


def row_terms(
    matrix: sparse.csr_array, variables: Variables, budget: Budget
) -> Iterator[list[tuple[pulp.LpVariable, float]]]:
    """Yield each row of the matrix as pairs of a variable and its coefficient. Raises Interrupted if time runs out."""
    for start, end in itertools.pairwise(matrix.indptr):
        if budget.spent:
            raise Interrupted
        columns = matrix.indices[start:end].tolist()
        values = matrix.data[start:end].tolist()
        yield [(variables[column], value) for column, value in zip(columns, values, strict=True)]


def _slack(tolerance: float) -> float:
    """How large a reading the constraints allow for a sensor outside the cut."""
    return tolerance if tolerance > SOLVER_TOLERANCE else 0.0


def _scaled_to_one(values: Floats, variables: Variables, z: Variables) -> list[tuple[pulp.LpVariable, float]]:
    """Pair the variables with the values, scaled so that the largest is 1, and set the z of that one."""
    largest = int(np.abs(values).argmax())
    return [*zip(variables, values / values[largest], strict=True), (z[largest], 1.0)]


@dataclass(frozen=True)
class Found:
    """The outcome of a solve: a confirmed cut, if any, and a lower bound on the cost of every cut.

    If the solve is `finished`, no cut is cheaper than this one, and None means that there is no cut.
    """

    cut: Ints | None
    bound: float
    finished: bool

    @property
    def smallest_possible(self) -> int:
        """The bound as a number of sensors, where each costs 1."""
        return max(1, math.ceil(np.clip(self.bound, 0, LARGEST_BOUND) - BOUND_ERROR))


class CutProgram:
    """A MIP for the cheapest cut of a piece of full rank. It is built once, and can be solved many times.

    The objective is (2.11) or (5.1), weighted by the `costs` if they are given. With a `size`, the program chooses
    exactly that many sensors, as in (2.15). Arguments and results number the sensors as the system does.
    """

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
        table = tableau(piece.rows, tolerance, budget.flag)
        self._completion = formulation(problem, table, self._chosen, tolerance, budget)
        if size is not None:
            problem += pulp.lpSum(self._chosen) == size
        self._model = solver.prepared(problem)
        # Where each sensor's binary stands among the values of a solution.
        self._places = self._model.places(self._chosen)

    def solve(
        self,
        working: Ints = NO_SENSORS,
        failed: Ints = NO_SENSORS,
        start: Ints | None = None,
        watch: CutWatch | None = None,
    ) -> Found:
        """Find a minimal cut among the other sensors, given that those in `working` work and those in `failed` do not.

        `start` is a known cut for the solver to start from. `watch` is told of the solver's progress.
        """
        rows = self._piece.rows
        sensors = self._piece.sensors

        def report(solution: solver.Solution) -> None:
            if watch:
                chosen = None if solution.values is None else sensors[self._chosen_in(solution.values)]
                watch(chosen, solution.bound)

        is_working = np.isin(sensors, working)
        has_failed = np.isin(sensors, failed)
        fixed = dict.fromkeys(self._places[is_working].tolist(), 0.0)
        fixed |= dict.fromkeys(self._places[has_failed].tolist(), 1.0)
        point = None if start is None else self._point_of(start)
        model = self._model
        bound = -math.inf
        while True:
            solution = model.solve(self._budget, fixed, point, report)
            bound = max(bound, solution.bound)
            if solution.values is None:
                return Found(None, bound, solution.finished)
            is_chosen = self._chosen_in(solution.values)
            rest = echelon(rows, self._tolerance, without=np.flatnonzero(is_chosen))
            if rest.rank < rows.shape[1]:
                return Found(self._minimal_cut(is_chosen, has_failed), bound, solution.finished)
            # The cut is false: the other sensors hold a basis. Every true cut meets that basis, so ask for that.
            stricter = model.problem.copy()
            stricter += pulp.lpSum(self._chosen[sensor] for sensor in rest.basis) >= 1
            model = solver.prepared(stricter)

    def _chosen_in(self, values: Floats) -> Mask:
        """Mark the piece's sensors whose binary is 1 in a solution."""
        return values[self._places] > 0.5

    def _minimal_cut(self, is_chosen: Mask, has_failed: Mask) -> Ints:
        """The chosen sensors, without those that have failed already and those that the cut does not need."""
        rows = self._piece.rows
        members = np.flatnonzero(is_chosen & ~has_failed)
        failed = np.flatnonzero(has_failed)
        cut = minimal_cut(rows, self._tolerance, members, self._budget.flag, failed)
        if self._budget.spent:
            # A stopped solver's cut holds many sensors that it does not need, and no time is left to test each.
            cut = minimal_cut_within(rows, self._tolerance, cut, failed, self._weights)
        return self._piece.sensors[cut]

    def _point_of(self, cut: Ints) -> Floats:
        """A value for every variable of the program, from a direction that only the sensors of `cut` see."""
        rows = self._piece.rows
        is_chosen = np.isin(self._piece.sensors, cut)
        direction = echelon(rows, self._tolerance, without=np.flatnonzero(is_chosen)).first_hidden_direction()
        readings = np.where(is_chosen, rows @ direction, 0.0)
        variables, values = zip(*self._completion(readings), strict=True)
        point = np.zeros(len(self._model.variables))
        point[self._places] = is_chosen
        point[self._model.places(variables)] = values
        return point
