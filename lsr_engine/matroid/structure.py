"""The structure analysis: rank, unobservable variables and blocks, by name."""

import numpy as np

from lsr_engine.matroid.blocks import IDLE
from lsr_engine.matroid.doubts import rank_doubts
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.results import Block, Observability, Structure


def observability_of(matroid: SensorMatroid) -> Observability:
    """Describe the rank of a system in its own names."""
    return Observability(
        sensor_count=matroid.size,
        variable_count=len(matroid.system.variables),
        rank=matroid.rank,
        unobservable=matroid.variable_names(np.flatnonzero(matroid.unobservable)),
        constraint_count=sum(matroid.system.constraints) or None,
        warnings=(*matroid.warnings, *rank_doubts(matroid)),
    )


def structure_of(matroid: SensorMatroid) -> Structure:
    """Describe the rank and the blocks of a system in its own names."""
    decomposition = matroid.decomposition
    return Structure(
        **vars(observability_of(matroid)),
        blocks=tuple(
            Block(matroid.sensor_names(sensors), matroid.variable_names(variables))
            for sensors, variables in decomposition.blocks()
        ),
        border=matroid.sensor_names(decomposition.border),
        idle=matroid.sensor_names(np.flatnonzero(decomposition.sensor_blocks == IDLE)),
    )


def confounded_groups(matroid: SensorMatroid) -> list[list[int]]:
    """Divide the unobservable variables into groups that are hidden independently of each other.

    Each free column has one hidden direction. Variables share a group if a chain of these directions links them.
    """
    reduced = echelon(matroid.balanced, matroid.tolerance)
    groups = np.arange(len(matroid.unobservable))
    nullity = len(groups) - reduced.rank
    for free in range(nullity):
        moved = np.flatnonzero(reduced.hidden_direction(np.eye(1, nullity, free)[0]))
        # Merge all groups that this direction moves.
        groups[np.isin(groups, groups[moved])] = groups[moved].min()
    return [np.flatnonzero(groups == group).tolist() for group in np.unique(groups[matroid.unobservable])]
