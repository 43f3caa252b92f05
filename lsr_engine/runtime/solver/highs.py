"""HiGHS, in processes that can be killed.

HiGHS can overrun its own time limit tenfold, and print from C++ into a command's JSON. PuLP's own
link to it drops warm starts and calls a time-out optimal. So the model goes to it as arrays.
"""

import itertools
import math
import queue
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pulp

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import SolverError
from lsr_engine.runtime.budget import WATCH_SECONDS, Budget
from lsr_engine.runtime.child import DIED, Child, live_child
from lsr_engine.runtime.solver.model import Fixed, Model, Solution, Watch
from lsr_engine.runtime.threads import thread_count

_model_numbers = itertools.count()


class _Process(Child):
    """A process that runs HiGHS. `loaded` is the number of the model that it holds, if any."""

    def __init__(self) -> None:
        # Run by path, since importing this package would take longer than most models do.
        super().__init__(str(Path(__file__).with_name("highs_process.py")))
        self.loaded: int | None = None


_idle: queue.LifoQueue[_Process] = queue.LifoQueue()


def warm_up() -> None:
    """Start the processes now, so that no timed run pays for it."""
    started = [_Process() for _ in range(thread_count() - _idle.qsize())]
    for process in started:
        process.replies.get()
        _idle.put(process)


class HighsModel(Model):
    """A model as the arrays that HiGHS takes. The constraints are the rows of a matrix in CSR form."""

    def __init__(self, problem: pulp.LpProblem) -> None:
        super().__init__(problem)
        self._number = next(_model_numbers)
        constraints = problem.constraints()
        costs = np.zeros(len(self.variables))
        costs[self.places(problem.objective.keys())] = list(problem.objective.values())
        self._arrays = {
            "costs": costs,
            "offset": problem.objective.constant,
            "lower": _limits([variable.lowBound for variable in self.variables], -math.inf),
            "upper": _limits([variable.upBound for variable in self.variables], math.inf),
            "integer": np.array([variable.cat == pulp.LpInteger for variable in self.variables]),
            "row_lower": _limits([constraint.getLb() for constraint in constraints], -math.inf),
            "row_upper": _limits([constraint.getUb() for constraint in constraints], math.inf),
            "starts": np.cumsum([0, *map(len, constraints)]),
            "columns": self.places(variable for constraint in constraints for variable, _ in constraint.items()),
            "values": np.array([value for constraint in constraints for value in constraint.values()], dtype=float),
        }

    def solve(
        self, budget: Budget, fixed: Fixed | None = None, start: Floats | None = None, watch: Watch | None = None
    ) -> Solution:
        solution = Solution()
        if budget.spent:
            return solution
        process = live_child(_idle) or _Process()
        # A process that holds this model already is not sent it again.
        arrays = None if process.loaded == self._number else self._arrays
        process.send(arrays, dict(fixed or {}), start)
        process.loaded = self._number
        try:
            while not solution.finished and not budget.spent:
                with suppress(queue.Empty):
                    kind, content = process.replies.get(timeout=WATCH_SECONDS)
                    if kind in (DIED, "failed"):
                        raise SolverError(
                            f"HiGHS stopped without an answer ({content or 'perhaps for lack of memory'}). "
                            "Try another method, or a part of the system."
                        )
                    solution = replace(solution, **content)
                    if watch:
                        watch(solution)
        finally:
            if solution.finished:
                _idle.put(process)
            else:
                process.kill()
        return solution


def _limits(values: list[float | None], missing: float) -> Floats:
    """Return PuLP's limits as an array, with `missing` where there is no limit."""
    return np.array([missing if value is None else value for value in values], dtype=float)
