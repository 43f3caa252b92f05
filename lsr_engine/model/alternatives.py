"""What is known of a design, for comparing it with its alternatives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lsr_engine.model.components import components_of
from lsr_engine.model.results import Redundancy, Reliability, Result
from lsr_engine.model.sensor_results import Lifetime
from lsr_engine.model.sensors import INSTALL_COST
from lsr_engine.model.service_results import Availability
from lsr_engine.model.system import System
from lsr_engine.model.time_units import HOURS, UNNAMED, conversion_factor

MOST_DESIGNS = 4
NEARLY_SURE = 0.99
DECADES_SHOWN = 3


class WorstPrecision(NamedTuple):
    """The largest standard deviation of a needed variable: with all working, and after any one failure."""

    intact: float
    after_one_failure: float
    variable: str
    is_proven: bool


@dataclass(frozen=True, kw_only=True)
class Figures(Result):
    """A design's main answers. If it cannot be analysed, it has none, and `obstacle` says why."""

    redundancy: Redundancy | None = None
    reliability: Reliability | None = None
    precision: WorstPrecision | None = None
    availability: Availability | None = None
    obstacle: str = ""


class Curve(NamedTuple):
    """At each of the `places`, the failure probability as (lower, value, upper)."""

    places: tuple[float, ...]
    points: tuple[tuple[float, float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Curves(Result):
    """A design's failure probability against a common q, and against time in its `time_unit` if it has lifetimes."""

    against_q: Curve | None = None
    against_time: Curve | None = None
    time_unit: str = ""


class Cost(NamedTuple):
    """The sum of the install costs. So many devices were `assumed` to cost the median, as they are in a plan."""

    total: float
    assumed: int
    unpriced_equipment: int


def cost_of(system: System) -> Cost | None:
    """None if no device has a cost."""
    components = components_of(system)
    devices, equipment = np.split(
        components.attribute(INSTALL_COST)[: components.part_count], [components.device_count]
    )
    assumed = int(np.isnan(devices).sum())
    if assumed == len(devices):
        return None
    total = np.nansum(devices) + assumed * np.nanmedian(devices) + np.nansum(equipment)
    return Cost(float(total), assumed, int(np.isnan(equipment).sum()))


def curve_over_time(lifetime: Lifetime) -> Curve | None:
    """The part of a lifetime's curve that is worth a picture: the last few decades before failure is nearly sure."""
    end = next((point.time for point in lifetime.curve if point.lower > NEARLY_SURE), math.inf)
    points = [point for point in lifetime.curve if 0 < point.time <= end]
    points = [point for point in points if point.time >= points[-1].time / 10**DECADES_SHOWN]
    if len(points) < 2:
        return None
    return Curve(tuple(point.time for point in points), tuple((at.lower, at.unreliability, at.upper) for at in points))


def on_one_time_axis(curves: Mapping[str, Curves]) -> tuple[dict[str, Curve | None], str]:
    """The curves against time, in the unit of the first, and that axis's title. One in a foreign unit is None."""
    unit = next((own.time_unit for own in curves.values() if own.against_time), "")

    def converted(own: Curves) -> Curve | None:
        is_convertible = own.time_unit == unit or {own.time_unit, unit} <= HOURS.keys()
        if not (own.against_time and is_convertible):
            return None
        factor = conversion_factor(own.time_unit, unit)
        return own.against_time._replace(places=tuple(factor * time for time in own.against_time.places))

    return {name: converted(own) for name, own in curves.items()}, f"Time ({unit or UNNAMED})"


def named(system: System, name: str) -> System:
    return system if system.title == name else replace(system, title=name)
