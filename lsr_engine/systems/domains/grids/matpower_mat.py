"""The tables of a MATPOWER case in a .mat file."""

import math
from collections.abc import Mapping
from dataclasses import replace

from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.systems.domains.grids.matpower import SOURCE_TABLES, TABLES, UNDERSTOOD, CaseRow, read_case
from lsr_engine.systems.formats.arrays import Array
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
    plain_reading,
)
from lsr_engine.systems.formats.matlab import is_mat, opened_arrays
from lsr_engine.systems.formats.reading import Reading, chosen_part


def _is_case(source: Source) -> bool:
    """Whether this .mat file holds a case, and the user has not asked for one of its arrays instead."""
    if not is_mat(source):
        return False
    with opened_arrays(source) as arrays:
        return bool(_case_prefixes(arrays)) and source.options.name not in arrays


def _read(source: Source) -> Reading:
    options = source.options
    with opened_arrays(source) as arrays:
        prefixes = _case_prefixes(arrays)
        case, notices = chosen_part(options.name, list(prefixes), list(prefixes), "case")
        tables = {}
        for table in TABLES:
            array_name = prefixes[case] + table
            if array_name in arrays:
                tables[table] = _case_rows(arrays[array_name], array_name)
        system = read_case(tables, options.meters, _sources(arrays, prefixes[case]))
        system = replace(system, notices=(*notices, *system.notices))
        return plain_reading(system, UNDERSTOOD, options, choices=tuple(prefixes))


def _case_prefixes(arrays: Mapping[str, Array]) -> dict[str, str]:
    """Return each case's name with the prefix of its arrays' names, such as {"mpc": "mpc."}."""
    prefixes = [name.removesuffix("bus") for name in arrays if name.rpartition(".")[2] == "bus"]
    # A case of version 1 has no struct, and so no name of its own.
    return {prefix.removesuffix(".") or "case": prefix for prefix in prefixes if f"{prefix}branch" in arrays}


def _sources(arrays: Mapping[str, Array], prefix: str) -> list[CaseRow] | None:
    """Return the rows of the generators and the storage, or None if they cannot be read."""
    names = [prefix + table for table in SOURCE_TABLES if prefix + table in arrays]
    try:
        return [row for name in names for row in _case_rows(arrays[name], name)] if names else None
    except InputError:
        return None


def _case_rows(array: Array, name: str) -> list[CaseRow]:
    if len(array.shape) != 2:
        raise InputError(f"{quoted(name)} is not a table", "Save the case again with savecase.")
    check_size(nonzeros=math.prod(array.shape))
    values = array.load()
    if sparse.issparse(values):
        values = values.toarray()
    return [CaseRow(list(map(repr, row)), f"{name}, row {number}") for number, row in enumerate(values.tolist(), 1)]


CASE = Format("a MATPOWER case (.mat)", _is_case, _read, has_parts=True, has_meters=True)
