"""DMIP_CO and DMIP_CIR (Vijayaraghavan 2020, sections 4.2 and 5.2).

A cut holds a cut of every block that it meets, so the blocks' own cogirths limit how many blocks
the smallest cut can meet (Theorem 2). The paper assumes blocks of full rank. One that lacks it
counts here as having cogirth 0, which keeps the theorem true and merges it into the subproblems.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.programs import CutProgram, Formulation, Found, circuit_form, cocircuit_form
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Interrupted


def dmip_co(findings: Findings) -> None:
    _Decomposition(findings, cocircuit_form).run()


def dmip_cir(findings: Findings) -> None:
    _Decomposition(findings, circuit_form).run()


def blocks_at_a_time(cogirths: list[int], border_size: int) -> int:
    """The t of Theorem 2, from the cogirths in rising order: at least 1, and all blocks if no sum reaches the bound.

    >>> blocks_at_a_time([5, 5, 5, 5], 8), blocks_at_a_time([5, 10], 0), blocks_at_a_time([1, 1], 9)
    (2, 1, 2)
    """
    return max(1, sum(total < cogirths[0] + border_size for total in itertools.accumulate(cogirths)))


class _Decomposition:
    def __init__(self, findings: Findings, formulation: Formulation) -> None:
        self.findings = findings
        self.formulation = formulation
        self.matroid = findings.matroid
        self.solved = 0

    def run(self) -> None:
        findings = self.findings
        border = self.matroid.decomposition.border
        findings.details["subproblems"] = 0
        own_cuts = [self._own_cut(piece, number) for number, piece in enumerate(self.matroid.pieces, 1)]
        order = np.argsort(list(map(len, own_cuts)), kind="stable")
        pieces = [self.matroid.pieces[at] for at in order]
        cogirths = [len(own_cuts[at]) for at in order]
        findings.rule_out_below(cogirths[0])
        t = findings.details["t"] = blocks_at_a_time(cogirths, len(border))
        d = cogirths[0] + len(border)
        done: list[set[int]] = []
        # Without a border, step 6 would solve the same blocks again.
        for size in range(t if len(border) else 0, 0, -1):
            for blocks in _sets_within(cogirths, size, lambda: d):  # noqa: B023 - d falls as cuts are found
                if findings.budget.spent:
                    raise Interrupted
                if not any(larger.issuperset(blocks) for larger in done):
                    findings.report(f"Solving subproblem {self.solved + 1:,}, of {counted(size, 'block')}")
                    piece = self.matroid.merged([pieces[block] for block in blocks])
                    d = min(d, len(self._smallest_cut(piece, is_whole=size == len(pieces))))
                    done.append(set(blocks))
            if sum(cogirths[-size:]) <= d:
                break  # every smaller set lies in one just solved
        findings.rule_out_below(d)

    def _own_cut(self, piece: Piece, number: int) -> Ints:
        self.findings.report(f"Solving block {number:,} of {len(self.matroid.pieces):,} without the border")
        block = piece.without_border()
        border = piece.sensors[piece.own_count :]
        if echelon(block.rows, self.matroid.tolerance).rank == block.rows.shape[1]:
            return self._smallest_cut(block, len(self.matroid.pieces) == 1, border)
        self.findings.offer([border])
        return NO_SENSORS

    def _smallest_cut(self, piece: Piece, is_whole: bool, left_out: Ints = NO_SENSORS) -> Ints:
        """`left_out` are the sensors outside the piece that see it too."""
        findings = self.findings
        found: Found = CutProgram(piece, self.formulation, self.matroid.tolerance, findings.budget).solve()
        if found.cut is not None:
            findings.offer([np.concatenate([found.cut, left_out])])
        if is_whole:
            findings.rule_out_below(found.smallest_possible)
        if found.cut is None or not found.finished:
            raise Interrupted
        findings.details["subproblems"] = self.solved = self.solved + 1
        return found.cut


def _sets_within(cogirths: list[int], size: int, limit: Callable[[], int]) -> Iterator[list[int]]:
    """The sets of `size` blocks whose cogirths, in rising order, add up to no more than the limit at that time."""
    sums = [0, *itertools.accumulate(cogirths)]
    block = 0
    chosen: list[int] = []
    while True:
        end = block + size - len(chosen)
        if end <= len(cogirths) and sum(cogirths[at] for at in chosen) + sums[end] - sums[block] <= limit():
            if len(chosen) + 1 == size:
                yield [*chosen, block]
            else:
                chosen.append(block)
            block += 1
        elif chosen:
            block = chosen.pop() + 1
        else:
            return
