"""BDNEW and BDMIF (Cho et al. 2007; Bansal et al. 2013; as in Vijayaraghavan 2020, section 2.3).

For d = 1, 2, ... they look for a cut of d sensors in every submatrix of t blocks, where t falls
as d grows (Theorem 1). Rank is held against a submatrix's columns, so a block that lacks rank
without the border needs no care.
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
    _bound_and_decompose(findings, _by_rank_tests)


def bdmif(findings: Findings) -> None:
    _bound_and_decompose(findings, _by_feasibility)


def blocks_at_a_time(size: int, block_count: int, border_size: int) -> int:
    """Step 1: the t for cuts of `size` sensors.

    >>> [blocks_at_a_time(size, block_count=6, border_size=3) for size in range(1, 7)]
    [6, 6, 3, 2, 1, 1]
    """
    if block_count == 1 or (size + 1) * (block_count - 1) < block_count * border_size:
        return block_count
    return max(1, math.ceil(border_size / (size - border_size + 1)))


def _bound_and_decompose(findings: Findings, cut_of: Callable[[Findings, Piece, int], Ints | None]) -> None:
    matroid = findings.matroid
    solved = 0
    findings.details["subproblems"] = solved
    while not findings.is_proven:
        size = findings.smallest_possible
        t = findings.details["t"] = blocks_at_a_time(size, len(matroid.pieces), len(matroid.decomposition.border))
        findings.report(f"Looking for a cut of {counted(size, 'sensor')} in every {counted(t, 'block')}")
        for pieces in itertools.combinations(matroid.pieces, t):
            cut = cut_of(findings, matroid.merged(list(pieces)), size)
            findings.details["subproblems"] = solved = solved + 1
            if cut is not None:
                findings.offer([cut])
                return
        findings.rule_out_below(size + 1)


def _by_rank_tests(findings: Findings, piece: Piece, size: int) -> Ints | None:
    tolerance = findings.matroid.tolerance
    budget = findings.budget
    dual = dual_of(tableau(piece.rows, tolerance, budget.flag), tolerance)
    subset = np.arange(size)
    subset[-1] -= 1
    while dual_kernels.next_cut(dual, subset, budget.flag):
        if echelon(piece.rows, tolerance, without=subset).rank < piece.rows.shape[1]:
            return piece.sensors[subset]
    if budget.spent:
        raise Interrupted
    return None


def _by_feasibility(findings: Findings, piece: Piece, size: int) -> Ints | None:
    found = CutProgram(piece, cocircuit_form, findings.matroid.tolerance, findings.budget, size=size).solve()
    if found.cut is None and not found.finished:
        raise Interrupted
    return found.cut
