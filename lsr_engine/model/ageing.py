"""Sensors' lifetimes: Weibull, of which the exponential is the shape 1."""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.chances import Chances
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.system import System, attribute_column

RATE = "failure_rate"
SHAPE = "weibull_shape"
SCALE = "weibull_scale"
LIFETIME_ATTRIBUTES = (RATE, SHAPE, SCALE)


@dataclass(frozen=True)
class Ageing:
    """Each sensor's Weibull shape and scale. A failure rate is the shape 1, and a rate of 0 an infinite scale."""

    shapes: Floats
    scales: Floats

    def at(self, time: float | Floats) -> Chances:
        """Each sensor's working and failure probability at this time."""
        with np.errstate(over="ignore"):
            hazards = (time / self.scales) ** self.shapes
        return Chances(np.exp(-hazards), -np.expm1(-hazards))


def ageing_of(system: System) -> Ageing:
    """The sensors' lifetimes. A sensor with none, half of one or two is refused."""
    rates = attribute_column(system, RATE)
    shapes = attribute_column(system, SHAPE)
    scales = attribute_column(system, SCALE)
    has_rate = ~np.isnan(rates)
    has_shape = ~np.isnan(shapes)
    has_scale = ~np.isnan(scales)
    is_valid = np.where(has_rate, ~has_shape & ~has_scale, has_shape & has_scale)
    if not is_valid.all():
        sensor = int(np.argmin(is_valid))
        cause = "it has two lifetimes" if has_rate[sensor] else "it has no whole lifetime"
        remedy = f"Give each sensor either a {RATE}, or a {SHAPE} and a {SCALE}."
        raise InputError(cause, remedy, f"Sensor {quoted(system.sensors[sensor])}")
    with np.errstate(divide="ignore", over="ignore"):
        return Ageing(np.where(has_rate, 1.0, shapes), np.where(has_rate, 1 / rates, scales))


def aged(system: System, time: float) -> System:
    """The system with the probabilities that its sensors have at this time."""
    if not (isinstance(time, Real) and 0 <= time < math.inf):
        raise InputError(f"the time {quoted(time)} is not valid", "Give a number of 0 or more, in the lifetimes' unit.")
    chances = ageing_of(system).at(float(time))
    return replace(system, attributes={**system.attributes, WORKING: chances.p, FAILURE: chances.q})
