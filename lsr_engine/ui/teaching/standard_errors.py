"""What failures do to the standard errors, and what a limit on those does to the degree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsr_engine import api
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.results import Redundancy
from lsr_engine.model.system import System, sensor_indices


@dataclass(frozen=True)
class StandardErrors:
    """Each variable's, with all sensors and with those that work now. That of a hidden variable is infinite."""

    intact: dict[str, float]
    now: dict[str, float]


def standard_errors(source: System, failed: Sequence[str]) -> StandardErrors:
    working = np.delete(np.arange(len(source.sensors)), sensor_indices(source, failed))
    return StandardErrors(intact=_of(source), now=_of(with_only(source, working)))


def both_degrees(source: System, limit: float) -> tuple[Redundancy, Redundancy]:
    """The degree if full rank is enough, and if every standard error must stay within the `limit`."""
    return api.degree_of_redundancy(source), api.degree_of_redundancy(source, max_std=limit)


def _of(system: System) -> dict[str, float]:
    return {name: own.std for name, own in api.variable_precision(system, failures=0).variables.items()}
