"""The script that runs a solver by its name in PuLP. Such a solver may print, crash or raise errors of its own."""

import inspect
import os
import pickle
import re
import signal
import sys
import time
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import pulp

OPTIMAL = "optimal"
FEASIBLE = "feasible"
INFEASIBLE = "infeasible"
UNKNOWN = "unknown"
# GLPK has no setting for the gap in PuLP, and closes it by default.
GLPK = "GLPK_CMD"
# PuLP guesses the status of these from whether they wrote a solution, so their logs are read too.
LOGGED = ("CPLEX_CMD", "GUROBI_CMD")
_STOPPED_EARLY = re.compile(r"limit (exceeded|reached)|Aborted|Solve interrupted|Out of memory", re.IGNORECASE)
_PROVED_INFEASIBLE = re.compile(r"- (Integer )?infeasible|Model is infeasible|Infeasible model", re.IGNORECASE)
# How far a point may miss a constraint, in proportion to its terms, or a whole number.
FEASIBILITY = 1e-4
LONGEST_ERROR = 200


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    while True:
        try:
            (request,) = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            answer = _solved(**request)
        except Exception as error:
            one_line = " ".join(str(error).split())
            answer = {"error": one_line[:LONGEST_ERROR] or type(error).__name__}
        replies.write(pickle.dumps(("answer", answer)))
        replies.flush()


def _solved(
    name: str, model: Any, fixed: dict[str, float], start: dict[str, float], seconds: int, folder: str
) -> dict[str, Any]:
    """Return the solver's status and time and, if it has a feasible point, that point by name and its objective."""
    variables, problem = pulp.LpProblem.fromDict(model)
    for variable_name, value in fixed.items():
        variables[variable_name].lowBound = value
        variables[variable_name].upBound = value
    for variable_name, value in start.items():
        variables[variable_name].varValue = value
    log = Path(folder, "solver.log")
    solver = _solver(name, seconds, bool(start), log)
    solver.tmpDir = folder
    began = time.monotonic()
    try:
        problem.solve(solver)
    except TypeError:
        # GUROBI_CMD fails so whenever there is no solution to read.
        if name not in LOGGED:
            raise
    used = time.monotonic() - began
    log_text = log.read_text(errors="replace") if log.exists() else ""
    status = _status(problem, log_text)
    if status not in (OPTIMAL, FEASIBLE):
        return {"status": status, "seconds": used}
    for variable in variables.values():
        variable.varValue = variable.varValue or 0.0
    if not _is_feasible(problem):
        return {"status": UNKNOWN, "seconds": used}
    values = {variable_name: variable.varValue for variable_name, variable in variables.items()}
    return {"status": status, "seconds": used, "values": values, "objective": pulp.value(problem.objective) or 0.0}


@cache
def _settings_taken(name: str) -> frozenset[str]:
    """Return the names of the settings that this solver takes, or raise a RuntimeError if it cannot be used.

    The answer is cached, because the test of whether a solver is installed can start its program.
    """
    plain = pulp.getSolver(name, msg=False)
    if not plain.available():
        raise RuntimeError("it is not installed, or has no licence")
    taken = frozenset(inspect.signature(type(plain)).parameters)
    if "gapRel" not in taken and name != GLPK:
        raise RuntimeError("PuLP cannot tell it to close the gap, so it proves nothing")
    return taken


def _solver(name: str, seconds: int, has_start: bool, log: Path) -> Any:
    """Return PuLP's solver of this name, with those of our settings that it takes."""
    taken = _settings_taken(name)
    settings: dict[str, Any] = {"gapRel": 0, "timeLimit": seconds, "warmStart": has_start}
    if name in LOGGED:
        settings["logPath"] = str(log)
    if name == GLPK:
        # After its presolve, it calls an infeasible linear program undefined.
        settings["options"] = ["--nopresol"]
    return pulp.getSolver(name, msg=False, **{key: value for key, value in settings.items() if key in taken})


def _is_feasible(problem: Any) -> bool:
    """Return whether the variables' values meet all constraints, and are whole where they must be.

    Solvers print their points to a few digits, so each constraint may be missed in proportion to its terms.
    """
    for constraint in problem.constraints():
        size = sum(abs(coefficient * variable.varValue) for variable, coefficient in constraint.items())
        if not constraint.valid(FEASIBILITY * (1 + size)):
            return False
    whole = (variable.varValue for variable in problem.variables() if variable.cat == pulp.LpInteger)
    return all(abs(value - round(value)) <= FEASIBILITY for value in whole)


def _status(problem: Any, log: str) -> str:
    """Return what the solver has shown, judged by PuLP's status and by the solver's `log` if there is one."""
    # `problem.status` reads "Optimal" for any point.
    if problem.sol_status == pulp.LpSolutionOptimal:
        return FEASIBLE if _STOPPED_EARLY.search(log) else OPTIMAL
    if problem.sol_status == pulp.LpSolutionIntegerFeasible:
        return FEASIBLE
    is_infeasible = _PROVED_INFEASIBLE.search(log) if log else problem.status == pulp.LpStatusInfeasible
    return INFEASIBLE if is_infeasible else UNKNOWN


if __name__ == "__main__":
    main()
