"""The decomposed MIPs, DMIP_CO and DMIP_CIR (Vijayaraghavan 2020, sections 4.2 and 5.2).

A block's cogirth is the size of its smallest cut without the border. A cut holds at least that many sensors of each
block that it meets (Lemma 5), and the weakest block's cut with the border is a cut (Lemma 4). Together these limit
how many blocks the smallest cut can meet: Theorem 2 and Corollary 1, or for the dual, Theorem 3 and Corollary 2.

The paper assumes blocks of full rank. A block that lacks it counts here as having cogirth 0, which keeps the theorem
true and takes the block into the subproblems.

Step numbers are those of DMIP_CO. DMIP_CIR first builds the dual, so its numbers are higher by one.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.programs import CutProgram, Formulation, circuit_form, cocircuit_form
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Interrupted


def dmip_co(findings: Findings) -> None:
    """DMIP_CO: solve each subproblem by MIP_CO."""
    _Decomposition(findings, cocircuit_form).run()


def dmip_cir(findings: Findings) -> None:
    """DMIP_CIR: solve each subproblem by MIP_CIR."""
    _Decomposition(findings, circuit_form).run()


def blocks_at_a_time(cogirths: list[int], border_size: int) -> int:
    """Step 3: return the t of Theorem 2, the most blocks that a subproblem needs.

    The cogirths are in rising order. t is at least 1, and is all blocks if no sum of cogirths reaches the bound.

    >>> blocks_at_a_time([5, 5, 5, 5], 8), blocks_at_a_time([5, 10], 0), blocks_at_a_time([1, 1], 9)
    (2, 1, 2)
    """
    bound = cogirths[0] + border_size
    sums_below = [total for total in itertools.accumulate(cogirths) if total < bound]
    return max(1, len(sums_below))


class _Decomposition:
    """One run of either method."""

    def __init__(self, findings: Findings, formulation: Formulation) -> None:
        self.findings = findings
        self.formulation = formulation
        self.matroid = findings.matroid
        self.solved = 0

    def run(self) -> None:
        findings = self.findings
        border_size = len(self.matroid.decomposition.border)
        findings.details["subproblems"] = 0
        # Steps 1 and 2: find the blocks' cogirths, and sort the blocks by them.
        own_sizes = [len(self._own_cut(piece, number)) for number, piece in enumerate(self.matroid.pieces, 1)]
        order = np.argsort(own_sizes, kind="stable")
        pieces = [self.matroid.pieces[block] for block in order]
        cogirths = [own_sizes[block] for block in order]
        findings.rule_out_below(cogirths[0])
        t = blocks_at_a_time(cogirths, border_size)
        findings.details["t"] = t
        # Without a border, step 6 would only solve the same blocks again.
        if border_size:
            findings.rule_out_below(self._smallest_cut_size(pieces, cogirths, t, border_size))

    def _smallest_cut_size(self, pieces: list[Piece], cogirths: list[int], t: int, border_size: int) -> int:
        """Steps 4 to 7: solve the sets of up to t blocks that could hold a smaller cut, the largest sets first."""
        # Step 4. This is the paper's d, and `solved_sets` stands for its list L.
        best_size = cogirths[0] + border_size
        solved_sets: list[set[int]] = []

        def current_best_size() -> int:
            return best_size

        for block_count in range(t, 0, -1):
            # Step 6. By Corollary 1(b), a set whose cogirths add up to more than d gives way to its subsets.
            for blocks in _sets_within(cogirths, block_count, current_best_size):
                if self.findings.budget.spent:
                    raise Interrupted
                if any(solved.issuperset(blocks) for solved in solved_sets):
                    continue
                self.findings.report(f"Solving subproblem {self.solved + 1:,}, of {counted(block_count, 'block')}")
                piece = self.matroid.merged([pieces[block] for block in blocks])
                cut = self._smallest_cut(piece, is_whole=block_count == len(pieces))
                best_size = min(best_size, len(cut))
                solved_sets.append(set(blocks))
            # Step 5. If even the strongest blocks fit together, no set was passed over, so no subset is left.
            if sum(cogirths[-block_count:]) <= best_size:
                break
        return best_size

    def _own_cut(self, piece: Piece, number: int) -> Ints:
        """The smallest cut of a block without the border. It is empty if the block lacks rank."""
        self.findings.report(f"Solving block {number:,} of {len(self.matroid.pieces):,} without the border")
        block = piece.without_border()
        border = piece.sensors[piece.own_count :]
        if echelon(block.rows, self.matroid.tolerance).rank == block.rows.shape[1]:
            return self._smallest_cut(block, is_whole=len(self.matroid.pieces) == 1, left_out=border)
        self.findings.offer([border])
        return NO_SENSORS

    def _smallest_cut(self, piece: Piece, is_whole: bool, left_out: Ints = NO_SENSORS) -> Ints:
        """Solve one subproblem, record what it shows about the system, and return its cut.

        `left_out` are the sensors that see the piece's variables but are not in it. With them, its cut is a cut of
        the system. The solver's lower bound holds for the system only if the piece `is_whole`.
        """
        findings = self.findings
        outcome = CutProgram(piece, self.formulation, self.matroid.tolerance, findings.budget).solve()
        if outcome.cut is not None:
            findings.offer([np.concatenate([outcome.cut, left_out])])
        if is_whole:
            findings.rule_out_below(outcome.smallest_possible)
        if outcome.cut is None or not outcome.finished:
            raise Interrupted
        self.solved += 1
        findings.details["subproblems"] = self.solved
        return outcome.cut


def _sets_within(cogirths: list[int], size: int, limit: Callable[[], int]) -> Iterator[list[int]]:
    """Yield the sets of `size` blocks whose cogirths add up to no more than the limit, in lexicographic order.

    The cogirths are in rising order. The limit is asked for at each step, since it falls as cuts are found.

    >>> list(_sets_within([1, 2, 2, 4], 2, lambda: 4))
    [[0, 1], [0, 2], [1, 2]]
    """
    sums = [0, *itertools.accumulate(cogirths)]
    chosen: list[int] = []
    block = 0
    while True:
        # The cheapest way to complete `chosen` takes the blocks from `block` up to `end`.
        end = block + size - len(chosen)
        chosen_sum = sum(cogirths[member] for member in chosen)
        if end <= len(cogirths) and chosen_sum + sums[end] - sums[block] <= limit():
            if len(chosen) + 1 == size:
                yield [*chosen, block]
            else:
                chosen.append(block)
            block += 1
        elif chosen:
            block = chosen.pop() + 1
        else:
            return
