"""The best plan within a budget, or the cheapest that reaches a failure probability."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from lsr_engine.analyses.placement import cross_entropy
from lsr_engine.analyses.placement.aims import ROUNDING, TINY, Aim, ToTarget, WithinBudget
from lsr_engine.analyses.placement.covering import OutOfReach
from lsr_engine.analyses.placement.enumeration import all_plans
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import WORK_PER_SECOND, score_for
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.design_results import Generation, Rival
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import probability_text, rounded_text
from lsr_engine.runtime.budget import Budget

ROUNDS = 6
REL_ERROR = 0.02
JUDGING_SHARE = 0.15
OPTIMISER_STREAM = 51
STEP = 0.7
GREEDY = "greedy"
OPTIMISER = "cross-entropy"
LOCAL = "local-search"


@dataclass(frozen=True)
class Choice:
    """`exact_value` is the plan's failure probability, where the score gives it."""

    plan: Mask
    method: str
    is_optimal: bool
    exact_value: float | None
    is_cut_short: bool = False
    rivals: dict[str, Rival] = field(default_factory=dict)
    convergence: tuple[Generation, ...] = ()


def best_within(pool: Pool, money: float, budget: Budget) -> Choice:
    start = pool.completed(pool.nothing)
    if pool.cost(start) > money * (1 + ROUNDING):
        needs = "to make the system observable" if start.any() else "for the required sensors"
        cause = f"a budget of {rounded_text(money)} is too small: it takes {rounded_text(pool.cost(start), 12)} {needs}"
        raise OutOfReach(cause, "Raise the budget.")
    return _Search(WithinBudget(pool, score_for(pool, budget), money), start, budget).run()


def cheapest_reaching(pool: Pool, target: float, budget: Budget) -> Choice:
    search = _Search(ToTarget(pool, score_for(pool, budget), target), pool.completed(pool.nothing), budget)
    if search.score.is_exact and (least := search.score.value(pool.everything)) > target * (1 + ROUNDING):
        raise _out_of_reach(pool, target, probability_text(least))
    return search.run()


