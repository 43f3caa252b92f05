"""The probability that the system fails."""

from collections.abc import Callable
from dataclasses import replace

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.methods import Unsuited
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.inflation import inflation_warnings
from lsr_engine.analyses.reliability.bracket import HARDLY_EVER_FAILS, HARDLY_EVER_WORKS, SMALLEST_PROBABILITY, Bracket
from lsr_engine.analyses.reliability.counting import certain_outcome
from lsr_engine.analyses.reliability.doubts import probability_doubts
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import HIGHS, METHODS, SEARCH, cut_solvers_for
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.results import Reliability
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted


def find_reliability(problem: Problem, method: str, goal: Goal, budget: Budget) -> Reliability:
    """The method's answer, with every warning that belongs to it."""
    # A method that does not fit is refused before any time goes into the warnings.
    _function_for(method, problem, goal)
    warnings = (
        *problem.requirement.warnings,
        *problem.components.warnings,
        *probability_doubts(problem, budget),
        *inflation_warnings(problem, budget),
        *_ignored_options(method, goal),
    )
    result = run_method(problem, method, goal, budget)
    return replace(result, warnings=(*warnings, *result.warnings))


def run_method(problem: Problem, method: str, goal: Goal, budget: Budget) -> Reliability:
    """The method's answer alone, without any second look at the system."""
    run = _function_for(method, problem, goal)
    certain = certain_outcome(problem)
    try:
        if certain is None:
            result = _with_floor(run(problem, goal, budget))
        elif problem.offers(Ability.SETS):
            # The decision diagram is exact here too.
            result = run(problem, goal, budget)
        else:
            # The methods assume that both outcomes are possible. A sampler would wait for ever for the other.
            result = certain.result("counting" if method == "auto" else method)
    except (TableauUnavailable, Interrupted):
        too_large = f"The system is too large for {method} within the time and memory it may use."
        result = replace(Bracket().result(method, budget.reason(False)), warnings=(too_large,))
    if METHODS[method].takes_cut_solver:
        result = replace(result, cut_solver=SEARCH if goal.cut_solver == SEARCH else solver.name())
    return replace(result, k=problem.requirement.k, seconds=budget.elapsed)


def _function_for(method: str, problem: Problem, goal: Goal) -> Callable[[Problem, Goal, Budget], Reliability]:
    """The method's function. If the method or its cut solver does not fit, the refusal names what does."""
    entry = METHODS.named(method)
    solver_fits = not entry.takes_cut_solver or goal.cut_solver in cut_solvers_for(problem)
    takes_plain_rows = Ability.RANK in entry.functions or Ability.WIRED in entry.functions
    if not (problem.offers(Ability.WIRED) and takes_plain_rows) or (entry.takes(problem) and solver_fits):
        return METHODS.function_for(method, problem)
    cause = f"the published method {method} assumes one row a sensor, each failing alone"
    fitting = (
        "Choose search as the cut solver" if entry.takes_cut_solver else "Use rvr-mip with search as the cut solver"
    )
    raise Unsuited(
        f"{cause}, and the system is {problem.description}",
        f"{fitting} (--cut-solver search), which takes devices and equipment. Or use auto or cut-sampling.",
    )


def _ignored_options(method: str, goal: Goal) -> list[str]:
    warnings = []
    if goal.samples and not METHODS[method].draws_samples and method != "auto":
        warnings.append(f"The {method} method draws no samples, so their number is ignored.")
    if goal.cut_solver != HIGHS and not METHODS[method].takes_cut_solver:
        warnings.append(f"The {method} method solves no MIP for its cuts, so the choice of a cut solver is ignored.")
    return warnings


def _with_floor(result: Reliability) -> Reliability:
    """The system can both fail and work, so a probability that underflowed must not read as exactly 0."""
    if min(result.upper, result.reliability_upper) >= SMALLEST_PROBABILITY:
        return result
    if result.upper > result.reliability_upper:
        tiny = "reliability"
        floor = HARDLY_EVER_WORKS
    else:
        tiny = "failure probability"
        floor = HARDLY_EVER_FAILS
    warning = f"The {tiny} is below {SMALLEST_PROBABILITY:g}, but not 0."
    if result.kind == "estimate":
        return replace(result, warnings=(*result.warnings, warning))
    return replace(floor.result(result.method, result.stop_reason), warnings=(warning,))
