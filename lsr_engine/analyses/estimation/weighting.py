"""Weights: each equation is divided by the noise of its sensor, so that all have the same noise."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import entry_rows, largest_by, with_entries
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.estimation_results import NoiseSource
from lsr_engine.model.sensor_noise import noise_of, states_noise
from lsr_engine.model.sensors import NOISE_STD
from lsr_engine.model.system import System

# Noises, and sizes of weighted rows, that differ by no more than this factor need no special care in floating point.
HARMLESS_RATIO = 100


@dataclass(frozen=True)
class Weighting:
    """How the equations were weighted.

    `noise` is what each was divided by. `source` is None if the system states no noise, and the `noise` is then 1.
    `units` are what each column was divided by afterwards. `stiffness` is the factor by which the noises or the
    weighted rows differ beyond the HARMLESS_RATIO. It is at least 1.
    """

    noise: Floats
    source: NoiseSource | None
    units: Floats
    stiffness: float

    @property
    def knows_noise(self) -> bool:
        """Whether every weighted reading is known to have a standard deviation of 1."""
        return self.source == "stated"


def weighted(rows: sparse.csr_array, system: System, reported: Ints) -> tuple[sparse.csr_array, Weighting]:
    """The `rows` of the `reported` sensors, divided by their noise, with a largest entry of about 1 in each column."""
    noise = noise_of(system)[reported]
    entries = rows.data / noise[entry_rows(rows)]
    # Dividing by a power of two loses no digits.
    _, exponents = np.frexp(largest_by(rows.indices, np.abs(entries), rows.shape[1]))
    units = 2.0**exponents
    rows = with_entries(rows, entries / units[rows.indices])
    if not states_noise(system):
        return rows, Weighting(noise, None, units, stiffness=1.0)
    is_partial = np.isnan(system.attributes[NOISE_STD][reported]).any()
    sizes = largest_by(entry_rows(rows), np.abs(rows.data), rows.shape[0])
    ratio = max(noise.max() / noise.min(), 1 / sizes[sizes > 0].min())
    stiffness = max(1.0, ratio / HARMLESS_RATIO)
    return rows, Weighting(noise, "partly assumed" if is_partial else "stated", units, stiffness)