class _Search:
    def __init__(self, aim: Aim, start: Mask, budget: Budget) -> None:
        self.aim = aim
        self.pool = aim.pool
        self.score = aim.score
        self.start = start
        self.budget = budget
        self.target = aim.limit if isinstance(aim, ToTarget) else None
        self._thins = self.pool.removes and not self.score.is_exact
        self._judged: dict[bytes, tuple[float, float, float]] = {}
        self._is_cut_short = False
        self._judging_seconds = 0.0

    def run(self) -> Choice:
        if listed := all_plans(self.pool, self.score, self.budget):
            return self._best_of(*listed)
        plans = {GREEDY: self._step(0.8 if self._thins else 0.45, self._greedy)}
        history: list[Generation] = []
        plans[OPTIMISER] = self._step(0.5, lambda part: self._optimised(plans[GREEDY], history, part))
        plans[LOCAL] = self._step(1, lambda part: self._polished(list(plans.values()), part))
        rivals = {name: Rival(self.pool.cost(plan), *self._judge(plan)) for name, plan in plans.items()}
        name = min(rivals, key=lambda name: self._rank(rivals[name]))
        if self.pool.removes and self._misses(plans[name]):
            return Choice(self.pool.everything, name, False, None, self._is_cut_short, rivals, tuple(history))
        money = rivals[name].cost if self.target else self.aim.limit
        # Where time allowed no real judgement, the middle of the interval would mislead.
        rivals = {each: rival for each, rival in rivals.items() if rival.upper <= 2 * rival.lower}
        if not self.budget.spent and (listed := all_plans(self.pool, self.score, self.budget, money)):
            return replace(self._best_of(*listed), rivals=rivals, convergence=tuple(history))
        # Nothing costs less than the cheapest plan that works, and nothing fails less often than all there is.
        is_optimal = money <= self.pool.cost(self.start) if self.target else bool(plans[name].all())
        value = self.score.value(plans[name]) if self.score.is_exact else None
        return Choice(plans[name], name, is_optimal, value, self._is_cut_short, rivals, tuple(history))

    def _best_of(self, plans: Mask, values: Floats) -> Choice:
        costs = self.pool.fixed_cost + plans @ self.pool.costs
        # Of equals, the cheapest and then the smallest.
        ranks = np.lexsort((plans.sum(axis=1), costs, -self.aim.performance(costs, values).round(13)))
        best = next(at for at in ranks if values[at] < 1 - ROUNDING or self.pool.matroid_of(plans[at]))
        return Choice(plans[best], "enumeration", True, float(values[best]))

    def _step(self, share: float, find: Callable[[Budget], Mask]) -> Mask:
        left = self.budget.time_limit - self.budget.elapsed
        with self.budget.part(share * (1 - JUDGING_SHARE), share * (left - 2 * self._judging_seconds)) as part:
            plan = find(part)
            self._is_cut_short |= part.spent
        self._judge(plan)
        return plan

    def _greedy(self, budget: Budget) -> Mask:
        budget.report("Choosing greedily")
        first = self.pool.everything if self.pool.removes else self.start
        self.score.learn(first, budget)
        if self._thins and isinstance(self.aim, ToTarget) and not self._misses(first):
            return self._thinned(self.aim, budget)
        return self._confirmed(lambda _: self.aim.settled(first, budget), first, budget)

    def _thinned(self, aim: ToTarget, budget: Budget) -> Mask:
        """A few sensors at a time, since each removal brings cuts that the score has yet to learn."""
        plan = self.pool.everything
        step = max(1, len(self.pool.costs) // 8)
        while step and not budget.spent:
            self._recalibrated(plan, 0)
            if not (gone := int(np.sum(plan & ~(trial := aim.thinned(plan, step, budget))))):
                break
            budget.report(f"Trying without {int(np.sum(~trial)):,} sensors")
            with budget.part(0.3) as part:
                is_surprising = self.score.learn(trial, part)
            if not self._misses(trial):
                plan = trial
            else:
                step = max(gone // 2, is_surprising)
        return plan

    def _optimised(self, greedy: Mask, history: list[Generation], budget: Budget) -> Mask:
        # From 0.5, as in the paper, hardly a sample would be within a small budget.
        share = np.clip(self.pool.costs @ greedy / (self.pool.costs.sum() or 1), 1 / (len(greedy) + 2), 0.95)
        affordable = WORK_PER_SECOND * self.budget.time_limit / self.score.work / 100
        size = int(np.clip(min(20 * len(greedy), affordable), 100, 4000))
        best = greedy
        random = budget.random(OPTIMISER_STREAM)
        for step in cross_entropy.maximise(self.aim.of, np.full(len(greedy), share), size, random, STEP):
            best = step.best
            history.append(Generation(self.aim.shown(step.level), self.aim.shown(step.performance), step.undecided))
            budget.report(f"Cross-entropy, iteration {len(history)}")
            if budget.spent:
                break
        return best

    def _polished(self, plans: list[Mask], budget: Budget) -> Mask:
        budget.report("Searching around the best plans")
        for plan in plans:
            self.score.learn(plan, budget)

        def find(last: Mask) -> Mask:
            starts = np.unique([self.aim.settled(plan, budget) for plan in [*plans, last]], axis=0)
            ends = np.array([self.aim.polished(plan, budget) for plan in starts])
            return ends[self.aim.of(ends).argmax()]

        return self._confirmed(find, plans[0], budget)

    def _confirmed(self, find: Callable[[Mask], Mask], plan: Mask, budget: Budget) -> Mask:
        """Search again while a closer look shows the score to be wrong about the plan."""
        misses = 0
        for _ in range(ROUNDS):
            plan = find(plan)
            if budget.spent or not (self.score.learn(plan, budget) or self._recalibrated(plan, misses)):
                break
            misses += self._misses(plan) if plan.tobytes() in self._judged else 0
        if self._misses(plan) and (sure := self._cheapest_sure()) is not None and self.pool.removes:
            return sure
        while self.target and self._misses(plan) and not plan.all() and not self.budget.spent:
            self.aim.limit = self.score.value(plan) * min(0.9, self.target / self._judge(plan)[2])
            self.score.learn(plan, budget)
            larger = self.aim.settled(plan, budget) | plan
            plan = larger if larger.sum() > plan.sum() else self.pool.everything
        if self.target and plan.all() and (judged := self._judge(plan))[1] > self.target:
            raise _out_of_reach(self.pool, self.target, f"about {probability_text(judged[0])}")
        return plan

    def _cheapest_sure(self) -> Mask | None:
        judged = (np.frombuffer(key, bool).copy() for key in list(self._judged))
        return min((plan for plan in judged if not self._misses(plan)), key=self.pool.cost, default=None)

    def _recalibrated(self, plan: Mask, misses: int) -> bool:
        """Move the score's target by the ratio of the score to the real value, and say whether it moved much."""
        if not self.target or self.score.is_exact or not 0 < (upper := self._judge(plan)[2]) < 1:
            return False
        former = self.aim.limit
        self.aim.limit = max(TINY, self.score.value(plan) * self.target / upper * 0.99**misses)
        return self._misses(plan) or self.aim.limit > 1.02 * former

    def _misses(self, plan: Mask) -> bool:
        return self.target is not None and self._judge(plan)[2] > self.target * (1 + ROUNDING)

    def _judge(self, plan: Mask) -> tuple[float, float, float]:
        """The failure probability and its interval, on other samples than the final figure's."""
        if self.score.is_exact:
            return (min(1.0, self.score.value(plan)),) * 3
        if plan.tobytes() not in self._judged:
            with self.budget.part(1, JUDGING_SHARE * self.budget.time_limit) as part:
                part.seed += 1
                result = self.pool.reliability(plan, part, REL_ERROR)
            self._judging_seconds = max(self._judging_seconds, result.seconds)
            self._judged[plan.tobytes()] = (result.unreliability, result.lower, result.upper)
        return self._judged[plan.tobytes()]

    def _rank(self, rival: Rival) -> tuple[float, ...]:
        if self.target is None:
            return (rival.cost > self.aim.limit * (1 + ROUNDING), rival.upper, rival.cost)
        return (max(rival.upper, self.target * (1 + ROUNDING)), rival.cost, rival.upper)


def _out_of_reach(pool: Pool, target: float, least: str) -> InputError:
    who = "all the sensors that may stay give" if pool.removes else "all the candidates together give"
    remedy = "Ask for less." if pool.removes else "Ask for less, or offer other candidates or more copies."
    return OutOfReach(f"a failure probability of {probability_text(target)} is out of reach: {who} {least}", remedy)
