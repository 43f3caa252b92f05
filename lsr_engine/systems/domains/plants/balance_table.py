"""A plant from a table with a row for each balance and a column for each stream."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import READING, attribute_named
from lsr_engine.model.system import System
from lsr_engine.systems.domains.plants.balance_doubts import balance_doubts
from lsr_engine.systems.domains.plants.plant import balance_names, from_balances, is_plant, plant_blueprint, summary
from lsr_engine.systems.formats import name_lists
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.column_doubts import SUMS
from lsr_engine.systems.formats.dependence_columns import label_in
from lsr_engine.systems.formats.descriptions import column_key
from lsr_engine.systems.formats.headers import may_head_noise
from lsr_engine.systems.formats.number_reader import NumberReader
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.table import Table, laid_out, variable_columns

TEMPLATE = """unit,feed,top,bottom,product,purge
column,1,-1,-1,0,0
splitter,0,0,1,-1,-1"""
RIGHT_SIDES = (READING, "rhs", "right_hand_side", "=")
COEFFICIENTS = "Write 1 where the stream enters the unit, -1 where it leaves, and 0 or nothing elsewhere."
# A title over the names of the balances. With it, units and streams may go by numbers.
_CORNER = re.compile(r"(units?|nodes?|balances?|equations?|streams?)(_?(no\.?|nr\.?|id|name|[/\\].*))?")
_METERS_APART = "Give the meters' noise, readings and probabilities in a meter list (--meter-list)."


def read_table(cells: Cells, options: ReadOptions) -> Table:
    """Return the plant whose balances the cells hold, with a meter on each stream."""
    cells, layout = laid_out(cells, _with_titled_corner(cells, options))
    header = list(cells.rows[0]) if layout.has_header else [""] * len(cells.columns)
    body = replace(cells, rows=cells.rows[1:]) if layout.has_header else cells
    if not body.rows:
        raise InputError("the table is empty below its header", "Give a row for each balance.")
    labels = {layout.name_column, *layout.index_columns}
    right_sides = [at for at, title in enumerate(header) if at not in labels and column_key(title) in RIGHT_SIDES][:1]
    _check_has_no_attributes(body, header, {*labels, *right_sides}, layout.name_column)
    columns, skipped = variable_columns(body, header, {*labels, *right_sides})
    if not columns:
        raise InputError("the table holds no numbers", COEFFICIENTS)
    check_size(len(body.rows) + len(columns), len(columns))

    faults = Faults()
    reader = NumberReader(body, header, {*columns, *right_sides})
    streams = [label_in(header[column]) or f"stream {number}" for number, column in enumerate(columns, 1)]
    units = [label_in(row[layout.name_column]) if layout.name_column is not None else "" for row in body.rows]
    names = balance_names([unit or str(number) for number, unit in enumerate(units, 1)], streams)
    if layout.has_header and (nameless := [column for column in columns if not header[column]]):
        remedy = "Name it. If the streams' names are in another line, say so (--header)."
        faults.add(InputError("this stream has no name", remedy, cells.cell_place(cells.rows[0], nameless[0], "")))
    _note_repeated_streams(body, columns, streams, faults)
    name_lists.note_repeats(body, zip(body.rows, names, strict=True), "balances", faults)
    for row in body.rows:
        _note_faulty_cells(reader, row, set(columns), faults)
    faults.refuse_any()

    system = _metered(reader.coefficients(columns), names, streams)
    for column in right_sides:
        readings = np.append(np.full(len(streams), np.nan), reader.attribute(READING, column))
        system = replace(system, attributes={READING: readings})
    notices = [*cells.notices, *layout.notices, *reader.mark_notices()]
    notices += [f"Left out the column {quoted(title)}, which holds text." for title in skipped]
    if streams[-1].lower() in SUMS:
        notices.append(f"The last column, {quoted(streams[-1])}, is read as a stream. If it is a sum, remove it.")
    if len(units) > 1 and units[-1].lower() in SUMS:
        notices.append(f"The last row, {quoted(units[-1])}, is read as a balance. If it is only a sum, remove it.")
    understood = [f"This is a plant with {summary(system)}."]
    understood += [f"The column {quoted(header[column])} is what each balance adds up to." for column in right_sides]
    return Table.describing(replace(system, notices=(*notices, *system.notices)), *understood)


def as_balances(source: System) -> System:
    """Return the plant whose balances are the rows of a bare matrix. A plant stays as it is."""
    if is_plant(source):
        return source
    if source.attributes or source.constraints or source.devices or source.blueprint or not source.variables:
        raise InputError("this system's rows are sensors, not balances", "Give the balances as a matrix or a table.")
    if empty := np.flatnonzero(np.diff(source.matrix.indptr) == 0).tolist():
        raise InputError("this balance has no stream", COEFFICIENTS, f"row {empty[0] + 1}")
    unnamed = System(source.matrix)
    units = [str(row + 1) for row in range(len(source.sensors))]
    if source.sensors != unnamed.sensors:
        units = list(source.sensors)
    return _metered(source.matrix, balance_names(units, source.variables), source.variables)


def _metered(balances: sparse.csr_array, names: Sequence[str], streams: Sequence[str]) -> System:
    system = from_balances(plant_blueprint(balances, names, streams, {stream: stream for stream in streams}))
    return replace(system, notices=balance_doubts(system))


def _with_titled_corner(cells: Cells, options: ReadOptions) -> ReadOptions:
    """Return the options with the header and the names that a title such as "unit" shows."""
    titles = list(cells.rows[0])
    column = next((at for at, title in enumerate(titles) if _CORNER.fullmatch(column_key(title))), 0)
    # Further right, such a title may also be a stream's.
    if column and any(map(looks_numeric, cells.column(column)[1:])):
        return options
    corner = titles.pop(column)
    # A first unit that is called "Unit" has coefficients beside it, and these repeat or have signs.
    are_names = len(set(titles)) == len(titles) and not any(title.startswith("-") for title in titles)
    if options.header == 0 or not are_names or not _CORNER.fullmatch(column_key(corner)):
        return options
    if column_key(corner) in ("stream", "streams") and not options.transpose and len(cells.rows) > len(cells.columns):
        raise InputError(
            "the rows seem to be streams, and not balances",
            "If the balances are the columns, transpose the table (--transpose). Otherwise head this column 'unit'.",
            cells.cell_place(cells.rows[0], column, corner),
        )
    name_column = cells.columns[column] if options.name_column is None else options.name_column
    return replace(options, header=options.header or 1, name_column=name_column)


def _check_has_no_attributes(body: Cells, header: list[str], labels: set[int | None], name_column: int | None) -> None:
    """Refuse a row or a column that describes sensors. It would be read as a balance or a stream."""
    faults = Faults()
    for column, title in enumerate(header):
        if column not in labels and (attribute_named(title) or may_head_noise(title)):
            cause = f"{quoted(title)} describes sensors, but these rows are read as balances"
            faults.add(InputError(cause, _METERS_APART, body.column_place(column)))
    for row in body.rows if name_column is not None else ():
        name = row[name_column or 0]
        if attribute_named(name) or may_head_noise(name):
            faults.add(InputError(f"the row {quoted(name)} is not a balance", _METERS_APART, body.row_place(row)))
    faults.refuse_any()


def _note_repeated_streams(body: Cells, columns: list[int], streams: list[str], faults: Faults) -> None:
    first_with: dict[str, int] = {}
    for column, name in zip(columns, streams, strict=True):
        first = first_with.setdefault(name, column)
        if first != column:
            cause = f"two streams are named {quoted(name)}, here and in {body.column_place(first)}"
            faults.add(InputError(cause, "Give each stream one column.", body.column_place(column)))


def _note_faulty_cells(reader: NumberReader, row: Row, columns: set[int], faults: Faults) -> None:
    """Note each coefficient of a balance that is no number, or that it has none."""
    is_empty = True
    for column in sorted(columns & row.others.keys()):
        try:
            if row[column] and reader.number(row, column):
                is_empty = False
        except InputError as error:
            is_empty = False
            is_mistyped = not looks_numeric(row[column]) and len(row[column].split()) == 1
            faults.add(InputError(error.cause, COEFFICIENTS, error.place) if is_mistyped else error)
    if is_empty:
        faults.add(InputError("this balance has no stream", "Fill it in, or delete it.", reader.body.row_place(row)))
