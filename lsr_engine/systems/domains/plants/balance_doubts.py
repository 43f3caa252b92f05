"""Balances that are valid, yet probably not what their author meant. Each doubt is a notice."""

from dataclasses import replace

import numpy as np

from lsr_engine.matroid.doubts import rank_doubts
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.model.tolerance_advice import advised_tolerance, tolerance_advice
from lsr_engine.systems.domains.plants.plant import Plant, plant_of

# So many balances that are no units are tested for a wrong sign, each at the cost of one rank.
MOST_TESTED = 10


def balance_doubts(system: System) -> tuple[str, ...]:
    """Return the notices on a plant's balances."""
    plant = plant_of(system)
    if plant is None:
        return ()
    balances = System(system.matrix[sensor_indices(system, plant.balances)], plant.balances, system.variables)
    doubts = _one_sided(balances) + _left_out(balances)
    # Units alone depend on each other only exactly, as when they form a closed loop.
    if plant.units != plant.balances:
        doubts += _wrong_signs(balances, plant) + _rounded(balances)
    return tuple(doubts)


def _one_sided(balances: System) -> list[str]:
    signs = balances.matrix.sign()
    is_one_sided = abs(signs.sum(axis=1)) == abs(signs).sum(axis=1)
    names = [quoted(balances.sensors[row]) for row in np.flatnonzero(is_one_sided)]
    if not names:
        return []
    return [
        f"All streams have the same sign in {listed(names, 5)}, so they only enter or only leave. A stream that enters "
        "a unit is positive, and one that leaves it is negative."
    ]


def _left_out(balances: System) -> list[str]:
    names = [quoted(balances.variables[column]) for column in np.flatnonzero(abs(balances.matrix).sum(axis=0) == 0)]
    return [f"No balance holds {listed(names, 5)}, so nothing can check such a stream."] if names else []


def _wrong_signs(balances: System, plant: Plant) -> list[str]:
    """Name a stream that enters two units, or leaves two, unless one balance follows from the others."""
    units = sensor_indices(balances, plant.units).tolist()
    matrix = balances.matrix
    is_plain = (abs(matrix) != abs(matrix.sign())).sum(axis=1) == 0
    others = np.setdiff1d(np.flatnonzero(is_plain), units)[:MOST_TESTED].tolist()
    rank = _rank(balances, units) if others else 0
    doubts = []
    for row in others:
        if _rank(balances, [*units, row]) == rank:
            continue
        terms = matrix[[row]]
        for column, sign in zip(terms.indices, terms.data, strict=True):
            stream = plant.streams[column]
            verb, unit = ("enters", stream.enters) if sign > 0 else ("leaves", stream.leaves)
            if unit:
                doubts.append(
                    f"The stream {quoted(stream.name)} {verb} both {quoted(unit)} and {quoted(balances.sensors[row])}. "
                    "Check its signs in these balances."
                )
                break
    return doubts


def _rounded(balances: System) -> list[str]:
    """A balance that follows from the others only up to rounding would act as one more law."""
    matroid = SensorMatroid(balances)
    tolerance = advised_tolerance(rank_doubts(matroid))
    if tolerance is None:
        return []
    rank = SensorMatroid(replace(balances, tolerance=tolerance)).rank
    return [
        f"The balances look rounded: {matroid.rank} are independent as written, but only {rank} at the precision of "
        "their digits. At the default tolerance they tie the flows more closely than the plant does. It is best to "
        f"remove each balance that follows from the others. {tolerance_advice(tolerance)}"
    ]


def _rank(balances: System, rows: list[int]) -> int:
    return SensorMatroid(System(balances.matrix[rows])).rank
