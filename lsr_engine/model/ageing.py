"""Sensors' lifetimes: Weibull, of which the exponential is the shape 1."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import Chances
from lsr_engine.model.components import Components
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import COMMON_CAUSE_GROUP, FAILURE, LIFETIME_ATTRIBUTES, RATE, SCALE, SHAPE, WORKING
from lsr_engine.model.system import System, constraint_rows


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


def ageing_of(components: Components) -> Ageing:
    """The components' lifetimes.

    Over time, common cause divides the hazard and not the probability: a group's event has β times the group's least
    hazard, and each member loses that much. Dividing the probability would let a system last for ever.
    """
    parts = components.without_common_cause()
    given = lifetimes_in(parts.attributes, parts.names, [parts.noun_of(part) for part in range(len(parts))])
    shapes = np.append(given.shapes, np.ones(len(components.groups)))
    scales = np.append(given.scales, np.ones(len(components.groups)))
    for event, devices in enumerate(components.groups, len(parts)):
        shape = _common_shape(given.shapes[devices], components.names[event])
        # With one shape, the hazards keep their ratios at all times. These are each group's least, as a share of each.
        longest = given.scales[devices].max()
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            least_shares = np.nan_to_num(given.scales[devices] / longest) ** shape
            scales[devices] /= (1 - components.beta * least_shares) ** (1 / shape)
            scales[event] = longest / np.float64(components.beta) ** (1 / shape)
        shapes[event] = shape
    return Ageing(shapes, scales)


def aged(system: System, time: float) -> System:
    """The system with the probabilities that its sensors and its equipment have at this time."""
    if not (isinstance(time, Real) and 0 <= time < math.inf):
        raise InputError(f"the time {quoted(time)} is not valid", "Give a number of 0 or more, in the lifetimes' unit.")
    sensors = np.flatnonzero(~constraint_rows(system))
    attributes = _aged(system.attributes, system.sensors, sensors, "sensor", float(time))
    equipment = system.equipment
    pieces = np.arange(len(equipment))
    of_equipment = _aged(equipment.attributes, equipment.names, pieces, "equipment", float(time))
    return replace(system, attributes=attributes, equipment=replace(equipment, attributes=of_equipment))


def _aged(
    attributes: Mapping[str, Floats], names: Sequence[str], chosen: Ints, noun: str, time: float
) -> dict[str, Floats]:
    """The attributes, with the probabilities that the `chosen` rows have at this time. The other rows get none."""
    of_chosen = {name: values[chosen] for name, values in attributes.items()}
    chances = lifetimes_in(of_chosen, [names[row] for row in chosen], [noun] * len(chosen)).at(time)
    p = np.full(len(names), np.nan)
    q = np.full(len(names), np.nan)
    p[chosen] = chances.p
    q[chosen] = chances.q
    return {**attributes, WORKING: p, FAILURE: q}


def lifetimes_in(attributes: Mapping[str, Floats], names: Sequence[str], nouns: Sequence[str]) -> Ageing:
    """The lifetimes in these attributes. A row with none, half of one or two is refused, by its noun and its name."""
    rates, shapes, scales = (attributes.get(name, np.full(len(names), np.nan)) for name in LIFETIME_ATTRIBUTES)
    has_rate = ~np.isnan(rates)
    has_shape = ~np.isnan(shapes)
    has_scale = ~np.isnan(scales)
    is_valid = np.where(has_rate, ~has_shape & ~has_scale, has_shape & has_scale)
    if not is_valid.all():
        row = int(np.argmin(is_valid))
        cause = "it has two lifetimes" if has_rate[row] else "its lifetime is missing or incomplete"
        noun = "piece of equipment" if nouns[row] == "equipment" else nouns[row]
        remedy = f"Give each {noun} either a {RATE}, or a {SHAPE} and a {SCALE}."
        raise InputError(cause, remedy, f"{nouns[row].capitalize()} {quoted(names[row])}")
    with np.errstate(divide="ignore", over="ignore"):
        return Ageing(np.where(has_rate, 1.0, shapes), np.where(has_rate, 1 / rates, scales))


def _common_shape(shapes: Floats, event: str) -> float:
    if shapes.min() < shapes.max():
        raise InputError(
            f"the devices that share the event {quoted(event)} age differently, with Weibull shapes from "
            f"{shapes.min():g} to {shapes.max():g}",
            f"Give the devices of each shape a {COMMON_CAUSE_GROUP} of their own, or leave out β.",
        )
    return float(shapes[0])
