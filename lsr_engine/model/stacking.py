"""Systems over the same variables, joined into one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.changed_systems import in_time_unit
from lsr_engine.model.devices import group_column
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import NUMERIC_ATTRIBUTES
from lsr_engine.model.system import System, attribute_column


def stacked(systems: Sequence[System], place: str = "") -> System:
    """One system with the rows of all these, and the settings and equipment of the first.

    A name that occurs in two of them is refused, so no device gains rows from another. `place` is for that error.
    """
    seen = set(systems[0].equipment.names)
    for system in systems:
        names = (*system.sensors, *filter(None, system.devices))
        for name in names:
            if name in seen:
                raise InputError(f"the name {quoted(name)} is taken", "Give each its own name.", place)
        seen.update(names)

    time_unit = next((system.time_unit for system in systems if system.time_unit), "")
    systems = [system if system.time_unit in ("", time_unit) else in_time_unit(system, time_unit) for system in systems]

    def joined(column: str, gap: Any) -> tuple[Any, ...]:
        return tuple(entry for system in systems for entry in getattr(system, column) or [gap] * len(system.sensors))

    attributes = {
        name: np.concatenate([attribute_column(system, name) for system in systems]) for name in NUMERIC_ATTRIBUTES
    }
    return replace(
        systems[0],
        matrix=sparse.vstack([system.matrix for system in systems]),
        sensors=joined("sensors", ""),
        stations=joined("stations", ""),
        attributes=attributes,
        time_unit=time_unit,
        devices=joined("devices", ""),
        depends_on=joined("depends_on", ()),
        constraints=joined("constraints", False),
        common_cause_groups=group_column(joined("common_cause_groups", ""), *systems),
    )
