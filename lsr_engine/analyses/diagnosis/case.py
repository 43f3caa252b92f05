"""A system that is down, the results of the tests so far, and what ends the testing."""

import graphlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lsr_engine.analyses.problem import down_kernels
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.sensor_matroid import analysable
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import TEST_COST
from lsr_engine.model.system import System, attribute_column, default_warning, marked, probabilities, sensor_indices
from lsr_engine.runtime.budget import Budget

WEAR = "wear"
SHOCK = "shock"
MODELS = {
    WEAR: "Sensors failed one by one until it stopped: exactly n − k + 1 have. For plain k-out-of-n only.",
    SHOCK: "Any sensors may have failed. Testing ends when those found failed form a cut.",
}
RECHECK = "Check the results so far"
LARGEST_COST = 1e100


class Case:
    """`p` and `q` take the results into account. `prerequisites` are the untested sensors that each waits for."""

    def __init__(
        self, system: System, model: str | None, failed: Sequence[str], working: Sequence[str], budget: Budget
    ) -> None:
        self.system = system
        self.budget = budget
        self.size = len(system.sensors)
        self.matroid = None if system.sets else analysable(system)
        self.model = _checked_model(system, model)
        self.costs = costs_of_tests(system)
        self.failed, self.working = (marked(system, names) for names in (failed, working))
        for sensor in np.flatnonzero(self.failed & self.working).tolist():
            raise InputError("it is given as both failed and working", "Keep one.", f"Sensor {self._name(sensor)}")
        self.tested: Mask = self.failed | self.working
        self.untested: Ints = np.flatnonzero(~self.tested)
        p, q, _ = probabilities(system)
        self.p, self.q = np.where(self.tested, self.working, p), np.where(self.tested, self.failed, q)
        self.spare = self.size - self.matroid.k if self.matroid else self.size
        # Under wear, testing ends when either of these is used up.
        self.failures_left = self.spare + 1 - int(self.failed.sum())
        self.workers_left = len(self.untested) - self.failures_left
        self.prerequisites: list[list[int]] = [[] for _ in range(self.size)]
        for before, after in sensor_indices(system, [at for rule in system.precedence for at in rule]).reshape(-1, 2):
            if not self.tested[before] and not self.tested[after]:
                self.prerequisites[after].append(int(before))
        self.warnings = [*(self.matroid.warnings if self.matroid else system.notices), *default_warning(system)]
        self.warnings += [
            f"{system.sensors[sensor]} was given no chance of {'failing' if self.failed[sensor] else 'working'}, "
            "yet tested so. The test is believed."
            for sensor in np.flatnonzero((self.failed & (q == 0)) | (self.working & (p == 0)))
        ]
        self._check_is_possible()

    def is_down(self, failed: Mask) -> bool:
        if self.matroid:
            return bool(failed.sum() > self.spare or (failed.any() and self.matroid.rank_lost(np.flatnonzero(failed))))
        return bool(down_kernels.are_down(self.rule, failed[None], np.zeros(1, np.uint8))[0])

    def has_ended(self, failed: Mask, working: Mask) -> bool:
        if self.model == SHOCK:
            return self.is_down(failed)
        return bool(failed.sum() > self.spare or (~working).sum() == self.spare + 1)

    def blamed(self, failed: Mask, working: Mask) -> tuple[str, ...]:
        """At the end of testing. Only under wear can a failure be inferred."""
        is_inferred = self.model == WEAR and failed.sum() <= self.spare
        return tuple(self.system.sensors[sensor] for sensor in np.flatnonzero(~working if is_inferred else failed))

    @cached_property
    def rule(self) -> down_kernels.DownRule:
        """`is_down`, laid out for kernels."""
        if self.system.sets:
            return down_kernels.rule_of_sets(self.size, self.system.sets)
        if not self.matroid or not self.matroid.rank:
            return down_kernels.rule_of_count(self.size, self.spare)
        found = tableau(self.matroid.rows, self.matroid.tolerance, self.budget.flag)
        return down_kernels.rule_of_rank(dual_of(found, self.matroid.tolerance), self.spare)

    @cached_property
    def rule_order(self) -> list[int]:
        """The untested sensors, each after its prerequisites."""
        graph = {int(sensor): self.prerequisites[sensor] for sensor in self.untested}
        return list(graphlib.TopologicalSorter(graph).static_order())

    def _name(self, sensor: int) -> str:
        return quoted(self.system.sensors[sensor])

    def _check_is_possible(self) -> None:
        if not self.is_down(~self.working):
            raise InputError(
                "the sensors found working are enough to run the system, so it cannot be down for lack of sensors",
                f"{RECHECK}. A fault may come and go, or lie elsewhere: in wiring, power or software.",
            )
        if not self.is_down(self.q > 0):
            raise InputError(
                "the system could only be down through sensors whose failure probability is 0",
                f"{RECHECK}, or give those sensors a failure probability.",
            )
        if self.model == WEAR and (sure := int(np.sum(self.p == 0))) > self.spare + 1:
            raise InputError(
                f"{counted(sure, 'sensor')} have failed or are certain to, but failing one by one, "
                f"the system would have stopped at {self.spare + 1:,}",
                f"{RECHECK}, or allow for several failures at once with the model shock (--model).",
            )


def costs_of_tests(system: System) -> Floats:
    costs = attribute_column(system, TEST_COST)
    if len(missing := np.flatnonzero(np.isnan(costs))):
        names = "every sensor" if len(missing) == len(costs) else listed([system.sensors[at] for at in missing], 5)
        raise InputError(
            f"the test cost is missing for {names}",
            f"Give each sensor a {TEST_COST} of 0 or more, in its table or another (--sensors).",
        )
    if costs.max() > LARGEST_COST:
        raise InputError("the test costs are too large to add up", "Give them in a larger unit.")
    return np.array(costs)


def costs_by_name(system: System) -> dict[str, float]:
    return dict(zip(system.sensors, costs_of_tests(system).tolist(), strict=True))


def _checked_model(system: System, model: str | None) -> str:
    is_plain = not system.variables and not system.sets
    if model is not None and model not in MODELS:
        raise InputError(f"there is no model {quoted(model)}", f"Choose from: {', '.join(MODELS)}.")
    if model == WEAR and not is_plain:
        raise InputError("the model wear is for plain k-out-of-n systems only", "Use the model shock.")
    return model or (WEAR if is_plain else SHOCK)
