"""Boxes that read a file again in another way. Only those that apply to the file are offered."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.systems.formats import delimited, excel
from lsr_engine.systems.formats.cells import column_letters
from lsr_engine.systems.formats.files import AS_FOUND, format_of, source_of
from lsr_engine.systems.formats.reading import Reading, ReadOptions

OFFERED = 50
OF_A_TABLE = ("header", "name_column", "transpose", "balances")


def options_for(reading: Reading, options: ReadOptions) -> tuple[str, ...]:
    """The options that could change how this file was read."""
    system = reading.system
    if reading.is_table:
        return OF_A_TABLE if options.balances or not system.blueprint else ()
    return () if system.blueprint or system.sets else ("transpose",)


def options_after_refusal(content: bytes, file_name: str) -> tuple[str, ...]:
    """The options that could rescue a file which was refused. The columns of a description go by their titles."""
    try:
        source = source_of(content, file_name)
        file_format = format_of(source)
        if not file_format.is_table:
            return ("transpose",) if file_format.has_parts else ()
        reader = delimited if file_format is delimited.TABLE else excel
        return () if reader.has_known_header(source) else OF_A_TABLE
    except InputError:
        return ()


def corrections(
    key: int, options: ReadOptions, offered: Sequence[str], parts: Sequence[str], read: Callable[[ReadOptions], None]
) -> None:
    """A box for each `offered` option and each that is set, and one to choose among the file's sheets or arrays."""

    def choose(label: str, option: str, values: list[Any], shown: Callable[[Any], str]) -> None:
        current = getattr(options, option)
        if option not in offered and current == getattr(AS_FOUND, option):
            return
        box = f"{option}_{key}_{current}"
        st.selectbox(
            label, range(len(values)), values.index(current), format_func=lambda at: shown(values[at]), key=box,
            on_change=lambda: read(replace(options, **{option: values[st.session_state[box]]})),
        )  # fmt: skip

    numbers: list[Any] = [None, *range(OFFERED + 1)]
    rows = "Balances" if options.balances else "Sensors"
    with st.container(horizontal=True):
        if len(parts) > 1:
            offered = (*offered, "name")
            choose("Sheet or array", "name", [None, *parts], lambda name: "As found" if name is None else str(name))
        choose("The table holds", "balances", [False, True], lambda on: "A plant's balances" if on else "Sensors")
        choose("Header", "header", numbers, lambda line: {None: "As found", 0: "None"}.get(line, f"Line {line}"))
        choose("Name column", "name_column", numbers, _column_label)
        choose(f"{rows} are the", "transpose", [False, True], lambda turned: "Columns" if turned else "Rows")


def _column_label(number: int | None) -> str:
    if number is None:
        return "As found"
    return f"Column {number} ({column_letters(number)})" if number else "None"
