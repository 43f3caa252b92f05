"""Copies of the present devices, as candidates."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.placement.offer import Offer, filled
from lsr_engine.analyses.placement.points import spots_of
from lsr_engine.model.arrays import Ints
from lsr_engine.model.components import device_rows
from lsr_engine.model.limits import check_size
from lsr_engine.model.sensors import INSTALL_COST, READING
from lsr_engine.model.system import System, names_in
from lsr_engine.systems.domains.lines.contacts import Contact


def duplicates(system: System, copies: int, names_in_tables: set[str]) -> Offer:
    """So many copies of each device, with all its rows, its equipment, its group and its attributes but the reading."""
    check_size(len(system.sensors) * (copies + 1), len(system.variables), system.matrix.nnz * (copies + 1))
    rows_by_copy = [rows for rows in device_rows(system).values() for _ in range(copies)]
    originals = np.concatenate(rows_by_copy)
    taken = names_in(system) | names_in_tables
    names, spots = _named_rows(system, originals, taken)

    def copied(column: tuple) -> tuple:
        return tuple(column[row] for row in originals) if column else ()

    # A row that is a device by itself goes by its own name, so no other device can have that.
    taken |= {name for name, device in zip(names, copied(system.devices), strict=False) if not device}
    rows = System(
        system.matrix[originals],
        tuple(names),
        system.variables,
        {name: values[originals] for name, values in system.attributes.items() if name != READING},
        copied(system.stations),
        devices=_named_devices(system, rows_by_copy, taken),
        depends_on=copied(system.depends_on),
        common_cause_groups=copied(system.common_cause_groups),
    )
    return replace(filled(rows, system, [INSTALL_COST]), spots=spots)


class _CopyNames:
    """Hands out "s1 copy", "s1 copy 2" and so on, but none of the names that are `taken`."""

    def __init__(self, taken: set[str]) -> None:
        self._taken = taken
        self._unused: dict[tuple[str, str], Iterator[str]] = {}

    def next_for(self, original: str, ending: str = "") -> str:
        """The next name that is free once `ending` is added to it."""
        # A copy of a copy is numbered along with the other copies of the original.
        stem = re.sub(r" copy( \d+)?$", "", original)
        numbered = (f"{stem} copy {number}" if number > 1 else f"{stem} copy" for number in itertools.count(1))
        unused = self._unused.setdefault((stem, ending), numbered)
        return next(name for name in unused if name + ending not in self._taken)


def _named_rows(system: System, originals: Ints, taken: set[str]) -> tuple[list[str], dict[str, Contact]]:
    """A new name for a copy of each of these rows, and on a line the contact of each copy.

    On a line the direction stays last, as in "M1 copy x".
    """
    original_spots = spots_of(system)
    copy_names = _CopyNames(taken)
    names = []
    spots = {}
    for row in originals:
        sensor = system.sensors[row]
        if sensor not in original_spots:
            names.append(copy_names.next_for(sensor))
            continue
        ending = sensor[-2:] if sensor.lower().endswith((" x", " y", " z")) else ""
        name = copy_names.next_for(sensor.removesuffix(ending), ending) + ending
        names.append(name)
        spots[name] = replace(original_spots[sensor], name=name)
    return names, spots


def _named_devices(system: System, rows_by_copy: list[list[int]], taken: set[str]) -> tuple[str, ...]:
    """The column of devices for these copies. The copy of a row that is part of no device is part of none either."""
    if not system.devices:
        return ()
    copy_names = _CopyNames(taken)
    column: list[str] = []
    for rows in rows_by_copy:
        original = system.devices[rows[0]]
        column += [copy_names.next_for(original) if original else ""] * len(rows)
    return tuple(column)
