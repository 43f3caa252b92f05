"""Height gauges under a beam: the smallest system on which rank and redundancy can be seen."""

import itertools
import string
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.changed_systems import with_probability
from lsr_engine.model.sensors import FAILURE
from lsr_engine.model.system import System, sensor_indices

SHAPES = ("level", "tilt", "bow")


@dataclass(frozen=True)
class View:
    """What the working gauges see. `unseen` is a change of the variables that none of them reads, if there is one."""

    rank: int
    hidden: tuple[str, ...]
    unseen: tuple[float, ...] | None


def beam(positions: Sequence[int], shapes: int = 2, q: float = 0.1) -> System:
    """A gauge at position s reads level + s tilt, and with a third shape also s² bow.

    >>> beam([0, 2], shapes=3).matrix.toarray().tolist()
    [[1.0, 0.0, 0.0], [1.0, 2.0, 4.0]]
    """
    matrix = np.vander(np.array(positions, dtype=float), shapes, increasing=True)
    system = System(matrix, tuple(string.ascii_uppercase[: len(positions)]), SHAPES[:shapes], title="Beam")
    return with_probability(system, FAILURE, q)


def view_without(source: System, failed: Sequence[str]) -> View:
    matroid = SensorMatroid(source)
    lost = sensor_indices(source, failed)
    # Not the balanced rows, so that the direction is in the beam's own units.
    working = echelon(source.matrix, matroid.tolerance, without=lost)
    hidden = matroid.variable_names(np.flatnonzero(matroid.hidden_by(lost)))
    return View(working.rank, hidden, tuple(working.first_hidden_direction().tolist()) if hidden else None)


def stopping_sets(source: System) -> list[tuple[int, int]]:
    """For 0, 1, 2... failures: how many sets of that size leave a variable hidden, and how many there are."""
    matroid = SensorMatroid(source)
    counts = []
    for size in range(matroid.size + 1):
        sets = [np.array(failed, dtype=np.int64) for failed in itertools.combinations(range(matroid.size), size)]
        counts.append((sum(bool(matroid.hidden_by(failed).any()) for failed in sets), len(sets)))
    return counts
