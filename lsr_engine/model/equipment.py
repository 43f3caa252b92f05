"""Equipment: supplies, hubs and the like, which measure nothing, and take devices down when they fail."""

import graphlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_EQUIPMENT
from lsr_engine.model.names import check_names, is_one_line, loosely
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import DEPENDS_ON, ROW_ATTRIBUTES, checked_attributes

# For each of some sensors or pieces of equipment, the names of the equipment that it needs.
Needs: TypeAlias = tuple[tuple[str, ...], ...]
# In a table, this stands between the names in one cell.
SEPARATOR = ";"


@dataclass(frozen=True, eq=False)
class Equipment:
    """The table of a system's equipment, checked once and never changed.

    Attributes
    ----------
    names : tuple of str
        The name of each piece.
    attributes : mapping
        For each attribute, such as ``failure_probability``, an array with a value for each piece, or NaN.
    depends_on : tuple of tuples of str
        For each piece, the other pieces that it needs.
    time_unit : str
        The unit that its own table names for its times. In a system, they have the system's unit and this is empty.
    """

    names: tuple[str, ...] = ()
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    depends_on: Needs = ()
    time_unit: str = ""

    def __post_init__(self) -> None:
        names = tuple(self.names)
        _check_equipment_names(names)
        for name in ROW_ATTRIBUTES:
            if name in self.attributes:
                raise InputError(f"equipment measures nothing, so it has no {name}", "Remove that column.")
        depends_on = checked_needs(self.depends_on, len(names)) or ((),) * len(names)
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "attributes", checked_attributes(self.attributes, names, "equipment"))
        object.__setattr__(self, "depends_on", depends_on)
        self.check_has(name for needs in depends_on for name in needs)
        self.in_order()

    def __len__(self) -> int:
        return len(self.names)

    def lacks(self, names: Iterable[str]) -> list[str]:
        """Those of the names that are not in the table, once each."""
        known = set(self.names)
        return [name for name in dict.fromkeys(names) if name not in known]

    def check_has(self, names: Iterable[str], place: str = "") -> None:
        """Refuse the names that are not in the table. `place` says where they stand."""
        unknown = self.lacks(names)
        if not unknown:
            return
        cause = f"the column {DEPENDS_ON} names {listed([quoted(name) for name in unknown])}"
        if not self.names:
            remedy = "Give a table of equipment (--equipment)."
            if all(name.isdigit() for name in unknown):
                remedy += f" If {DEPENDS_ON} is a variable, rename it, or put an apostrophe before its header."
            raise InputError(f"{cause}, but the system has no equipment", remedy, place)
        remedy = "Add what is missing to that table, or correct the name."
        known = {loosely(name): name for name in self.names}
        near = [quoted(known[loosely(name)]) for name in unknown if loosely(name) in known]
        if near:
            remedy += f" Letter case and spacing count, and the table has {listed(near)}."
        if any("," in name for name in unknown):
            remedy += f" Separate several names with '{SEPARATOR}'."
        raise InputError(f"{cause}, which the table of equipment lacks", remedy, place)

    def in_order(self) -> list[int]:
        """The pieces by index, each after all those that it needs. A loop of dependence is refused."""
        sorter = graphlib.TopologicalSorter(dict(zip(self.names, self.depends_on, strict=True)))
        try:
            order = list(sorter.static_order())
        except graphlib.CycleError as error:
            first, *others = map(quoted, reversed(error.args[1]))
            loop = f"{first} needs {', which needs '.join(others)}"
            raise InputError(
                f"the equipment depends on itself in a loop: {loop}", f"Remove one of these from {DEPENDS_ON}."
            ) from None
        place_of = {name: place for place, name in enumerate(self.names)}
        return [place_of[name] for name in order]


def checked_needs(needs: Any, count: int) -> Needs:
    """The needs of `count` things as tuples without repeats, or nothing if none of them needs anything."""
    are_lists = all(isinstance(names, tuple | list) and all(map(is_one_line, names)) for names in needs)
    if needs and (len(needs) != count or not are_lists):
        raise InputError(
            f"the column {DEPENDS_ON} does not fit the rows", "Give each row a list of names, or an empty one."
        )
    return tuple(tuple(dict.fromkeys(names)) for names in needs) if any(needs) else ()


def _check_equipment_names(names: tuple[str, ...]) -> None:
    if len(names) > MAX_EQUIPMENT:
        raise InputError(
            f"{len(names):,} pieces of equipment are over the limit of {MAX_EQUIPMENT:,}",
            "Count equipment that serves only one device as a part of that device.",
        )
    check_names(names, "piece of equipment", "pieces of equipment")
    for name in names:
        if SEPARATOR in name:
            raise InputError(
                f"the equipment {quoted(name)} has '{SEPARATOR}' in its name",
                f"Rename it, since that sign separates the names in {DEPENDS_ON}.",
            )
