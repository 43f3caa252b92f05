"""The noise of the sensors, as far as the system states it."""

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensors import DEFAULT_NOISE_STD, NOISE_STD
from lsr_engine.model.system import System, attribute_column, constraint_rows


def states_noise(system: System) -> bool:
    """Whether any sensor has a noise of its own."""
    return NOISE_STD in system.attributes


def noise_of(system: System) -> Floats:
    """Each row's standard deviation: its own, the default where it has none, and 0 for a constraint."""
    noise = np.nan_to_num(attribute_column(system, NOISE_STD), nan=DEFAULT_NOISE_STD)
    return np.where(constraint_rows(system), 0.0, noise)


def noise_warnings(system: System) -> tuple[str, ...]:
    """What an answer that uses the noise must say, if some was assumed."""
    if not states_noise(system):
        return (f"Assumed a noise of {DEFAULT_NOISE_STD:g} for every sensor, as a standard deviation.",)
    lacking = np.flatnonzero(np.isnan(system.attributes[NOISE_STD]) & ~constraint_rows(system))
    if not len(lacking):
        return ()
    names = listed([system.sensors[row] for row in lacking], 5)
    return (
        f"The noise is missing for {counted(len(lacking), 'sensor')} ({names}), so a standard deviation of "
        f"{DEFAULT_NOISE_STD:g} is assumed there. Check that this suits the unit of the others.",
    )
