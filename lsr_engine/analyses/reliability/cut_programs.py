"""The likeliest cut at a node of the RVR tree, by the papers' mixed integer programs."""

from functools import lru_cache

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.programs import CutProgram, Formulation
from lsr_engine.analyses.reliability.cut_problem import FAILED, FREE, WORKS, cut_costs
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget, Interrupted

KEPT_PROGRAMS = 256
KEPT_BYTES = 2**26

# Block numbers in rising order. None is the whole matrix.
Blocks = tuple[int, ...] | None


def program_costs(q: Floats) -> Floats | None:
    """None for equal sensors: a solver proves a whole-number optimum much sooner."""
    return None if np.all(q == q[0]) else cut_costs(q)


def likeliest_members(cut: Ints, q: Floats, most: int) -> Ints:
    return np.sort(cut[np.argsort(-q[cut], kind="stable")[:most]])


class Subproblems:
    """Answers that all batches share. Each depends only on the states of the sensors that see its blocks."""

    def __init__(self, problem: Problem, formulation: Formulation, budget: Budget) -> None:
        self.matroid = problem.matroid
        self.q = problem.chances.q
        self._formulation = formulation
        self._budget = budget
        kept_answers = KEPT_BYTES // (self.matroid.size + 400)
        self._piece = lru_cache(KEPT_PROGRAMS)(self._new_piece)
        self._program = lru_cache(KEPT_PROGRAMS)(self._new_program)
        self._cut = lru_cache(kept_answers)(self._new_cut)
        self._is_open = lru_cache(kept_answers)(self._test_block)
        self.has_lost_rank = lru_cache(kept_answers)(self._test_rank)

    def cut(self, blocks: Blocks, states: np.ndarray) -> Ints | None:
        """The likeliest cut that hides a direction within these blocks. None if the working sensors see them all."""
        return self._cut(blocks, states[self._piece(blocks).sensors].tobytes())

    def is_open(self, block: int, states: np.ndarray) -> bool:
        """Whether the block's own working sensors leave it a hidden direction."""
        piece = self.matroid.pieces[block]
        return self._is_open(block, (states[piece.sensors[: piece.own_count]] == WORKS).tobytes())

    def _new_piece(self, blocks: Blocks) -> Piece:
        matroid = self.matroid
        return matroid.whole if blocks is None else matroid.merged([matroid.pieces[block] for block in blocks])

    def _new_program(self, blocks: Blocks) -> CutProgram:
        piece = self._piece(blocks)
        costs = program_costs(self.q)
        return CutProgram(piece, self._formulation, self.matroid.tolerance, self._budget, costs)

    def _new_cut(self, blocks: Blocks, key: bytes) -> Ints | None:
        piece = self._piece(blocks)
        states = np.frombuffer(key, np.int8)
        if self._has_full_rank(piece, states == WORKS):
            return None
        found = self._program(blocks).solve(piece.sensors[states == WORKS], piece.sensors[states == FAILED])
        if not found.finished or self._budget.spent:
            raise Interrupted
        return found.cut

    def _test_block(self, block: int, works: bytes) -> bool:
        return not self._has_full_rank(self.matroid.pieces[block].without_border(), np.frombuffer(works, bool))

    def _test_rank(self, failed: bytes) -> bool:
        return self.matroid.rank_lost(np.flatnonzero(np.frombuffer(failed, bool))) > 0

    def _has_full_rank(self, piece: Piece, works: Mask) -> bool:
        width = len(piece.columns)
        others = np.flatnonzero(~works)
        return bool(works.sum() >= width and echelon(piece.rows, self.matroid.tolerance, without=others).rank == width)


class WholeFinder:
    """One batch's way down the tree."""

    def __init__(self, solved: Subproblems, random: np.random.Generator) -> None:
        self.solved = solved
        self.random = random
        self._working = np.zeros(solved.matroid.rank + 1, dtype=np.int64)

    def find_cut(self, depth: int, fixed: Ints, is_free: Mask, cut: Ints) -> tuple[int, bool]:
        """See `rvr_kernels.find_cut`. A MIP that is not solved to the end interrupts the run, so each cut is proven."""
        self._working[depth] = fixed[-1] if depth else -1
        states = np.where(is_free, FREE, FAILED).astype(np.int8)
        states[self._working[1 : depth + 1]] = WORKS
        members = self.cocircuit(depth, len(fixed) > 1, states)
        if members is None:
            return -1, False
        members = likeliest_members(members, self.solved.q, len(cut))
        cut[: len(members)] = members
        return len(members), True

    def cocircuit(self, depth: int, has_new_failures: bool, states: np.ndarray) -> Ints | None:
        return self.solved.cut(None, states)


class BlockFinder(WholeFinder):
    def __init__(self, solved: Subproblems, random: np.random.Generator) -> None:
        super().__init__(solved, random)
        self._t = [1] * (solved.matroid.rank + 1)

    def cocircuit(self, depth: int, has_new_failures: bool, states: np.ndarray) -> Ints | None:
        """Steps 3 to 6. A node starts from its parent's t."""
        solved = self.solved
        block_count = len(self.solved.matroid.pieces)
        # A cut of some blocks need not be minimal in the whole, so a part of it can stop the system.
        if has_new_failures and solved.has_lost_rank((states == FAILED).tobytes()):
            return NO_SENSORS
        # By Theorem 4(b), a cut meets at most one block more than there are border sensors left.
        most = min(block_count, 1 + int(np.sum(states[solved.matroid.decomposition.border] != FAILED)))
        for t in range(min(self._t[depth], most), most + 1):
            self._t[depth + 1] = t
            drawn = self.random.choice(block_count, t, replace=False).tolist()
            if (
                cut := self._cut_within([block for block in drawn if solved.is_open(block, states)], states)
            ) is not None:
                return cut
        # More blind draws could take very long, so the last one is among the blocks that are still open.
        open_blocks = [
            block for block in self.random.permutation(block_count).tolist() if solved.is_open(block, states)
        ]
        return self._cut_within(open_blocks[:most], states)

    def _cut_within(self, blocks: list[int], states: np.ndarray) -> Ints | None:
        return self.solved.cut(tuple(sorted(blocks)), states) if blocks else None
