"""What a drawing points out: a cut and what it hides, or the sensors that a plan adds or removes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lsr_engine.charts import look
from lsr_engine.charts.drawings.traces import Mark
from lsr_engine.charts.parts import Parts
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.model.wiring import NO_DEVICE

IN_THE_CUT = "Sensor in the cut"
LOST_WITH_THE_CUT = "Sensor lost with the cut"
MOST_ROWS_NAMED = 4


@dataclass(frozen=True)
class Marking:
    """The marked `rows`, and the variables that are `hidden` or `imprecise` without them, all by name.

    The `label` stands for the marked rows in the legend. If they are a gain, they work; otherwise they are down.
    `notes` has further lines for the tooltips of rows, and `components` the name of each row's device.
    """

    rows: frozenset[str] = frozenset()
    hidden: frozenset[str] = frozenset()
    imprecise: frozenset[str] = frozenset()
    label: str = IN_THE_CUT
    is_gain: bool = False
    notes: Mapping[str, Sequence[str]] = field(default_factory=dict, compare=False)
    components: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def colour(self) -> str:
        return look.PROVEN if self.is_gain else look.FAILED

    @property
    def rows_down(self) -> frozenset[str]:
        return frozenset() if self.is_gain else self.rows

    def marker(self, size: float = 14) -> dict[str, Any]:
        """The sign of a marked row."""
        symbol = "cross" if self.is_gain else "x"
        return {"symbol": symbol, "color": self.colour, "size": size, "line": {"color": "white", "width": 0.8}}

    def mark(self, place: Sequence[float], rows: Sequence[str], title: str) -> Mark:
        """The mark of rows that share a place. Its tooltip names them, and says which of them are marked."""
        notes = [listed(rows, MOST_ROWS_NAMED), *self.notes_on(rows)]
        marked = [row for row in rows if row in self.rows]
        if marked:
            state = self.label.removeprefix("Sensor ").lower()
            notes.append(state if len(marked) == len(rows) else f"{state}: {listed(marked, MOST_ROWS_NAMED)}")
        # Clicks fail duplicates one after the other, and the last is then put back.
        working = [row for row in rows if row not in self.rows]
        return Mark(place, look.tooltip(title, notes), self.components.get((working or rows[::-1])[0], ""))

    def label_for(self, noun: str) -> str:
        """The label in the words of a field, whose sensors may be meters."""
        return self.label.replace("Sensor", noun)

    def notes_on(self, rows: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(note for row in rows for note in self.notes.get(row, ())))


def marking_of(
    system: System,
    cut: Iterable[str] = (),
    hidden: Iterable[str] = (),
    label: str = IN_THE_CUT,
    is_gain: bool = False,
    imprecise: Iterable[str] = (),
) -> Marking:
    """The `cut` names components: sensors, devices or equipment."""
    parts = Parts(system)
    rows = frozenset(system.sensors[row] for row in np.flatnonzero(parts.rows_down(cut)))
    if parts.components.noun != "sensor" and label == IN_THE_CUT:
        label = LOST_WITH_THE_CUT
    has_notes = system.devices or system.depends_on
    notes = {name: parts.notes_on(row) for row, name in enumerate(system.sensors)} if has_notes else {}
    devices = zip(system.sensors, parts.device_of.tolist(), strict=True)
    components = {name: parts.names[device] for name, device in devices if device != NO_DEVICE}
    return Marking(rows, frozenset(hidden), frozenset(imprecise), label, is_gain, notes, components)
