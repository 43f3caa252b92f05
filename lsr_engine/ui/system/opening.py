"""Open a file, pasted text or a sample, and show how it was understood."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System, notices_of, unknown_equipment
from lsr_engine.systems.builders.grouping import grouping_notices
from lsr_engine.systems.domains.meter_lists import has_meters, with_meter_file
from lsr_engine.systems.formats.descriptions import NoSystemAlone
from lsr_engine.systems.formats.files import AS_FOUND, read_file
from lsr_engine.systems.formats.reading import UPLOAD_LABEL, ChoiceNeeded, Reading, ReadOptions
from lsr_engine.systems.formats.samples import read_sample, samples
from lsr_engine.ui import prose
from lsr_engine.ui.system.corrections import corrections, options_after_refusal, options_for
from lsr_engine.ui.system.fields import keeping_error, show_error
from lsr_engine.ui.system.missing_rank import offer_if_rank_is_missing
from lsr_engine.ui.system.projects import projects_to_open
from lsr_engine.ui.system.read_preview import also_read, read_preview
from lsr_engine.ui.system.templates import templates_view
from lsr_engine.ui.system.uploads import ask_for_equipment
from lsr_engine.ui.workspace import workspace

GALLERY_COLUMNS = 3


@dataclass
class _Opened:
    """The last file, kept so that it can be read again in another way. `system` is what that put in place.

    A system that names equipment which it lacks is `waiting` instead, until it has been given that equipment.
    `offered` are the options that could change how it is read.
    """

    serial: int
    content: bytes
    file_name: str
    options: ReadOptions = AS_FOUND
    reading: Reading | None = None
    system: System | None = None
    waiting: System | None = None
    error: str = ""
    is_meter_list: bool = False
    choices: tuple[str, ...] = ()
    offered: tuple[str, ...] = ()


def open_view() -> None:
    upload, paste = st.columns(2, gap="large")
    with upload:
        st.file_uploader(UPLOAD_LABEL, key="upload", on_change=_open_upload)
        templates_view()
    with paste, st.form("paste", border=False):
        st.text_area(
            "Or paste cells from a spreadsheet, or a matrix", key="pasted", placeholder="[1 0; 0 1; 1 1]",
            persist_state="session",
        )  # fmt: skip
        st.form_submit_button("Read", on_click=lambda: _open(st.session_state["pasted"].encode(), "Pasted text"))
    opened: _Opened | None = st.session_state.get("opened")
    if opened and (opened.error or opened.waiting or opened.system is workspace().system):
        if not (opened.error or opened.waiting):
            _ask_about_a_wide_matrix(opened)
            offer_if_rank_is_missing("opened_rank")
        with st.container(border=True):
            _understanding(opened)
    projects_to_open()


def samples_view() -> None:
    entries = list(samples().items())
    for first in range(0, len(entries), GALLERY_COLUMNS):
        for column, (name, sample) in zip(st.columns(GALLERY_COLUMNS), entries[first:], strict=False):
            with column.container(border=True, height="stretch"):
                prose.heading(sample.title)
                prose.aside(sample.shows)
                st.button("Load", key=f"sample_{name}", on_click=_load_sample, args=(name,))


def _understanding(opened: _Opened) -> None:
    st.subheader("How it was read")
    if opened.reading and not opened.error:
        system = opened.waiting or opened.system or opened.reading.system
        prose.detail(" ".join([*opened.reading.understood, also_read(system)]).strip())
        if opened.waiting:
            ask_for_equipment(f"equipment_for_{opened.serial}", opened.waiting, partial(_offer, opened))
        prose.warnings(notices_of(system))
        read_preview(system)
        if not opened.waiting:
            _point_to_meters()
    elif opened.is_meter_list and has_meters(workspace().system):
        _offer_as_meter_list(opened)
    else:
        prose.error(opened.error)
        prose.aside("The current system is unchanged.")
    corrections(opened.serial, opened.options, opened.offered, opened.choices, partial(_read, opened))


def _ask_about_a_wide_matrix(opened: _Opened) -> None:
    """Offer the other readings of a matrix with more columns than rows."""
    system = workspace().system
    options = opened.options
    if len(system.sensors) >= len(system.variables) or system.blueprint:
        return
    may_be_balances = "balances" in opened.offered
    if options.transpose and not may_be_balances:
        return
    with st.container(border=True):
        prose.heading("There are more variables than sensors, so not all can be determined. What are the rows?")
        with st.container(horizontal=True):
            if may_be_balances:
                st.button(
                    "These are a plant's balances", on_click=_read, args=(opened, replace(options, balances=True))
                )
            if not options.transpose:
                st.button("Transpose it", on_click=_read, args=(opened, replace(options, transpose=True)))
        prose.aside(
            "In a plant's balances, each row is a unit and each column a stream. Transposing takes the columns as the "
            "sensors. If the rows are sensors after all, add more, or need only some variables."
        )


def _point_to_meters() -> None:
    if has_meters(workspace().system):
        st.button("Say which meters it has", icon=":material/arrow_forward:", type="tertiary", on_click=_show_meters)


def _show_meters() -> None:
    st.session_state["system_view"] = "Meters"


def _offer_as_meter_list(opened: _Opened) -> None:
    def use() -> None:
        with keeping_error(key):
            space.change(with_meter_file(space.system, opened.content, opened.file_name))
            del st.session_state["opened"]
            _show_meters()

    space = workspace()
    key = f"as_meter_list_{opened.serial}"
    prose.detail(f"This is a meter list. It can say which meters {quoted(space.system.title)} has.")
    st.button("Use it for the current system", key=key, type="primary", on_click=use)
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
    opened.is_meter_list = False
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
        opened.offered = options_for(opened.reading, options)
    except InputError as error:
        opened.error = str(error)
        opened.is_meter_list = isinstance(error, NoSystemAlone)
        opened.offered = () if opened.is_meter_list else options_after_refusal(opened.content, opened.file_name)
        opened.choices = error.choices if isinstance(error, ChoiceNeeded) else opened.choices


def _offer(opened: _Opened, system: System) -> None:
    """Put the file's system in place, or keep it waiting for its equipment."""
    if unknown_equipment(system):
        opened.waiting = system
        return
    workspace().change(system)
    opened.waiting = None
    opened.system = workspace().system


def _load_sample(name: str) -> None:
    st.session_state.pop("opened", None)
    workspace().change(read_sample(name))
