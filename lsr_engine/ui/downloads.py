"""Tables and results to take away."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st
from pandas.api.types import is_numeric_dtype

from lsr_engine.model.results import Result
from lsr_engine.systems.formats.headers import escaped, looks_like_a_formula
from lsr_engine.systems.formats.numbers import parse_number


def table(columns: Mapping[str, Sequence[Any]], name: str, formats: Mapping[str, str] | None = None) -> None:
    """Show a table, with a button to download it."""
    frame = pd.DataFrame(columns)
    config = {column: st.column_config.NumberColumn(format=form) for column, form in (formats or {}).items()}
    grid(frame, column_config=config)
    csv_button(frame, name)


def grid(frame: pd.DataFrame, **options: Any) -> None:
    """Show a table. Its cells are copied as they are shown, so a name such as =A1 gets an apostrophe in front."""
    texts = {column: frame[column].map(_as_text) for column in frame if not is_numeric_dtype(frame[column])}
    st.dataframe(frame.assign(**texts), hide_index=True, placeholder="", **options)


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and looks_like_a_formula(cell) and parse_number(cell) is None
    return escaped(cell) if is_formula else cell


def csv_button(frame: pd.DataFrame, name: str) -> None:
    button("Download CSV", lambda: as_csv(frame), f"{name}.csv")


def json_button(result: Result, name: str) -> None:
    button("Download the result (JSON)", lambda: json.dumps(result.to_dict(), indent=1).encode(), f"{name}.json")


def as_csv(frame: pd.DataFrame) -> bytes:
    """CSV in which no name can run as a spreadsheet formula. The byte-order mark tells Excel the encoding."""
    inert = frame.map(lambda cell: escaped(cell) if isinstance(cell, str) else cell)
    return inert.to_csv(index=False).encode("utf-8-sig")


def button(label: str, content: Callable[[], bytes], file_name: str, is_primary: bool = False) -> None:
    """The content is made only when it is asked for."""
    st.download_button(
        label, content, file_name, "application/octet-stream", key=f"download_{file_name}", icon=":material/download:",
        on_click="ignore", type="primary" if is_primary else "tertiary",
    )  # fmt: skip
