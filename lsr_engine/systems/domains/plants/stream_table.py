"""A plant from a table with a row for each stream: the units that it goes `from` and `to`, and its meter."""

from dataclasses import replace

from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import READING, attribute_named
from lsr_engine.systems.domains.plants.plant import Stream, balance_names, from_balances, plant_blueprint, summary
from lsr_engine.systems.formats import name_lists
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.dependence_columns import answer_in, is_answer, is_blank
from lsr_engine.systems.formats.descriptions import FROM, STREAM, TO
from lsr_engine.systems.formats.headed_tables import columns_of, with_attribute_columns
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.table import Table

TEMPLATE = """stream,from,to,metered,noise_std,reading
feed,,column,yes,2,101.3
top,column,,yes,1,39.2
bottom,column,splitter,no,,
product,splitter,,yes,1,50.6
purge,splitter,,yes,0.5,9.8"""
METERED = "metered"


def read_table(cells: Cells, options: ReadOptions) -> Table:
    """Return the plant of a stream table. Each unit that streams both enter and leave has a balance."""
    name_lists.check_goes_by_titles(options, "a stream table")
    cells = name_lists.with_plain_ends(cells)
    columns = columns_of(cells, (STREAM, FROM, TO, METERED), needed=(STREAM, FROM, TO))
    cells = name_lists.without_units(cells, [columns[key] for key in (STREAM, FROM, TO)])
    faults = Faults()
    rows = []
    for row in cells.rows[1:]:
        with faults.noted():
            rows.append((row, _stream_in(cells, row, columns)))
    name_lists.note_repeats(cells, ((row, stream.name) for row, stream in rows), "streams", faults)
    faults.refuse_any()

    streams = [stream for _, stream in rows]
    named = list(dict.fromkeys(unit for stream in streams for unit in (stream.leaves, stream.enters) if unit))
    passed = {stream.leaves for stream in streams} & {stream.enters for stream in streams}
    units = [unit for unit in named if unit in passed]
    if not units:
        raise InputError("no unit has both an inflow and an outflow", "Give a row for each stream of a unit.")
    names = [stream.name for stream in streams]
    meters = {stream.name: stream.name for stream in streams if stream.meters}
    blueprint = plant_blueprint(_balances(streams, units), balance_names(units, names), names, meters)

    notices = [*cells.notices, *name_lists.spelling_doubts(named, "units")]
    if outside := [quoted(unit) for unit in named if unit not in passed]:
        notices.append(
            f"Took {listed(outside)} as outside the plant, with no balance, since streams only enter or only leave. "
            "For a feed or a product, the cell may stay empty."
        )
    system = replace(from_balances(blueprint), notices=tuple(notices))
    metered = {row.number: stream.name for row, stream in rows if stream.meters}
    system = with_attribute_columns(system, cells, metered, columns.values())
    return Table.describing(system, f"This is the stream table of a plant: {summary(system)}.")


def _stream_in(cells: Cells, row: Row, columns: dict[str, int]) -> Stream:
    name = name_lists.name_at(cells, row, columns[STREAM], "stream")
    leaves = name_lists.name_at(cells, row, columns[FROM])
    enters = name_lists.name_at(cells, row, columns[TO])
    if leaves == enters:
        cause = f"leaves and enters {quoted(leaves)}" if leaves else "has no unit at either end"
        remedy = "Name two different units, or leave one cell empty for a feed or a product."
        raise InputError(f"the stream {quoted(name)} {cause}", remedy, cells.row_place(row))
    is_metered = METERED not in columns or _is_metered(cells, row, columns[METERED])
    return Stream(name, leaves or None, enters or None, (name,) if is_metered else ())


def _is_metered(cells: Cells, row: Row, column: int) -> bool:
    """Whether the cell says yes. An empty one says no, as in a column of ticks."""
    header = cells.rows[0]
    place = cells.cell_place(row, column, header[column])
    if not is_blank(row[column]) and not is_answer(row[column]):
        raise InputError(f"{quoted(row[column])} is neither yes nor no", "Write one of these.", place)
    if answer_in(row[column]):
        return True
    if any(attribute_named(title) == READING and not is_blank(cell) for title, cell in zip(header, row, strict=True)):
        raise InputError("the stream has a reading, but no meter", "Write yes, or delete the reading.", place)
    return False


def _balances(streams: list[Stream], units: list[str]) -> sparse.csr_array:
    check_size(len(streams) + len(units), len(streams))
    row_of: dict[str | None, int] = {unit: row for row, unit in enumerate(units)}
    terms = [
        (row_of[unit], column, sign)
        for column, stream in enumerate(streams)
        for unit, sign in ((stream.enters, 1.0), (stream.leaves, -1.0))
        if unit in row_of
    ]
    rows, columns, signs = zip(*terms, strict=True)
    return sparse.csr_array((signs, (rows, columns)), (len(units), len(streams)))
