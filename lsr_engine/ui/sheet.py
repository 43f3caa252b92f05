"""An editable table of text. Number cells would show 1e-9 as 0, and drop a typing error without a word."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from lsr_engine.ui import prose

# A row's texts by column. It may carry more under keys that are no columns.
Row = dict[str, Any]
# The text of a ticked box.
YES = "yes"
# Half a row shows that there are more.
MOST_ROWS = 12
SCROLLING_PIXELS = 475


@dataclass(frozen=True)
class Typed:
    """All that was typed since the sheet opened on `rows`, which were made from `source`.

    `latest` is what the source had become before this edit.
    """

    source: Any
    latest: Any
    rows: Sequence[Row]
    changed: dict[int, Row]
    added: list[Row]
    removed: list[int]

    def result(self) -> list[Row]:
        kept = [row | self.changed.get(at, {}) for at, row in enumerate(self.rows) if at not in self.removed]
        return [*kept, *self.added]


@dataclass
class _Opened:
    serial: int
    source: Any
    rows: Sequence[Row]
    shows: Any
    problems: Sequence[str] = field(default_factory=list)


def sheet(
    key: str,
    source: Any,
    rows: Callable[[], Sequence[Row]],
    columns: Mapping[str, Any],
    on_edit: Callable[[Typed], tuple[Any, Sequence[str]]],
    *,
    can_grow: bool = True,
    ticks: Sequence[str] = (),
    height: int | None = None,
) -> None:
    """`on_edit` returns what the source has become, and the problems to show. The columns `ticks` hold boxes to tick.

    Streamlit keeps a table's edits apart from the table. So that stays as it was when it opened,
    until the source is changed from elsewhere.
    """
    opened: _Opened | None = st.session_state.get(f"{key}_opened")
    if opened is None or opened.shows is not source or f"{key}_{opened.serial}" not in st.session_state:
        opened = st.session_state[f"{key}_opened"] = _Opened(opened.serial + 1 if opened else 0, source, rows(), source)
    widget = f"{key}_{opened.serial}"

    def edited() -> None:
        state = st.session_state[widget]
        changed = {int(at): _texts(cells, columns) for at, cells in state["edited_rows"].items()}
        added = [_texts(cells, columns) for cells in state["added_rows"]]
        opened.shows, opened.problems = on_edit(
            Typed(opened.source, opened.shows, opened.rows, changed, added, state["deleted_rows"])
        )

    # The problems of a checklist stand above it, since it is too long to see its end.
    above = st.container() if ticks else None
    frame = pd.DataFrame(
        [[row.get(name, "") for name in columns] for row in opened.rows], None, list(columns), "string"
    )
    st.data_editor(
        frame.assign(**{name: (frame[name] == YES).astype(bool) for name in ticks}),
        key=widget,
        hide_index=True,
        num_rows="dynamic" if can_grow else "fixed",
        column_config=columns,
        # A change of height would reset the edits, so it follows the rows that the sheet opened on.
        height=height or ("content" if len(opened.rows) <= MOST_ROWS else SCROLLING_PIXELS),
        placeholder="",
        on_change=edited,
    )
    with above or nullcontext():
        for problem in opened.problems:
            prose.error(problem)


def _texts(cells: Mapping[str, Any], columns: Mapping[str, Any]) -> Row:
    return {name: _text(value) for name, value in cells.items() if name in columns}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return YES if value else ""
    return "" if value is None else str(value).strip()
