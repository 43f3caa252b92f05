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

# A border state says which border sensors work. Only this many of the likeliest are examined.
MAX_BORDER_STATES = 1024
# Up to this many branches, blocks are factored in full at once.
MAX_FULL_BRANCHES = 3e8
# Beyond that, branches less likely than a floor stay undecided. Each pass lowers the floor by this factor or more.
FLOOR_STEP = 0.1
# The passes end when a lower floor could decide no more than this share of what is undecided.
LEAST_GAIN = 1e-3
# Starting to factor a block costs about as much as this many branches.
STARTING_COST = 500
# Far beyond any time limit. Larger counts are cut to this.
COUNTLESS = 10**30
# An outcome is three probabilities: that a block fails, works, or is undecided.
_UNDECIDED = 2
_ALL_UNDECIDED = (0.0, 0.0, 1.0)


def blockwise(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "blockwise": one full pass where that is affordable, and otherwise passes with a falling floor."""
    floor = 0.0 if branch_count(problem) <= MAX_FULL_BRANCHES else FLOOR_STEP**2
    bracket = with_k(problem, Bracket())
    while not budget.spent:
        budget.report("Factoring the blocks", bracket.describe())
        factored, below_floor = blockwise_bracket(problem, budget, floor)
        bracket &= factored
        if bracket.width <= goal.width or not floor or below_floor <= LEAST_GAIN * factored.undecided:
            break
        floor = FLOOR_STEP * min(floor, below_floor)
    result = bracket.result("blockwise", budget.reason(bracket.width <= goal.width))
    if result.stop_reason == "method-limit":
        return replace(result, warnings=("Blockwise bounds are loose on this system. Try sweep or auto.",))
    return result


def branch_count(problem: Problem) -> float:
    """At most how many branches it takes to factor every block in every border state.

    It is infinite if the border has too many states, or a block needs too much memory.
    """
    border_size = len(problem.matroid.decomposition.border)
    if 2 ** min(border_size, 64) > MAX_BORDER_STATES:
        return math.inf
    count = 0
    for piece in problem.matroid.pieces:
        sensors = piece.own_count
        variables = piece.rows.shape[1]
        if sensors * variables**2 > MAX_CELLS:
            return math.inf
        for working_in_border in range(border_size + 1):
            border_states = math.comb(border_size, working_in_border)
            branches = math.comb(sensors + 1, max(1, variables - working_in_border - 1))
            count += border_states * min(COUNTLESS, branches + STARTING_COST)
    return count


def blockwise_bracket(problem: Problem, budget: Budget, floor: float = 0.0) -> tuple[Bracket, float]:
    """The bounds of one pass, and about how much probability a lower `floor` could still decide."""
    matroid = problem.matroid
    border = matroid.decomposition.border
    states, state_chances, left_out = _likeliest_states(problem.chances[border])
    # A row for each state marks its working border sensors. An extra first row marks none: it tells whether a block
    # needs the border.
    working = np.zeros((len(states) + 1, matroid.size), dtype=bool)
    working[1:, border] = states

    def factor(piece: Piece) -> Floats:
        return _factored(problem, piece, working, floor, budget)

    by_block = list(spread(factor, matroid.pieces, budget))
    outcomes = np.array(by_block).reshape(-1, len(working), 3)
    by_state = _combined(alone=outcomes[:, 0], helped=outcomes[:, 1:], has_border=states.sum(axis=1) > 0)
    fails, works, undecided = by_state @ state_chances
    bracket = with_k(problem, Bracket(float(fails), float(works), float(undecided + left_out)))

    # A block that is wholly undecided was not factored at all, and a lower floor would not change that.
    left_open = outcomes[:, :, _UNDECIDED]
    return bracket, float(left_open[left_open < 1].sum())


def _likeliest_states(border: Chances) -> tuple[Mask, Floats, float]:
    """The likeliest border states, their probabilities, and that of all other states.

    Each state is a row that marks the working sensors.
    """
    states = np.zeros((1, 0), dtype=bool)
    chances = np.ones(1)
    left_out = 0.0
    for works, fails in zip(border.p, border.q, strict=True):
        # Each state so far splits in two: this sensor works, or it has failed.
        new_column = np.repeat([True, False], len(states))
        states = np.column_stack([np.tile(states, (2, 1)), new_column])
        chances = np.concatenate([chances * works, chances * fails])

        possible = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]
        left_out += chances[possible[MAX_BORDER_STATES:]].sum()
        kept = possible[:MAX_BORDER_STATES]
        states = states[kept]
        chances = chances[kept]
    return states, chances, left_out


def _factored(problem: Problem, piece: Piece, working: Mask, floor: float, budget: Budget) -> Floats:
    """The outcome of one block in each border state. A row of `working` marks the border sensors that work."""
    sensors, variables = piece.rows.shape
    if sensors * variables**2 > MAX_CELLS:
        return np.tile(_ALL_UNDECIDED, (len(working), 1))
    rows = piece.rows.toarray()
    own = np.arange(piece.own_count)
    # States that differ only in border sensors that do not see this block have the same outcome.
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
    """The system's outcome in each border state, as three rows: fails, works and undecided.

    `alone` has each block's outcome without the border, and `helped` its outcome in each border state. `has_border`
    marks the states in which some border sensor works.
    """
    state_count = len(has_border)
    # Four cases for the blocks so far. All work, and none needs the border. All work, and just one needs it.
    none_needs = np.ones(state_count)
    one_needs = np.zeros(state_count)
    # It is not known whether they work. Some block fails.
    unknown = np.zeros(state_count)
    fails = np.zeros(state_count)
    for (alone_fails, alone_works, alone_open), block in zip(alone, helped, strict=True):
        block_fails, block_works, block_open = block.T
        needs_no_border = np.where(has_border, np.minimum(alone_works, block_works), block_works)
        # What the border adds to the chance of working. Of two ways to write it, take the one between small numbers.
        if alone_works < 0.5:
            gain = block_works - needs_no_border
        else:
            gain = alone_fails + alone_open - block_fails - block_open
        needs_border = np.where(has_border, np.maximum(0, gain), 0)

        # Each line uses the old values of those below it.
        fails = fails + (none_needs + one_needs + unknown) * block_fails
        unknown = (
            unknown * (block_works + block_open) + (none_needs + one_needs) * block_open + one_needs * needs_border
        )
        one_needs = one_needs * needs_no_border + none_needs * needs_border
        none_needs = none_needs * needs_no_border
    return np.array([fails, none_needs + one_needs, unknown])
