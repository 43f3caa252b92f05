"""Tables that describe a system in the terms of its field, and hold no design matrix. Their header tells which."""

import importlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lsr_engine.model.sensors import header_key
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.reading import ReadOptions

if TYPE_CHECKING:
    from lsr_engine.systems.formats.table import Table

# A unit after a title, as in "x (mm)" or "x [mm]".
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True)
class Description:
    """A kind of table, which is known by these `columns`.

    `module` is imported only for such a table. Its `read_table(cells, options)` returns a `Table`.
    """

    columns: frozenset[str]
    module: str


DESCRIPTIONS = (
    # With a column missing it is still meant as a line table, and its reader says which.
    Description(frozenset({"part", "kind", "x"}), "lsr_engine.systems.domains.lines.line_table"),
    Description(frozenset({"from", "to"}), "lsr_engine.systems.domains.networks.link_list"),
)


def column_key(title: str) -> str:
    """Return a title in the spelling of the docs, without any unit.

    >>> column_key("To bus"), column_key("X (mm)")
    ('to_bus', 'x')
    """
    return header_key(_UNIT.sub("", title.strip()))


def description_for(titles: Iterable[str]) -> Description | None:
    """Return the kind of table that has this header, if there is one."""
    keys = set(map(column_key, titles))
    return next((description for description in DESCRIPTIONS if description.columns <= keys), None)


def described_table(cells: Cells, options: ReadOptions) -> "Table | None":
    """Return what the cells describe, or None if they hold a design matrix."""
    if options.balances:
        module = "lsr_engine.systems.domains.plants.balance_table"
    elif options.header != 0 and (description := description_for(cells.rows[0])):
        module = description.module
    else:
        return None
    return importlib.import_module(module).read_table(cells, options)
