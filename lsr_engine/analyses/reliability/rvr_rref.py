"""RVR_RREF of Yang and Chen (Vijayaraghavan 2020, section 2.4): each cut is the likeliest row of the RREF."""

from contextlib import nullcontext

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.cut_problem import cut_costs
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.rref_kernels import RrefFinder
from lsr_engine.analyses.reliability.rvr import compiled_batch_size, run_rvr
from lsr_engine.matroid.tableau import reduced_row_echelon_form
from lsr_engine.model.arrays import Floats
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

# Costs are whole numbers of this unit, so that their running sums are exact and equal rows tie.
COST_UNIT = 2.0**-20


def rvr_rref(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    matroid = problem.matroid
    rref = clean_rref(matroid.rows, matroid.tolerance, budget.flag)
    root = finder_of(rref, problem.chances.q, matroid.tolerance)
    return run_rvr("rvr-rref", lambda _: nullcontext(_copy(root)), problem, goal, budget, compiled_batch_size(problem))


def clean_rref(rows: sparse.csr_array, tolerance: float, stop: StopFlag) -> Floats:
    """The RREF of Aᵀ, with exact zeros wherever the rank rule sees none."""
    rref = reduced_row_echelon_form(rows, tolerance, stop)
    size = np.abs(rref)
    rref[size <= tolerance * np.minimum(size.max(axis=1, keepdims=True), 0.5 / tolerance)] = 0
    return rref


def finder_of(rref: Floats, q: Floats, tolerance: float) -> RrefFinder:
    costs = np.round(cut_costs(q) / COST_UNIT)
    height = len(rref)
    cells = np.concatenate([rref.ravel(), [costs[row != 0].sum() for row in rref]])
    rows = np.zeros(height, np.int64)
    marks = np.zeros(height + 1, np.int64)
    return RrefFinder(cells, costs, tolerance, rows, marks, np.empty(1024, np.int64), np.empty(1024))


def _copy(finder: RrefFinder) -> RrefFinder:
    return RrefFinder._make(part.copy() if isinstance(part, np.ndarray) else part for part in finder)
