"""What can fail, and how likely that is."""

from collections.abc import Iterable
from dataclasses import dataclass

from lsr_engine.model.chances import Chances
from lsr_engine.model.phrases import counted
from lsr_engine.model.sensors import DEFAULT_WORKING_PROBABILITY
from lsr_engine.model.system import System, chances_of, lacks_probability


@dataclass(frozen=True, eq=False)
class Components:
    """The parts of a system that fail, independently of each other. Analyses refer to them by their index here."""

    names: tuple[str, ...]
    chances: Chances
    # How many of them have no probability of their own, and were given the default.
    assumed_count: int = 0

    def __len__(self) -> int:
        return len(self.names)

    def named(self, indices: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.names[index] for index in indices)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What an answer that uses the probabilities must say about them."""
        if not self.assumed_count:
            return ()
        if self.assumed_count == len(self):
            which = "every sensor"
        else:
            which = f"{counted(self.assumed_count, 'sensor')} without one"
        return (f"Assumed a working probability of {DEFAULT_WORKING_PROBABILITY} for {which}.",)


def components_of(system: System) -> Components:
    """Each sensor is one component."""
    return Components(system.sensors, chances_of(system), int(lacks_probability(system).sum()))
