"""A plant from a table with a row for each stream: the units that it goes `from` and `to`, and its meter."""

from dataclasses import replace

from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import READING, ROW_ATTRIBUTES
from lsr_engine.systems.domains.plants.plant import Stream, balance_names, from_balances, plant_blueprint, summary
from lsr_engine.systems.formats import name_lists
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.dependence_columns import is_blank
from lsr_engine.systems.formats.descriptions import FROM, STREAM, TO, with_standard_titles
from lsr_engine.systems.formats.headed_tables import columns_of, with_attribute_columns
from lsr_engine.systems.formats.metered_columns import METERED, MeteredColumns
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.table import Table
from lsr_engine.systems.formats.title_units import attribute_in

TEMPLATE = """stream,from,to,metered,noise_std,reading
feed,,column,yes,2,101.3
top,column,,yes,1,39.2
bottom,column,splitter,no,,
product,splitter,,yes,1,50.6
purge,splitter,,yes,0.5,9.8"""
# The title over the names of the meters. "name" could be a second name of the stream.
TAG = "tag"


def read_table(cells: Cells, options: ReadOptions) -> Table:
    """Return the plant of a stream table. Each unit that streams both enter and leave has a balance."""
    name_lists.check_goes_by_titles(options, "a stream table")
    cells = with_standard_titles(name_lists.with_plain_ends(cells), {TAG: ("meter", "sensor")})
    columns = columns_of(cells, (STREAM, FROM, TO, TAG), needed=(STREAM, FROM, TO))
    cells = name_lists.without_units(cells, [columns[key] for key in (STREAM, FROM, TO)])
    faults = Faults()
    answers = MeteredColumns(cells)
    rows = []
    for row in cells.rows[1:]:
        with faults.noted():
            rows.append((row, _stream_in(cells, row, columns, answers)))
    name_lists.note_repeats(cells, ((row, stream.name) for row, stream in rows), "streams", faults)
    faults.refuse_any()
    meter_names = [(row, meter) for row, stream in rows for meter in stream.meters]
    name_lists.note_repeats(cells, meter_names, "meters", faults)
    faults.refuse_any()

    streams = [stream for _, stream in rows]
    named = list(dict.fromkeys(unit for stream in streams for unit in (stream.leaves, stream.enters) if unit))
    passed = {stream.leaves for stream in streams} & {stream.enters for stream in streams}
    units = [unit for unit in named if unit in passed]
    if not units:
        raise InputError("no unit has both an inflow and an outflow", "Give a row for each stream of a unit.")
    names = [stream.name for stream in streams]
    meters = {meter: stream.name for stream in streams for meter in stream.meters}
    blueprint = plant_blueprint(_balances(streams, units), balance_names(units, [*names, *meters]), names, meters)

    notices = [*cells.notices, *name_lists.spelling_doubts(named, "units")]
    if outside := [quoted(unit) for unit in named if unit not in passed]:
        notices.append(
            f"Took {listed(outside)} as outside the plant, with no balance, since streams only enter or only leave. "
            "For a feed or a product, the cell may stay empty."
        )
    notices += _bare_stream_doubts(cells, rows, columns, answers)
    notices += _unused_meter_notices(rows, answers)
    system = replace(from_balances(blueprint), notices=tuple(notices))
    names_by_row = {row.number: name for row, name in meter_names}
    used = [*columns.values(), *answers.columns]
    system = with_attribute_columns(system, cells, names_by_row, used, known=[METERED])
    return Table.describing(system, f"This is the stream table of a plant: {summary(system)}.")


def _stream_in(cells: Cells, row: Row, columns: dict[str, int], answers: MeteredColumns) -> Stream:
    name = name_lists.name_at(cells, row, columns[STREAM], "stream")
    leaves = name_lists.name_at(cells, row, columns[FROM])
    enters = name_lists.name_at(cells, row, columns[TO])
    if leaves == enters:
        cause = f"leaves and enters {quoted(leaves)}" if leaves else "has no unit at either end"
        remedy = "Name two different units, or leave one cell empty for a feed or a product."
        raise InputError(f"the stream {quoted(name)} {cause}", remedy, cells.row_place(row))
    if not answers.exists(row):
        _check_has_no_reading(cells, row, answers.of_existence[0])
    tag = name_lists.name_at(cells, row, columns[TAG]) if TAG in columns else ""
    return Stream(name, leaves or None, enters or None, (tag or name,) if answers.counts(row) else ())


def _check_has_no_reading(cells: Cells, row: Row, column: int) -> None:
    header = cells.rows[0]
    if any(attribute_in(title) == READING and not is_blank(cell) for title, cell in zip(header, row, strict=True)):
        place = cells.cell_place(row, column, header[column])
        raise InputError("the stream has a reading, but no meter", "Write yes, or delete the reading.", place)


def _bare_stream_doubts(
    cells: Cells, rows: list[tuple[Row, Stream]], columns: dict[str, int], answers: MeteredColumns
) -> list[str]:
    """Return a notice if only some streams show a sign of a meter, and no column says which have one."""
    if answers.of_existence:
        return []
    signs = [
        column
        for column, title in enumerate(cells.rows[0])
        if column == columns.get(TAG) or attribute_in(title) in ROW_ATTRIBUTES
    ]
    metered = [(row, stream) for row, stream in rows if stream.meters]
    bare = [quoted(stream.name) for row, stream in metered if all(is_blank(row[column]) for column in signs)]
    if len(bare) in (0, len(metered)):
        return []
    return [
        f"Counted {listed(bare, 5)} as metered, though without a tag, noise or reading. If not every stream has a "
        f"meter, add a column '{METERED}' with yes or no."
    ]


def _unused_meter_notices(rows: list[tuple[Row, Stream]], answers: MeteredColumns) -> list[str]:
    """Return a notice of the meters that are not in use, since their columns could be about the streams instead."""
    unused = [quoted(stream.name) for row, stream in rows if answers.exists(row) and not stream.meters]
    if not unused:
        return []
    return [
        f"Took {listed(unused, 5)} as flowing but not metered, because of {answers.titles(answers.of_use)}. "
        "If a stream itself is shut, delete its row."
    ]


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
