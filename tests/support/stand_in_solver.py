"""Stands in for the programs cplex and gurobi_cl. It solves by HiGHS, or misbehaves as STAND_IN says.

It always solves the tiny trial problem, as a real solver with a size-limited licence would.
"""

import os
import re
import sys
import time
from pathlib import Path

import highspy


def solved(model, is_timed_out):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(model)
    if is_timed_out:
        # Any feasible point, and a poor one.
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        highs.setOptionValue("mip_max_improving_sols", 1)
    highs.run()
    if not highs.getSolution().value_valid or highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    return dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))


def cplex_solution(values):
    """CPLEX_CMD has the fixed problem solved again, so the status is always that of a linear program."""
    variables = "".join(f'<variable name="{name}" value="{value}"/>' for name, value in values.items())
    return f'<s><header solutionStatusValue="1"/><linearConstraints/><variables>{variables}</variables></s>'


def gurobi_solution(values):
    return "# Objective value\n" + "".join(f"{name} {value}\n" for name, value in values.items())


def main(program):
    print("A banner, which must not reach a command's JSON")
    request = sys.stdin.read() if program == "cplex" else " ".join(sys.argv[2:])
    if not request:
        return
    model, result, log = (re.search(rf"[^\s=]+\.{ending}\b", request)[0] for ending in ("lp", "sol", "log"))
    behaviour = "solves" if Path(model).stat().st_size < 200 else os.environ["STAND_IN"]
    if behaviour == "crashes":
        sys.exit(1)
    if behaviour == "has no licence":
        Path(log).write_text("Error 1016: Problem size limits exceeded.")
        return
    if behaviour == "hangs":
        Path(os.environ["STAND_IN_PID"]).write_text(str(os.getpid()))
        time.sleep(600)
    values = solved(model, behaviour != "solves")
    if behaviour == "times out":
        time.sleep(float(re.search(r"(?i)timelimit[ =](\d+)", request)[1]))
    if behaviour == "runs out of memory":
        Path(log).write_text("Memory limit exceeded, integer feasible")
    if values is None:
        Path(log).write_text("MIP - Integer infeasible." if program == "cplex" else "Model is infeasible")
    else:
        Path(result).write_text((cplex_solution if program == "cplex" else gurobi_solution)(values))


if __name__ == "__main__":
    main(sys.argv[1])
