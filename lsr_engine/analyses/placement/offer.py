"""Candidates as a system of their own, with their costs, and how they join the present system.

What is bought or removed is always a whole device. A sensor that is part of none is a device by itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import chances_with_default
from lsr_engine.model.components import device_noun, device_rows
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_SENSORS
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensors import FAILURE, INSTALL_COST, NOISE_STD, NUMERIC_ATTRIBUTES, READING, WORKING, complement
from lsr_engine.model.stacking import stacked
from lsr_engine.model.system import System, attribute_column, constraint_rows
from lsr_engine.systems.domains.lines.contacts import Contact

LARGEST_COST = 1e100
# The place that an error in the candidates names.
CANDIDATES = "The candidates"
# The name that the system's only common-cause group gets, once candidates bring other groups.
PRESENT_GROUP = "present devices"


@dataclass(frozen=True)
class Offer:
    """Candidates as rows over the system's variables. On a line, `spots` give each row's station and place by name.

    `costs` has an entry for each device. It includes the assumed costs, which the rows leave out so that they never
    pass for real.
    """

    rows: System
    costs: Floats
    spots: Mapping[str, Contact] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(device_rows(self.rows))

    def priced(self) -> System:
        """The rows with all their costs, for the user to edit."""
        column = np.zeros(len(self.rows.sensors))
        for rows, cost in zip(device_rows(self.rows).values(), self.costs, strict=True):
            column[rows] = cost
        return replace(self.rows, attributes={**self.rows.attributes, INSTALL_COST: column})


def by_device(system: System, attribute: str) -> Floats:
    """Each device's value of an attribute, and NaN where it has none."""
    return attribute_column(system, attribute)[first_rows(system)]


def failure_probabilities(system: System) -> Floats:
    """Each device's failure probability as it is given, or else the default."""
    return chances_with_default(by_device(system, WORKING), by_device(system, FAILURE)).q


def first_rows(system: System) -> Ints:
    """The first row of each device."""
    return np.array([rows[0] for rows in device_rows(system).values()], np.int64)


def with_candidates(system: System, offer: Offer) -> System:
    """The system with all the candidates after its own rows."""
    count = len(system.sensors) + len(offer.rows.sensors)
    if count > MAX_SENSORS:
        raise InputError(
            f"with its candidates the system has {count:,} sensors, which is over the limit of {MAX_SENSORS:,}",
            "Offer fewer candidates, in a table.",
        )
    return stacked([in_present_group(system) if offer.rows.common_cause_groups else system, offer.rows], CANDIDATES)


def in_present_group(system: System) -> System:
    """A system without the column of groups has all its devices in one. Name that group, so that others can follow."""
    if system.common_cause_groups:
        return system
    groups = tuple("" if is_constraint else PRESENT_GROUP for is_constraint in constraint_rows(system))
    return replace(system, common_cause_groups=groups)


def checked_costs(system: System, costs: Floats | None = None) -> tuple[Floats, tuple[str, ...]]:
    """The install cost to use for each device, and any warning about them. `costs` are the system's own by default.

    If no device has a cost, each counts as 1. If only some have one, that is refused.
    """
    if costs is None:
        costs = by_device(system, INSTALL_COST)
    missing = np.flatnonzero(np.isnan(costs))
    if len(missing) == len(costs):
        return np.ones(len(costs)), (
            f"Assumed that each {device_noun(system)} costs 1, since no install costs are given.",
        )
    if len(missing):
        devices = list(device_rows(system))
        names = listed([devices[device] for device in missing], 5)
        raise InputError(f"the install cost is missing for {names}", f"Give all an {INSTALL_COST}, or none.")
    if costs.max() > LARGEST_COST:
        raise InputError("the install costs are too large to add up", "Give them in a larger unit.")
    return costs, ()


def filled(rows: System, system: System, names: Sequence[str] = NUMERIC_ATTRIBUTES) -> Offer:
    """The `rows` as an offer, with the gaps in the named attributes filled by the median of the system's devices."""
    attributes = dict(rows.attributes)
    firsts = first_rows(rows)
    # What was assumed, by the number of candidates that lacked it.
    assumed: dict[int, list[str]] = {}
    for name in names:
        # A reading cannot be assumed, and the working probability follows from the failure probability.
        if name in (WORKING, READING) or np.isnan(attribute_column(system, name)).all():
            continue
        given = attribute_column(rows, name)
        gaps = np.isnan(given)
        if not gaps.any():
            continue
        median = _median(system, name)
        attributes[name] = np.where(gaps, median, given)
        if name == FAILURE:
            attributes[WORKING] = np.where(gaps, complement(attributes[name]), attribute_column(rows, WORKING))
        if name in (FAILURE, INSTALL_COST, NOISE_STD):
            count = int(gaps[firsts].sum())
            assumed.setdefault(count, []).append(f"{name.removesuffix('_std').replace('_', ' ')} ({median:g})")
    warnings = tuple(
        f"Assumed the present {device_noun(system)}s' median {listed(values)} for {counted(count, 'candidate')}."
        for count, values in assumed.items()
    )
    # An assumed cost goes into the offer's costs, and never into its rows.
    given_costs = attribute_column(rows, INSTALL_COST)
    costs = attributes.get(INSTALL_COST, given_costs)[firsts]
    attributes[INSTALL_COST] = given_costs
    return Offer(replace(rows, attributes=attributes), costs, warnings=warnings)


def _median(system: System, attribute: str) -> float:
    """The median over the devices that have the attribute. A default failure probability counts too."""
    if attribute == FAILURE:
        return float(np.median(failure_probabilities(system)))
    if attribute == NOISE_STD:
        return float(np.nanmedian(attribute_column(system, attribute)))
    return float(np.nanmedian(by_device(system, attribute)))
