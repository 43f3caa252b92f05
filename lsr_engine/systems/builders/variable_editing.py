"""Apply what was typed into a system's table of variables: their names, which are needed, and their limits."""

from dataclasses import replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.specification import MAX_STD, NEEDED, check_limit
from lsr_engine.model.specifying import needed_names, with_specification, with_specification_of
from lsr_engine.model.system import System
from lsr_engine.systems.builders.editing import without_stale_notices
from lsr_engine.systems.builders.edits import Cells, Edits, not_taken, renamed, typed_deviation
from lsr_engine.systems.formats.entries import Entry


def with_variable_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    """The system after edits to its table of variables, and a message for each edit that was not taken as typed.

    If no variable would be needed, no single cell is at fault, and an InputError refuses all the edits.
    """
    rows = edits.rows(len(system.variables))
    names, kept, problems = renamed(system.variables, rows, edits.removed, "variable", "x")
    matrix = system.matrix.copy()
    matrix.resize(len(system.sensors), len(names))
    variables = tuple(names[column] for column in kept)
    edited = replace(system, matrix=matrix[:, kept], variables=variables, needed=(), max_std={})
    former_names = [system.variables[column] if column < len(system.variables) else None for column in kept]
    edited = with_specification_of(system, without_stale_notices(system, edited), former_names)

    typed = {names[row]: cells for row, cells in rows.items() if NEEDED in cells or MAX_STD in cells}
    if not typed:
        return edited, problems
    needed = set(needed_names(edited))
    limits = dict(edited.max_std)
    for name, cells in typed.items():
        try:
            _write(name, cells, needed, limits)
        except InputError as error:
            problems.append(not_taken(error))
    if not needed:
        raise InputError("no variable would be needed", "Write yes for at least one.")
    return with_specification(edited, tuple(needed), limits), problems


def _write(name: str, cells: Cells, needed: set[str], limits: dict[str, float]) -> None:
    """Take one row's cells. A limit makes its variable needed, and a variable that is not needed loses its limit."""
    place = f"Variable {quoted(name)}"
    limit = None
    if text := cells.get(MAX_STD, "").strip():
        limit = typed_deviation(text, "limit", place)
        check_limit(limit, place)
    is_needed = name in needed or limit is not None
    if NEEDED in cells:
        entry = Entry({NEEDED: cells[NEEDED]}, place)
        is_needed = entry.choice(NEEDED, ("yes", "no"), default="no" if limit is None else "yes") == "yes"

    if is_needed:
        needed.add(name)
    else:
        needed.discard(name)
    if MAX_STD in cells or not is_needed:
        limits.pop(name, None)
    if is_needed and limit is not None:
        limits[name] = limit
