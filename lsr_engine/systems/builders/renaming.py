"""When a station or a part is renamed, the tables that refer to it follow."""

import re
from collections.abc import Mapping
from dataclasses import replace

from lsr_engine.model.blueprint import Blueprint, Table

REFERRING_COLUMNS = {"stations": "station", "parts": "part"}


def with_table(blueprint: Blueprint, name: str, rows: Table) -> Blueprint:
    tables = {**blueprint.tables, name: rows}
    if name in REFERRING_COLUMNS and (names := _new_names(blueprint.tables.get(name, ()), rows)):
        for other, table in blueprint.tables.items():
            if other not in REFERRING_COLUMNS:
                tables[other] = [_following(row, REFERRING_COLUMNS[name], names) for row in table]
    return replace(blueprint, tables=tables)


def _new_names(before: Table, after: Table) -> dict[str, str]:
    old, new = ([row.get("name", "") for row in rows] for rows in (before, after))
    pairs = zip(old, new, strict=True) if len(old) == len(new) else ()
    # Names that merely change places reorder the line.
    return {first: second for first, second in pairs if first and second and first not in new and second not in old}


def _following(row: Mapping[str, str], column: str, names: Mapping[str, str]) -> dict[str, str]:
    cells = dict(row)
    if cells.get(column) in names:
        cells[column] = names[cells[column]]
    # A block's sensors and variables are named after their station.
    for key in {"sensor", "variable"} & cells.keys():
        if (match := re.fullmatch(r"(.*)( [sx]\d+)", cells[key])) and match[1] in names:
            cells[key] = names[match[1]] + match[2]
    return cells
