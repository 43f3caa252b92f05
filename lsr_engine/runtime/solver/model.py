"""What every solver is given, and what it returns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pulp

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.budget import Budget

# The values of the variables that are held fixed, by their places.
Fixed: TypeAlias = Mapping[int, float]


@dataclass(frozen=True)
class Solution:
    """The best point found, if any, and a value that no point falls below.

    When `finished`, the point is optimal, and no point means that the model is infeasible.
    """

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False


Watch: TypeAlias = Callable[[Solution], None]


class Model(ABC):
    """A minimisation problem that has been prepared for one solver."""

    def __init__(self, problem: pulp.LpProblem) -> None:
        self.problem = problem
        self.variables: list[pulp.LpVariable] = problem.variables()
        self._places = {variable.name: place for place, variable in enumerate(self.variables)}

    def places(self, variables: Iterable[pulp.LpVariable]) -> Ints:
        """Return where these variables are in a solution's `values`, in `start` and in `fixed`."""
        return np.array([self._places[variable.name] for variable in variables], dtype=np.int64)

    @abstractmethod
    def solve(
        self, budget: Budget, fixed: Fixed | None = None, start: Floats | None = None, watch: Watch | None = None
    ) -> Solution:
        """Solve with some variables `fixed`, from the feasible point `start`. Threads may call this at once.

        `watch` is told of each better point and bound, if the solver reports them on its way.
        """
