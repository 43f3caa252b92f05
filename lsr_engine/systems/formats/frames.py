"""pandas DataFrames, read by the same rules as tables in files."""

import itertools
from collections.abc import Iterator
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.sensors import DEVICE, attribute_named
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import Cells, CellWriter, Row, collected
from lsr_engine.systems.formats.descriptions import described_table, description_for
from lsr_engine.systems.formats.headers import NAME_HEADERS, is_identifier_header, is_index_header
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.table import Table, table_of


def is_frame(source: Any) -> bool:
    """Whether this is a DataFrame. It is told by its attributes, so that no command has to import pandas."""
    return hasattr(source, "columns") and hasattr(source, "iloc")


def read_frame(frame: Any, options: ReadOptions) -> System:
    """Return the system that a DataFrame holds. An index that is named, or not of integers, names the sensors."""
    return frame_table(frame, options).reading().system


def frame_table(frame: Any, options: ReadOptions, *, describes_only: bool = False) -> Table:
    """Return what a DataFrame holds. `describes_only` is that of `table_of`."""
    if frame.shape == (0, 0):
        raise InputError("the table is empty", "Give a row for each sensor.")
    check_size(sensors=len(frame))
    if not describes_only and (described := _described(frame, options)):
        return described
    frame = _with_devices_as_column(frame)
    unlabelled = list(frame.columns) == list(range(frame.shape[1]))
    header = [f"x{title + 1}" if unlabelled else str(title).strip() for title in frame.columns]
    writer = CellWriter()
    records = _texts(frame, writer)
    has_names = any(title.lower() in NAME_HEADERS for title in header)
    index_has_names = not has_names and (
        frame.index.name is not None or frame.index.dtype.kind not in "iu" or not header
    )
    if index_has_names:
        header = ["sensor", *header]
        records = ([str(name), *row] for name, row in zip(frame.index, records, strict=True))
    by_number = {row.number: row for row in collected(enumerate(records, 1), options.transpose)}
    # A row of nothing but gaps is still a sensor here.
    rows = [by_number.get(number) or Row(number, len(header), "", {}) for number in range(1, len(frame) + 1)]
    cells = Cells([Row.of(0, header), *rows], range(1, len(header) + 1), ("row", "column"))
    name_column = options.name_column
    may_number_units = options.balances and not index_has_names
    if name_column is None and not (has_names or may_number_units) and _holds_only_values(frame, header[0]):
        name_column = 1 if index_has_names else 0
    table_options = ReadOptions(
        header=1, name_column=name_column, transpose=options.transpose, balances=options.balances
    )
    return table_of(writer.noted_in(cells), table_options, describes_only=describes_only)


def named_cells(frame: Any, name_header: str) -> Cells:
    """Return the cells of a DataFrame whose rows are named under `name_header`, or else by its index."""
    has_names = any(str(title).strip().lower() == name_header for title in frame.columns)
    if not has_names and (frame.index.name is not None or frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index(drop=True).assign(**{name_header: list(frame.index)})
    return _cells(frame)


def _described(frame: Any, options: ReadOptions) -> Table | None:
    """Return what a DataFrame describes, if its columns and the levels of its index have the titles for that."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if not description_for(map(str, [*levels, *frame.columns])):
        return None
    if levels:
        frame = frame.reset_index(levels)
    elif frame.index.dtype.kind not in "iu" and not set(NAME_HEADERS) & {str(title).lower() for title in frame.columns}:
        frame = frame.reset_index(drop=True).assign(name=list(frame.index))
    return described_table(_cells(frame), options)


def _cells(frame: Any) -> Cells:
    header = [str(title).strip() for title in frame.columns]
    writer = CellWriter()
    rows = collected(enumerate(_texts(frame, writer), 1))
    return writer.noted_in(Cells([Row.of(0, header), *rows], range(1, len(header) + 1), ("row", "column")))


def _with_devices_as_column(frame: Any) -> Any:
    """Return the frame with a column of devices, if its index holds them and does not just name the rows."""
    levels = [level for level in frame.index.names if attribute_named(str(level)) == DEVICE]
    titles = [str(title).strip().lower() for title in frame.columns]
    if not levels or DEVICE in titles:
        return frame
    if frame.index.nlevels > 1:
        return frame.assign(**{DEVICE: list(frame.index.get_level_values(levels[0]))})
    if frame.index.is_unique and not set(titles) & set(NAME_HEADERS):
        return frame
    return frame.reset_index(drop=True).assign(**{DEVICE: list(frame.index)})


def _holds_only_values(frame: Any, first_title: str) -> bool:
    """Whether none of the frame's own columns can hold names. Numbers are meant as such, unless the title says not."""
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes) or is_index_header(first_title):
        return False
    return not (is_identifier_header(first_title) and frame.iloc[:, 0].is_unique)


def _texts(frame: Any, writer: CellWriter) -> Iterator[list[str]]:
    """Yield each row as cells of text, with a blank for a missing value."""
    if not frame.shape[1]:
        yield from itertools.repeat([], len(frame))
        return
    for values, gaps in zip(frame.itertuples(index=False, name=None), frame.isna().to_numpy(), strict=False):
        yield ["" if missing else writer.cell(value) for value, missing in zip(values, gaps.tolist(), strict=True)]
