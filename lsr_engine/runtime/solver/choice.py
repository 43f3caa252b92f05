"""Which solver is in use."""

import os

import pulp

from lsr_engine.runtime.solver.highs import HighsModel
from lsr_engine.runtime.solver.model import Model
from lsr_engine.runtime.solver.named import NamedSolverModel


def name() -> str:
    """Return the name of the solver in use: "highs", or PuLP's name for another."""
    setting = os.environ.get("LSR_SOLVER", "").strip()
    return "highs" if setting.lower() in ("", "highs") else setting


def prepared(problem: pulp.LpProblem) -> Model:
    """Return the minimisation `problem` as a model, ready to be solved many times under other bounds."""
    return HighsModel(problem) if name() == "highs" else NamedSolverModel(problem, name())
