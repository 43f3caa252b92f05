"""Open a file, pasted text or a sample, and show how it was understood."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import pandas as pd
import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import System, notices_of, unknown_equipment
from lsr_engine.systems.builders.grouping import grouping_notices
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.formats.cells import column_letters
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.systems.formats.files import AS_FOUND, read_file, read_system
from lsr_engine.systems.formats.reading import UPLOAD_LABEL, ChoiceNeeded, Reading, ReadOptions
from lsr_engine.systems.formats.samples import read_sample, samples
from lsr_engine.systems.formats.table_export import text_columns
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.system.fields import apply_change, show_error
from lsr_engine.ui.system.missing_rank import offer_if_rank_is_missing
from lsr_engine.ui.system.projects import projects_to_open
from lsr_engine.ui.system.uploads import ask_for_equipment
from lsr_engine.ui.workspace import workspace

METER_LABELS = {"all": "Flows and injections", "flows": "Flows only"}
GALLERY_COLUMNS = 3
PREVIEW_SENSORS = 8
PREVIEW_VARIABLES = 12
OFFERED = 50
TEMPLATE = """sensor,lift,tilt,failure_probability,station
left,1,-1,0.02,beam
centre,1,0,0.05,beam
right,1,1,0.02,beam"""


@dataclass
class _Opened:
    """The last file, kept so that it can be read again in another way. `system` is what that put in place.

    A system that names equipment which it lacks is `waiting` instead, until it has been given that equipment.
    """

    serial: int
    content: bytes
    file_name: str
    options: ReadOptions = AS_FOUND
    reading: Reading | None = None
    system: System | None = None
    waiting: System | None = None
    error: str = ""
    choices: tuple[str, ...] = ()


def open_view() -> None:
    upload, paste = st.columns(2, gap="large")
    with upload:
        st.file_uploader(UPLOAD_LABEL, key="upload", on_change=_open_upload)
        _templates()
    with paste, st.form("paste", border=False):
        st.text_area(
            "Or paste cells from a spreadsheet, or a matrix", key="pasted", placeholder="[1 0; 0 1; 1 1]",
            persist_state="session",
        )  # fmt: skip
        st.form_submit_button("Read", on_click=lambda: _open(st.session_state["pasted"].encode(), "Pasted text"))
    opened: _Opened | None = st.session_state.get("opened")
    if opened and (opened.error or opened.waiting or opened.system is workspace().system):
        if not (opened.error or opened.waiting):
            offer_if_rank_is_missing("opened_rank")
        with st.container(border=True):
            _understanding(opened)
    _meter_choice()
    projects_to_open()


def samples_view() -> None:
    _meter_choice()
    entries = list(samples().items())
    for first in range(0, len(entries), GALLERY_COLUMNS):
        for column, (name, sample) in zip(st.columns(GALLERY_COLUMNS), entries[first:], strict=False):
            with column.container(border=True, height="stretch"):
                prose.heading(sample.title)
                prose.aside(sample.shows)
                st.button("Load", key=f"sample_{name}", on_click=_load_sample, args=(name,))


def _templates() -> None:
    with st.expander("What a table looks like"):
        st.markdown(
            "A row for each sensor, a column for each variable. The header, the names and the probabilities are "
            "optional. A `station` column suggests the blocks, and rows with one name in a `device` column fail "
            "together. With no variables, it is a plain k-out-of-n system."
        )
        st.code(TEMPLATE, language=None)
        with st.container(horizontal=True):
            for label, name in (("Template (CSV)", "template.csv"), ("Template (Excel)", "template.xlsx")):
                downloads.button(label, partial(_template, name), name)


@cache
def _template(file_name: str) -> bytes:
    return file_bytes(read_system(TEMPLATE.encode(), "template.csv"), file_name)


def _understanding(opened: _Opened) -> None:
    st.subheader("How it was read")
    if opened.reading and not opened.error:
        system = opened.waiting or opened.system or opened.reading.system
        attributes = [name.replace("_", " ") for name in (*system.attributes, *text_columns(system))]
        sentences = list(opened.reading.understood)
        if attributes:
            sentences.append(f"Also read: {listed(attributes, len(attributes))}.")
        prose.detail(" ".join(sentences))
        if opened.waiting:
            ask_for_equipment(f"equipment_for_{opened.serial}", opened.waiting, partial(_offer, opened))
        prose.warnings(notices_of(system))
        _preview(system)
        if len(system.sensors) < len(system.variables) and not opened.options.transpose and not system.blueprint:
            prose.warnings(["There are more variables than sensors, so not all can be determined. Is it on its side?"])
            st.button(
                "Transpose it", type="primary", on_click=_read, args=(opened, replace(opened.options, transpose=True))
            )
    else:
        prose.error(opened.error)
        prose.aside("The current system is unchanged.")
    _corrections(opened)


def _preview(system: System) -> None:
    rows = slice(PREVIEW_SENSORS)
    columns = slice(PREVIEW_VARIABLES)
    numbers = [*system.matrix[rows, columns].toarray().T, *(values[rows] for values in system.attributes.values())]
    texts = [["" if pd.isna(value) else f"{value:.6g}" for value in column] for column in numbers]
    labels = text_columns(system)
    cells = [system.sensors[rows], *texts, *(column[rows] for column in labels.values())]
    titles = ["Sensor", *system.variables[columns], *(f"({name})" for name in [*system.attributes, *labels])]
    config = {f"c{at}": title for at, title in enumerate(titles)}
    downloads.grid(pd.DataFrame(dict(zip(config, cells, strict=True))), column_config=config)
    if len(system.sensors) > PREVIEW_SENSORS or len(system.variables) > PREVIEW_VARIABLES:
        prose.aside(
            f"The first of {counted(len(system.sensors), 'sensor')} and {counted(len(system.variables), 'variable')}."
        )


def _corrections(opened: _Opened) -> None:
    def choose(label: str, option: str, values: list[Any], shown: Callable[[Any], str]) -> None:
        current = getattr(opened.options, option)
        key = f"{option}_{opened.serial}_{current}"
        st.selectbox(
            label, range(len(values)), values.index(current), format_func=lambda at: shown(values[at]), key=key,
            on_change=lambda: _read(opened, replace(opened.options, **{option: values[st.session_state[key]]})),
        )  # fmt: skip

    numbers: list[Any] = [None, *range(OFFERED + 1)]
    with st.container(horizontal=True):
        if len(opened.choices) > 1:
            choose(
                "Sheet or array",
                "name",
                [None, *opened.choices],
                lambda name: "As found" if name is None else str(name),
            )
        if not opened.reading or opened.reading.is_table:
            choose("Header", "header", numbers, lambda line: {None: "As found", 0: "None"}.get(line, f"Line {line}"))
            choose("Name column", "name_column", numbers, _column_label)
        if not opened.reading or not (opened.reading.system.blueprint or opened.reading.system.sets):
            choose("Sensors are the", "transpose", [False, True], lambda turned: "Columns" if turned else "Rows")


def _column_label(number: int | None) -> str:
    if number is None:
        return "As found"
    return f"Column {number} ({column_letters(number)})" if number else "None"


def _meter_choice() -> None:
    """Offered while the current system is the grid case last loaded."""
    space = workspace()
    variants: dict[str, System] = st.session_state.get("meter_variants", {})
    current = [meters for meters, variant in variants.items() if variant.sensors == space.system.sensors]
    if len(current) == 1:
        key = f"meters_{space.revision}"
        st.radio(
            "Meters",
            METER_LABELS,
            index=list(METER_LABELS).index(current[0]),
            format_func=METER_LABELS.__getitem__,
            key=key,
            horizontal=True,
            on_change=lambda: apply_change(
                key, lambda system: with_settings_of(system, variants[st.session_state[key]])
            ),
        )
        show_error(key)


def _open_upload() -> None:
    if file := st.session_state["upload"]:
        _open(file.getvalue(), file.name)
    else:
        st.session_state.pop("opened", None)


def _open(content: bytes, file_name: str) -> None:
    serial = st.session_state["files_opened"] = st.session_state.get("files_opened", 0) + 1
    opened = st.session_state["opened"] = _Opened(serial, content, file_name)
    _read(opened, AS_FOUND)


def _read(opened: _Opened, options: ReadOptions) -> None:
    opened.options = options
    opened.error = ""
    opened.waiting = None
    try:
        opened.reading = read_file(opened.content, opened.file_name, options)
        system = opened.reading.system
        if unknown_equipment(system) and opened.system and not system.equipment:
            # The file is read in another way, and has been given its equipment before.
            guesses = grouping_notices(opened.system)
            system = replace(system, equipment=opened.system.equipment, notices=(*system.notices, *guesses))
        _offer(opened, replace(system, title=system.title or "Untitled"))
        opened.choices = opened.reading.choices
    except InputError as error:
        opened.error = str(error)
        opened.choices = error.choices if isinstance(error, ChoiceNeeded) else opened.choices


def _offer(opened: _Opened, system: System) -> None:
    """Put the file's system in place, or keep it waiting for its equipment."""
    if unknown_equipment(system):
        opened.waiting = system
        return
    _show(system, partial(read_system, opened.content, opened.file_name))
    opened.waiting = None
    opened.system = workspace().system


def _load_sample(name: str) -> None:
    st.session_state.pop("opened", None)
    _show(read_sample(name), partial(read_sample, name))


def _show(system: System, read: Callable[[ReadOptions], System]) -> None:
    st.session_state["meter_variants"] = {}
    if system.blueprint and system.blueprint.kind == "grid":
        # A project that was made from a case has no meters to choose from.
        with suppress(InputError):
            st.session_state["meter_variants"] = {"all": system, "flows": read(ReadOptions(meters="flows"))}
    workspace().change(system)
