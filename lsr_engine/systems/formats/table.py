"""Make a system from a table, in which each row is a sensor and each column a variable or a sensor attribute."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from scipy import sparse

from lsr_engine.model.arrays import Floats
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import DEPENDENCE_COLUMNS, NOISE_STD, STATION, attribute_named, header_key
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.column_doubts import column_doubts, sum_doubts
from lsr_engine.systems.formats.dependence_columns import Dependence, read_dependence
from lsr_engine.systems.formats.dependence_doubts import (
    header_hint,
    merged_cell_doubts,
    placeholder_doubts,
    text_notice,
    variable_hints,
    without_variables,
)
from lsr_engine.systems.formats.descriptions import described_table, link_list_doubts
from lsr_engine.systems.formats.formulas import NEVER_COMPUTED
from lsr_engine.systems.formats.headers import KEEP_AS_VARIABLE, is_keyword, unescaped
from lsr_engine.systems.formats.noise_column import noise_column, read_noise
from lsr_engine.systems.formats.number_reader import NumberReader
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import Reading, ReadOptions
from lsr_engine.systems.formats.table_layout import Layout, layout_of, starts_with_header
from lsr_engine.systems.formats.time_columns import Timed, in_one_unit
from lsr_engine.systems.formats.title_units import unit_hints
from lsr_engine.systems.formats.units import without_currency_signs, without_units_row

# Titles of a column of notes, in the singular.
NOTES = ("note", "remark", "comment", "description")
OWN_NAMES = "Give each its own name."


@dataclass(frozen=True)
class Table:
    """What a table holds. Unlike a `System`, it need not make sense by itself, since it may only add to one.

    `sensors` is empty if the rows have no names. `hints` are those of the `notices` that matter to such an addition
    too. `about_values` say how its numbers and its noise were read, and matter to a table of readings as well. `place`
    names the table within its file, and `body` has its cells below the header.
    """

    matrix: sparse.csr_array
    sensors: tuple[str, ...]
    variables: tuple[str, ...]
    attributes: Mapping[str, Floats]
    stations: tuple[str, ...]
    dependence: Dependence
    equipment: Equipment = field(default_factory=Equipment)
    needed: tuple[str, ...] = ()
    max_std: Mapping[str, float] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()
    about_values: tuple[str, ...] = ()
    understood: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    place: str = ""
    body: Cells | None = None
    blueprint: Blueprint | None = None
    time_unit: str = ""

    @classmethod
    def of(cls, system: System) -> "Table":
        """Return a system's columns as a table."""
        given = Dependence(system.devices, system.depends_on, system.constraints, system.common_cause_groups)
        columns = (system.matrix, system.sensors, system.variables, system.attributes, system.stations, given)
        equipment = replace(system.equipment, time_unit=system.time_unit)
        return cls(*columns, equipment, time_unit=system.time_unit)

    @classmethod
    def describing(cls, system: System, *understood: str) -> "Table":
        """Return the table of a system that was built from a description, with sentences on how that was read."""
        table = replace(cls.of(system), needed=system.needed, max_std=system.max_std)
        return replace(table, blueprint=system.blueprint, notices=system.notices, understood=understood)

    def row_place(self, row: int) -> str:
        """Return where a sensor's row is, for a message, or nothing if that is not known."""
        return self.body.row_place(self.body.rows[row]) if self.body else ""

    def reading(self) -> Reading:
        """Return the system that the table describes, and how it was read."""
        try:
            system = System(
                self.matrix,
                sensors=self.sensors,
                variables=self.variables,
                attributes=self.attributes,
                stations=self.stations,
                notices=self.notices,
                devices=self.dependence.devices,
                depends_on=self.dependence.depends_on,
                constraints=tuple(map(bool, self.dependence.constraints)),
                common_cause_groups=self.dependence.common_cause_groups,
                equipment=self.equipment,
                needed=self.needed,
                max_std=self.max_std,
                blueprint=self.blueprint,
                time_unit=self.time_unit,
            )
        except InputError as error:
            raise error.within(self.place) from None
        return Reading(system, self.understood, self.choices)


def table_of(cells: Cells, options: ReadOptions, *, describes_only: bool = False) -> Table:
    """Return what the cells hold.

    A table that `describes_only` adds to a system from elsewhere, and its variables are not used. It may still have
    some, since it can be a copy of the system's own table.
    """
    if describes_only:
        return matrix_table(cells, options, describes_only=True)
    if described := described_table(cells, options):
        return described
    table = matrix_table(cells, options)
    return replace(table, notices=(*table.notices, *link_list_doubts(cells, options)))


def matrix_table(cells: Cells, options: ReadOptions, *, describes_only: bool = False) -> Table:
    """Return the cells as rows of coefficients and attributes, whatever the header says."""
    cells, layout = laid_out(cells, options)
    if layout.has_header:
        cells = without_currency_signs(cells)
    return _table(cells, layout, options, describes_only)


