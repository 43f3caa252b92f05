"""What counting alone says about failure. The number of failed sensors has the Poisson binomial distribution."""

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.sweep_pass import sweep_once
from lsr_engine.analyses.reliability.sweep_plan import plan_counting
from lsr_engine.model.arrays import Floats
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import kernel, never_stop

# Arithmetic on subnormal numbers is very slow, and what they hold is below anything reported.
NEGLIGIBLE = 1e-305
# The states that a counting sweep may follow in all its steps together, which takes under a second.
COUNTING_STATES = 2_000_000


def more_failures_than(count: int, chances: Chances) -> Bracket:
    """The exact probability that more than `count` sensors fail."""
    # Copies are always writable and contiguous, so one compiled version of the kernel serves every caller.
    tail, rest = _tail_and_rest(count, np.array(chances.p), np.array(chances.q))
    return Bracket.exactly(tail, rest)


def too_few_work(problem: Problem) -> Bracket:
    """The probability that fewer than k sensors work. It is exact, unless very many rows fail together in many ways."""

    def compute() -> Bracket:
        if problem.offers(Ability.RANK):
            return more_failures_than(problem.matroid.spare, problem.chances)
        return _too_many_rows_down(problem)

    return problem.remembered("too few work", compute)


def with_k(problem: Problem, rank_failure: Bracket) -> Bracket:
    """Bounds on the system's failure, from bounds on its loss of rank."""
    if not problem.matroid.k_binds:
        return rank_failure
    return rank_failure.either(too_few_work(problem))


def between_cut_and_count(cut: Chances, too_many: Bracket) -> Bracket:
    """Bounds for what fails if all of a `cut` has, and only if `too_many` components have."""
    whole_cut = more_failures_than(len(cut) - 1, cut)
    bounds = Bracket.between(whole_cut.fails, too_many.fails, too_many.works, whole_cut.works)
    # The two ends may have met only by rounding, which must not pass for an exact answer.
    return bounds if bounds.undecided else Bracket()


def certain_outcome(problem: Problem) -> Bracket | None:
    """The answer where probabilities of 0 and 1 leave nothing to chance, and otherwise None."""
    if not problem.can_work:
        return Bracket.exactly(1.0, 0.0)
    if not problem.can_fail:
        return Bracket.exactly(0.0, 1.0)
    return None


def _too_many_rows_down(problem: Problem) -> Bracket:
    """Count the rows that go down with the components, by a sweep without variables."""
    plan = plan_counting(problem.wiring)
    if plan is None:
        return Bracket()
    max_states = COUNTING_STATES // len(plan.rows)
    swept = sweep_once(
        plan, problem.matroid, problem.chances, never_stop(), counts_failures=True, max_states=max_states
    )
    return Bracket(swept.fails, swept.works, swept.undecided)


@kernel
def _tail_and_rest(count: int, p: Floats, q: Floats) -> tuple[float, float]:
    """The probability that more than `count` sensors fail, and that no more do. Each is summed directly."""
    # exactly[j] is the probability that j of the sensors so far have failed. It is 0 outside `low` to `high`.
    # The last place takes what passes `count` in one step, which then moves to the tail.
    exactly = np.zeros(count + 2)
    exactly[0] = 1.0
    tail = 0.0
    low = 0
    high = 0
    for sensor in range(len(p)):
        # Downwards, so that each place still reads the old value below it.
        for failed in range(high + 1, low, -1):
            exactly[failed] = exactly[failed] * p[sensor] + exactly[failed - 1] * q[sensor]
        exactly[low] *= p[sensor]
        tail += exactly[count + 1]
        exactly[count + 1] = 0.0
        high = min(high + 1, count)

        while high > low and exactly[high] < NEGLIGIBLE:
            exactly[high] = 0.0
            high -= 1
        while low < high and exactly[low] < NEGLIGIBLE:
            exactly[low] = 0.0
            low += 1
    return tail, exactly.sum()
