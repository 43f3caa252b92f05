"""How the components are kept up in service: repaired at once, or inspected now and then.

A component with only a repair time shows its failure at once. One with a test interval fails unnoticed until the next
inspection, and is mended there, or within its repair time if it has one. All inspections start together at time 0.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gamma

from lsr_engine.model.ageing import lifetimes_in
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.components import Components, with_common_cause
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import FAILURE, LIFETIME_ATTRIBUTES, RATE, REPAIR_TIME, TEST_INTERVAL


class Condition(NamedTuple):
    """At one time in the long run: each component's chances, and how often it fails per unit of time."""

    chances: Chances
    intensities: Floats


@dataclass(frozen=True, eq=False)
class Upkeep:
    """The failure rate, repair time and test interval of each device and piece of equipment.

    A rate is 1 over the mean life. A repair time is 0, and an interval NaN, where there is none. A part that
    `is_constant` has no lifetime, and is always down with its `given` probability.
    """

    rates: Floats
    repair_times: Floats
    intervals: Floats
    is_constant: Mask
    given: Chances
    groups: tuple[Ints, ...]
    beta: float

    @property
    def is_inspected(self) -> Mask:
        return ~np.isnan(self.intervals)

    def with_interval(self, interval: float) -> "Upkeep":
        """The same, with one test interval for all that are inspected."""
        return replace(self, intervals=np.where(self.is_inspected, interval, np.nan))

    def at(self, time: float) -> Condition:
        """The condition of all components at this time after a common inspection."""
        return self._condition(time % self.intervals[self.is_inspected])

    def at_worst(self) -> Condition:
        """The condition just before a common inspection."""
        return self._condition(self.intervals[self.is_inspected])

    def _condition(self, since_inspection: Floats) -> Condition:
        # In the long run, only the means of the life and of the repair matter.
        odds = self.rates * self.repair_times
        p = np.where(self.is_constant, self.given.p, 1 / (1 + odds))
        q = np.where(self.is_constant, self.given.q, odds / (1 + odds))
        chosen = self.is_inspected
        inspected = _inspected(self.rates[chosen], self.repair_times[chosen], self.intervals[chosen], since_inspection)
        p[chosen] = inspected.p
        q[chosen] = inspected.q
        return self._with_events(Condition(Chances(p, q), self.rates * p))

    def _with_events(self, parts: Condition) -> Condition:
        """The condition with the common-cause events, each of which takes its share of the present probabilities."""
        if not self.groups:
            return parts
        q = parts.chances.q
        blank = np.zeros(len(self.groups))
        chances = with_common_cause(
            Chances(np.append(parts.chances.p, blank), np.append(q, blank)), self.groups, self.beta
        )
        # A member loses the same share of its failures as of its probability, so each failure lasts as long as before.
        own_shares = np.divide(chances.q[: len(q)], q, out=np.ones(len(q)), where=q > 0)
        best_members = [devices[np.argmin(q[devices])] for devices in self.groups]
        return Condition(
            chances, np.append(parts.intensities * own_shares, self.beta * parts.intensities[best_members])
        )


def _inspected(rates: Floats, repair_times: Floats, intervals: Floats, since_inspection: Floats) -> Chances:
    """The chances of inspected parts, once every interval is like the one before.

    An interval starts with the part working, or with its repair if the inspection found it down.
    """
    fails_by_end = -np.expm1(-rates * intervals)
    found_down = fails_by_end / (fails_by_end + _works_after_repair(rates, repair_times, intervals))
    repaired = _works_after_repair(rates, repair_times, since_inspection)
    # Without a repair time, both starts are alike. Leaving the second out keeps all digits of a small q.
    found_down[repair_times == 0] = 0
    hazards = rates * since_inspection
    p = (1 - found_down) * np.exp(-hazards) + found_down * repaired
    q = (1 - found_down) * -np.expm1(-hazards) + found_down * (1 - repaired)
    return Chances(np.clip(p, 0, 1), np.clip(q, 0, 1))


def _works_after_repair(rates: Floats, repair_times: Floats, times: Floats) -> Floats:
    """The chance that a repair of exponential length, begun at time 0, is over and no new failure has come since."""
    has_repair = repair_times > 0
    repair_rates = 1 / np.where(has_repair, repair_times, 1.0)
    # This is μ (exp(-λt) - exp(-μt)) / (μ - λ), in a form that also holds where the two rates are equal.
    slower = np.minimum(rates, repair_rates)
    works = repair_rates * times * np.exp(-slower * times) * exprel(-np.abs(repair_rates - rates) * times)
    # The least value keeps a division defined where every term underflows.
    return np.where(has_repair, np.maximum(works, np.finfo(float).tiny), 1.0)


def upkeep_of(components: Components, interval_if_none: float | None = None) -> Upkeep:
    """The components' upkeep. A part that ages without any service gets the `interval_if_none`, or else is refused."""
    parts = components.without_common_cause()
    has_lifetime = ~np.all([np.isnan(parts.attribute(name)) for name in LIFETIME_ATTRIBUTES], axis=0)
    has_repair = ~np.isnan(parts.attribute(REPAIR_TIME))
    intervals = parts.attribute(TEST_INTERVAL).copy()
    is_serviced = has_repair | ~np.isnan(intervals)
    is_constant = ~has_lifetime & ~is_serviced & ~np.isnan(parts.attribute(FAILURE)) & has_lifetime.any()
    _refuse(parts, ~has_lifetime & ~is_constant, "no lifetime", f"Give each a {RATE} or an mtbf.")

    ageing = np.flatnonzero(has_lifetime).tolist()
    of_ageing = {name: values[ageing] for name, values in parts.attributes.items()}
    lifetimes = lifetimes_in(of_ageing, parts.named(ageing), [parts.noun_of(part) for part in ageing])
    rates = np.zeros(len(parts))
    rates[ageing] = 1 / (lifetimes.scales * gamma(1 + 1 / lifetimes.shapes))

    is_neglected = (rates > 0) & ~is_serviced
    if interval_if_none is None:
        remedy = f"In the long run, what is never mended stays down. Give each a {REPAIR_TIME} or a {TEST_INTERVAL}."
        _refuse(parts, is_neglected, "neither a repair time nor a test interval", remedy)
    else:
        intervals[is_neglected] = interval_if_none
    intervals[rates == 0] = np.nan

    wears = np.zeros(len(parts), dtype=bool)
    wears[ageing] = lifetimes.shapes != 1
    remedy = f"Inspection is modelled for a constant rate only. Give a {RATE} or an mtbf in place of the Weibull life."
    _refuse(parts, wears & ~np.isnan(intervals), "a Weibull lifetime and a test interval", remedy)
    repair_times = np.nan_to_num(parts.attribute(REPAIR_TIME))
    return Upkeep(rates, repair_times, intervals, is_constant, parts.given_chances, components.groups, components.beta)


def _refuse(parts: Components, is_faulty: Mask, what_it_has: str, remedy: str) -> None:
    names = [quoted(name) for name in parts.named(np.flatnonzero(is_faulty))]
    if len(names) == 1:
        raise InputError(f"{names[0]} has {what_it_has}", remedy)
    if names:
        raise InputError(f"{counted(len(names), parts.noun)} have {what_it_has}: {listed(names, 4)}", remedy)
