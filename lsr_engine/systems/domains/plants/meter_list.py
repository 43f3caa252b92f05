"""Which streams of a plant have meters: from a meter list, from a choice, and those that are still missing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.names import unused_names
from lsr_engine.model.phrases import quoted, told_apart
from lsr_engine.model.rule_heirs import rules_after
from lsr_engine.model.sensors import places_among
from lsr_engine.model.system import System, constraint_rows, names_in
from lsr_engine.systems.domains.plants.plant import is_plant, meters_by_stream, plant_blueprint
from lsr_engine.systems.formats import name_lists
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.descriptions import FROM, METER_TITLES, STREAM, TO, description_for
from lsr_engine.systems.formats.headed_tables import columns_of, with_attribute_columns
from lsr_engine.systems.formats.metered_columns import METERED, MeteredColumns

TITLE = STREAM
TEMPLATE = """stream,failure_probability,noise_std,reading
feed,0.02,2,101.3
top,0.05,1,39.2
product,0.05,1,50.6
purge,0.05,0.5,9.8"""


def with_stream_meters(system: System, cells: Cells) -> System:
    """Return the plant with just the meters of a meter list. One that it had before keeps what the list leaves out."""
    if description_for(cells.rows[0]):
        raise InputError(
            f"with the columns {FROM} and {TO}, this describes a whole plant",
            "Open it as the system, or remove these columns and list only the streams that have a meter.",
        )
    columns = columns_of(cells, (STREAM,), needed=(STREAM,)) | columns_of(cells, METER_TITLES, needed=())
    name_column = next((columns[title] for title in METER_TITLES if title in columns), None)
    cells = name_lists.without_units(cells, [columns[STREAM]])
    if len(cells.rows) < 2:
        raise InputError("the meter list is empty below its header", "Give a row for each meter.")

    faults = Faults()
    known = set(system.variables)
    answers = MeteredColumns(cells)
    listed_rows, left_out = answers.listed_rows(faults)
    rows = []
    for row in listed_rows:
        with faults.noted():
            own_name = "" if name_column is None else name_lists.name_at(cells, row, name_column)
            rows.append((row, own_name, _stream_in(cells, row, columns[STREAM], system, known)))
    defaults = iter(told_apart(stream for _, own_name, stream in rows if not own_name))
    names = [(row, own_name or next(defaults)) for row, own_name, _ in rows]
    name_lists.note_repeats(cells, names, "meters", faults)
    others = set(_other_rows(system))
    for row, name in names:
        if name in others:
            faults.add(InputError(f"a balance is named {quoted(name)} too", "Rename the meter.", cells.row_place(row)))
    faults.refuse_any()

    metered = with_meters(system, {name: stream for (_, name), (_, _, stream) in zip(names, rows, strict=True)})
    metered = replace(metered, notices=(*metered.notices, *cells.notices, *left_out))
    used = [columns[STREAM]] if name_column is None else [columns[STREAM], name_column]
    names_by_row = {row.number: name for row, name in names}
    return with_attribute_columns(metered, cells, names_by_row, [*used, *answers.columns], known=[METERED])


def with_meters(system: System, meters: Mapping[str, str]) -> System:
    """Return the plant with just these `meters`, each given with its stream.

    A meter that stays on its stream keeps all that is known of it. So do the balances, and sensors of several streams.
    """
    present = meters_by_stream(system)
    row_of = {name: row for row, name in enumerate(system.sensors)}
    others = _other_rows(system)
    former_rows = [row_of[name] if name in present[stream] else None for name, stream in meters.items()]
    former_rows += [row_of[name] for name in others]

    def carried(column: Sequence[Any], blank: Any) -> tuple[Any, ...]:
        return tuple(blank if row is None else column[row] for row in former_rows) if len(column) else ()

    # Below the present rows comes a new meter for each stream.
    stock = sparse.vstack([system.matrix, sparse.eye_array(len(system.variables))], format="csr")
    new_rows = len(system.sensors) + np.array(places_among(system.variables, list(meters.values())), dtype=int)
    picked = [new_rows[place] if row is None else row for place, row in enumerate(former_rows)]
    balances = np.flatnonzero(constraint_rows(system))
    sensor_count = len(picked) - len(balances)
    changed = replace(
        system,
        matrix=stock[picked],
        sensors=(*meters, *others),
        attributes={name: np.array(carried(values.tolist(), np.nan)) for name, values in system.attributes.items()},
        stations=carried(system.stations, ""),
        devices=carried(system.devices, ""),
        depends_on=carried(system.depends_on, ()),
        constraints=carried(system.constraints, False),
        common_cause_groups=carried(system.common_cause_groups, ""),
        k=min(system.k, sensor_count) or None if system.k else None,
        precedence=(),
        blueprint=plant_blueprint(
            system.matrix[balances], [system.sensors[row] for row in balances], system.variables, meters
        ),
    )
    return replace(changed, precedence=rules_after(system, changed, former_rows))


def unmetered_streams(system: System) -> System | None:
    """Return the rows of a meter for each stream that has none. None if all have one, or the system is no plant."""
    if not is_plant(system):
        return None
    lacking = [column for column, meters in enumerate(meters_by_stream(system).values()) if not meters]
    if not lacking:
        return None
    names = new_meter_names(system, [system.variables[column] for column in lacking])
    return System(sparse.eye_array(len(system.variables), format="csr")[lacking], names, system.variables)


def new_meter_names(system: System, streams: Sequence[str]) -> tuple[str, ...]:
    """Return the name of a new meter on each of these streams: the stream's own, unless that is taken."""
    return tuple(unused_names(streams, names_in(system)))


def _other_rows(system: System) -> list[str]:
    """Return the names of the rows that are no meter of one stream."""
    meters = {name for names in meters_by_stream(system).values() for name in names}
    return [name for name in system.sensors if name not in meters]


def _stream_in(cells: Cells, row: Row, column: int, system: System, known: set[str]) -> str:
    name = name_lists.name_at(cells, row, column, "stream")
    if name in known:
        return name
    # This finds a name whose accents are written in another way, and refuses any other.
    place = cells.cell_place(row, column, cells.rows[0][column])
    return system.variables[places_among(system.variables, [name], "stream", [place])[0]]
