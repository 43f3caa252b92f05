"""Certified reliability, block by block.

Given which border sensors work, and which equipment, the blocks are independent. The system fails if some block lacks
rank even with the border to itself. It works if no block does and at most one needs the border. What is left, two or
more blocks that need it, is undecided; on reliable systems that is tiny.
"""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import blockwise_kernels
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import with_k
from lsr_engine.analyses.reliability.distinct_rows import distinct_rows
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.shared_states import MAX_STATES, Sharing, Stage, States, Transition
from lsr_engine.matroid.tableau import MAX_CELLS
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.results import Reliability
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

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
_FAILS = 0
_UNDECIDED = 2
_ALL_UNDECIDED = (0.0, 0.0, 1.0)


class _Factored(NamedTuple):
    """A block's outcomes, with a column for each state: `alone` without the border, and `helped` with it."""

    transition: Transition | None
    alone: Floats
    helped: Floats
    # By state: whether some border row that sees the block works.
    has_border: Mask
    below_floor: float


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
    """About how many branches it takes, at most, to factor every block in every state of the shared components.

    It is infinite if the shared components have too many states, or a block needs too much memory.
    """
    sharing = _sharing(problem)
    border_size = int(sharing.is_in_border.sum())
    if 2 ** min(border_size, 64) > MAX_STATES or not sharing.is_within_reach:
        return math.inf
    count = 0
    for piece in problem.matroid.pieces:
        variables = piece.rows.shape[1]
        if piece.own_count * variables**2 > MAX_CELLS:
            return math.inf
        if problem.offers(Ability.RANK):
            for working_in_border in range(border_size + 1):
                branches = math.comb(piece.own_count + 1, max(1, variables - working_in_border - 1))
                count += math.comb(border_size, working_in_border) * min(COUNTLESS, branches + STARTING_COST)
        else:
            _, components = problem.wiring.among(piece.sensors)
            shared = int(sharing.is_shared[components].sum())
            devices = len(components) - shared
            # A branch is a set of working devices that lacks rank, so it has fewer members than there are variables.
            branches = sum(math.comb(devices, working) for working in range(min(devices + 1, variables, 100)))
            count += min(2**shared, MAX_STATES) * min(COUNTLESS, branches + STARTING_COST)
    return count


def blockwise_bracket(problem: Problem, budget: Budget, floor: float = 0.0) -> tuple[Bracket, float]:
    """The bounds of one pass, and about how much probability a lower `floor` could still decide."""
    sharing = _sharing(problem)
    if not sharing.is_within_reach:
        return with_k(problem, Bracket()), 0.0
    is_shared = sharing.is_shared

    def factor(stage: Stage) -> _Factored:
        return _factored(problem, stage, is_shared, floor, budget)

    # By state, three cases for the blocks so far. All work, and none needs the border. All work, and just one needs
    # it. It is not known whether they work.
    cases = np.array([[1.0], [0.0], [0.0]])
    fails = 0.0
    left_out = 0.0
    below_floor = 0.0
    stages = itertools.takewhile(lambda _: not budget.spent, sharing.stages())
    blocks_left = len(problem.matroid.pieces)
    for block in spread(factor, stages, budget):
        blocks_left -= 1
        if block.transition:
            cases, lost = block.transition.moved(cases)
            left_out += lost
        fails += float(np.sum(cases * block.helped[_FAILS]))
        cases = _with_block(cases, block)
        below_floor += block.below_floor
    none_needs, one_needs, unknown = cases.sum(axis=1).tolist()
    works = none_needs + one_needs
    if blocks_left:
        # Time ran out, and any of these blocks may fail.
        return with_k(problem, Bracket(fails, 0.0, works + unknown + left_out)), below_floor
    return with_k(problem, Bracket(fails, works, unknown + left_out)), below_floor


def _sharing(problem: Problem) -> Sharing:
    return problem.remembered("sharing", lambda: Sharing(problem))


def _factored(problem: Problem, stage: Stage, is_shared: Mask, floor: float, budget: Budget) -> _Factored:
    """Factor one block in each of its states, with the border and without."""
    piece = stage.piece
    wiring, components = problem.wiring.among(piece.sensors)
    working = _rows_left(wiring, components, stage.states)
    is_own = np.arange(len(piece.sensors)) < piece.own_count
    # States that leave the block the same rows have the same outcome.
    patterns, pattern_of = distinct_rows(np.concatenate([working & is_own, working]))

    # Rows without a private device work for sure in a pattern. They go first, as the rows of an added device 0 that
    # cannot fail.
    is_private = wiring.rows_down(~is_shared[components])
    devices = np.where(is_private, 1 + wiring.devices, 0)
    p = np.append(1.0, problem.chances.p[components])
    q = np.append(0.0, problem.chances.q[components])
    by_device = np.argsort(devices, kind="stable")

    outcomes = np.full((len(patterns), 3), _ALL_UNDECIDED)
    if len(piece.sensors) * piece.rows.shape[1] ** 2 <= MAX_CELLS:
        rows = piece.rows.toarray()
        tolerance = problem.matroid.tolerance
        for number, pattern in enumerate(patterns):
            order = by_device[pattern[by_device]]
            outcomes[number] = blockwise_kernels.factor(
                rows[order], devices[order], p, q, floor, tolerance, budget.flag
            )
    alone = outcomes[pattern_of[: len(working)]].T
    helped = outcomes[pattern_of[len(working) :]].T
    # A block that is wholly undecided was not factored at all, and a lower floor would not change that.
    left_open = outcomes[:, _UNDECIDED]
    has_border = working[:, piece.own_count :].sum(axis=1) > 0
    return _Factored(stage.transition, alone, helped, has_border, float(left_open[left_open < 1].sum()))


def _rows_left(wiring: Wiring, components: Ints, states: States) -> Mask:
    """For each state, mark the rows of a block that no failed shared component takes down."""
    working = np.ones((len(states.chances), wiring.row_count), dtype=bool)
    places = np.searchsorted(components, states.components)
    for column, place in enumerate(places.tolist()):
        if place < len(components) and components[place] == states.components[column]:
            working[:, wiring.rows_of(place)] &= ~states.failed[:, [column]]
    return working


def _with_block(cases: Floats, block: _Factored) -> Floats:
    """The three cases of `blockwise_bracket` after one more block. What is missing from their sum has failed."""
    none_needs, one_needs, unknown = cases
    alone_fails, alone_works, alone_open = block.alone
    block_fails, block_works, block_open = block.helped
    needs_no_border = np.minimum(alone_works, block_works)
    # What the border adds to the chance of working. Of two ways to write it, take the one between small numbers.
    gain = np.where(
        alone_works < 0.5, block_works - needs_no_border, alone_fails + alone_open - block_fails - block_open
    )
    needs_border = np.where(block.has_border, np.maximum(0, gain), 0)
    return np.array(
        [
            none_needs * needs_no_border,
            one_needs * needs_no_border + none_needs * needs_border,
            unknown * (block_works + block_open) + (none_needs + one_needs) * block_open + one_needs * needs_border,
        ]
    )
