"""Merge rows into devices. A device has one probability, one lifetime and one price, where its rows had several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.devices import group_column, rows_by_device
from lsr_engine.model.names import unused_name
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import (
    COMPONENT_ATTRIBUTES,
    FAILURE,
    INSTALL_COST,
    LIFETIME_ATTRIBUTES,
    RATE,
    SCALE,
    SERVICE_ATTRIBUTES,
    SHAPE,
    TEST_COST,
    WORKING,
)
from lsr_engine.model.system import System, attribute_column, chances_of

MERGING_RULE = "A device takes the worst probability, lifetime and service of its rows, and the sum of their costs."
COSTS = (TEST_COST, INSTALL_COST)
# Each notice of a choice that was made in merging starts like this.
MERGING_NOTICE = "When they were grouped, the rows of"
MOST_NAMES_IN_A_NOTICE = 4


def with_merged_rows(system: System, wanted: Sequence[str]) -> System:
    """The system with each row in the device that is `wanted` for it. A row with an empty name there stays as it is.

    A device of that name takes the rows in. If the name stands for something else, the new device gets a number.
    """
    devices = list(system.devices) or [""] * len(system.sensors)
    present = rows_by_device(devices)
    taken = {*system.sensors, *system.equipment.names}
    in_use = {*taken, *devices, *wanted}
    merger = _Merger(system)
    for name, rows in rows_by_device(wanted).items():
        device = name
        if name in taken and name not in present:
            device = unused_name(name, in_use)
        merger.merge(device, present.get(device, []), rows)
        for row in rows:
            devices[row] = device
    return replace(
        system,
        devices=tuple(devices),
        attributes=merger.attributes,
        depends_on=tuple(merger.depends_on),
        common_cause_groups=group_column(merger.groups, system),
        notices=(*system.notices, *merger.notices()),
    )


class _Merger:
    """A copy of a system's columns, in which the rows of each new device are made to agree."""

    def __init__(self, system: System) -> None:
        count = len(system.sensors)
        self.attributes = dict(system.attributes)
        self.attributes |= {name: attribute_column(system, name).copy() for name in COMPONENT_ATTRIBUTES}
        self.depends_on = list(system.depends_on) or [()] * count
        self.groups = list(system.common_cause_groups) or [""] * count
        self._given = set(system.attributes)
        self._assumed_q = chances_of(system).q
        self._mean_lives = _mean_lives(self.attributes)
        # For each matter and the rule that settled it, the devices whose rows differed.
        self._differences: dict[tuple[str, str], list[str]] = {}

    def merge(self, device: str, own_rows: list[int], new_rows: list[int]) -> None:
        rows = [*own_rows, *new_rows]
        if FAILURE in self._given:
            self._take_probability(device, rows)
        if self._given.intersection(LIFETIME_ATTRIBUTES):
            self._take_lifetime(device, rows)
        for name in filter(self._given.__contains__, SERVICE_ATTRIBUTES):
            longest = rows[int(np.argmax(np.nan_to_num(self.attributes[name][rows], nan=-1)))]
            self._copy(longest, [name], device, rows, (name.replace("_", " "), "the longest that was given"))
        for name in COSTS:
            # The rows that the device has already all show its whole cost.
            costs = self.attributes[name][own_rows[:1] + new_rows]
            gaps = np.isnan(costs)
            if gaps.all():
                continue
            if gaps.any():
                self._note((f"{name.replace('_', ' ')}, which only some had", "the sum of those"), device)
            self.attributes[name][rows] = np.nansum(costs)
        self._take_dependence(device, rows)

    def notices(self) -> list[str]:
        return [
            f"{MERGING_NOTICE} {listed([quoted(device) for device in devices], MOST_NAMES_IN_A_NOTICE)} differed in "
            f"their {matter}. Each device took {rule}."
            for (matter, rule), devices in self._differences.items()
        ]

    def _take_probability(self, device: str, rows: list[int]) -> None:
        """A row without a probability has the default. If that is the worst, the device is left without one too."""
        q = self.attributes[FAILURE]
        gaps = [row for row in rows if np.isnan(q[row])]
        given = [row for row in rows if not np.isnan(q[row])]
        worst = max([*given, *gaps], key=self._assumed_q.__getitem__)
        rule = "the worst, with the default for a row that had none" if gaps else "the worst"
        self._copy(worst, (FAILURE, WORKING), device, rows, ("probability", rule))

    def _take_lifetime(self, device: str, rows: list[int]) -> None:
        """A lifetime is taken whole, since one row's shape and another's scale would describe neither."""
        given = [row for row in rows if not all(np.isnan(self.attributes[name][row]) for name in LIFETIME_ATTRIBUTES)]
        if given:
            shortest = min(given, key=self._mean_lives.__getitem__)
            rule = "the shortest" if given == rows else "the shortest of those that were given"
            self._copy(shortest, LIFETIME_ATTRIBUTES, device, rows, ("lifetime", rule))

    def _copy(self, chosen: int, names: Sequence[str], device: str, rows: list[int], words: tuple[str, str]) -> None:
        """Copy the `chosen` row's attributes to all the rows, and note it if one of them had others, or none."""
        columns = [self.attributes[name] for name in names]
        if any(len(np.unique(column[rows])) > 1 for column in columns):
            self._note(words, device)
        for column in columns:
            column[rows] = column[chosen]

    def _take_dependence(self, device: str, rows: list[int]) -> None:
        needs = tuple(dict.fromkeys(name for row in rows for name in self.depends_on[row]))
        if any(len(self.depends_on[row]) < len(needs) for row in rows):
            self._note(("equipment", "all of it"), device)
        groups = list(dict.fromkeys(self.groups[row] for row in rows))
        if len(groups) > 1:
            self._note(("common-cause group", "the first that was given"), device)
        for row in rows:
            self.depends_on[row] = needs
            self.groups[row] = next(filter(None, groups), "")

    def _note(self, words: tuple[str, str], device: str) -> None:
        self._differences.setdefault(words, []).append(device)


def _mean_lives(attributes: Mapping[str, Floats]) -> Floats:
    """Each row's mean life, as a logarithm so that no shape overflows. It is infinite without a whole lifetime."""
    log_gamma = np.vectorize(math.lgamma, otypes=[float])
    with np.errstate(divide="ignore", over="ignore"):
        of_rates = -np.log(attributes[RATE])
        of_weibulls = np.log(attributes[SCALE]) + log_gamma(np.minimum(1 + 1 / attributes[SHAPE], 1e300))
    lives = np.fmin(of_rates, of_weibulls)
    return np.where(np.isnan(lives), np.inf, lives)
