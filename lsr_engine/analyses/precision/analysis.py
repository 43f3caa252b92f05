"""Standard deviations now and at worst after failures, and how well the sensors check each other."""

import math

import numpy as np

from lsr_engine.analyses.problem.deviations import Deviations
from lsr_engine.analyses.problem.down_kernels import rule_of_rank, wired
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.problem.weighted_fit import fit_of
from lsr_engine.analyses.redundancy.single_points import are_vital
from lsr_engine.analyses.redundancy.worst_cases import WorstCases
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.errors import InputError
from lsr_engine.model.results import StopReason
from lsr_engine.model.sensor_noise import noise_of, noise_warnings
from lsr_engine.model.variable_results import Precision, SensorCheck, VariablePrecision, WorstCase
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import never_stop

MOST_FAILURES = 50
# Baarda's factor: the normal quantiles for a false-alarm rate of 0.001, on two sides, and for a power of 0.8.
DETECTABLE_SHIFT = 3.2905267314919255 + 0.8416212335729143
# No walk is begun that needs more steps than this for each second of the time limit. Many cores could do that.
MOST_WORK_PER_SECOND = 2e10
# The fit cannot be interrupted. If it has used all the time, the search gets this much, so that it was not in vain.
OVERTIME_SECONDS = 2.0


def find_precision(problem: Problem, failures: int, budget: Budget) -> Precision:
    """The figures of every variable and sensor, whether or not the problem's requirement is met."""
    if isinstance(failures, bool) or not isinstance(failures, int | np.integer) or not 0 <= failures <= MOST_FAILURES:
        raise InputError(f"{failures} is not a valid number of failures", f"Give a whole number up to {MOST_FAILURES}.")
    parts = problem.without_common_cause()
    matroid = problem.matroid
    budget.report("Fitting by weighted least squares")
    deviations = Deviations(matroid, ~matroid.unobservable)
    worst = WorstCases(wired(deviations.rule_without_limits, parts.wiring), failures)
    is_overdue = budget.spent and not budget.is_cancelled
    with Budget(OVERTIME_SECONDS) if is_overdue else budget.part(1) as part:
        worst.search(part, MOST_WORK_PER_SECOND * budget.time_limit)

    warnings = [*matroid.warnings, *noise_warnings(problem.system), *fit_of(matroid).warnings]
    warnings += borderline_warnings(matroid, budget.flag)
    if problem.components.groups:
        warnings.append("The worst cases do not count common-cause events.")
    return Precision(
        variables=_variables(parts, deviations, worst),
        sensors=_sensors(matroid, deviations),
        failures=int(failures),
        proven_failures=int(failures) if worst.proven == worst.most else worst.proven,
        counts=parts.components.counts,
        stop_reason=_stop_reason(worst, budget),
        warnings=tuple(warnings),
        seconds=budget.elapsed,
    )


def _variables(problem: Problem, deviations: Deviations, worst: WorstCases) -> dict[str, VariablePrecision]:
    system = problem.system
    stds = deviations.stds_at(worst.rises)
    # The first case is that of the intact system.
    cases = [[WorstCase(math.inf, ())] * len(stds) for _ in system.variables]
    for place, variable in enumerate(deviations.variables):
        causes = [problem.components.named(by_variable[place]) for by_variable in worst.causes]
        cases[variable] = list(map(WorstCase, stds[:, place].tolist(), causes))
    return {
        name: VariablePrecision(
            std=own[0].std,
            worst_std=own[-1].std,
            worst_failures=own[-1].failures,
            by_failures=tuple(own[1:]),
            needed=bool(is_needed),
            max_std=system.max_std.get(name),
        )
        for name, own, is_needed in zip(system.variables, cases, problem.matroid.is_needed, strict=True)
    }


def _sensors(matroid: SensorMatroid, deviations: Deviations) -> dict[str, SensorCheck]:
    """The rank rule decides which sensors are unchecked, so that rounding leaves no tiny number in place of 0."""
    is_unchecked = are_vital(rule_of_rank(deviations.rule.dual, matroid.size), matroid.size, never_stop())
    numbers = np.where(is_unchecked, 0.0, fit_of(matroid).redundancy_numbers)
    return {
        name: SensorCheck(
            noise_std=noise,
            redundancy_number=number,
            mdb=DETECTABLE_SHIFT * noise / math.sqrt(number) if number else math.inf,
        )
        for name, noise, number in zip(
            matroid.system.sensors, noise_of(matroid.system).tolist(), numbers.tolist(), strict=True
        )
        if noise
    }


def _stop_reason(worst: WorstCases, budget: Budget) -> StopReason:
    is_finished = worst.proven == worst.most
    return budget.reason(is_finished) if worst.is_hopeless else budget.reason_of_parts(is_finished)
