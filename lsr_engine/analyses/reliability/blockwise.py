"""Certified reliability, block by block.

Given which border sensors work, the blocks are independent. The system fails if some block lacks
rank even with the border to itself. It works if no block does and at most one needs the border.
What is left, two or more blocks that need it, is undecided; on reliable systems that is tiny.
"""

import math
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import blockwise_kernels
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import with_k
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import MAX_CELLS
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

MAX_BORDER_STATES = 1024
# Up to this many branches, blocks are factored in full at once.
MAX_FULL_BRANCHES = 3e8
FLOOR_STEP = 0.1


def blockwise(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    floor = 0.0 if branch_count(problem) <= MAX_FULL_BRANCHES else FLOOR_STEP**2
    bracket = with_k(problem, Bracket())
    while not budget.spent:
        budget.report("Factoring the blocks", bracket.describe())
        found, below_floor = blockwise_bracket(problem, budget, floor)
        bracket &= found
        if bracket.width <= goal.width or not floor or below_floor <= 1e-3 * found.undecided:
            break
        floor = FLOOR_STEP * min(floor, below_floor)
    result = bracket.result("blockwise", budget.reason(bracket.width <= goal.width))
    if result.stop_reason == "method-limit":
        return replace(result, warnings=("Blockwise bounds are loose on this system. Try sweep or auto.",))
    return result


def branch_count(problem: Problem) -> float:
    """At most how many branches factoring every block in every border state takes."""
    border_size = len(problem.matroid.decomposition.border)
    if 2 ** min(border_size, 64) > MAX_BORDER_STATES:
        return math.inf
    shapes = [(piece.own_count, piece.rows.shape[1]) for piece in problem.matroid.pieces]
    if any(sensors * variables**2 > MAX_CELLS for sensors, variables in shapes):
        return math.inf
    return sum(
        math.comb(border_size, working) * min(10**30, math.comb(sensors + 1, max(1, variables - working - 1)) + 500)
        for sensors, variables in shapes
        for working in range(border_size + 1)
    )


def blockwise_bracket(problem: Problem, budget: Budget, floor: float = 0.0) -> tuple[Bracket, float]:
    """The bounds, and about how much probability a lower floor could still decide."""
    border = problem.matroid.decomposition.border
    states, chances, left_out = _likeliest_states(problem.chances[border])
    # The first state, with no border at all, tells whether a block needs it.
    working = np.zeros((len(states) + 1, problem.matroid.size), dtype=bool)
    working[1:, border] = states
    outcomes = np.array(
        list(spread(lambda piece: _factored(problem, piece, working, floor, budget), problem.matroid.pieces, budget))
    ).reshape(-1, len(working), 3)
    fails, works, undecided = _combined(outcomes[:, 0], outcomes[:, 1:], states.sum(axis=1) > 0) @ chances
    bracket = with_k(problem, Bracket(float(fails), float(works), float(undecided + left_out)))
    left_open = outcomes[:, :, 2]
    return bracket, float(left_open[left_open < 1].sum())


def _likeliest_states(border: Chances) -> tuple[Mask, Floats, float]:
    """Which border sensors work in each state, the states' probabilities, and that of all others."""
    states = np.zeros((1, 0), dtype=bool)
    chances = np.ones(1)
    left_out = 0.0
    for works, fails in zip(border.p, border.q, strict=True):
        states = np.column_stack([np.tile(states, (2, 1)), np.repeat([True, False], len(states))])
        chances = np.concatenate([chances * works, chances * fails])
        order = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]
        left_out += chances[order[MAX_BORDER_STATES:]].sum()
        states = states[order[:MAX_BORDER_STATES]]
        chances = chances[order[:MAX_BORDER_STATES]]
    return states, chances, left_out


def _factored(problem: Problem, piece: Piece, working: Mask, floor: float, budget: Budget) -> Floats:
    """For each border state, the probability that the block fails, works, or is undecided."""
    if piece.rows.shape[0] * piece.rows.shape[1] ** 2 > MAX_CELLS:
        return np.tile([0.0, 0.0, 1.0], (len(working), 1))
    rows = piece.rows.toarray()
    own = np.arange(piece.own_count)
    patterns, pattern_of = np.unique(working[:, piece.sensors], axis=0, return_inverse=True)
    outcomes = []
    for pattern in patterns:
        # Working border sensors go first, as sensors that cannot fail.
        order = np.concatenate([np.flatnonzero(pattern), own])
        chances = problem.chances[piece.sensors].given(working=pattern)[order]
        outcomes.append(
            blockwise_kernels.factor(rows[order], chances.p, chances.q, floor, problem.matroid.tolerance, budget.flag)
        )
    return np.array(outcomes)[pattern_of.ravel()]


def _combined(alone: Floats, helped: Floats, has_border: Mask) -> Floats:
    """For each border state, the probability that the system fails, works, or is undecided."""
    state_count = len(has_border)
    # Of the blocks so far: none needs the border; one does; it is not known whether they work; one fails.
    none, one, unknown, fails = np.ones(state_count), *np.zeros((3, state_count))
    for (alone_fails, alone_works, alone_open), block in zip(alone, helped, strict=True):
        block_fails, block_works, block_open = block.T
        whole = np.where(has_border, np.minimum(alone_works, block_works), block_works)
        # Of two ways to write the same difference, take the one between small numbers.
        difference = np.where(
            alone_works < 0.5, block_works - whole, alone_fails + alone_open - block_fails - block_open
        )
        needs_border = np.where(has_border, np.maximum(0, difference), 0)
        fails = fails + (none + one + unknown) * block_fails
        unknown = unknown * (block_works + block_open) + (none + one) * block_open + one * needs_border
        one = one * whole + none * needs_border
        none = none * whole
    return np.array([fails, none + one, unknown])
