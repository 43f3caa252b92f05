"""Each variable's own degree, smallest cut and failure probability, from work that the variables share."""

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.problem.weighted_fit import fit_of
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability import enumeration
from lsr_engine.analyses.reliability.auto import LONGEST_PLANNED, better_of
from lsr_engine.analyses.reliability.bracket import HARDLY_EVER_FAILS, HARDLY_EVER_WORKS, SMALLEST_PROBABILITY, Bracket
from lsr_engine.analyses.reliability.counting import between_cut_and_count, more_failures_than
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.variables.by_blocks import bound_by_blocks
from lsr_engine.analyses.variables.degrees import search_degrees
from lsr_engine.analyses.variables.ledger import Ledger
from lsr_engine.analyses.variables.shared_sampling import HALF_WIDTH, sample_variables
from lsr_engine.analyses.variables.shared_sweep import sweep_variables
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.matroid.doubts import second_look
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensor_noise import noise_warnings
from lsr_engine.model.variable_results import VariableRisk, VariableRisks
from lsr_engine.model.verdicts import is_narrow
from lsr_engine.runtime.budget import Budget

# About so many arithmetic steps for each second of the time limit go into the sweeps of the blocks, into that of the
# whole, into the last passes of the enumerations, and into the search for the degrees.
BLOCK_WORK_PER_SECOND = 3e8
SWEEP_WORK_PER_SECOND = 2e8
ENUMERATION_WORK_PER_SECOND = 5e7
SEARCH_WORK_PER_SECOND = 5e8
BLOCKS_TIME_SHARE = 0.6
# Where samples are needed too, the degrees get at most this share of the time that is left.
SEARCH_TIME_SHARE = 0.4
MOST_NAMED = 5


def find_variable_risks(problem: Problem, goal: Goal, budget: Budget) -> VariableRisks:
    """The figures of every variable, whether or not the problem's requirement is met."""
    seconds = min(budget.time_limit, LONGEST_PLANNED)
    ledger = Ledger(problem, goal.rel_error)
    with budget.part(BLOCKS_TIME_SHARE) as part:
        bound_by_blocks(ledger, part, BLOCK_WORK_PER_SECOND * seconds)
    sweep_variables(ledger, budget, SWEEP_WORK_PER_SECOND * seconds)
    _enumerate(ledger, budget, ENUMERATION_WORK_PER_SECOND * seconds)
    with budget.part(SEARCH_TIME_SHARE if ledger.lacks_probability.any() else 1.0) as part:
        search_degrees(ledger, part, SEARCH_WORK_PER_SECOND * seconds)
    _bound_by_degrees(ledger)
    # Sampling would stop at a wider interval than some proofs have.
    is_wide = np.array([bracket.width > 2 * (goal.rel_error or HALF_WIDTH) for bracket in ledger.brackets], dtype=bool)
    to_sample = np.flatnonzero(is_wide & ledger.lacks_probability)
    is_sampled = not len(to_sample) or (not budget.spent and sample_variables(ledger, to_sample, budget))

    risks = _risks(problem, ledger)
    return VariableRisks(
        variables=risks,
        counts=ledger.parts.components.counts,
        seed=budget.seed if any(risk.kind == "estimate" for risk in risks.values()) else None,
        stop_reason=budget.reason_of_parts(is_sampled and not np.any(ledger.lacks_degree & ~ledger.is_very_safe)),
        warnings=_warnings(problem, ledger, risks, budget),
        seconds=budget.elapsed,
    )


def _enumerate(ledger: Ledger, budget: Budget, max_work: float) -> None:
    """Try the sets of failures for each variable with a limit. They share the fit, and divide the work."""
    places = np.flatnonzero(ledger.has_limit & ledger.lacks_probability)
    for place in places.tolist():
        rule = ledger.rule_of([place])
        for _, bracket in enumeration.passes(
            rule, ledger.problem.chances, ledger.goal_width, budget, max_work / len(places)
        ):
            ledger.brackets[place] = bracket


