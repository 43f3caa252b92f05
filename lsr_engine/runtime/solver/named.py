"""Any other solver that PuLP can call, such as CPLEX or Gurobi, in a process that can be killed.

PuLP reports several of them as optimal after a time-out. So a solve that used up its time is never a proof.
"""

import math
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError, SolverError
from lsr_engine.model.phrases import quoted
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.child import Script
from lsr_engine.runtime.solver.model import Fixed, Model, Solution, Watch
from lsr_engine.runtime.solver.named_process import INFEASIBLE, OPTIMAL, UNKNOWN

# A solver's clock starts later than ours, and it may stop a little ahead of its limit.
USED_UP = 0.9
# Past its limit, a solver has this long to hand in its best point.
GRACE_SECONDS = 3.0
TRIAL_SECONDS = 60

_SOLVER = Script(Path(__file__).with_name("named_process.py"))


class NamedSolverModel(Model):
    """A model for the solver that has this `name` in PuLP. It reports nothing on its way, so `watch` is unused."""

    def __init__(self, problem: pulp.LpProblem, name: str) -> None:
        super().__init__(problem)
        _check_works(name)
        self._name = name
        self._description = problem.toDict()

    def solve(
        self, budget: Budget, fixed: Fixed | None = None, start: Floats | None = None, watch: Watch | None = None
    ) -> Solution:
        if budget.spent:
            return Solution()
        names = [variable.name for variable in self.variables]
        request = {
            "name": self._name,
            "model": self._description,
            "fixed": {names[place]: float(value) for place, value in (fixed or {}).items()},
            "start": {} if start is None else dict(zip(names, start.tolist(), strict=True)),
        }
        seconds = max(1, math.ceil(budget.time_limit - budget.elapsed))
        answer = _ask(request, seconds, budget)
        values = np.array([answer["values"][name] for name in names]) if "values" in answer else None
        if answer["seconds"] >= USED_UP * seconds or budget.is_cancelled:
            return Solution(values)
        if answer["status"] == OPTIMAL:
            return Solution(values, answer["objective"], True)
        # A start is a feasible point, and so refutes the claim that there is none.
        if answer["status"] == INFEASIBLE and start is None:
            return Solution(None, math.inf, True)
        if values is None:
            cause = answer.get("error", "it gave no solution")
            raise SolverError(f"{self._name} stopped without an answer ({cause}). Check LSR_SOLVER, or unset it.")
        return Solution(values)


def _ask(request: dict[str, Any], seconds: int, budget: Budget) -> dict[str, Any]:
    """Return the answer of `named_process`, with a status and the seconds even where it has none."""
    began = time.monotonic()

    def gives_up() -> bool:
        return budget.is_cancelled or time.monotonic() - began > seconds + GRACE_SECONDS

    with tempfile.TemporaryDirectory(prefix="lsr-solver-", ignore_cleanup_errors=True) as folder:
        answer = _SOLVER.ask(request | {"seconds": seconds, "folder": folder}, gives_up)
    return {"status": UNKNOWN, "seconds": time.monotonic() - began} | (answer or {"error": "it crashed or hung"})


def _check_works(name: str) -> None:
    """Raise an InputError, which lists the solvers that work, if this one does not."""
    fault = _fault_of(name)
    if fault:
        working = [other for other in dict.fromkeys(pulp.listSolvers()) if other == "HiGHS" or not _fault_of(other)]
        raise InputError(
            f"the solver {quoted(name)} {fault}",
            f"Choose from {', '.join(working)}, or leave the setting out.",
            "LSR_SOLVER",
        )


@cache
def _fault_of(name: str) -> str | None:
    """Return why this solver cannot be used, or None if it can.

    It is tried on a tiny MIP whose optimum is 2 and whose relaxation gives 1.5.
    """
    if name not in pulp.listSolvers():
        return "is not installed"
    problem = pulp.LpProblem("trial")
    picks = [problem.add_variable(f"x{number}", cat=pulp.LpBinary) for number in range(3)]
    problem.setObjective(pulp.lpSum(picks))
    for pick in picks:
        problem += pulp.lpSum(picks) - pick >= 1
    request = {"name": name, "model": problem.toDict(), "fixed": {}, "start": {}}
    answer = _ask(request, TRIAL_SECONDS, Budget())
    if answer["status"] == OPTIMAL and math.isclose(answer["objective"], 2, abs_tol=1e-4):
        return None
    return f"does not work: {answer.get('error', 'it did not solve a tiny problem')}"
