"""The best plan within a budget, or the cheapest that reaches a failure probability.

Where the plans are few, all are tried. Otherwise three searches run on a cheap score: a greedy one, the cross-entropy
optimiser, and a local search from the plans of both. A `Judge` then compares their three plans. A large sparse pool
gets only the local search, which starts from plans for a degree.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from lsr_engine.analyses.placement import cross_entropy
from lsr_engine.analyses.placement.aims import ROUNDING, Aim, ToTarget, WithinBudget
from lsr_engine.analyses.placement.calibration import Calibration
from lsr_engine.analyses.placement.covering import Cover, cheapest_working
from lsr_engine.analyses.placement.enumeration import all_plans, can_work
from lsr_engine.analyses.placement.judging import JUDGING_SHARE, REL_ERROR, Judge
from lsr_engine.analyses.placement.known_covers import covers_around
from lsr_engine.analyses.placement.large_aims import LargeAim, LargeToTarget, LargeWithinBudget
from lsr_engine.analyses.placement.out_of_reach import OutOfReach, check_exactly, check_floor
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.precise_swaps import more_precise
from lsr_engine.analyses.placement.score_choice import score_for
from lsr_engine.analyses.placement.scores import WORK_PER_SECOND, GraphScore
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.design_results import Generation, Rival
from lsr_engine.model.phrases import rounded_text
from lsr_engine.runtime.budget import Budget

GREEDY = "greedy"
OPTIMISER = "cross-entropy"
LOCAL = "local-search"

# Shares of the time that is left when a search starts. The greedy search needs more if it thins out a full plan.
GREEDY_SHARE = 0.45
THINNING_SHARE = 0.8
OPTIMISER_SHARE = 0.5
# Thinning first tries to remove one in so many devices at once. Learning from a trial takes a share of the time.
THINNING_PARTS = 8
TRIAL_SHARE = 0.3

OPTIMISER_STREAM = 51
OPTIMISER_STEP = 0.7
HIGHEST_FIRST_CHANCE = 0.95
# The number of plans that the optimiser draws in one iteration.
DRAWS_PER_DEVICE = 20
FEWEST_DRAWS = 100
MOST_DRAWS = 4000

# A rival is reported only if the ends of its interval lie within this factor.
WIDEST_RATIO = 2
# Performances that agree to so many decimals count as equal.
PERFORMANCE_DECIMALS = 13


@dataclass(frozen=True)
class Choice:
    """The plan that won, and how it was found. `exact_value` is its failure probability, if the score is exact."""

    plan: Mask
    method: str
    is_optimal: bool
    exact_value: float | None
    is_cut_short: bool = False
    rivals: dict[str, Rival] = field(default_factory=dict)
    convergence: tuple[Generation, ...] = ()


def best_within(pool: Pool, money: float, budget: Budget) -> Choice:
    """The plan with the lowest failure probability that was found among those that cost at most `money`."""
    cheapest = cheapest_working(pool, budget)
    least_cost = pool.cost(cheapest.plan)
    if least_cost > money * (1 + ROUNDING):
        raise _too_little(pool, money, cheapest)
    score = score_for(pool, budget)
    aim = LargeWithinBudget(pool, score, money) if isinstance(score, TreeScore) else WithinBudget(pool, score, money)
    return _Search(aim, cheapest, None, budget).run()


def cheapest_reaching(pool: Pool, target: float, budget: Budget) -> Choice:
    """The cheapest plan that was found among those with a failure probability of at most `target`."""
    check_floor(pool, target, budget)
    score = score_for(pool, budget)
    if isinstance(score, GraphScore):
        check_exactly(pool, score, target, budget)
    cheapest = cheapest_working(pool, budget)
    aim: Aim = ToTarget(pool, score, target)
    if isinstance(score, TreeScore):
        # This score is close to the hazard, which is minus the logarithm of the reliability.
        aim = LargeToTarget(pool, score, -math.log1p(-target) * (1 - REL_ERROR / 2))
    return _Search(aim, cheapest, target, budget).run()


class _Search:
    """The three searches for one `aim`. `cheapest` is the cheapest plan that works.

    `target` is the user's, or None if the goal is a budget.
    """

    def __init__(self, aim: Aim, cheapest: Cover, target: float | None, budget: Budget) -> None:
        self.aim = aim
        self.pool = aim.pool
        self.score = aim.score
        self.cheapest = cheapest
        self.target = target
        self.budget = budget
        self.judge = Judge(self.pool, self.score, target, budget)
        self._calibration = Calibration(aim, self.judge, target, budget)
        self._thins = self.pool.removes and not self.score.is_exact
        self._is_cut_short = False
        self._history: list[Generation] = []

    def run(self) -> Choice:
        """The best plan found. Of several with the same cost and failure probability, it is a precise one."""
        choice = self._best()
        if choice.exact_value is None:
            return choice
        allowed = choice.exact_value * (1 + ROUNDING)

        def is_as_good(rival: Mask) -> bool:
            value = self.score.value(rival)
            return value <= allowed and can_work(self.pool, rival, value)

        plan = more_precise(self.pool, choice.plan, is_as_good, self.budget)
        return replace(choice, plan=plan, exact_value=self.score.value(plan))

    def _best(self) -> Choice:
        if enumerated := all_plans(self.pool, self.score, self.budget):
            return self._best_of(*enumerated)
        if isinstance(self.aim, LargeAim):
            return self._large_choice(self.aim)
        greedy = self._timed(THINNING_SHARE if self._thins else GREEDY_SHARE, self._greedy)
        optimised = self._timed(OPTIMISER_SHARE, lambda part: self._optimised(greedy, part))
        polished = self._timed(1, lambda part: self._polished([greedy, optimised], part))
        return self._winner({GREEDY: greedy, OPTIMISER: optimised, LOCAL: polished})

    def _large_choice(self, aim: LargeAim) -> Choice:
        """The plan of the one search that suits a large pool. It has no rivals, so only a target needs the judge."""
        with self.budget.part(1 - JUDGING_SHARE) as part:
            plan = self._greedy(part) if self.pool.removes else self._from_covers(aim, part)
            self._is_cut_short |= part.spent
        method = GREEDY if self.pool.removes else LOCAL
        if self.target is None:
            return Choice(plan, method, self._is_best_of_all(plan), None, self._is_cut_short)
        return replace(self._winner({method: plan}), rivals={})

    def _timed(self, share: float, search: Callable[[Budget], Mask]) -> Mask:
        """The plan of one search, which gets this share of the time that judging is not expected to need."""
        seconds_left = self.budget.time_limit - self.budget.elapsed
        most_seconds = share * (seconds_left - 2 * self.judge.longest_seconds)
        with self.budget.part(share * (1 - JUDGING_SHARE), most_seconds) as part:
            plan = search(part)
            self._is_cut_short |= part.spent
        # Judge it at once, before a later search can use up the time.
        self.judge.verdict(plan)
        return plan

    # Choosing the winner.

    def _winner(self, plans: dict[str, Mask]) -> Choice:
        """The best of the searches' plans, or the proven optimum if the plans up to its cost can be enumerated."""
        rivals = {method: self.judge.verdict(plan) for method, plan in plans.items()}
        method = min(rivals, key=lambda name: self._sort_key(rivals[name]))
        plan = plans[method]
        convergence = tuple(self._history)
        if self.pool.removes and self.judge.misses(plan):
            # Without a plan that is shown to meet the target, nothing is removed.
            return Choice(self.pool.everything, method, False, None, self._is_cut_short, rivals, convergence)
        money = self.aim.limit if self.target is None else rivals[method].cost
        # Where time allowed no real judgement, the middle of the interval would mislead.
        rivals = {name: rival for name, rival in rivals.items() if rival.upper <= WIDEST_RATIO * rival.lower}
        enumerated = None if self.budget.spent else all_plans(self.pool, self.score, self.budget, money)
        if enumerated:
            return replace(self._best_of(*enumerated), rivals=rivals, convergence=convergence)
        is_optimal = self._is_best_of_all(plan) if self.target is None else money <= self.cheapest.bound
        exact_value = self.score.value(plan) if self.score.is_exact else None
        return Choice(plan, method, is_optimal, exact_value, self._is_cut_short, rivals, convergence)

    def _is_best_of_all(self, plan: Mask) -> bool:
        """No plan fails less often than the full one, unless the plan changes the common cause."""
        return bool(plan.all()) and self.pool.common_cause.is_constant

    def _sort_key(self, rival: Rival) -> tuple[float, ...]:
        """Puts the best rival first. Any that meets the goal comes before all that do not."""
        if self.target is None:
            is_too_dear = rival.cost > self.aim.allowance
            return (is_too_dear, rival.upper, rival.cost)
        # All that meet the target tie in the first place.
        return (max(rival.upper, self.target * (1 + ROUNDING)), rival.cost, rival.upper)

    def _best_of(self, plans: Mask, values: Floats) -> Choice:
        """The best of the enumerated plans. Of equals it takes the cheapest, and then the one with fewest devices."""
        costs = self.pool.costs_of(plans)
        performances = self.aim.performance(costs, values).round(PERFORMANCE_DECIMALS)
        best_first = np.lexsort((plans.sum(axis=1), costs, -performances))
        best = next(row for row in best_first if can_work(self.pool, plans[row], values[row]))
        return Choice(plans[best], "enumeration", is_optimal=True, exact_value=float(values[best]))

    # The three searches.

    def _greedy(self, budget: Budget) -> Mask:
        """The plan that results from adding, or removing, the best device for its cost at each step."""
        budget.report("Choosing greedily")
        first = self.pool.everything if self.pool.removes else self.cheapest.plan
        self.score.learn(first, budget)
        if self._thins and isinstance(self.aim, ToTarget) and not self.judge.misses(first):
            return self._thinned(self.aim, budget)
        return self._calibration.confirmed(lambda _: self.aim.settled(first, budget), first, budget)

    def _thinned(self, aim: ToTarget, budget: Budget) -> Mask:
        """The full plan, less the devices that the target can spare.

        They go a few at a time, since each removal brings cuts that the score has yet to learn.
        """
        plan = self.pool.everything
        at_once = max(1, len(self.pool.costs) // THINNING_PARTS)
        while at_once and not budget.spent:
            self._calibration.recalibrate(plan, misses=0)
            trial = aim.thinned(plan, at_once, budget)
            removed_count = int(np.sum(plan & ~trial))
            if not removed_count:
                break
            budget.report(f"Trying without {int(np.sum(~trial)):,} {self.pool.noun}s")
            with budget.part(TRIAL_SHARE) as part:
                was_underrated = self.score.learn(trial, part)
            if not self.judge.misses(trial):
                plan = trial
            elif was_underrated:
                # With what the score has learnt, it may choose a better device.
                at_once = max(removed_count // 2, 1)
            else:
                at_once = removed_count // 2
        return plan

    def _optimised(self, greedy: Mask, budget: Budget) -> Mask:
        """The best plan that the cross-entropy optimiser draws. Its iterations are added to the history."""
        size = len(greedy)
        # Wang et al. start each chance at 0.5, where hardly a plan would be within a small budget.
        greedy_share = self.pool.costs @ greedy / (self.pool.costs.sum() or 1)
        first_chances = np.full(size, np.clip(greedy_share, 1 / (size + 2), HIGHEST_FIRST_CHANCE))
        affordable_draws = WORK_PER_SECOND * self.budget.time_limit / self.score.work / cross_entropy.MOST_ITERATIONS
        draws = int(np.clip(min(DRAWS_PER_DEVICE * size, affordable_draws), FEWEST_DRAWS, MOST_DRAWS))
        random = budget.random(OPTIMISER_STREAM)
        best = greedy
        for iteration in cross_entropy.maximise(self.aim.performance_of, first_chances, draws, random, OPTIMISER_STEP):
            best = iteration.best
            level = self.aim.shown(iteration.level)
            self._history.append(Generation(level, self.aim.shown(iteration.performance), iteration.undecided))
            budget.report(f"Cross-entropy, iteration {len(self._history)}")
            if budget.spent:
                break
        return best

    def _polished(self, plans: list[Mask], budget: Budget) -> Mask:
        """The best plan that a local search reaches from any of these."""
        budget.report("Searching around the best plans")
        for plan in plans:
            self.score.learn(plan, budget)

        def search(last: Mask) -> Mask:
            starts = np.unique([self.aim.settled(plan, budget) for plan in [*plans, last]], axis=0)
            ends = np.array([self.aim.polished(plan, budget) for plan in starts])
            return ends[self.aim.performance_of(ends).argmax()]

        return self._calibration.confirmed(search, plans[0], budget)

    def _from_covers(self, aim: LargeAim, budget: Budget) -> Mask:
        """The best plan that a local search reaches from the plans for the degrees next to the goal."""
        budget.report("Listing the likely cuts")
        self.score.learn(self.cheapest.plan, budget)

        def search(_: Mask) -> Mask:
            starts = covers_around(aim, self.cheapest.plan, budget)
            budget.report("Searching around the plans for a degree")
            return aim.best_from(starts, budget)

        return self._calibration.confirmed(search, self.cheapest.plan, budget)


def _too_little(pool: Pool, money: float, cheapest: Cover) -> OutOfReach:
    """The refusal of a budget that does not pay for the `cheapest` plan that works."""
    cost = rounded_text(pool.cost(cheapest.plan), 12)
    has_specification = pool.system.needed or pool.system.max_std
    verb, outcome = ("meet", "the specification") if has_specification else ("make", "the system observable")
    if cheapest.is_optimal:
        purpose = f"to {verb} {outcome}" if cheapest.plan.any() else f"for the required {pool.noun}s"
        cause = f"a budget of {rounded_text(money)} is too small: it takes {cost} {purpose}"
        return OutOfReach(cause, "Raise the budget.")
    cause = f"the cheapest plan found that {verb}s {outcome} costs {cost}, which is over the budget"
    return OutOfReach(
        cause, f"None costs less than {rounded_text(cheapest.bound)}. Raise the budget, or allow more time."
    )