def _bound_by_degrees(ledger: Ledger) -> None:
    """A variable is lost if all of its cut has failed, and safe while no more have failed than its degree."""
    chances = ledger.problem.chances
    # A common-cause event is no part, and may be a cut by itself.
    sizes = np.where(len(chances) > ledger.parts.size, 1, ledger.smallest_possible)
    at_least = {size: more_failures_than(size - 1, chances) for size in np.unique(sizes).tolist()}
    for place in np.flatnonzero(ledger.has_degree).tolist():
        ledger.brackets[place] &= between_cut_and_count(chances[ledger.cuts[place]], at_least[sizes[place]])


def _risks(problem: Problem, ledger: Ledger) -> dict[str, VariableRisk]:
    place_of = {variable: place for place, variable in enumerate(ledger.variables.tolist())}
    risks = {}
    for variable, name in enumerate(problem.system.variables):
        place = place_of.get(variable)
        answer = _proven(ledger, place).result("auto")
        if place in ledger.estimates:
            answer = better_of(answer, ledger.estimates[place])
        cut: tuple[str, ...] = ()
        degree_lower = None
        if place is not None and ledger.has_degree[place]:
            cut = ledger.parts.components.named(np.sort(ledger.cuts[place]))
            degree_lower = min(int(ledger.smallest_possible[place]), len(cut)) - 1
        risks[name] = VariableRisk(
            observable=place is not None,
            needed=bool(problem.matroid.is_needed[variable]),
            degree_lower=degree_lower,
            degree_upper=len(cut) - 1 if cut else None,
            cut=cut,
            unreliability=answer.unreliability,
            lower=answer.lower,
            upper=answer.upper,
            kind=answer.kind,
        )
    return risks


def _proven(ledger: Ledger, place: int | None) -> Bracket:
    """The bounds of the variable at this place, or of an unobservable one."""
    if place is None:
        return Bracket.exactly(1.0, 0.0)
    bracket = ledger.brackets[place]
    # A probability that underflowed must not read as exactly 0.
    if ledger.is_uncertain[place] and bracket.may_fail < SMALLEST_PROBABILITY:
        return HARDLY_EVER_FAILS
    if ledger.is_uncertain[place] and bracket.may_work < SMALLEST_PROBABILITY:
        return HARDLY_EVER_WORKS
    return bracket


def _warnings(problem: Problem, ledger: Ledger, risks: dict[str, VariableRisk], budget: Budget) -> tuple[str, ...]:
    matroid = ledger.problem.matroid
    warnings = [*matroid.warnings, *problem.components.warnings, *borderline_warnings(matroid, budget.flag)]
    if ledger.has_limit.any():
        warnings += [*noise_warnings(problem.system), *fit_of(matroid).warnings]
    warnings += second_look(problem.matroid, lambda other: _change_in(other, problem, budget))
    if problem.components.groups:
        warnings.append("The degrees do not count common-cause events. The probabilities do.")
    is_sharp = np.array([is_narrow(each.fails, each.may_fail) for each in ledger.brackets], dtype=bool)
    is_rough = ledger.lacks_degree | ~is_sharp
    if count := int(np.sum(is_rough & ledger.is_very_safe)):
        warnings.append(
            f"For {counted(count, 'variable')}, far safer than the rest, only bounds are given. To narrow them, ask "
            "for a relative error (--rel-error)."
        )
    doubtful = matroid.variable_names(ledger.variables[ledger.is_doubtful])
    if doubtful := tuple(name for name in doubtful if risks[name].kind == "estimate"):
        warnings.append(
            f"For {counted(len(doubtful), 'variable')} ({listed(doubtful, MOST_NAMED)}), the estimate depends on a few "
            "rare samples, so its interval is probably too narrow. Allow more time, or ask for the reliability with "
            "only that variable needed."
        )
    return tuple(warnings)


def _change_in(other: SensorMatroid, problem: Problem, budget: Budget) -> str | None:
    """What changes in another reading of the matrix. Only the degree of the whole is compared."""
    own = quick_redundancy(problem.without_common_cause().keeping_rank(), budget)
    second = quick_redundancy(problem.without_common_cause().with_matroid(other).keeping_rank(), budget)
    return f"losing {listed(second.cut)} hides a variable too" if second.upper < own.upper else None
