"""What the checklists of a grid's and a plant's meters share."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.builders.edits import Cells
from lsr_engine.ui.sheet import YES, Row, Typed, sheet
from lsr_engine.ui.workspace import workspace

# The column of boxes to tick.
TICK = "installed"

Lines = Callable[[System], Sequence[Row]]
WithTicks = Callable[[System, Mapping[Any, bool], Mapping[Any, Cells]], tuple[System, list[str]]]


def checklist_sheet(key: str, lines_of: Lines, columns: Mapping[str, Any], with_ticks: WithTicks) -> None:
    """A checklist of the current system. `with_ticks` gets the ticks and the typed cells, by each line's "item"."""
    system = workspace().system
    on_edit = partial(_applied, lines_of, with_ticks)
    sheet(key, system, partial(lines_of, system), columns, on_edit, can_grow=False, ticks=(TICK,))


def _applied(lines_of: Lines, with_ticks: WithTicks, typed: Typed) -> tuple[System | None, list[str]]:
    """What a sheet's `on_edit` returns. None opens the sheet again."""
    ticks = {}
    attributes: dict[Any, Cells] = {}
    for place, cells in typed.changed.items():
        shown = typed.rows[place]
        if TICK in cells:
            ticks[shown["item"]] = cells[TICK] == YES
        elif TICK not in shown and any(cells.values()):
            # Who describes a meter means that it is there.
            ticks[shown["item"]] = True
        attributes[shown["item"]] = {
            name: text for name, text in cells.items() if name != TICK and text != shown.get(name, "")
        }
    space = workspace()
    try:
        system, problems = with_ticks(typed.source, ticks, attributes)
        space.change(system, resets_widgets=False, made_from=typed.latest)
    except InputError as error:
        return space.system, [f"{error} Until then, further changes in this table wait."]
    if not problems and _has_stale_cells(typed, lines_of(system)):
        return None, []
    return space.system, problems


def _has_stale_cells(typed: Typed, fresh_lines: Sequence[Row]) -> bool:
    """Whether the edits changed cells that were not typed in, such as those of a device's other meters.

    A meter that was unticked keeps its cells, so that ticking it again brings them back.
    """
    if len(fresh_lines) != len(typed.rows):
        return True
    for place, (shown, fresh) in enumerate(zip(typed.rows, fresh_lines, strict=True)):
        untyped = fresh.keys() - {"item", *typed.changed.get(place, {})}
        if TICK in fresh and any(shown.get(name, "") != fresh[name] for name in untyped):
            return True
    return False
