"""Of the many directions that a failed device may hide, find those that few others see."""

from collections.abc import Iterator

import numpy as np

from lsr_engine.model.arrays import Floats


def least_watched(
    readings: list[Floats], dimension: int, tolerance: float, aim: Floats | None = None
) -> Iterator[Floats]:
    """Yield directions of a space, by their coordinates in an orthonormal basis of it.

    `readings` has a matrix for each device that is missing, with what its rows read of that basis. Most directions
    have needlessly many watchers. So the devices are first added in their order, as long as any direction stays hidden.
    Each further direction is one that a watcher of the last cannot see.

    With an `aim`, which is one more row, only directions count that it sees.
    """
    left = np.eye(dimension)
    while _matters(left, aim, tolerance):
        hidden = left
        for device in readings:
            if hidden.shape[1] == 1:
                break
            rest = _unseen_by(device, hidden, tolerance)
            if _matters(rest, aim, tolerance):
                hidden = rest
        direction = hidden[:, 0 if aim is None else np.abs(aim @ hidden).argmax()]
        yield direction

        watcher = next((device for device in readings if np.abs(device @ direction).max() > tolerance), None)
        if watcher is None:
            return
        rest = _unseen_by(watcher, left, tolerance)
        if rest.shape[1] == left.shape[1]:
            return
        left = rest


def _matters(directions: Floats, aim: Floats | None, tolerance: float) -> bool:
    if aim is None:
        return directions.shape[1] > 0
    return bool(np.any(np.abs(aim @ directions) > tolerance))


def _unseen_by(device: Floats, directions: Floats, tolerance: float) -> Floats:
    """An orthonormal basis of those combinations of the `directions` that a device with these readings cannot see."""
    _, sizes, axes = np.linalg.svd(device @ directions)
    seen_count = int(np.sum(sizes > tolerance))
    return directions @ axes[seen_count:].T
