"""RVR_RREF of Yang and Chen (Vijayaraghavan 2020, section 2.4).

The nonzeros in a row of the reduced row echelon form (RREF) of Aᵀ are a cut. Each node takes the likeliest row.
"""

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
# The trail of changes to the RREF starts with this many places, and grows as needed.
FIRST_TRAIL = 1024


def rvr_rref(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "rvr-rref". A batch changes the RREF as it goes, so each gets a copy of its own."""
    matroid = problem.matroid
    rref = clean_rref(matroid.rows, matroid.tolerance, budget.flag)
    root = finder_of(rref, problem.chances.q, matroid.tolerance)
    return run_rvr("rvr-rref", lambda _: nullcontext(_copy(root)), problem, goal, budget, compiled_batch_size(problem))


def clean_rref(rows: sparse.csr_array, tolerance: float, stop: StopFlag) -> Floats:
    """The RREF of Aᵀ, with exact zeros wherever the rank rule sees none."""
    rref = reduced_row_echelon_form(rows, tolerance, stop)
    sizes = np.abs(rref)
    # An entry is judged against the largest in its row. The cap keeps the row's pivot, which is 1, from being cleared.
    row_scales = np.minimum(sizes.max(axis=1, keepdims=True), 0.5 / tolerance)
    rref[sizes <= tolerance * row_scales] = 0
    return rref


def finder_of(rref: Floats, q: Floats, tolerance: float) -> RrefFinder:
    """The cut finder at the root of the tree, where no sensor is fixed yet."""
    costs = np.round(cut_costs(q) / COST_UNIT)
    row_costs = [costs[row != 0].sum() for row in rref]
    return RrefFinder(
        cells=np.concatenate([rref.ravel(), row_costs]),
        costs=costs,
        tolerance=tolerance,
        rows=np.zeros(len(rref), np.int64),
        marks=np.zeros(len(rref) + 1, np.int64),
        trail_cells=np.empty(FIRST_TRAIL, np.int64),
        trail_values=np.empty(FIRST_TRAIL),
    )


def _copy(finder: RrefFinder) -> RrefFinder:
    return RrefFinder._make(part.copy() if isinstance(part, np.ndarray) else part for part in finder)
