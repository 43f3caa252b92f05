"""The long-run unavailability of a system whose components are repaired or inspected, and its outages."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lsr_engine.analyses.importance.measuring import LOWER, UPPER, VALUE
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.inflation import inflation_warnings
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY
from lsr_engine.analyses.reliability.doubts import probability_doubts
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH
from lsr_engine.analyses.service.gauges import relative_width, weaker
from lsr_engine.analyses.service.long_run import Figure, LongRun
from lsr_engine.analyses.service.longest_interval import longest_interval
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import ROUNDING, listed
from lsr_engine.model.sensors import REPAIR_TIME, TEST_INTERVAL
from lsr_engine.model.service_results import Availability
from lsr_engine.model.targets import check_target
from lsr_engine.model.upkeep import Upkeep, upkeep_of
from lsr_engine.runtime.budget import Budget

NOT_THE_LONGEST = "This interval meets the target, but the search ended early. A longer one may meet it too."
# Shares of the time that is left: for the search for an interval, and for the unavailability.
INTERVAL_SHARE = 0.6
UNAVAILABILITY_SHARE = 0.7
MOST_SHARES = 10
MOST_CURVE_POINTS = 1500
# An interval of this relative width, or less, meets the goal.
FINISHED_WIDTH = 3 * ESTIMATE_HALF_WIDTH


def find_availability(problem: Problem, target: float | None, budget: Budget) -> Availability:
    """The unavailability and the outages. With a `target`, also the longest test interval that meets it.

    Components that have no service of their own are then taken to be inspected at that interval.
    """
    check_target(target, "an unavailability")
    components = problem.components
    upkeep = upkeep_of(components, interval_if_none=None if target is None else 1.0)
    if target is None:
        return _availability(problem, upkeep, budget)

    with budget.part(INTERVAL_SHARE) as part:
        interval, is_longest = longest_interval(problem, upkeep, target, part)
    has_no_interval = np.isnan(components.attribute(TEST_INTERVAL)[: components.part_count])
    lacks_service = bool(np.any(upkeep.is_inspected & has_no_interval))
    if lacks_service and interval and interval < math.inf:
        upkeep = upkeep.with_interval(interval)
    elif lacks_service:
        outcomes = {0.0: "none meets the target", math.inf: "any meets the target", None: "none was found in time"}
        outcome = outcomes.get(interval, outcomes[None])
        raise InputError(
            f"some {components.noun}s have no test interval, and {outcome}",
            f"Choose another target, or give each a {REPAIR_TIME} or a {TEST_INTERVAL}.",
        )
    result = _availability(problem, upkeep, budget)
    doubts = [] if is_longest or interval is None else [NOT_THE_LONGEST]
    return replace(
        result,
        target=float(target),
        longest_interval=interval,
        is_at_longest_interval=lacks_service or None,
        stop_reason=result.stop_reason if is_longest else budget.reason_of_parts(False),
        warnings=(*result.warnings, *doubts),
    )


def _availability(problem: Problem, upkeep: Upkeep, budget: Budget) -> Availability:
    warnings = _warnings(problem, upkeep, budget)
    run = LongRun(problem, upkeep, budget)
    with budget.part(UNAVAILABILITY_SHARE) as part:
        down = run.unavailability(part)
    if down.rows[UPPER, 0] < SMALLEST_PROBABILITY and problem.with_chances(upkeep.at_worst().chances).can_fail:
        # A probability that underflowed must not read as exactly 0.
        down = Figure(np.array([[0.0], [0.0], [SMALLEST_PROBABILITY]]), weaker(down.kind, "certified"))
    lower, value, upper = np.clip(np.sort(down.rows[:, 0]), 0, 1).tolist()
    if lower < upper and math.isclose(upper, 1, rel_tol=ROUNDING):
        # The weights of a mean add up to 1 only up to rounding.
        upper = 1.0

    # A component that has only a probability does not say how often it fails.
    can_count = not np.any(upkeep.is_constant & (upkeep.given.q > 0))
    outages = run.frequency(budget) if can_count and upper - lower < 1 else None
    figures = _outage_figures(problem, down, outages) if outages else {}
    if can_count and not figures:
        warnings.append("The frequency of outages was not found in this time.")
    is_finished = relative_width(down.rows) <= FINISHED_WIDTH and (bool(figures) or not can_count)
    is_estimate = "estimate" in (down.kind, figures.get("frequency_kind"))
    return Availability(
        unavailability=value,
        lower=lower,
        upper=upper,
        kind=down.kind,
        method=run.gauge.method,
        cycle=run.cycle,
        curve=tuple(sorted(run.curve.items())[:MOST_CURVE_POINTS]),
        stop_reason=budget.reason_of_parts(is_finished),
        seed=budget.seed if is_estimate else None,
        warnings=(*warnings, *run.gauge.warnings),
        seconds=budget.elapsed,
        **figures,
    )


def _outage_figures(problem: Problem, down: Figure, outages: Figure) -> dict[str, Any]:
    """The fields of the result on outages, or none if their frequency is not known."""
    if np.isnan(outages.rows[:, 0]).any():
        return {}
    least, frequency, most = outages.rows[:, 0].tolist()
    fields = {
        "failure_frequency": frequency,
        "frequency_interval": (least, most),
        "frequency_kind": weaker(down.kind, outages.kind),
    }
    if frequency <= 0:
        return fields
    unavailability = down.rows[:, 0].tolist()
    shares = outages.rows[VALUE, 1:] / frequency
    # Rounded, so that equal shares keep the components' order.
    leaders = np.argsort(-np.round(shares, 9), kind="stable")[:MOST_SHARES]
    return fields | {
        "mean_down_time": unavailability[VALUE] / frequency,
        "down_time_interval": (unavailability[LOWER] / most, unavailability[UPPER] / least if least else math.inf),
        "outage_shares": {
            problem.components.names[index]: float(shares[index]) for index in leaders if shares[index] > 0
        },
    }


def _warnings(problem: Problem, upkeep: Upkeep, budget: Budget) -> list[str]:
    worst = problem.with_chances(upkeep.at_worst().chances)
    components = problem.components
    warnings = [
        *problem.requirement.warnings,
        *components.warnings_on_common_cause,
        *probability_doubts(worst, budget),
        *inflation_warnings(worst, budget),
    ]
    constant = components.named(np.flatnonzero(upkeep.is_constant & (upkeep.given.q > 0)))
    if constant:
        warnings.append(
            f"There is no lifetime for {listed(constant, 5)}, so the failure probability of each counts as the share "
            "of the time that it is down. How often outages begin is then not known."
        )
    return warnings