def attribute_table(cells: Cells) -> Table:
    """Return a table that has a header, names in its first column, and attributes in all others."""
    layout = Layout(has_header=True, name_column=0)
    return _table(without_currency_signs(cells), layout, ReadOptions(), describes_only=True, has_variables=False)


def laid_out(cells: Cells, options: ReadOptions) -> tuple[Cells, Layout]:
    """Return the cells of a matrix the right way round and without a row of units, and where its names are."""
    if starts_with_header(cells, options) and not options.transpose:
        cells = without_units_row(cells)
    layout = layout_of(cells, options)
    return _turned(cells, layout) if options.transpose else (cells, layout)


def _table(
    cells: Cells, layout: Layout, options: ReadOptions, describes_only: bool, has_variables: bool = True
) -> Table:
    top_place = cells.row_place(cells.rows[0])
    if layout.has_header:
        header = list(cells.rows[0])
        body = replace(cells, rows=cells.rows[1:])
    else:
        header = [""] * len(cells.columns)
        body = cells
    if not body.rows:
        raise InputError("the table is empty below its header", "Give a row for each sensor.", top_place)

    label_columns = (layout.name_column, *layout.index_columns)
    columns = attribute_columns(header, label_columns, top_place)
    about_numbers: list[str] = []
    if has_variables and (not describes_only or _has_other_numbers(body, header, label_columns)):
        columns, about_numbers = without_variables(body, header, columns)
    taken = {*label_columns, *columns.values()}
    station_column = columns.pop(STATION, None)
    dependence_columns = {name: columns.pop(name) for name in DEPENDENCE_COLUMNS if name in columns}
    dependence = read_dependence(body, header, dependence_columns)
    advice = KEEP_AS_VARIABLE if has_variables else ""
    noise = noise_column(body, header, taken, dependence.constraints, top_place, advice)
    of_variables, skipped = variable_columns(body, header, taken={*taken, *noise.columns})
    check_size(len(body.rows), len(of_variables))
    if not (of_variables or noise.columns or any(map(is_keyword, header))):
        raise InputError("the table holds no numbers", "Give a row of coefficients for each sensor.", top_place)

    reader = NumberReader(body, header, {*of_variables, *columns.values(), *noise.columns})
    matrix = reader.coefficients(of_variables)
    variables = tuple(unescaped(header[column]) or f"x{number}" for number, column in enumerate(of_variables, 1))
    sensors = () if layout.name_column is None else _sensor_names(body, header, layout.name_column)
    timed = timed_attributes(reader, columns, top_place)
    attributes = timed.attributes
    for column in noise.columns:
        attributes[NOISE_STD] = read_noise(reader, column, dependence.constraints, advice)

    may_hold_names = not sensors and options.name_column is None and not layout.doubts_first_column
    settled = {header[column] for column in noise.doubted}
    doubts = (*column_doubts(matrix, variables, may_hold_names, settled), *sum_doubts(sensors, variables))
    left_out = [text_notice(title) for title in skipped if not header_hint(title)]
    unused = unit_hints(variables) if describes_only else []
    hints = (
        *about_numbers,
        *noise.notices,
        *timed.notices,
        *unused,
        *(text_notice(title) for title in skipped if header_hint(title)),
        *variable_hints(body, header, of_variables, describes_only),
        *merged_cell_doubts(dependence),
        *placeholder_doubts(dependence),
    )
    return Table(
        matrix,
        sensors,
        variables,
        attributes,
        stations=() if station_column is None else tuple(map(unescaped, body.column(station_column))),
        dependence=dependence,
        notices=(*cells.notices, *layout.notices, *left_out, *hints, *reader.notices(), *doubts),
        hints=hints,
        about_values=(*cells.notices, *noise.notices, *unused, *reader.mark_notices()),
        understood=_understood(cells, layout),
        body=body,
        time_unit=timed.unit,
    )


def timed_attributes(reader: NumberReader, columns: Mapping[str, int], place: str) -> Timed:
    """Return the attributes in these columns, with their times in one unit. `place` is that of the header."""
    attributes = {name: reader.attribute(name, column) for name, column in columns.items()}
    return in_one_unit(attributes, {name: reader.header[column] for name, column in columns.items()}, place)


def _has_other_numbers(body: Cells, header: list[str], labels: tuple[int | None, ...]) -> bool:
    """Whether there are numbers outside the `labels` and the columns that say how sensors fail together."""
    return any(
        any(map(looks_numeric, body.column(column)))
        for column, title in enumerate(header)
        if column not in labels and attribute_named(title) not in DEPENDENCE_COLUMNS
    )


