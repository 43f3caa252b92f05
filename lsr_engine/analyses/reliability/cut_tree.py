"""Certify the failure probability from the cut tree, in rounds that reach ever less likely nodes.

The system has failed if a listed cut has. It works if no listed cut and no open node has failed.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.analyses.cut_tree.overlaps import CutList, hazards
from lsr_engine.analyses.cut_tree.tree import CutTree, Grown
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY, Bracket
from lsr_engine.analyses.reliability.counting import too_few_work, with_k
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH, Goal
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget, Interrupted

NAME = "cut-tree"
# A round reaches the nodes with at least this share of the chance of the likeliest one that was left open.
STEP = 0.1
# Where sensors are likelier to fail than to work, that would reach too deep. The share then rises, up to this.
SHORTEST_STEP = 0.9
# A round is expected to take at least this many times the work of the one before.
LEAST_GROWTH = 2.0
# Beyond the cheap work, it may take this many times as much. The first may take so many steps for each row.
MOST_GROWTH = 50.0
FIRST_WORK_PER_ROW = 5000.0
# A round that falls short of its reach is the last, unless it divides the chance of an open node by this much.
LEAST_GAIN = 2.0
# A round of so few arithmetic steps is always worth a try.
CHEAP_WORK = 3e7
# This keeps the forecast finite.
MOST_FORECAST_ROUNDS = 20
# Once the open nodes make less than this share of the interval, further rounds cannot narrow it much.
SMALL_SHARE = 0.2
# A walk lists no more cuts than this.
MOST_CUTS = 100_000


@dataclass(frozen=True)
class Round:
    """A grown tree and its cuts. The hazard of those lies from `least_hazard` to `most_hazard`."""

    grown: Grown
    cuts: CutList
    least_hazard: float
    most_hazard: float

    @property
    def bracket(self) -> Bracket:
        """Bounds on hiding a needed variable."""
        if self.grown.is_complete and self.cuts.are_disjoint and self.least_hazard > SMALLEST_PROBABILITY:
            hazard = float(hazards(self.cuts.chances).sum())
            if math.exp(-hazard) > SMALLEST_PROBABILITY:
                return Bracket.exactly(-math.expm1(-hazard), math.exp(-hazard))
        gap = self.most_hazard - self.least_hazard + self.grown.open_hazard
        works = math.exp(-self.most_hazard - self.grown.open_hazard)
        undecided = -math.exp(-self.least_hazard) * math.expm1(-gap)
        # Chances that underflow must not make the answer look exact.
        return Bracket(-math.expm1(-self.least_hazard), works, max(undecided, SMALLEST_PROBABILITY / 10))

    @property
    def is_final(self) -> bool:
        """Whether the overlaps of the cuts, and not the open nodes, keep the bounds apart."""
        return self.grown.open_hazard <= SMALL_SHARE * (self.most_hazard - self.least_hazard)


def cut_tree(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "cut-tree"."""
    if not problem.matroid.rank:
        return too_few_work(problem).result(NAME)
    known = cut_tree_bracket(problem, goal, budget, Bracket(), math.inf)
    result = known.result(NAME, budget.reason(known.width <= goal.width))
    if result.stop_reason == "method-limit":
        return replace(result, warnings=("The cut tree cannot narrow the interval on this system. Try auto.",))
    return result


def cut_tree_bracket(problem: Problem, goal: Goal, budget: Budget, known: Bracket, max_work: float) -> Bracket:
    """The `known` bounds, tightened until they meet the goal or about `max_work` steps are spent."""
    with suppress(Interrupted):
        for latest in rounds(problem, goal.width, budget, max_work):
            known &= with_k(problem, latest.bracket)
            budget.report(f"Growing the cut tree: {counted(len(latest.grown.sizes), 'cut')}", known.describe())
            if known.width <= goal.width:
                break
    return known


def best_round(problem: Problem, width: float, budget: Budget, max_work: float) -> Round:
    """The first round whose bounds have this relative `width`, or else the best of the `rounds`."""
    best = None
    for latest in rounds(problem, width, budget, max_work):
        # A round that was cut short can be worse than the one before.
        if best is None or latest.grown.open_hazard <= best.grown.open_hazard:
            best = latest
        if best.bracket.width <= width:
            break
    assert best is not None
    return best


def rounds(problem: Problem, width: float, budget: Budget, max_work: float) -> Iterator[Round]:
    """Yield ever deeper rounds, for an interval of this relative `width`, until another would not help or not fit.

    Raises Interrupted if there is no time to begin.
    """
    q = problem.chances.q
    tree = CutTree(problem, budget)
    step = max(STEP, min(SHORTEST_STEP, float(np.median(q)) ** 2))
    least_chance = max(step * q.max(), SMALLEST_PROBABILITY)
    allowed_work = FIRST_WORK_PER_ROW * problem.matroid.size
    last: Grown | None = None
    while True:
        round_work = min(max_work, CHEAP_WORK + allowed_work)
        grown = tree.grow(least_chance=least_chance, max_work=round_work, most_cuts=MOST_CUTS)
        cuts = CutList(grown, q)
        lower, upper = cuts.hazard_bounds(_negligible(cuts, grown, width), budget)
        latest = Round(grown, cuts, float(lower.sum()), float(upper.sum()))
        yield latest

        max_work -= grown.work
        # A node within reach stays open if the work ran out, or if it has too many rows to be tested.
        falls_short = grown.likeliest_open >= least_chance
        gains_little = last is not None and LEAST_GAIN * grown.open_hazard >= last.open_hazard
        is_stuck = falls_short and (gains_little or grown.work > round_work)
        if is_stuck or latest.is_final or _forecast(latest, last, width) > max_work or budget.spent:
            return
        if min(grown.likeliest_open, least_chance) < SMALLEST_PROBABILITY:
            return
        last = grown
        least_chance = min(step, q.max()) * least_chance if falls_short else step * grown.likeliest_open
        allowed_work = MOST_GROWTH * grown.work


def _forecast(latest: Round, last: Grown | None, width: float) -> float:
    """The work of the next round or, unless that is cheap, of the first whose bounds would rival an estimate."""
    grown = latest.grown
    if last is None:
        return LEAST_GROWTH * grown.work
    growth = max(LEAST_GROWTH, grown.work / max(1.0, last.work))
    # As long as no cut is found, the likeliest open node may be nearly one.
    hazard = min(1.0, max(latest.least_hazard, grown.likeliest_open))
    excess = grown.open_hazard / (max(width, 2 * ESTIMATE_HALF_WIDTH) * hazard)
    if growth * grown.work <= CHEAP_WORK or excess <= 1:
        return growth * grown.work
    gain = last.open_hazard / grown.open_hazard
    rounds_left = math.log(excess) / math.log(gain) if 1 < gain < math.inf else MOST_FORECAST_ROUNDS
    return grown.work * growth ** min(MOST_FORECAST_ROUNDS, max(1.0, rounds_left))


def _negligible(cuts: CutList, grown: Grown, width: float) -> float:
    """A gap in one cut's bounds that would do little harm even if every cut had it."""
    allowed = max(SMALL_SHARE * width * min(1.0, cuts.chances.sum()), grown.open_hazard)
    return allowed / max(1, len(cuts.chances))
