"""The likeliest cut at a node of the RVR tree, by the papers' mixed integer programs.

Throughout, `states` holds FREE, WORKS or FAILED for each sensor.
"""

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
# The memory for each cache of answers. An answer takes a byte for each sensor, and about this many more.
KEPT_BYTES = 2**26
BYTES_PER_ANSWER = 400
# The size that tells `rvr_kernels.walk` that no cut was found.
NO_CUT_FOUND = -1

# Block numbers in rising order. None is the whole matrix.
Blocks = tuple[int, ...] | None


def program_costs(q: Floats) -> Floats | None:
    """The sensors' costs in a MIP. With equal sensors it is None, so that the MIP minimises the cut's size.

    A solver proves a whole-number optimum much sooner.
    """
    return None if np.all(q == q[0]) else cut_costs(q)


def likeliest_members(cut: Ints, q: Floats, most: int) -> Ints:
    """The `most` members of the cut that are likeliest to fail, in rising order of their index."""
    likeliest_first = cut[np.argsort(-q[cut], kind="stable")]
    return np.sort(likeliest_first[:most])


class Subproblems:
    """Solves the cut problems of a run, and remembers their answers for all its batches.

    An answer depends only on the states of the sensors that see its blocks. Those states, as bytes, are its key.
    """

    def __init__(self, problem: Problem, formulation: Formulation, budget: Budget) -> None:
        self.matroid = problem.matroid
        self.q = problem.chances.q
        self._formulation = formulation
        self._budget = budget
        kept_answers = KEPT_BYTES // (self.matroid.size + BYTES_PER_ANSWER)
        self._piece = lru_cache(KEPT_PROGRAMS)(self._new_piece)
        self._program = lru_cache(KEPT_PROGRAMS)(self._new_program)
        self._cut = lru_cache(kept_answers)(self._new_cut)
        self._is_open = lru_cache(kept_answers)(self._test_block)
        self._has_lost_rank = lru_cache(kept_answers)(self._test_rank)

    def cut(self, blocks: Blocks, states: np.ndarray) -> Ints | None:
        """The likeliest cut that hides a direction within these blocks. None if the working sensors see them all."""
        states_in_piece = states[self._piece(blocks).sensors]
        return self._cut(blocks, states_in_piece.tobytes())

    def is_open(self, block: int, states: np.ndarray) -> bool:
        """Whether the block's own working sensors leave it a hidden direction."""
        piece = self.matroid.pieces[block]
        own_sensors = piece.sensors[: piece.own_count]
        works = states[own_sensors] == WORKS
        return self._is_open(block, works.tobytes())

    def has_lost_rank(self, states: np.ndarray) -> bool:
        """Whether the failed sensors already stop the system."""
        failed = states == FAILED
        return self._has_lost_rank(failed.tobytes())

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
        working = piece.sensors[states == WORKS]
        failed = piece.sensors[states == FAILED]
        solution = self._program(blocks).solve(working, failed)
        if not solution.finished or self._budget.spent:
            raise Interrupted
        return solution.cut

    def _test_block(self, block: int, key: bytes) -> bool:
        works = np.frombuffer(key, bool)
        return not self._has_full_rank(self.matroid.pieces[block].without_border(), works)

    def _test_rank(self, key: bytes) -> bool:
        failed = np.frombuffer(key, bool)
        return self.matroid.rank_lost(np.flatnonzero(failed)) > 0

    def _has_full_rank(self, piece: Piece, works: Mask) -> bool:
        """Whether the marked sensors of the piece determine all its variables."""
        variables = len(piece.columns)
        if works.sum() < variables:
            return False
        return echelon(piece.rows, self.matroid.tolerance, without=np.flatnonzero(~works)).rank == variables


class WholeFinder:
    """The cut finder of RVR_MIP and RVR_DMIP for one batch. It solves a MIP on the whole matrix (their step ii)."""

    def __init__(self, subproblems: Subproblems, random: np.random.Generator) -> None:
        self.subproblems = subproblems
        self.random = random
        # Each step down the tree fixes one sensor as working. Place d holds that of the step from depth d.
        self._working = np.zeros(subproblems.matroid.rank, dtype=np.int64)

    def find_cut(self, depth: int, fixed: Ints, is_free: Mask, cut: Ints) -> tuple[int, bool]:
        """See `rvr_kernels.find_cut`. A MIP that is not solved to the end interrupts the run, so each cut is proven."""
        if depth:
            self._working[depth - 1] = fixed[-1]
        states = np.where(is_free, FREE, FAILED).astype(np.int8)
        states[self._working[:depth]] = WORKS
        has_new_failures = len(fixed) > 1
        cocircuit = self.cocircuit(depth, has_new_failures, states)
        if cocircuit is None:
            return NO_CUT_FOUND, False
        # `cut` has room for just so many sensors that fewer than k are left. So that many members of a longer
        # cocircuit are a cut too (Vijayaraghavan 2020, Remark 2).
        members = likeliest_members(cocircuit, self.subproblems.q, len(cut))
        cut[: len(members)] = members
        return len(members), True

    def cocircuit(self, depth: int, has_new_failures: bool, states: np.ndarray) -> Ints | None:
        """Free sensors whose failure loses rank. It is empty if rank is already lost, and None if none were found."""
        return self.subproblems.cut(None, states)


class BlockFinder(WholeFinder):
    """The cut finder of RVR_CO and RVR_CIR for one batch. It solves a MIP on t random blocks."""

    def __init__(self, subproblems: Subproblems, random: np.random.Generator) -> None:
        super().__init__(subproblems, random)
        # By depth, the t that a node starts from. That is 1 at the root, and otherwise its parent's last t.
        self._first_t = [1] * (subproblems.matroid.rank + 1)

    def cocircuit(self, depth: int, has_new_failures: bool, states: np.ndarray) -> Ints | None:
        """A cut within a few blocks, by steps 3 to 6 of procedure P (Vijayaraghavan 2020, section 6.1)."""
        matroid = self.subproblems.matroid
        block_count = len(matroid.pieces)

        # Step 3. A cut of some blocks need not be minimal in the whole, so a part of it can stop the system.
        if has_new_failures and self.subproblems.has_lost_rank(states):
            return NO_SENSORS

        # Steps 4 and 5. By Theorem 4(b), a cut meets at most one block more than there are border sensors left.
        border_left = int(np.sum(states[matroid.decomposition.border] != FAILED))
        largest_t = min(block_count, border_left + 1)
        first_t = min(self._first_t[depth], largest_t)

        # Step 6. Where the drawn blocks have no cut, t grows and new blocks are drawn.
        for t in range(first_t, largest_t + 1):
            self._first_t[depth + 1] = t
            drawn = self.random.choice(block_count, t, replace=False)
            cut = self._cut_within(self._open_among(drawn, states), states)
            if cut is not None:
                return cut

        # More blind draws could take very long, so the last one is among the blocks that are still open.
        open_blocks = self._open_among(self.random.permutation(block_count), states)
        return self._cut_within(open_blocks[:largest_t], states)

    def _open_among(self, blocks: Ints, states: np.ndarray) -> list[int]:
        return [block for block in blocks.tolist() if self.subproblems.is_open(block, states)]

    def _cut_within(self, blocks: list[int], states: np.ndarray) -> Ints | None:
        if not blocks:
            return None
        return self.subproblems.cut(tuple(sorted(blocks)), states)
