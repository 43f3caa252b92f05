"""Bounds from each variable's own block, for sensors that fail one by one and blocks that seldom need the border.

A variable is hidden if its block and the border would miss it even with all other variables known. Otherwise it is
hidden only if its block's own sensors miss it, and those of some other block lose rank too. These two are independent.
"""

from lsr_engine.analyses.problem.problem import Problem, problem_of_matroid
from lsr_engine.analyses.redundancy.quick import smallest_cut
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.variables.ledger import Ledger
from lsr_engine.analyses.variables.shared_sweep import sweep_variables
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

# A smaller system is swept whole, which may well be exact.
FEWEST_SENSORS = 60
# The probabilities without the border enter only a small term, so they may be this rough.
ROUGH = 0.5
# Several blocks are swept at once, so each must keep its memory small.
MOST_BLOCK_WORK = 6e8


def bound_by_blocks(ledger: Ledger, budget: Budget, max_work: float) -> None:
    """Sweep each block with the border and without, in about `max_work` steps in all."""
    problem = ledger.problem
    if not _suits(ledger):
        return
    pieces = problem.matroid.pieces
    work = min(max_work / len(pieces), MOST_BLOCK_WORK)

    def sweep_both(piece: Piece) -> tuple[Ledger, Ledger] | None:
        if budget.spent:
            return None
        with_border = _swept(problem, piece, ledger.goal_width / 2, budget, work)
        if piece.own_count == len(piece.sensors):
            return with_border, with_border
        return with_border, _swept(problem, piece.without_border(), ROUGH, budget, work)

    swept = list(filter(None, spread(sweep_both, pieces, budget, stays_here=True)))
    if len(swept) < len(pieces):
        return
    # Near the tolerance, a piece that is balanced by itself may have a lower rank than it has in the whole.
    if any(each.problem.matroid.unobservable.any() for both in swept for each in both):
        return
    # Over all blocks, which is no less than over the other blocks.
    some_lacks_rank = min(1.0, sum(bracket.may_fail for _, alone in swept for bracket in alone.brackets))
    fewest_for_rank = min(int(alone.smallest_possible.min()) for _, alone in swept)

    place_of = {column: place for place, column in enumerate(ledger.columns.tolist())}
    for piece, (with_border, alone) in zip(pieces, swept, strict=True):
        for own, column in enumerate(piece.columns.tolist()):
            place = place_of.get(column)
            if place is None:
                continue
            ledger.offer(place, piece.sensors[with_border.cuts[own]])
            if ledger.has_limit[place]:
                continue
            local = with_border.brackets[own]
            across = 0.0 if alone is with_border else min(local.works, alone.brackets[own].may_fail * some_lacks_rank)
            ledger.brackets[place] &= Bracket(local.fails, local.works - across, local.undecided + across)
            fewest = min(with_border.smallest_possible[own], alone.smallest_possible[own] + fewest_for_rank)
            ledger.rule_out_below([place], fewest)


def _suits(ledger: Ledger) -> bool:
    matroid = ledger.problem.matroid
    if not ledger.problem.components.are_rows or matroid.k_binds or matroid.size < FEWEST_SENSORS:
        return False
    if ledger.has_limit.all() or len(matroid.pieces) == 1:
        return False
    own_rows = (piece.without_border().rows for piece in matroid.pieces)
    return all(rows.shape[0] and echelon(rows, matroid.tolerance).rank == rows.shape[1] for rows in own_rows)


def _swept(problem: Problem, piece: Piece, width: float, budget: Budget, max_work: float) -> Ledger:
    """The figures of the piece's variables, if it were the whole system."""
    chances = problem.chances[piece.sensors]
    attributes = {WORKING: chances.p, FAILURE: chances.q}
    system = System(piece.rows, attributes=attributes, tolerance=problem.matroid.tolerance)
    ledger = Ledger(problem_of_matroid(SensorMatroid(system)), width)
    sweep_variables(ledger, budget, max_work)
    if ledger.lacks_degree.any():
        # In a dense block, the smallest cut of the rank hides nearly every variable.
        of_rank = smallest_cut(ledger.problem.keeping_rank(), budget, max_work)
        ledger.offer_to_all([ledger.problem.components.indices(of_rank.cut)])
        ledger.rule_out_below(range(len(ledger.variables)), of_rank.lower + 1)
    return ledger
