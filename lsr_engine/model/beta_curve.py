"""The failure probability against the common-cause factor β, and what it tells a designer."""

from dataclasses import dataclass

from lsr_engine.model.phrases import probability_text
from lsr_engine.model.results import Reliability, Result
from lsr_engine.model.verdicts import interval_texts, is_sharp, span_text

# The verdict on a system without a β speaks of this one.
EXAMPLE_BETA = 0.05


@dataclass(frozen=True)
class BetaPoint:
    """A system at one `beta`.

    `common_cause` is its reliability if only the common-cause events occur. For the `floor`, its equipment fails too.
    Copies of the devices share both, so no number of them brings the `total` below the floor.
    """

    beta: float
    total: Reliability
    floor: Reliability
    common_cause: Reliability


@dataclass(frozen=True, kw_only=True)
class BetaCurve(Result):
    """The `points` by rising β, which include the system's `own_beta`. `independent` is its reliability at β = 0."""

    points: tuple[BetaPoint, ...]
    independent: Reliability
    own_beta: float | None
    has_equipment: bool


def beta_verdict(curve: BetaCurve) -> str:
    """What common cause does at the system's own β, the floor that it sets, and where more sensors stop helping."""
    beta = curve.own_beta or EXAMPLE_BETA
    point = next(point for point in curve.points if point.beta == beta)
    runs = (point.total, point.floor, point.common_cause, curve.independent)
    if not all(run.answered for run in runs):
        return f"The time was too short to find what common cause does at β = {beta:g}."
    sentences = [
        f"At β = {beta:g} the failure probability is {_figure(point.total)}, "
        f"and without common cause it is {_figure(curve.independent)}."
    ]
    if point.common_cause.upper == 0:
        sentences.append("Common cause alone cannot stop this system.")
    else:
        sentences.append(f"Common cause sets a floor of {_figure(point.common_cause)}.")
    if _figure(point.floor) != _figure(point.common_cause):
        sentences.append(f"With the equipment, the floor is {_figure(point.floor)}.")
    if point.floor.upper > 0:
        sentences += ["Copies of the sensors cannot bring the risk below that.", _where_sensors_stop_helping(curve)]
    return " ".join(filter(None, sentences))


def _where_sensors_stop_helping(curve: BetaCurve) -> str:
    """From which β on the floor is known to be over half of the failure probability."""
    start = None
    for point in reversed(curve.points):
        if 2 * point.floor.lower <= point.total.upper:
            break
        start = point
    if start is None:
        is_always_low = all(2 * point.floor.upper <= point.total.lower for point in curve.points)
        return "At every β shown, they can still remove at least half of it." if is_always_low else ""
    where = "At every β shown" if start is curve.points[0] else f"From β = {start.beta:g} on"
    return f"{where}, the floor is over half of the risk, so more sensors help little."


def _figure(run: Reliability) -> str:
    if not is_sharp(run):
        return span_text(run.lower, run.upper, interval_texts(run, digits=2))
    figure = probability_text(run.unreliability, run.reliability, digits=3 if run.kind == "exact" else 2)
    return figure if run.kind == "exact" else f"about {figure}"
