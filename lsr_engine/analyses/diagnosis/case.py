"""A system that is down, the results of the tests so far, and what ends the testing.

What is tested is a component, and the test tells its own state. As in the paper, this package calls it a sensor, though
it may be a device of several rows, a piece of equipment or a common-cause event.
"""

import graphlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lsr_engine.analyses.diagnosis.inputs import ASSUMED_CHECK, costs_of_tests, marked_components, rules_of_components
from lsr_engine.analyses.problem import down_kernels
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.runtime.budget import Budget

WEAR = "wear"
SHOCK = "shock"
MODELS = {
    WEAR: "Sensors failed one by one until the system stopped, so exactly n − k + 1 have failed. For k-out-of-n only.",
    SHOCK: "Any sensors may have failed. Testing ends when those found failed form a cut.",
}
RECHECK = "Check the results so far"


class Case:
    """A problem whose system is down, with the results of the tests so far.

    `problem` and its `chances` take those results into account. `failed`, `working` and `tested` mark sensors, and
    `untested` lists the rest. A sensor's index in that list is called its place. `prerequisites` holds, for each
    sensor, the untested sensors that must be tested before it.
    """

    def __init__(
        self, problem: Problem, model: str | None, failed: Sequence[str], working: Sequence[str], budget: Budget
    ) -> None:
        system = problem.system
        components = problem.components
        self.names = components.names
        self.noun = components.noun
        self.budget = budget
        self.size = problem.size
        self.spare = problem.spare
        self.model = _checked_model(problem, model)
        self.costs = costs_of_tests(components)
        self.failed = marked_components(system, components, failed)
        self.working = marked_components(system, components, working)
        self._check_results_agree()
        self.tested: Mask = self.failed | self.working
        self.untested: Ints = np.flatnonzero(~self.tested)
        self.chances = problem.chances.given(working=self.working, failed=self.failed)
        self.problem = problem.with_chances(self.chances)
        # Under wear, so many of the untested sensors have failed and so many work. Finding all of either ends testing.
        self.failures_left = self.spare + 1 - int(self.failed.sum())
        self.workers_left = len(self.untested) - self.failures_left
        self.prerequisites = _prerequisites(problem, self.tested)
        self.warnings = [*problem.requirement.warnings, *components.warnings, *self._surprises(problem.chances)]
        if not self.tested[components.part_count :].all():
            self.warnings.append(ASSUMED_CHECK)
        self._check_is_possible()

    def has_ended(self, failed: Mask, working: Mask) -> bool:
        """Whether these results explain why the system is down, so that no more tests are needed."""
        if self.model == SHOCK:
            return self.problem.is_down(failed)
        found_all_failed = failed.sum() > self.spare
        found_all_working = (~working).sum() == self.spare + 1
        return bool(found_all_failed or found_all_working)

    def blamed(self, failed: Mask, working: Mask) -> tuple[str, ...]:
        """The names of the sensors that are known to have failed, once testing has ended with these results."""
        if self.model == WEAR and failed.sum() <= self.spare:
            # All the working sensors were found, so the untested ones have failed too.
            failed = ~working
        return self.problem.components.named(np.flatnonzero(failed))

    @cached_property
    def rule(self) -> down_kernels.DownRule:
        """The test of whether the system is down, laid out for kernels."""
        return self.problem.compiled(self.budget.flag)

    @cached_property
    def rule_order(self) -> list[int]:
        """The untested sensors, each after its prerequisites."""
        graph = {int(sensor): self.prerequisites[sensor] for sensor in self.untested}
        return list(graphlib.TopologicalSorter(graph).static_order())

    def _surprises(self, priors: Chances) -> list[str]:
        """A warning for each result that had a probability of 0 before its test."""
        is_surprise = (self.failed & (priors.q == 0)) | (self.working & (priors.p == 0))
        warnings = []
        for sensor in np.flatnonzero(is_surprise):
            result = "failing" if self.failed[sensor] else "working"
            name = self.names[sensor]
            warnings.append(
                f"{name} was given no chance of {result}, but its test says otherwise. The test result is used."
            )
        return warnings

    def _check_results_agree(self) -> None:
        in_both = np.flatnonzero(self.failed & self.working)
        if len(in_both):
            name = quoted(self.names[in_both[0]])
            raise InputError("it is given as both failed and working", "Keep one.", f"{self.noun.capitalize()} {name}")

    def _check_is_possible(self) -> None:
        """Refuse results with which the system cannot have gone down."""
        if not self.problem.is_down(~self.working):
            raise InputError(
                f"the {self.noun}s found working are enough to run the system, "
                "so it cannot be down for lack of sensors",
                f"{RECHECK}. A fault may come and go, or lie elsewhere: in wiring, power or software.",
            )
        if not self.problem.is_down(self.chances.q > 0):
            raise InputError(
                f"the system could only be down through {self.noun}s whose failure probability is 0",
                f"{RECHECK}, or give those {self.noun}s a failure probability.",
            )
        sure_failures = int(np.sum(self.chances.p == 0))
        if self.model == WEAR and sure_failures > self.spare + 1:
            raise InputError(
                f"{counted(sure_failures, 'sensor')} have failed or are certain to, but failing one by one, "
                f"the system would have stopped at {self.spare + 1:,}",
                f"{RECHECK}, or allow for several failures at once with the model shock (--model).",
            )


def _prerequisites(problem: Problem, tested: Mask) -> list[list[int]]:
    """For each component, those that a precedence rule puts before it. A rule is dropped once either is tested."""
    names = [name for rule in rules_of_components(problem.system, problem.components) for name in rule]
    prerequisites: list[list[int]] = [[] for _ in tested]
    for before, after in problem.components.indices(names).reshape(-1, 2):
        if not tested[before] and not tested[after]:
            prerequisites[after].append(int(before))
    return prerequisites


def _checked_model(problem: Problem, model: str | None) -> str:
    """The model that was asked for. The default is wear for a plain k-out-of-n system, and shock for any other."""
    is_plain = problem.offers(Ability.COUNT)
    if model is not None and model not in MODELS:
        raise InputError(f"there is no model {quoted(model)}", f"Choose from: {', '.join(MODELS)}.")
    if model == WEAR and not is_plain:
        raise InputError(
            f"the model wear is for plain k-out-of-n systems only, and the system is {problem.description}",
            "Use the model shock.",
        )
    default = WEAR if is_plain else SHOCK
    return model or default
