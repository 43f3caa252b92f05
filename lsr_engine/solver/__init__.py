"""The one way to solve a PuLP model: by HiGHS, or by the solver that LSR_SOLVER names."""

import os

import pulp

from lsr_engine.solver.highs import HighsModel
from lsr_engine.solver.model import Model, Solution, SolverError
from lsr_engine.solver.named import NamedSolverModel

__all__ = ["Model", "Solution", "SolverError", "name", "prepared"]


def name() -> str:
    """The solver in use: "highs", or PuLP's name for another."""
    setting = os.environ.get("LSR_SOLVER", "").strip()
    return "highs" if setting.lower() in ("", "highs") else setting


def prepared(problem: pulp.LpProblem) -> Model:
    """The minimisation `problem`, ready to be solved many times under other bounds."""
    return HighsModel(problem) if name() == "highs" else NamedSolverModel(problem, name())
