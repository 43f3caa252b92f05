"""What the checklists of a grid's and a plant's meters share."""

from collections.abc import Callable, Mapping
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.builders.edits import Cells
from lsr_engine.ui.sheet import YES, Typed
from lsr_engine.ui.workspace import workspace

# The column of boxes to tick.
TICK = "installed"

WithTicks = Callable[[System, Mapping[Any, bool], Mapping[Any, Cells]], tuple[System, list[str]]]


def applied(with_ticks: WithTicks, typed: Typed) -> tuple[System | None, list[str]]:
    """What a sheet's `on_edit` returns. `with_ticks` gets the ticks and the typed cells, by each line's "item"."""
    ticks = {}
    attributes: dict[Any, Cells] = {}
    for place, cells in typed.changed.items():
        shown = typed.rows[place]
        if TICK in cells:
            ticks[shown["item"]] = cells[TICK] == YES
        attributes[shown["item"]] = {
            name: text for name, text in cells.items() if name != TICK and text != shown.get(name, "")
        }
    space = workspace()
    try:
        system, problems = with_ticks(typed.source, ticks, attributes)
        space.change(system, resets_widgets=False, made_from=typed.latest)
    except InputError as error:
        return space.system, [f"{error} Until then, further changes in this table wait."]
    return space.system, problems
