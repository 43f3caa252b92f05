"""The bounds against a working probability that all sensors share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.bounds.analysis import listings_of
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.analyses.set_families.fu_koutras import Family, failure, greedy_costs, log_none
from lsr_engine.model.arrays import Floats
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Progress, Result
from lsr_engine.model.set_family import SetKind, Sets, occurring_first
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

# The values of ln(p / q) at which the curves are computed: p runs from about 0.05 to 0.993.
LOG_ODDS = np.linspace(-3, 5, 49)
SECONDS = 8.0
# The exact curve is left out if the decision diagram has more nodes than this.
MOST_NODES = 100_000


@dataclass(frozen=True, kw_only=True)
class BoundCurves(Result):
    """Each bound's failure probability at each value of `p`.

    `curves` has them by the bound's name. Where all the sets are listed, it may also have the true value as "exact".
    """

    p: tuple[float, ...]
    curves: dict[str, tuple[float, ...]]


def bound_curves(
    source: System,
    max_size: int | None = None,
    time_limit: float = SECONDS,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> BoundCurves:
    """The bounds of a system if all its components had the same working probability, over a range of it.

    Only sets of up to `max_size` members are used. It takes at most `SECONDS`, whatever the time limit.
    """
    # Slow to import, and the charts load this module only for its result type.
    from scipy.special import expit

    points = Chances(expit(LOG_ODDS), expit(-LOG_ODDS))
    problem = problem_of(source)
    curves: dict[str, Floats] = {}
    with Budget(min(time_limit, SECONDS), progress=progress, cancel=cancel) as budget:
        listings, _ = listings_of(problem, max_size, budget)
        for kind, listing in listings.items():
            if not listing.sets:
                continue
            curves[f"fu-koutras-{kind}"] = _fu_koutras_curve(kind, listing.sets, problem.size, points, budget)
            if not listing.is_complete:
                continue
            curves[f"esary-proschan-{kind}"] = _esary_proschan_curve(kind, listing.sets, points)
            if "exact" not in curves:
                exact = _exact_curve(kind, listing.sets, problem.size, points, budget)
                if exact is not None:
                    curves["exact"] = exact
        values = {name: tuple(curve.tolist()) for name, curve in curves.items()}
        return BoundCurves(p=tuple(points.p.tolist()), curves=values, seconds=budget.elapsed)


def _fu_koutras_curve(kind: SetKind, sets: Sets, sensor_count: int, points: Chances, budget: Budget) -> Floats:
    """The bound (1.5) of Koutras et al. (2003) at each point, with the smallest sets first.

    With equal sensors the cheapest cover is the smallest at any p, so one series of greedy covers serves all points.
    """
    sizes = np.array([len(members) for members in sets])
    order = np.argsort(sizes, kind="stable")
    set_sizes = sizes[order]
    # At a chance of one half, each sensor of a cover costs ln 2.
    halves = np.full(sensor_count, 0.5)
    cover_costs, _ = greedy_costs(Family(sets, halves, halves), order, budget)
    cover_sizes = cover_costs / np.log(2)

    log_products = []
    for occurs, does_not in zip(*occurring_first(kind, points), strict=True):
        log_terms = set_sizes * np.log(occurs) + cover_sizes * np.log(does_not)
        log_products.append(log_none(log_terms).sum())
    return failure(kind, np.array(log_products))


def _esary_proschan_curve(kind: SetKind, sets: Sets, points: Chances) -> Floats:
    """The bound (1.3) or (1.4) of Koutras et al. (2003) at each point."""
    sizes = np.array([len(members) for members in sets])
    member_chances, _ = occurring_first(kind, points)
    log_products = [log_none(sizes * np.log(occurs)).sum() for occurs in member_chances]
    return failure(kind, np.array(log_products))


def _exact_curve(kind: SetKind, sets: Sets, sensor_count: int, points: Chances, budget: Budget) -> Floats | None:
    """The true failure probability at each point, or None if the decision diagram is too large."""
    diagram = diagram_of(sets, budget)
    if diagram is None or len(diagram.nodes) > MOST_NODES:
        return None
    # With a row of chances for each sensor, the diagram computes all points at once.
    occurs, does_not = occurring_first(kind, points)
    shape = (sensor_count, len(points))
    some_occurs, none_occurs = diagram.chances(np.broadcast_to(occurs, shape), np.broadcast_to(does_not, shape))
    return some_occurs if kind == "cuts" else none_occurs
