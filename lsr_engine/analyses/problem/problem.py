"""The problem that every analysis starts from."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from lsr_engine.analyses.problem.abilities import ROW_BY_ROW, Ability, any_in_words
from lsr_engine.analyses.problem.down_kernels import DownRule, wired
from lsr_engine.analyses.problem.full_rank import FullRank
from lsr_engine.analyses.problem.given_sets import GivenSets
from lsr_engine.analyses.problem.needed_variables import NeededVariables
from lsr_engine.analyses.problem.requirement import Requirement
from lsr_engine.analyses.problem.wired_sets import family_of_components
from lsr_engine.analyses.problem.within_limits import WithinLimits
from lsr_engine.matroid.sensor_matroid import SensorMatroid, nonzero_matroid
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.components import Components, components_of, rows_as_components
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.set_family import SetFamily
from lsr_engine.model.system import System
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import StopFlag

Value = TypeVar("Value")


class Problem:
    """The `components` of a system that can fail, and the `requirement` that the working ones must meet.

    The components fail independently and the requirement is monotone, so this is a coherent system. No analysis asks
    which class the requirement has. It asks what the problem `offers`, or lets it `choose` among ways to do a step.

    >>> problem = problem_of(System([[1, 0], [0, 1], [1, 1]]))
    >>> problem.offers(Ability.RANK), problem.is_down(np.array([True, True, False]))
    (True, True)
    """

    def __init__(self, system: System, components: Components, requirement: Requirement) -> None:
        self.system = system
        self.components = components
        self.requirement = requirement
        self._remembered: dict[str, Any] = {}
        self._family: SetFamily | None = None

    @property
    def size(self) -> int:
        """The number of components."""
        return len(self.components)

    @property
    def spare(self) -> int:
        """More failed components than this always stop the system. It says nothing unless they are single rows."""
        return self.size - self.requirement.k if self.components.are_rows else self.size

    @property
    def wiring(self) -> Wiring:
        return self.components.wiring

    @property
    def description(self) -> str:
        """Completes "the system is ...", where something is refused."""
        if self.components.are_rows or not self.offers(Ability.WIRED):
            return self.requirement.description
        components = self.components
        features = {
            "devices of several rows": components.wiring.sizes[: components.device_count].max() > 1,
            "shared equipment": components.equipment_count,
            "common cause": components.groups,
            "constraints": self.system.constraints,
        }
        return f"one with {listed([feature for feature, is_present in features.items() if is_present])}"

    @property
    def chances(self) -> Chances:
        return self.components.chances

    def with_chances(self, chances: Chances) -> "Problem":
        """The same problem with other probabilities. It shares all that the requirement has prepared."""
        problem = self.with_components(replace(self.components, chances=chances, warnings=()))
        problem._family = self._family
        return problem

    def with_components(self, components: Components) -> "Problem":
        """The same requirement where only these components can fail."""
        return self if components is self.components else Problem(self.system, components, self.requirement)

    def without_common_cause(self) -> "Problem":
        """The same requirement where only the devices and the equipment can fail."""
        return self.with_components(self.components.without_common_cause())

    def devices_alone(self) -> "Problem":
        """The same requirement where only the devices can fail."""
        return self.with_components(self.components.devices_alone())

    def with_matroid(self, matroid: SensorMatroid) -> "Problem":
        """The same components, which must determine the needed variables of this matroid, however imprecisely."""
        return Problem(matroid.system, self.components, _determining(matroid.system, matroid))

    def without_limits(self) -> "Problem":
        """The same problem if the needed variables only have to be determined."""
        return self.remembered("without limits", lambda: self.with_matroid(self.matroid))

    def keeping_rank(self) -> "Problem":
        """The same components, which must only keep the rank of the matrix."""
        return self.remembered("keeping rank", lambda: self._requiring_less(k=None))

    def counting_alone(self) -> "Problem":
        """The same components, of which only k rows must work. The system must have a k."""
        no_variables = np.empty((len(self.system.sensors), 0))
        return self.remembered("counting alone", lambda: self._requiring_less(matrix=no_variables, variables=()))

    def _requiring_less(self, **changes: Any) -> "Problem":
        return self.with_matroid(SensorMatroid(replace(self.system, needed=(), max_std={}, **changes)))

    def remembered(self, name: str, compute: Callable[[], Value]) -> Value:
        """What `compute` gave when this problem was first asked for `name`. For work that several steps need."""
        if name not in self._remembered:
            self._remembered[name] = compute()
        return self._remembered[name]

    def remembered_for_rows(self, name: str, compute: Callable[[], Value]) -> Value:
        """The same for what depends only on the requirement. Problems with other components or chances share it."""
        if name not in self.requirement.prepared:
            self.requirement.prepared[name] = compute()
        return self.requirement.prepared[name]

    # What every problem can do.

    def is_down(self, failed: Mask) -> bool:
        """Whether the system is down while the marked components have failed."""
        return self.requirement.is_down(self.wiring.rows_down(failed))

    def is_cut(self, components: Ints) -> bool:
        """Whether the failure of these components stops the system."""
        return self.requirement.is_down(self.wiring.rows_down_by(components))

    def compiled(self, stop: StopFlag) -> DownRule:
        """The same test, laid out for kernels."""
        rule = self.requirement.compiled(stop)
        is_watching = len(rule.watch.fatal_rises) > 0
        return rule if self.components.are_rows and not is_watching else wired(rule, self.wiring)

    def hidden_by(self, cut: Ints) -> tuple[str, ...]:
        """The needed variables that can no longer be determined once these components have failed."""
        return self.requirement.hidden_by(np.flatnonzero(self.wiring.rows_down_by(cut)))

    def imprecise_after(self, cut: Ints) -> dict[str, float]:
        """The variables that are then still determined but miss their limits, with their standard deviations."""
        return self.requirement.imprecise_after(np.flatnonzero(self.wiring.rows_down_by(cut)))

    def minimal_cut_within(self, cut: Ints, stop: StopFlag) -> Ints:
        """The `cut` without the members that it can spare. If `stop` is raised, it is a cut but may not be minimal."""
        failed = np.zeros(self.size, dtype=bool)
        failed[cut] = True
        for component in cut:
            if stop[0]:
                break
            failed[component] = False
            if not self.is_down(failed):
                failed[component] = True
        return cut[failed[cut]]

    @property
    def can_fail(self) -> bool:
        """False if the components that never fail are enough to keep the system up."""
        return self.is_down(self.chances.q > 0)

    @property
    def can_work(self) -> bool:
        """False if the components that always fail are enough to stop it."""
        return not self.is_down(self.chances.p == 0)

    # What only some can.

    def offers(self, needs: Ability) -> bool:
        if needs & ROW_BY_ROW and not self.components.are_rows:
            return False
        return needs in self.requirement.abilities

    def choose(self, ways: Mapping[Ability, Value]) -> Value:
        """The first of the `ways` whose needs this problem meets. If there is none, the analysis is refused."""
        for needs, way in ways.items():
            if self.offers(needs):
                return way
        cause = f"this needs {any_in_words(ways)}, and the system is {self.description}"
        raise InputError(cause, self.requirement.remedy)

    def require(self, needs: Ability) -> None:
        """Refuse the analysis unless the problem offers this."""
        self.choose({needs: None})

    @property
    def matroid(self) -> SensorMatroid:
        """The rows of the design matrix, with their rank and blocks."""
        self.require(Ability.MATRIX)
        return self.requirement.matroid

    @property
    def family(self) -> SetFamily:
        """The sets that the system is given by, as sets of components."""
        self.require(Ability.SETS)
        if self._family is None:
            family = self.requirement.family
            self._family = family if self.components.are_rows else family_of_components(family, self.wiring)
        return self._family


def problem_of(system: System) -> Problem:
    """The problem that a system describes."""
    return Problem(system, components_of(system), _requirement_of(system))


def problem_of_matroid(matroid: SensorMatroid) -> Problem:
    """The problem of keeping the rank and k of a matroid that is already made, if each of its rows fails alone."""
    system = matroid.system
    return Problem(system, rows_as_components(system), FullRank(system, matroid))


def wired_problem_of(matroid: SensorMatroid) -> Problem:
    """The problem of a matroid's system. Unlike `problem_of`, it does not check that the intact system works."""
    system = matroid.system
    return Problem(system, components_of(system), _requirement_of(system, matroid))


def problem_of_variables(system: System, *, must_work: bool = True) -> Problem:
    """The problem for an analysis of single variables, whose matrix may lack rank.

    If it `must_work`, a system is refused that states a specification and misses it while intact.
    """
    problem = problem_of(system)
    problem.require(Ability.MATRIX | Ability.VARIABLES)
    if must_work and (system.needed or system.max_std):
        return wired_problem_of(problem.matroid)
    return wired_problem_of(nonzero_matroid(system))


def _requirement_of(system: System, matroid: SensorMatroid | None = None) -> Requirement:
    """This is the one place that tells the requirements apart."""
    if system.sets:
        return GivenSets(system, system.sets)
    return WithinLimits(system, matroid) if system.max_std else _determining(system, matroid)


def _determining(system: System, matroid: SensorMatroid | None) -> Requirement:
    """The requirement of a matrix, without any limits."""
    return NeededVariables(system, matroid) if system.needed else FullRank(system, matroid)
