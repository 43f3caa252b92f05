"""The bound-and-decompose methods BDNEW and BDMIF, with the steps of Vijayaraghavan (2020), section 2.3.

For d = 1, 2, ... they look for a cut of d sensors in every submatrix of t blocks with the border. By Theorem 1 there,
due to Cho et al. (2009), t blocks are enough once the smallest cut has at least (t + 1) / t · n_s - 1 sensors, where
n_s is the size of the border. So t falls as d grows. That rule for t, and BDMIF, are from Bansal et al. (2013).

A submatrix has lost rank when its rank is below its number of columns. So a block that lacks rank without the
border needs no special case.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.programs import CutProgram, cocircuit_form
from lsr_engine.matroid import dual_kernels
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Ints
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Interrupted


def bdnew(findings: Findings) -> None:
    """BDNEW: bound and decompose, with a rank test for every set of d sensors."""
    _bound_and_decompose(findings, _by_rank_tests)


def bdmif(findings: Findings) -> None:
    """BDMIF: bound and decompose, with one feasibility MIP for each submatrix."""
    _bound_and_decompose(findings, _by_feasibility)


def blocks_at_a_time(size: int, block_count: int, border_size: int) -> int:
    """Step 1: return t, the number of blocks to take together when looking for a cut of `size` sensors.

    >>> [blocks_at_a_time(size, block_count=6, border_size=3) for size in range(1, 7)]
    [6, 6, 3, 2, 1, 1]
    """
    # This is d < r / (r - 1) · n_s - 1 for r blocks, multiplied out so that it stays in integers.
    if block_count == 1 or (size + 1) * (block_count - 1) < block_count * border_size:
        return block_count
    return max(1, math.ceil(border_size / (size - border_size + 1)))


def _bound_and_decompose(findings: Findings, cut_of: Callable[[Findings, Piece, int], Ints | None]) -> None:
    """Steps 0 to 3 of both methods. `cut_of` returns a piece's cut of a given size, or None if it has none."""
    matroid = findings.matroid
    solved = 0
    findings.details["subproblems"] = solved
    while not findings.is_proven:
        size = findings.smallest_possible
        t = blocks_at_a_time(size, len(matroid.pieces), len(matroid.decomposition.border))
        findings.details["t"] = t
        findings.report(f"Looking for a cut of {counted(size, 'sensor')} in every {counted(t, 'block')}")
        # Step 2: try every set of t blocks.
        for pieces in itertools.combinations(matroid.pieces, t):
            cut = cut_of(findings, matroid.merged(list(pieces)), size)
            solved += 1
            findings.details["subproblems"] = solved
            if cut is not None:
                findings.offer([cut])
                return
        # Step 3: go on to the next size.
        findings.rule_out_below(size + 1)


def _by_rank_tests(findings: Findings, piece: Piece, size: int) -> Ints | None:
    """Step 2 of BDNEW. The tests go through the dual, and the rank rule confirms a cut that they find."""
    tolerance = findings.matroid.tolerance
    budget = findings.budget
    dual = dual_of(tableau(piece.rows, tolerance, budget.flag), tolerance)
    # `next_cut` advances before it tests, so start one step before the first subset.
    subset = np.arange(size)
    subset[-1] -= 1
    while dual_kernels.next_cut(dual, subset, budget.flag):
        if echelon(piece.rows, tolerance, without=subset).rank < piece.rows.shape[1]:
            return piece.sensors[subset]
    if budget.spent:
        raise Interrupted
    return None


def _by_feasibility(findings: Findings, piece: Piece, size: int) -> Ints | None:
    """Steps 2.1 and 2.2 of BDMIF: solve MIP_CO with its objective fixed at `size`, as in (2.15)."""
    outcome = CutProgram(piece, cocircuit_form, findings.matroid.tolerance, findings.budget, size=size).solve()
    if outcome.cut is None and not outcome.finished:
        raise Interrupted
    return outcome.cut
