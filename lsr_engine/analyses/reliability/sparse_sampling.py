"""Sampling for large sparse systems, without a tableau. The cut tree supplies cuts, and peeling tests the states.

Where failure is common, a state is drawn so that no listed cut fails, and is weighted by the chance of that. This
measures even a tiny reliability. Where failure is rare, most states are drawn with one listed cut forced to fail (Karp
and Luby), and the others as they really occur. Both estimates are unbiased, whichever cuts are listed.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from lsr_engine.analyses.cut_tree.drawing_kernels import NO_CUT, Steering, draw_states
from lsr_engine.analyses.cut_tree.peeling_kernels import SparseRule, are_down
from lsr_engine.analyses.cut_tree.tree import needed_mask, sparse_dual_of
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.counting import too_few_work
from lsr_engine.analyses.reliability.cut_tree import CHEAP_WORK, Round, best_round
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH, Goal
from lsr_engine.analyses.reliability.mixture import BATCH_WORK, LARGEST_BATCH, SMALLEST_BATCH
from lsr_engine.analyses.reliability.sampling import Sampler, run_sampler
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.model.arrays import Floats
from lsr_engine.model.chances import Chances
from lsr_engine.model.phrases import probability_text
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

# The arithmetic steps for each row that the list of cuts may take, and those that a sample takes.
LISTING_WORK_PER_ROW = 3000
SAMPLING_WORK_PER_ROW = 5
# Failure counts as common from this sum of the listed cuts' chances.
COMMON = 0.05
# The listed cuts cover a rare failure if the open nodes are at most this share as likely.
COVERED_SHARE = 0.1
# The share of the states that are drawn as they really occur, where failure is rare.
PLAIN_SHARE = 0.1


def listed_round(problem: Problem, budget: Budget) -> Round:
    """The cuts that steer the sampler."""
    budget.report("Collecting small cuts")
    max_work = CHEAP_WORK + LISTING_WORK_PER_ROW * problem.matroid.size
    return best_round(problem, ESTIMATE_HALF_WIDTH, budget, max_work)


def steers_well(problem: Problem, listed: Round) -> bool:
    """Whether sampling with these cuts would see every way to fail that matters."""
    return listed.cuts.chances.sum() >= COMMON or _unlisted_risk(problem, listed) <= COVERED_SHARE * listed.least_hazard


def steered_sampling(name: str, problem: Problem, listed: Round, goal: Goal, budget: Budget) -> Reliability:
    """The estimate from samples that the `listed` cuts steer."""
    can_fail = listed.cuts.chances > 0
    chances = listed.cuts.chances[can_fail]
    steering = _steering(problem.chances, listed.cuts.table[can_fail])
    rule = sparse_rule(problem, budget)
    if not 0 < chances.sum() < COMMON:
        draw = partial(_draw_avoiding, steering, rule, budget.flag)
        result = run_sampler(Sampler(name, draw, _batch_size(problem)), goal, budget)
    else:
        draw = partial(_draw_forcing, steering, chances, rule, budget.flag)
        result = run_sampler(Sampler(name, draw, _batch_size(problem), ceiling=1 / PLAIN_SHARE), goal, budget)
    risk = _unlisted_risk(problem, listed)
    if chances.sum() >= COMMON or risk <= result.upper - result.lower:
        return result
    warning = (
        f"Cuts that were not listed could add up to {probability_text(min(1.0, risk))} to the failure probability. "
        "They may be too rare to be drawn, and then this interval does not cover them."
    )
    return replace(result, warnings=(*result.warnings, warning))


def plain_sampling(name: str, problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The estimate from states that are drawn as they really occur."""
    steering = _steering(problem.chances, sparse.csr_array((0, problem.size)))
    draw = partial(_draw_avoiding, steering, sparse_rule(problem, budget), budget.flag)
    return run_sampler(Sampler(name, draw, _batch_size(problem), binary=True), goal, budget)


def _draw_avoiding(
    steering: Steering, rule: SparseRule, stop: StopFlag, random: np.random.Generator, size: int
) -> Tally | None:
    starts, failures, _, log_weights = draw_states(steering, np.full(size, NO_CUT), True, random)
    log_weights[are_down(rule, starts, failures, stop)] = -np.inf
    return None if stop[0] else Tally.of(-np.expm1(log_weights), np.exp(log_weights), np.ones(size))


def _draw_forcing(
    steering: Steering, chances: Floats, rule: SparseRule, stop: StopFlag, random: np.random.Generator, size: int
) -> Tally | None:
    total = chances.sum()
    forced_cuts = random.choice(len(chances), size, p=chances / total)
    forced_cuts[random.random(size) < PLAIN_SHARE] = NO_CUT
    starts, failures, failed_cuts, _ = draw_states(steering, forced_cuts, False, random)
    is_down = (failed_cuts > 0) | are_down(rule, starts, failures, stop)
    values = is_down * total / (PLAIN_SHARE * total + (1 - PLAIN_SHARE) * failed_cuts)
    return None if stop[0] else Tally.of(values, 1 - values, np.ones(size))


def _unlisted_risk(problem: Problem, listed: Round) -> float:
    """A bound on the chance of failing without a listed cut."""
    too_few = too_few_work(problem).may_fail if problem.matroid.k_binds else 0.0
    return listed.grown.open_hazard + too_few


def sparse_rule(problem: Problem, budget: Budget) -> SparseRule:
    """The problem's test, laid out for peeling."""
    dual = sparse_dual_of(problem, budget)
    has_needs = problem.offers(Ability.NEEDS)
    spare_rows = problem.matroid.spare
    return SparseRule(dual.rows, dual.checks, dual.prints, needed_mask(problem), has_needs, problem.wiring, spare_rows)


def _steering(chances: Chances, table: sparse.csr_array) -> Steering:
    """The most reliable member of a cut is drawn last, since making it work changes the weight least."""
    order = np.argsort(-chances.q, kind="stable")
    places = np.argsort(order)
    starts, members, _ = plain_arrays(table)
    last = order[np.maximum.reduceat(places[members], starts[:-1])] if len(members) else members
    cut_starts, cuts, _ = plain_arrays(sparse.csr_array(table.T))
    with np.errstate(divide="ignore"):
        log_p = np.where(chances.q < chances.p, np.log1p(-chances.q), np.log(chances.p))
    return Steering(np.array(chances.q), log_p, order, cut_starts, cuts, starts, members, last)


def _batch_size(problem: Problem) -> int:
    return int(np.clip(BATCH_WORK / (SAMPLING_WORK_PER_ROW * problem.matroid.size), SMALLEST_BATCH, LARGEST_BATCH))
