"""When a station or a part is renamed, the tables that refer to it follow."""

import re
from collections.abc import Mapping
from dataclasses import replace

from lsr_engine.model.blueprint import Blueprint, Table

# For each table whose rows can be renamed, the column by which other tables refer to them.
REFERRING_COLUMNS = {"stations": "station", "parts": "part"}
# A block's sensors and variables are named after their station, as in "A s1" and "A x2".
NAME_IN_A_BLOCK = re.compile(r"(?P<station>.*)(?P<ending> [sx]\d+)")


def with_table(blueprint: Blueprint, name: str, rows: Table) -> Blueprint:
    """The blueprint with new rows in one table, and with any new names carried into the tables that refer to it."""
    tables = {**blueprint.tables, name: rows}
    if name in REFERRING_COLUMNS:
        new_names = _new_names(blueprint.tables.get(name, ()), rows)
        for other, table in blueprint.tables.items():
            if new_names and other not in REFERRING_COLUMNS:
                tables[other] = [_following(row, REFERRING_COLUMNS[name], new_names) for row in table]
    return replace(blueprint, tables=tables)


def _new_names(before: Table, after: Table) -> dict[str, str]:
    """The new name for each old one. If rows were added or removed, none counts as renamed."""
    if len(before) != len(after):
        return {}
    old_names = [row.get("name", "") for row in before]
    new_names = [row.get("name", "") for row in after]
    # Names that merely change places reorder the line.
    return {
        old: new
        for old, new in zip(old_names, new_names, strict=True)
        if old and new and old not in new_names and new not in old_names
    }


def _following(row: Mapping[str, str], column: str, new_names: Mapping[str, str]) -> dict[str, str]:
    """The row with the new names in its referring `column`, and in the names of a block's sensor and variable."""
    cells = dict(row)
    if cells.get(column) in new_names:
        cells[column] = new_names[cells[column]]
    for key in ("sensor", "variable"):
        match = NAME_IN_A_BLOCK.fullmatch(cells.get(key, ""))
        if match and match["station"] in new_names:
            cells[key] = new_names[match["station"]] + match["ending"]
    return cells