def _understood(cells: Cells, layout: Layout) -> tuple[str, str]:
    about_header = "There is no header."
    if layout.has_header:
        about_header = f"The variables' names are in {cells.row_place(cells.rows[0])}."
    about_names = "The sensors have no names."
    if layout.name_column is not None:
        about_names = f"The sensors' names are in {cells.column_place(layout.name_column)}."
    return about_header, about_names


def _turned(cells: Cells, layout: Layout) -> tuple[Cells, Layout]:
    """Return the transposed table and its layout. The header becomes the names, and the names become the header."""
    turned = cells.turned()
    top = [] if layout.name_column is None else [turned.rows[layout.name_column]]
    label_rows = (layout.name_column, *layout.index_columns)
    rest = [row for index, row in enumerate(turned.rows) if index not in label_rows]
    rows = top + [row for row in rest if row.filler or row.others]
    name_column = 0 if layout.has_header else None
    return replace(turned, rows=rows), Layout(has_header=bool(top), name_column=name_column, notices=layout.notices)


def variable_columns(body: Cells, header: list[str], taken: set[int | None]) -> tuple[list[int], list[str]]:
    """Return the columns of coefficients among those not `taken`, and the titles of the columns of notes."""
    filled = _filled_columns(body)
    with_words = {column for row in body.rows for column, cell in row.others.items() if cell[:1].isalpha()}
    columns = []
    skipped = []
    for column, title in enumerate(header):
        if column in taken or not (title or column in filled):
            continue
        # Words in the first column are never notes, because they may be names.
        if column > 0 and title and _holds_notes(body, column, title, column in with_words):
            skipped.append(title)
        else:
            columns.append(column)
    return columns, skipped


def _filled_columns(body: Cells) -> set[int]:
    """Return the columns that have a cell which is not blank."""
    filled = {column for row in body.rows if not row.filler for column in row.others}
    # A row whose filler is a zero fills every column but those where it has a blank.
    blanks = [{column for column, cell in row.others.items() if not cell} for row in body.rows if row.filler]
    if blanks:
        filled |= set(range(len(body.columns))) - set.intersection(*blanks)
    return filled


def _holds_notes(body: Cells, column: int, title: str, has_words: bool) -> bool:
    """Whether a column holds only words, or has a title such as Remarks and does not hold only numbers.

    Under another title, a column with a mistyped number is not taken for notes, so that the mistake is reported.
    """
    is_titled = title.lower().removesuffix("s") in NOTES
    if not (is_titled or has_words):
        return False
    cells = [cell for cell in body.column(column) if cell]
    if is_titled:
        return not cells or not all(map(looks_numeric, cells))
    return bool(cells) and all(map(_is_word, cells))


def _is_word(cell: str) -> bool:
    """Whether the cell is a word, and not the text that stands in for a date or a formula of a workbook."""
    return cell[:2].isalpha() and not looks_numeric(cell) and not cell.startswith(("the date ", NEVER_COMPUTED))


def attribute_columns(header: list[str], labels: tuple[int | None, ...], place: str) -> dict[str, int]:
    """Return the column of each sensor attribute that the header names, outside the `labels`. The noise is apart."""
    columns: dict[str, int] = {}
    for column, title in enumerate(header):
        name = attribute_named(title)
        if not name or name == NOISE_STD or column in labels:
            continue
        if name in columns:
            first = header[columns[name]]
            cause = f"two columns are headed {quoted(title)}"
            if header_key(first) != header_key(title):
                cause = f"the columns {quoted(first)} and {quoted(title)} both give the {name}"
            raise InputError(cause, "Remove one of them.", place)
        columns[name] = column
    return columns


def unused_column_notices(body: Cells, header: Sequence[str], taken: set[int], known: Sequence[str]) -> list[str]:
    """Return a notice for each column that holds anything, and is not `taken` under one of the `known` headers."""
    notices = []
    for column, title in enumerate(header):
        if column not in taken and any(body.column(column)):
            which = f"the column {quoted(title)}" if title else body.column_place(column)
            notices.append(f"Left out {which}, which is none of: {', '.join(known)}.")
    return notices


def _sensor_names(body: Cells, header: list[str], column: int) -> tuple[str, ...]:
    names = tuple(unescaped(cell) or f"s{number}" for number, cell in enumerate(body.column(column), 1))
    check_names_differ(body, names, "sensors", f"{OWN_NAMES} {header_hint(header[column])}".strip())
    return names


def check_names_differ(body: Cells, names: Sequence[str], plural: str, remedy: str = OWN_NAMES) -> None:
    """Refuse a name that stands on several rows, and say on which."""
    for name, uses in Counter(names).most_common(1):
        if uses > 1:
            places = [body.row_place(row) for row, other in zip(body.rows, names, strict=True) if other == name]
            raise InputError(f"{uses} {plural} are named {quoted(name)}", remedy, listed(places, 3))
