"""What an estimate means for devices. The fit trims single readings, but a faulty device can spoil all its own."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from lsr_engine.model.arrays import Ints
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System


def devices_of(system: System, rows: Ints) -> dict[str, str]:
    """The device of each of these rows, by name. A sensor that is a device by itself is left out."""
    if not system.devices:
        return {}
    return {system.sensors[row]: system.devices[row] for row in rows if system.devices[row]}


def devices_withstood(devices: Mapping[str, str], errors_withstood: int) -> int | None:
    """How many faulty devices, whichever they are, give at most so many wrong readings.

    It is None if no device has several readings.

    >>> devices_withstood({"a x": "a", "a z": "a", "b x": "b", "b z": "b"}, 3)
    1
    """
    sizes = sorted(Counter(devices.values()).values(), reverse=True)
    if not sizes or sizes[0] == 1:
        return None
    # The sensors that are devices by themselves come last.
    spoilt = np.cumsum(sizes + [1] * errors_withstood)
    return int(np.sum(spoilt <= errors_withstood))


def kept_readings_warnings(devices: Mapping[str, str], wrong: Sequence[str], trimmed: Sequence[str]) -> list[str]:
    """Warn if the fit rests on other readings of a device that has given a `wrong` one."""
    faulty = {devices[name] for name in wrong if name in devices}
    dealt_with = {*wrong, *trimmed}
    kept = [name for name, device in devices.items() if device in faulty and name not in dealt_with]
    if not kept:
        return []
    owners = listed(list(dict.fromkeys(devices[name] for name in kept)))
    return [
        f"The fit still uses {listed(kept)}, from {owners}. If a whole device is faulty, leave out all its readings "
        "and estimate again."
    ]
