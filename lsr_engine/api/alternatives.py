"""The answers by which designs are compared, for the dashboard and the report."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress

from lsr_engine.analyses.lifetime.common_q import against_common_q
from lsr_engine.api.availability import system_availability
from lsr_engine.api.lifetime import system_lifetime
from lsr_engine.api.redundancy import degree_of_redundancy
from lsr_engine.api.reliability import system_reliability
from lsr_engine.api.sharing import SharedTime
from lsr_engine.api.variables import variable_precision
from lsr_engine.model.alternatives import Curve, Curves, Figures, WorstPrecision, curve_over_time
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.system import System, states_lifetimes, states_service
from lsr_engine.model.variable_results import Precision
from lsr_engine.model.verdicts import STOPS
from lsr_engine.runtime.budget import Budget

# The reliability gets half of this, and so the same time as when it runs alone. Then its answer is the same too.
FIGURES_SECONDS = 2 * DEFAULT_TIME_LIMIT
CURVES_SECONDS = 20.0


def design_figures(
    source: System,
    time_limit: float = FIGURES_SECONDS,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Figures:
    """The degree, the failure probability, the worst precision and the availability, as far as the design has them."""
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        shared = SharedTime(budget, cancel)
        try:
            reliability = system_reliability(source, seed=budget.seed, **shared.part(0.5, "Finding the reliability"))
            redundancy = degree_of_redundancy(source, **shared.part(0.2, "Finding the degree"))
        except InputError as refusal:
            return Figures(obstacle=str(refusal))
        precision = None
        availability = None
        if source.variables:
            precision = shared.unless_refused(variable_precision, source, 0.1, "Finding the precision", failures=1)
        if states_service(source):
            activity = "Finding the availability"
            availability = shared.unless_refused(system_availability, source, 0.2, activity, seed=budget.seed)
        stops = [STOPS[reliability.stop_reason]] if reliability.stop_reason in ("time-limit", "cancelled") else []
        return Figures(
            redundancy=redundancy,
            reliability=reliability,
            precision=_worst(precision) if precision else None,
            availability=availability,
            warnings=tuple(dict.fromkeys([*stops, *reliability.warnings, *shared.refusals])),
            seconds=budget.elapsed,
        )


def design_curves(
    source: System,
    time_limit: float = CURVES_SECONDS,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Curves:
    """The failure probability against a common q, and against time if every component has a lifetime."""
    against_q = None
    against_time = None
    # `design_figures` says why a design cannot be analysed, and a curve that is missing is named beside the chart.
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget, suppress(InputError):
        shared = SharedTime(budget, cancel)
        common = against_common_q(source, **shared.part(0.5, "Varying the probabilities"))
        against_q = Curve(common.q, tuple((at.lower, at.unreliability, at.upper) for at in common.points))
        if states_lifetimes(source):
            against_time = curve_over_time(system_lifetime(source, seed=0, **shared.part(0.5, "Ageing the system")))
    return Curves(against_q=against_q, against_time=against_time, time_unit=source.time_unit)


def _worst(result: Precision) -> WorstPrecision | None:
    needed = {name: own for name, own in result.variables.items() if own.needed and own.std < math.inf}
    if not needed:
        return None
    worst = max(needed, key=lambda name: needed[name].worst_std)
    return WorstPrecision(max(own.std for own in needed.values()), needed[worst].worst_std, worst, result.proven)
