"""Reliability over time.

On a Weibull plot, ln(-ln R) against ln t, a system's curve is nearly straight. So few points fix
it, and the mean life and the time of a target are read from the curve between them.
"""

import math
from numbers import Real

import numpy as np
from scipy.interpolate import PchipInterpolator

from lsr_engine.analyses.lifetime.envelope import mean_life_between
from lsr_engine.analyses.lifetime.evaluator import Evaluator
from lsr_engine.analyses.lifetime.sequences import likeliest_sequences
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.model.ageing import Ageing, ageing_of
from lsr_engine.model.chances import Chances
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.results import Kind, Reliability
from lsr_engine.model.sensor_results import CurvePoint, Lifetime
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget

# The points, and the span of -ln R that they cover: with a state graph, and by separate runs.
EXACT_PLAN = (160, 1e-9, 30.0)
RUN_PLAN = (14, 1e-4, 3.0)
FINE_STEPS = 20_000
MOST_CUTS = 5000
FARTHEST = 700.0
KINDS: tuple[Kind, ...] = ("exact", "certified", "estimate")


def find_lifetime(problem: Problem, target: float | None, budget: Budget) -> Lifetime:
    if target is not None and not (isinstance(target, Real) and 1e-200 < target < 1):
        raise InputError(f"the target {quoted(target)} is not valid", "Give a failure probability between 0 and 1.")
    ageing = ageing_of(problem.system)
    evaluate = Evaluator(problem, budget)
    never = np.isinf(ageing.scales).astype(float)
    at_last = evaluate(Chances(never, 1 - never), 0.1)
    if at_last.upper == 0:
        start = CurvePoint(0.0, 0.0, 1.0, 0.0, 0.0)
        endless = None if target is None else math.inf
        return Lifetime(mttf=math.inf, curve=(start,), kind="exact", horizon=math.inf, target_time=endless)
    wanted = -math.log1p(-(target or 0.5))
    points = _points(evaluate, ageing, wanted)
    usable = {x: y for x, result in points.items() if math.isfinite(y := _height(result)) and is_sharp(result)}
    curve = tuple(
        CurvePoint(math.exp(x), at.unreliability, at.reliability, at.lower, at.upper) for x, at in points.items()
    )
    kind = KINDS[max((KINDS.index(result.kind) for result in points.values()), default=1)]
    seed = budget.seed if kind == "estimate" else None
    if len(usable) < 3:
        return Lifetime(
            mttf=None,
            mttf_interval=mean_life_between(ageing, points, evaluate.fewest_working),
            curve=curve,
            kind="estimate" if kind == "estimate" else "certified",
            stop_reason=budget.reason_of_parts(False),
            warnings=tuple(evaluate.lister.warnings),
            seconds=budget.elapsed,
            seed=seed,
        )
    xs, ys = _fine_curve(usable)
    mttf = math.exp(xs[0]) + float(np.trapezoid(np.exp(xs - np.exp(np.minimum(ys, FARTHEST))), xs))
    horizon = math.exp(np.interp(math.log(wanted), ys, xs))
    is_covered = min(usable.values()) <= min(-4, math.log(wanted)) and max(usable.values()) >= max(0, math.log(wanted))
    with budget.part(0.5) as part:
        cuts = evaluate.lister.listing("cuts", MOST_CUTS, None, part)
    sequences, all_tried = likeliest_sequences(cuts.sets, ageing, horizon, problem.components.names)
    notes = ["The sequences are the likeliest among the cuts that were tried."] * (not (cuts.is_complete and all_tried))
    notes += ["Part of the curve is extrapolated, so the times are rough."] * (not is_covered)
    return Lifetime(
        mttf=mttf,
        curve=curve,
        kind=kind,
        horizon=horizon,
        sequences=tuple(sequences),
        target_time=None if target is None else horizon,
        stop_reason="finished" if is_covered else budget.reason(False),
        warnings=(*evaluate.lister.warnings, *notes),
        seconds=budget.elapsed,
        seed=seed,
    )


def _points(evaluate: Evaluator, ageing: Ageing, wanted: float) -> dict[float, Reliability]:
    """By ln t: outwards until the span is covered, and then in the widest gaps."""
    count, lowest, highest = EXACT_PLAN if evaluate.graph else RUN_PLAN
    bottom = math.log(min(lowest, wanted / 2))
    top = math.log(max(highest, 1.2 * wanted))
    stride = 1 / float(np.median(ageing.shapes))
    x = float(np.median(np.log(ageing.scales[np.isfinite(ageing.scales)]))) - 2 * stride
    points: dict[float, Reliability] = {}
    while len(points) < 3 * count and abs(x) < FARTHEST and (evaluate.graph or not evaluate.budget.spent):
        evaluate.budget.report(f"Point {len(points) + 1} of the curve")
        points[x] = evaluate(ageing.at(math.exp(x)), 1.5 / max(4, count + 2 - len(points)))
        xs = np.array(sorted(points))
        ys = np.clip([_height(points[at]) for at in xs], bottom - 1, top + 1)
        step = max(0.7 * stride, 0.3 * float(np.ptp(xs)))
        if ys[0] > bottom or ys[-1] < top:
            x = xs[0] - step if ys[0] > bottom else xs[-1] + step
        elif len(points) < count:
            # The mean life depends most on the part where failure is neither rare nor sure.
            gaps = np.diff(ys + 3 * np.maximum(ys, -3)) + 0.3 * np.diff(xs) / stride * (np.diff(ys) > 0)
            x = float(xs[gaps.argmax() : gaps.argmax() + 2].mean())
        else:
            break
    return dict(sorted(points.items()))


def _height(result: Reliability) -> float:
    """ln(-ln R)"""
    with np.errstate(divide="ignore"):
        return float(
            np.log(-np.log1p(-result.unreliability) if result.unreliability < 0.5 else -np.log(result.reliability))
        )


def _fine_curve(heights: dict[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Between the points, and straight on beyond them."""
    xs = np.array(list(heights))
    ys = np.maximum.accumulate(list(heights.values()))
    slopes = [max(1e-3, (ys[b] - ys[a]) / (xs[b] - xs[a])) for a, b in ((0, 2), (-3, -1))]
    fine = np.linspace(xs[0] - min(50, 10 / slopes[0]), xs[-1] + min(50, 6 / slopes[1]), FINE_STEPS)
    inside = np.clip(fine, xs[0], xs[-1])
    return fine, PchipInterpolator(xs, ys)(inside) + (fine - inside) * np.where(fine < xs[0], *slopes)
