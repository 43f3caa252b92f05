"""Random systems with devices on offer, and the checks of plans against the enumeration of all purchases."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume

import lsr_engine as lsr
from lsr_engine.model.equipment import Equipment
from tests.analyses.placement.searches import searching_by
from tests.support import oracles
from tests.support.dependent import random_dependent
from tests.support.tolerance import approx


class Purchases:
    """A random system whose devices are `present` or on offer, with `choices`: the devices of each design that works.

    When removing, all are present and may go.
    """

    def __init__(self, seed, removes=False, common_cause=False):
        random = np.random.default_rng(seed)
        self.whole = self._whole(random, 6 if removes else 7)
        names = self.whole.device_names
        if common_cause:
            self.whole = replace(self.whole, beta=float(random.choice([0.1, 0.5, 1])))
        self.removes = removes
        self.present = names if removes else names[: random.integers(1, max(2, len(names) - 1))]
        self.offered = names if removes else names[len(self.present) :]
        assume(self.offered)
        self.k = self.whole.k and min(self.whole.k, sum(device in self.present for device in self.whole.devices))
        self.costs = dict(zip(names, random.integers(0, random.choice([3, 30]), len(names)).tolist(), strict=True))
        self.required = [name for name in self.offered if random.random() < 0.08]
        self.forbidden = [name for name in self.offered if name not in self.required and random.random() < 0.08]
        self.system = self._system(self.present, with_constraints=True)
        self.options = {"require": self.required, "forbid": self.forbidden}
        self.options |= {"remove": True} if removes else {"candidates": self._system(self.offered)}

        allowed = [name for name in names if name not in self.forbidden]
        assume(removes or self.design(frozenset(allowed)).is_cut(allowed))
        self.rank = oracles.rank(self.design(frozenset(names if removes else allowed)).matrix)
        assume(self.rank or not self.whole.matrix.shape[1])
        fixed = {*self.required, *([] if removes else self.present)}
        free = [name for name in allowed if name not in fixed]
        subsets = (chosen for count in range(len(free) + 1) for chosen in itertools.combinations(free, count))
        self.choices = [devices for chosen in subsets if self._works(devices := frozenset({*fixed, *chosen}))]

    def _whole(self, random, most_devices):
        return random_dependent(random, most_devices)

    def _part(self, rows, k):
        return replace(
            self.whole, matrix=self.whole.matrix[rows], devices=[self.whole.devices[row] for row in rows], k=k
        )

    def _system(self, names, with_constraints=False):
        whole = self.whole
        rows = [row for row, device in enumerate(whole.devices) if device in names or (with_constraints and not device)]
        part = self._part(rows, None).system
        costs = [self.costs.get(whole.devices[row], np.nan) for row in rows]
        part = replace(
            part, sensors=tuple(f"r{row}" for row in rows), attributes={**part.attributes, "install_cost": costs}
        )
        return replace(part, k=self.k) if with_constraints else replace(part, equipment=Equipment(), beta=None)

    @functools.cached_property
    def design(self):
        @functools.cache
        def with_devices(names):
            rows = [row for row, device in enumerate(self.whole.devices) if device in names or not device]
            return self._part(rows, self.k)

        return with_devices

    def _works(self, names):
        design = self.design(names)
        return sum(map(bool, design.devices)) >= (self.k or 1) and oracles.rank(design.matrix) == self.rank

    def cost(self, names):
        return sum(self.costs[name] for name in names if name in self.offered)

    def failure(self, names):
        return float(self.design(names).failure_probability())

    def solved(self, **goal):
        """The result and its devices, once its figures have been checked."""
        result = lsr.improve_design(self.system, seed=1, **self.options, **goal)
        names = frozenset({*self.present, *result.add} - {*result.remove})
        assert names in self.choices
        assert sorted(result.system.devices) == sorted(device or "" for device in self.design(names).devices)
        assert (result.cost, result.saving) == (self.cost(result.add), self.cost(result.remove))
        assert result.degree == self.design(names).degree()
        assert result.unreliability == approx(self.failure(names), rel=1e-3, abs=0)
        return result, names

    def refuses(self, **goal):
        with pytest.raises(lsr.InputError, match=r"out of reach|too small|does not work without|the candidates"):
            lsr.improve_design(self.system, **self.options, **goal)


def check_degrees(case):
    degrees = [case.design(names).degree() for names in case.choices]
    case.refuses(degree=max(degrees, default=-1) + 1)
    for degree in set(degrees):
        result, names = case.solved(degree=degree)
        least = min(case.cost(names) for names, own in zip(case.choices, degrees, strict=True) if own >= degree)
        assert (result.optimal, result.degree >= degree, case.cost(names)) == (True, True, least)


def check_budget_and_target(case, search, seed):
    assume(case.choices)
    table = [(case.cost(names), case.failure(names)) for names in case.choices]
    money, _ = table[seed // 7 % len(table)]
    with searching_by(search):
        if not case.removes:
            result, names = case.solved(budget=money)
            assert result.cost <= money
            assert result.optimal or search != "enumeration"
            if result.optimal:
                assert case.failure(names) == approx(
                    min(failure for cost, failure in table if cost <= money), rel=1e-9, abs=0
                )
        least = min(failure for _, failure in table)
        target = 1.001 * (least if seed % 3 else table[seed // 11 % len(table)][1])
        assume(0 < target < 1)
        result, names = case.solved(target=target)
        assert result.optimal or search != "enumeration"
        assert result.goal_met or case.whole.beta
        assert case.failure(names) <= target or not result.goal_met
        if result.optimal:
            assert case.cost(names) == min(cost for cost, failure in table if failure <= target)
        if least and (search == "enumeration" or not case.whole.beta):
            # The cut tree stops at an interval that is 2% wide.
            case.refuses(target=(0.95 if search == "tree" else 0.99) * least)
