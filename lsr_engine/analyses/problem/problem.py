"""The problem that every analysis starts from."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability, in_words
from lsr_engine.analyses.problem.full_rank import FullRank
from lsr_engine.analyses.problem.given_sets import GivenSets
from lsr_engine.analyses.problem.requirement import Requirement
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.components import Components, components_of
from lsr_engine.model.errors import InputError
from lsr_engine.model.set_family import SetFamily
from lsr_engine.model.system import System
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

    @property
    def size(self) -> int:
        """The number of components."""
        return len(self.components)

    @property
    def spare(self) -> int:
        """How many components may fail before fewer than k are left."""
        return self.size - self.requirement.k

    @property
    def chances(self) -> Chances:
        return self.components.chances

    def with_chances(self, chances: Chances) -> "Problem":
        """The same problem with other probabilities. It shares all that the requirement has prepared."""
        return Problem(self.system, Components(self.components.names, chances), self.requirement)

    def remembered(self, name: str, compute: Callable[[], Value]) -> Value:
        """What `compute` gave when this problem was first asked for `name`. For work that several steps need."""
        if name not in self._remembered:
            self._remembered[name] = compute()
        return self._remembered[name]

    # What every problem can do.

    def is_down(self, failed: Mask) -> bool:
        """Whether the system is down while the marked components have failed."""
        return self.requirement.is_down(failed)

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
        return needs in self.requirement.abilities

    def choose(self, ways: Mapping[Ability, Value]) -> Value:
        """The first of the `ways` whose needs this problem meets. If there is none, the analysis is refused."""
        for needs, way in ways.items():
            if self.offers(needs):
                return way
        needed = " or ".join(map(in_words, ways))
        requirement = self.requirement
        raise InputError(f"this needs {needed}, and the system is {requirement.description}", requirement.remedy)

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
        """The sets that the system is given by."""
        self.require(Ability.SETS)
        return self.requirement.family


def problem_of(system: System) -> Problem:
    """The problem that a system describes. This is the one place that tells the requirements apart."""
    requirement = GivenSets(system, system.sets) if system.sets else FullRank(system)
    return Problem(system, components_of(system), requirement)


def problem_of_matroid(matroid: SensorMatroid) -> Problem:
    """The problem of keeping the rank and k of a matroid that is already made."""
    system = matroid.system
    return Problem(system, components_of(system), FullRank(system, matroid))
