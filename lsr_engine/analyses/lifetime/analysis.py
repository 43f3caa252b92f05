"""Reliability over time.

On a Weibull plot, a system's curve is nearly straight. So a few points fix it, and the mean life and the time of a
target are read from the curve between them. The plot shows the logarithm of the hazard, -ln R, against that of the
time. These two logarithms are called the height and the log time here.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from lsr_engine.analyses.cuts.listing import Lister
from lsr_engine.analyses.lifetime.envelope import mean_life_between
from lsr_engine.analyses.lifetime.evaluator import Evaluator
from lsr_engine.analyses.lifetime.sequences import likeliest_sequences
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.model.ageing import Ageing, ageing_of
from lsr_engine.model.arrays import Floats
from lsr_engine.model.chances import Chances
from lsr_engine.model.phrases import Remark
from lsr_engine.model.results import Kind, Reliability
from lsr_engine.model.sensor_results import CurvePoint, Lifetime
from lsr_engine.model.targets import check_target
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget


class Coverage(NamedTuple):
    """How many points a curve should have, and the range of hazards that they should span."""

    points: int
    lowest_hazard: float
    highest_hazard: float


WITH_GRAPH = Coverage(160, 1e-9, 30.0)
BY_RUNS = Coverage(14, 1e-4, 3.0)
# Interpolation needs this many usable points.
FEWEST_POINTS = 3
# The mean life comes mostly from these heights, where the reliability falls from 0.98 to 0.37.
LOW_HEIGHT = -4
HIGH_HEIGHT = 0
FINE_STEPS = 20_000
# Beyond the points, the curve goes on straight for so much height, but for no more than so much log time.
EXTENSION_DOWN = 10
EXTENSION_UP = 6
LONGEST_EXTENSION = 50
LEAST_SLOPE = 1e-3
# The exponential of a larger number would be close to overflow.
LARGEST_LOG = 700.0
MOST_CUTS = 5000
# Shares of the time that is left: for finding whether the system ever fails, and for listing cuts.
END_SHARE = 0.1
CUTS_SHARE = 0.5


def find_lifetime(problem: Problem, target: float | None, budget: Budget) -> Lifetime:
    """The failure probability over time, the mean life, and the likeliest sequences of failures up to a horizon.

    The horizon is the time at which the failure probability reaches the `target`. Without one, it is the median life.
    """
    check_target(target, "a failure probability")
    ageing = ageing_of(problem.components)
    lister = Lister(problem, budget)
    evaluate = Evaluator(problem, budget)
    if _lasts_for_ever(evaluate, ageing):
        start = CurvePoint(0.0, 0.0, 1.0, 0.0, 0.0)
        target_time = None if target is None else math.inf
        return Lifetime(mttf=math.inf, curve=(start,), kind="exact", horizon=math.inf, target_time=target_time)

    horizon_hazard = -math.log1p(-(target or 0.5))
    points = _points(evaluate, ageing, horizon_hazard)
    curve = tuple(
        CurvePoint(math.exp(log_time), point.unreliability, point.reliability, point.lower, point.upper)
        for log_time, point in points.items()
    )
    kind = _weakest_kind(points)
    seed = budget.seed if kind == "estimate" else None
    heights = _usable_heights(points)
    if len(heights) < FEWEST_POINTS:
        largest_device = problem.wiring.sizes[: problem.components.device_count].max()
        fewest_working = max(1, math.ceil(problem.requirement.k / largest_device))
        return Lifetime(
            mttf=None,
            mttf_interval=mean_life_between(ageing, points, fewest_working),
            curve=curve,
            kind="estimate" if kind == "estimate" else "certified",
            stop_reason=budget.reason_of_parts(False),
            warnings=tuple(lister.warnings),
            seconds=budget.elapsed,
            seed=seed,
        )

    fine_log_times, fine_heights = _fine_curve(heights)
    horizon_height = math.log(horizon_hazard)
    horizon = math.exp(np.interp(horizon_height, fine_heights, fine_log_times))
    with budget.part(CUTS_SHARE) as part:
        cuts = lister.listing("cuts", MOST_CUTS, None, part)
    sequences, all_tried = likeliest_sequences(cuts.sets, ageing, horizon, problem.components.names)
    is_covered = _is_covered(heights, horizon_height)
    warnings = list(lister.warnings)
    if not (cuts.is_complete and all_tried):
        warnings.append(Remark("The sequences are the likeliest among the cuts that were tried."))
    if not is_covered:
        warnings.append("Part of the curve is extrapolated, so the times are rough.")
    return Lifetime(
        mttf=_mean_life(fine_log_times, fine_heights),
        curve=curve,
        kind=kind,
        horizon=horizon,
        sequences=tuple(sequences),
        target_time=None if target is None else horizon,
        stop_reason="finished" if is_covered else budget.reason(False),
        warnings=tuple(warnings),
        seconds=budget.elapsed,
        seed=seed,
    )


def _lasts_for_ever(evaluate: Evaluator, ageing: Ageing) -> bool:
    """Whether the sensors that never fail are enough to keep the system up."""
    never_fails = np.isinf(ageing.scales).astype(float)
    in_the_end = evaluate(Chances(never_fails, 1 - never_fails), END_SHARE)
    return in_the_end.upper == 0


def _points(evaluate: Evaluator, ageing: Ageing, horizon_hazard: float) -> dict[float, Reliability]:
    """The reliability by rising log time. Points are added outwards until they span the range, and then in the gaps."""
    coverage = WITH_GRAPH if evaluate.graph else BY_RUNS
    # The range also holds the horizon, with some room on both sides.
    bottom = math.log(min(coverage.lowest_hazard, horizon_hazard / 2))
    top = math.log(max(coverage.highest_hazard, 1.2 * horizon_hazard))
    # A typical sensor's height rises by 1 in this much log time. The first point is where that height is -2.
    stride = 1 / float(np.median(ageing.shapes))
    finite_scales = ageing.scales[np.isfinite(ageing.scales)]
    log_time = float(np.median(np.log(finite_scales))) - 2 * stride
    # Spanning the range comes first, and may take more points than were planned.
    most_points = 3 * coverage.points
    points: dict[float, Reliability] = {}
    while len(points) < most_points and abs(log_time) < LARGEST_LOG:
        # A graph answers at once, so only runs heed the time limit.
        if not evaluate.graph and evaluate.budget.spent:
            break
        evaluate.budget.report(f"Point {len(points) + 1} of the curve")
        # A run may take somewhat more than an equal share of the time that is left, but never most of it.
        shares_left = max(4, coverage.points + 2 - len(points))
        points[log_time] = evaluate(ageing.at(math.exp(log_time)), 1.5 / shares_left)

        log_times = np.array(sorted(points))
        heights = np.clip([_height(points[known]) for known in log_times], bottom - 1, top + 1)
        # The steps outwards grow with the span so far.
        step = max(0.7 * stride, 0.3 * float(np.ptp(log_times)))
        if heights[0] > bottom:
            log_time = log_times[0] - step
        elif heights[-1] < top:
            log_time = log_times[-1] + step
        elif len(points) < coverage.points:
            log_time = _middle_of_widest_gap(log_times, heights, stride)
        else:
            break
    return dict(sorted(points.items()))


def _middle_of_widest_gap(log_times: Floats, heights: Floats, stride: float) -> float:
    """The log time between the two neighbouring points that are furthest apart, mainly in height."""
    # Heights above -3 count four times, since the mean life depends little on the part where failure is rare.
    height_gaps = np.diff(heights + 3 * np.maximum(heights, -3))
    # Time counts a little too, except where the curve is flat because its heights were clipped.
    time_gaps = np.where(np.diff(heights) > 0, 0.3 * np.diff(log_times) / stride, 0.0)
    widest = np.argmax(height_gaps + time_gaps)
    return float(log_times[widest : widest + 2].mean())


def _height(result: Reliability) -> float:
    """The height ln(-ln R) of a point. It is infinite if R is 0 or 1."""
    with np.errstate(divide="ignore"):
        # The smaller of the two probabilities holds more correct digits.
        hazard = -np.log1p(-result.unreliability) if result.unreliability < 0.5 else -np.log(result.reliability)
        return float(np.log(hazard))


def _usable_heights(points: dict[float, Reliability]) -> dict[float, float]:
    """The heights by log time, of the points that are known well enough to draw the curve through them."""
    heights = {}
    for log_time, point in points.items():
        height = _height(point)
        if math.isfinite(height) and is_sharp(point):
            heights[log_time] = height
    return heights


def _weakest_kind(points: dict[float, Reliability]) -> Kind:
    """The kind of the least certain point. With no points, only proven bounds are left."""
    kinds = {point.kind for point in points.values()}
    if "estimate" in kinds:
        return "estimate"
    return "exact" if kinds == {"exact"} else "certified"


def _is_covered(heights: dict[float, float], horizon_height: float) -> bool:
    """Whether the points span both the horizon and the heights that the mean life mostly comes from."""
    reaches_down = min(heights.values()) <= min(LOW_HEIGHT, horizon_height)
    reaches_up = max(heights.values()) >= max(HIGH_HEIGHT, horizon_height)
    return reaches_down and reaches_up


def _fine_curve(known_heights: dict[float, float]) -> tuple[Floats, Floats]:
    """A fine grid of log times, and their heights: interpolated between the known ones, and straight on beyond them."""
    log_times = np.array(list(known_heights))
    # The true curve never falls, though estimates of it may.
    heights = np.maximum.accumulate(list(known_heights.values()))

    def slope(first: int, last: int) -> float:
        return max(LEAST_SLOPE, (heights[last] - heights[first]) / (log_times[last] - log_times[first]))

    early_slope = slope(0, 2)
    late_slope = slope(-3, -1)
    start = log_times[0] - min(LONGEST_EXTENSION, EXTENSION_DOWN / early_slope)
    end = log_times[-1] + min(LONGEST_EXTENSION, EXTENSION_UP / late_slope)
    grid = np.linspace(start, end, FINE_STEPS)
    inside = np.clip(grid, log_times[0], log_times[-1])
    slopes = np.where(grid < log_times[0], early_slope, late_slope)
    return grid, PchipInterpolator(log_times, heights)(inside) + (grid - inside) * slopes


def _mean_life(log_times: Floats, heights: Floats) -> float:
    """The integral of R over time, taken as that of t R over the log time. Before the first time, R counts as 1."""
    hazards = np.exp(np.minimum(heights, LARGEST_LOG))
    return math.exp(log_times[0]) + float(np.trapezoid(np.exp(log_times - hazards), log_times))
