"""Check whether the failure probability rests on rounding or on noise in the matrix.

It can, even where the degree of redundancy does not.
"""

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.auto import auto
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import certain_outcome
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.matroid.doubts import UNCHECKED, second_look
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.phrases import probability_text
from lsr_engine.model.results import Reliability
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget, Interrupted

# Each of the two runs that are compared gets this share of the time left, and seeks this relative error.
TIME_SHARE = 0.15
MOST_SECONDS = 10.0
REL_ERROR = 0.02
# A rise by less than this factor changes no decision.
NOTICEABLE = 1.01


def probability_doubts(problem: Problem, budget: Budget) -> tuple[str, ...]:
    """Warn, with the figure, if the failure probability is higher in another reading of the matrix.

    Both readings are run by `auto`, so that the error of a chosen sampler is not blamed on the matrix.
    """
    if not problem.offers(Ability.MATRIX):
        return ()
    borderline = borderline_warnings(problem.matroid, budget.flag)
    if not problem.requirement.may_rest_on_rounding:
        return borderline

    def compare(other: SensorMatroid) -> str | None:
        """What changes in the other reading: a higher probability, UNCHECKED if that stays open, or None."""
        budget.report("Checking whether rounding hides cuts")
        own = _quick_answer(problem, budget)
        second = _quick_answer(problem.with_matroid(other), budget)
        if second.lower > NOTICEABLE * own.upper:
            return f"the failure probability is {_figure(second)}"
        is_settled = second.upper <= NOTICEABLE * own.lower or (is_sharp(own) and is_sharp(second))
        return None if is_settled else UNCHECKED

    return (*borderline, *second_look(problem.matroid, compare))


def _quick_answer(problem: Problem, budget: Budget) -> Reliability:
    """The failure probability, as well as a small share of the time can find it."""
    certain = certain_outcome(problem)
    if certain is not None:
        return certain.result("counting")
    with budget.part(TIME_SHARE, MOST_SECONDS) as part:
        try:
            return auto(problem, Goal(rel_error=REL_ERROR), part)
        except (TableauUnavailable, Interrupted):
            return Bracket().result("auto", part.reason(False))


def _figure(result: Reliability) -> str:
    """The failure probability in two digits, with a word on how well it is known."""
    if not is_sharp(result):
        return f"at least {probability_text(result.lower, result.reliability_upper, 2)}"
    figure = probability_text(result.unreliability, result.reliability, 2)
    return figure if result.kind == "exact" else f"about {figure}"
