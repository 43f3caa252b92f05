"""The one way to solve a PuLP model: by HiGHS, or by the solver that LSR_SOLVER names."""

from lsr_engine.runtime.solver.choice import name, prepared
from lsr_engine.runtime.solver.model import Model, Solution, SolverError

__all__ = ["Model", "Solution", "SolverError", "name", "prepared"]
