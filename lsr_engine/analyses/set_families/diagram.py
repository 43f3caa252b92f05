"""The binary decision diagram of some sets, and the exact probabilities that it gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lsr_engine.model.arrays import Floats
from lsr_engine.model.set_family import Sets
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.child import Script

_BUILDER = Script(Path(__file__).with_name("diagram_process.py"))


@dataclass(frozen=True)
class Diagram:
    """Whether every member of some set occurs. A node is (sensor, the node if it occurs, the node if not).

    Nodes are numbered from 2, after the ends for no set and some set, and children come before their parents.
    """

    nodes: list[tuple[int, int, int]]

    def chances(self, occurs: Floats, does_not: Floats) -> tuple[Any, Any]:
        """The chance that some set occurs, and the chance that none does. Each is summed directly.

        `occurs` and `does_not` go by sensor. With a row of chances for each sensor, the two results are rows too.
        """
        return self._sum(occurs, does_not, [0.0, 1.0]), self._sum(occurs, does_not, [1.0, 0.0])

    def _sum(self, occurs: Any, does_not: Any, values: list[Any]) -> Any:
        """The value of the root, given `values` for the two ends."""
        if occurs.ndim == 1:
            # Python's own floats are quicker than NumPy's, one at a time.
            occurs = occurs.tolist()
            does_not = does_not.tolist()
        for sensor, high, low in self.nodes:
            values.append(occurs[sensor] * values[high] + does_not[sensor] * values[low])
        return values[-1]


def diagram_of(sets: Sets, budget: Budget) -> Diagram | None:
    """The diagram of these sets, or None if it outgrows its memory or the time.

    Sensors are tested in the order in which the sets bring them in.
    """
    budget.report("Building the decision diagram")
    nodes = None if budget.spent else _BUILDER.ask(list(sets), lambda: budget.spent)
    return Diagram(nodes) if nodes else None
