"""A quick analysis of a builder's draft. It runs in a worker."""

from dataclasses import dataclass, replace

from lsr_engine import api
from lsr_engine.model.errors import InputError
from lsr_engine.model.results import Redundancy, Structure
from lsr_engine.model.specifying import lacking_variables
from lsr_engine.model.system import System

SECONDS = 1.0


@dataclass(frozen=True)
class Look:
    """The structure, the degree if there is one, and any refusal to find it."""

    structure: Structure
    redundancy: Redundancy | None = None
    refusals: tuple[str, ...] = ()


def quick_look(source: System) -> Look:
    structure = api.block_structure(source)
    if not structure.rank or lacking_variables(source, structure.unobservable):
        return Look(structure)
    try:
        return Look(structure, api.degree_of_redundancy(replace(source, notices=()), time_limit=SECONDS))
    except InputError as error:
        # The draft misses a limit even with every sensor working. It may still be used, and then improved.
        return Look(structure, refusals=(str(error),))
