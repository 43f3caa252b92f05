"""A meter list says which meters exist. Grids and plants each have their own kind."""

import os
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids import meter_list as of_grids
from lsr_engine.systems.domains.grids.metering import is_grid
from lsr_engine.systems.domains.plants import meter_list as of_plants
from lsr_engine.systems.domains.plants.plant import is_plant
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.headed_tables import cells_under, file_cells_under
from lsr_engine.systems.formats.text import file_content

NOUN = "meter list"


def has_meters(system: System) -> bool:
    """Whether the system is of a kind whose meters can be chosen."""
    return is_grid(system) or is_plant(system)


def bare(system: System) -> System:
    """Return just the grid or the plant's streams. With a meter list, that gives the rows of candidates."""
    return System(system.matrix[:0], variables=system.variables, blueprint=system.blueprint)


def with_meter_list(system: System, source: Any) -> System:
    """Return the system with the meters that a path or a DataFrame lists, in place of its own."""
    if isinstance(source, str | os.PathLike):
        return with_meter_file(system, file_content(source), os.path.basename(source))
    return _with_cells(system, cells_under(source, _title(system), NOUN))


def with_meter_file(system: System, content: bytes, file_name: str) -> System:
    """Return the system with the meters that a file lists, in place of its own."""
    title = _title(system)
    try:
        return _with_cells(system, file_cells_under(content, file_name, title, NOUN))
    except InputError as error:
        raise error.within(file_name) from None


def _title(system: System) -> str:
    """Return the column by which this system's meter list is known."""
    if is_grid(system):
        return of_grids.TITLE
    if is_plant(system):
        return of_plants.TITLE
    raise InputError(
        "only a power grid or a plant takes a meter list",
        "Open a grid file, or a plant's balances (--balances). For the attributes of sensors, use --sensors.",
    )


def _with_cells(system: System, cells: Cells) -> System:
    read = of_grids.with_listed_meters if is_grid(system) else of_plants.with_stream_meters
    return read(system, cells)
