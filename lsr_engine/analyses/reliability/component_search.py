"""The search for likely cuts of components, by circuit branching with the costs -ln q."""

import math
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy import component_kernels
from lsr_engine.analyses.redundancy.quick import QUICK_WORK
from lsr_engine.analyses.reliability.cut_problem import cut_costs
from lsr_engine.matroid.tableau import MAX_CELLS, Tableau, TableauUnavailable
from lsr_engine.model.arrays import Floats, Ints, unpacked
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import StopFlag

# Costs are whole numbers of this unit, so that their sums are exact and equal cuts tie.
COST_UNIT = 2.0**-30
# A list ends at the cuts that are this much rarer than the likeliest. Each pass reaches at least `LEAST_STEP` further.
RAREST_LISTED = 1e-4
LEAST_STEP = 0.1


class ComponentSearch(NamedTuple):
    """A problem, laid out for `component_kernels.search`, whose arguments have the same names."""

    entries: Floats
    basis: Ints
    others: Ints
    wiring: Wiring
    spare: int
    costs: Ints
    # The components that can both work and fail, with the least cost for each row first.
    free: Ints
    # The components that always fail.
    failed: Ints
    tolerance: float


def component_search(problem: Problem, first_tableau: Tableau) -> ComponentSearch:
    """The search on this tableau of the problem's rows. Raises TableauUnavailable if that is too large to be dense."""
    if math.prod(first_tableau.entries.shape) > MAX_CELLS:
        raise TableauUnavailable
    matroid = problem.matroid
    chances = problem.chances
    sizes = problem.wiring.sizes
    costs = np.maximum(1, np.round(cut_costs(chances.q) / COST_UNIT)).astype(np.int64)
    free = np.flatnonzero((chances.p > 0) & (chances.q > 0) & (sizes > 0))
    return ComponentSearch(
        entries=first_tableau.entries.toarray(order="C"),
        basis=first_tableau.basis.astype(np.int64),
        others=first_tableau.others.astype(np.int64),
        wiring=problem.wiring,
        spare=matroid.spare if matroid.k_binds else component_kernels.ROWS_NOT_COUNTED,
        costs=costs,
        free=free[np.argsort(costs[free] / sizes[free], kind="stable")],
        failed=np.flatnonzero(chances.p == 0),
        tolerance=matroid.tolerance,
    )


def likeliest_cuts(search: ComponentSearch, most: int, stop: StopFlag) -> tuple[list[Ints], float]:
    """The likeliest cuts that a brief search lists, and a probability that no unlisted minimal cut exceeds.

    Each pass lists the cuts up to a higher cost, until it has over `most` or runs out of work.
    """
    if not len(search.free):
        return [], 0.0
    cuts: list[Ints] = []
    step = max(_cost_of(LEAST_STEP), int(search.costs[search.free].min()))
    cheapest = math.inf
    listed_to = 0
    work_left = QUICK_WORK
    while listed_to < cheapest + _cost_of(RAREST_LISTED):
        packed, is_finished, may_be_dearer, work = component_kernels.search(
            search.entries,
            search.basis,
            search.others,
            search.wiring,
            search.spare,
            search.costs,
            search.free,
            search.failed,
            listed_to + 1,
            listed_to + step,
            most - len(cuts),
            search.tolerance,
            work_left,
            stop,
        )
        cuts += unpacked(packed)
        if not is_finished or len(cuts) > most:
            break
        if not may_be_dearer:
            return cuts, 0.0
        listed_to += step
        work_left -= work
        if cuts and cheapest == math.inf:
            cheapest = min(int(search.costs[cut].sum()) for cut in cuts)
    return cuts, math.exp(-COST_UNIT * listed_to)


def _cost_of(probability: float) -> int:
    return round(-math.log(probability) / COST_UNIT)
