"""Any other solver that PuLP can call, such as CPLEX or Gurobi. It keeps the time limit itself."""

import math

import numpy as np
import pulp

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.runtime.budget import Budget
from lsr_engine.solver.model import Fixed, Model, Solution, SolverError, Watch


class NamedSolverModel(Model):
    def __init__(self, problem: pulp.LpProblem, name: str) -> None:
        super().__init__(problem)
        if name not in pulp.listSolvers() or not pulp.getSolver(name, msg=False).available():
            raise InputError(
                f"the solver {quoted(name)} is not installed",
                f"Choose from {', '.join(pulp.listSolvers(onlyAvailable=True))}, or leave the setting out.",
                "LSR_SOLVER",
            )
        self._name, self._description = name, problem.toDict()

    def solve(
        self, budget: Budget, fixed: Fixed | None = None, start: Floats | None = None, watch: Watch | None = None
    ) -> Solution:
        if budget.spent:
            return Solution()
        # PuLP keeps bounds and values in the variables, so each call needs its own.
        by_name, problem = pulp.LpProblem.fromDict(self._description)
        variables = [by_name[variable.name] for variable in self.variables]
        for place, value in (fixed or {}).items():
            variables[place].lowBound = variables[place].upBound = value
        for variable, value in zip(variables, () if start is None else start, strict=False):
            variable.varValue = value
        seconds = math.ceil(budget.time_limit - budget.elapsed)
        try:
            problem.solve(
                pulp.getSolver(self._name, msg=False, gapRel=0, timeLimit=seconds, warmStart=start is not None)
            )
        except pulp.PulpError as error:
            raise SolverError(f"{self._name} stopped without an answer ({error}). Check LSR_SOLVER.") from None
        # `status` reads "Optimal" after a time-out too.
        if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            infeasible = problem.status == pulp.LpStatusInfeasible and not budget.spent
            return Solution(None, math.inf, True) if infeasible else Solution()
        values = np.array([variable.varValue or 0.0 for variable in variables])
        if problem.sol_status == pulp.LpSolutionOptimal:
            return Solution(values, pulp.value(problem.objective) or 0.0, True)
        return Solution(values)
