"""Choose what may be added, and what must or must not be."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lsr_engine.analyses.placement.candidates import (
    DUPLICATES,
    GRID,
    PMU,
    POINTS,
    STREAMS,
    default_kinds,
    kinds_for,
    offered,
    ready_for,
)
from lsr_engine.analyses.placement.offer import Offer, failure_probabilities, with_candidates
from lsr_engine.model.arrays import Ints
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.components import device_noun, device_rows
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensor_noise import noise_of, states_noise
from lsr_engine.model.sensors import INSTALL_COST
from lsr_engine.model.system import System, fingerprint
from lsr_engine.systems.domains.meter_lists import bare, has_meters, with_meter_file
from lsr_engine.systems.formats.descriptions import NoSystemAlone
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.systems.formats.files import read_system
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.improve.plan_view import dependence_columns
from lsr_engine.ui.system.settings import attribute_sheet, common_setting
from lsr_engine.ui.workspace import Shortlist, workspace

TABLE = "table"
KINDS = {
    DUPLICATES: "Duplicates of the present {noun}s",
    POINTS: "New points on the parts",
    GRID: "Unmetered flows and injections",
    PMU: "A PMU at each bus",
    STREAMS: "Meters on the unmetered streams",
    TABLE: "The uploaded table",
}
MOST_COPIES = 5


def shortlist() -> Shortlist:
    """It gains the kinds that a blind system needs. This happens once, so that the visitor can drop them."""
    system = workspace().system
    chosen = workspace().shortlist()
    lacking = [kind for kind in _default_kinds(system, fingerprint(system)) if kind not in (DUPLICATES, *chosen.kinds)]
    if lacking and not chosen.revision:
        chosen.kinds += tuple(lacking)
        chosen.revision += 1
    return chosen


def sources() -> tuple[str | System, ...]:
    chosen = shortlist()
    kinds = _kinds(workspace().system, fingerprint(workspace().system))
    tables = _not_yet_added(chosen.table) if chosen.table and TABLE in chosen.kinds else ()
    return (*(kind for kind in kinds if kind in chosen.kinds), *tables)


def options_for_adding() -> dict[str, Any] | None:
    """None while the candidates are at fault; the form then says why."""
    try:
        names = _offer().names
    except InputError:
        return None
    return {"candidates": sources(), "copies": shortlist().copies, **_rules(names)}


def options_for_removing() -> dict[str, Any]:
    return {"remove": True, **_rules(tuple(device_rows(workspace().system)), removes=True)}


def candidates_form(is_open: bool) -> None:
    chosen = shortlist()
    system = workspace().system
    kinds = list(_kinds(system, fingerprint(system)))
    if chosen.table:
        kinds.append(TABLE)
    with st.expander("Candidates and costs", icon=":material/shopping_cart:", expanded=is_open):
        left, right = st.columns(2, gap="large")
        with left:
            _choice("Choose from", "kinds", kinds, lambda kind: KINDS[kind].format(noun=device_noun(system)))
            if DUPLICATES in chosen.kinds:
                key = f"copies_{id(chosen)}_{chosen.copies}"
                st.number_input(
                    "Duplicates of each", 1, MOST_COPIES, chosen.copies, key=key,
                    on_change=lambda: setattr(chosen, "copies", st.session_state[key]),
                )  # fmt: skip
            form = "a meter list" if has_meters(system) else "rows like sensors"
            label = f"Upload your own: {form}, with an install_cost"
            if (
                st.file_uploader(label, key="candidate_table", help=_table_help(system), on_change=_uploaded)
                and chosen.problem
            ):
                prose.error(chosen.problem)
            _offer_view()
        with right:
            _costs()


def keeping_form() -> None:
    system = workspace().system
    names = tuple(device_rows(system))
    with st.expander(f"{device_noun(system).capitalize()}s and costs", icon=":material/shopping_cart:"):
        left, right = st.columns(2, gap="large")
        with left:
            _choice("Must stay", "must_stay", names)
            _choice("Must go", "must_go", names)
        with right:
            _costs()


def _offer_view() -> None:
    if not sources():
        return
    try:
        offer = _offer()
    except InputError as error:
        prose.error(str(error))
        return
    _choice("Required", "require", offer.names)
    _choice("Forbidden", "forbid", offer.names)
    prose.heading(counted(len(offer.costs), "candidate"))
    rows = offer.rows
    columns = {"Candidate": offer.names, "Cost": offer.costs, "Fails": failure_probabilities(rows)}
    if states_noise(rows):
        columns["Noise"] = _noise_column(rows, offer.names)
    downloads.grid(
        pd.DataFrame(columns | dependence_columns(rows, offer.names)),
        height=240,
        column_config={"Fails": st.column_config.NumberColumn(format="%.3g")},
    )
    downloads.button(
        "Download them, to edit and upload", lambda: file_bytes(offer.priced(), "candidates.csv"), "candidates.csv"
    )


def _noise_column(system: System, devices: Sequence[str]) -> list[str]:
    """The rows of one device may differ in their noise."""
    noise = noise_of(system)
    rows_of = device_rows(system)
    return [listed([f"{value:g}" for value in np.unique(noise[rows_of[name]])]) for name in devices]


def _table_help(system: System) -> str | None:
    if not (system.devices or system.equipment or system.beta):
        return None
    return (
        "Rows with one name in the column `device` are bought together. The column `depends_on` names this system's "
        "equipment, and `common_cause_group` a group."
    )


def _costs() -> None:
    common_setting(INSTALL_COST, "Install cost", "such as 250")
    system = workspace().system
    if system.devices:
        prose.aside("A device is bought whole, so its cost counts once, however many rows it has.")
    prose.aside(
        f"A duplicate costs as much as its original, and a new point or meter as the median {device_noun(system)}."
    )
    attribute_sheet("install-costs", INSTALL_COST, "Install cost")


def _choice(label: str, name: str, choices: Any, format_func: Any = str) -> None:
    chosen = shortlist()
    known = set(choices)
    current = [each for each in getattr(chosen, name) if each in known]
    key = f"{name}_{id(chosen)}_{chosen.revision}_{hash(tuple(choices))}"
    st.multiselect(
        label, choices, current, format_func, key, select_all=False, placeholder="None",
        on_change=lambda: setattr(chosen, name, tuple(st.session_state[key])),
    )  # fmt: skip


def _rules(names: tuple[str, ...], removes: bool = False) -> dict[str, Any]:
    chosen = shortlist()
    known = set(names)
    lists = (chosen.must_stay, chosen.must_go) if removes else (chosen.require, chosen.forbid)
    return {rule: tuple(sorted(known & set(each))) for rule, each in zip(("require", "forbid"), lists, strict=True)}


def _uploaded() -> None:
    chosen = shortlist()
    file = st.session_state["candidate_table"]
    chosen.problem = ""
    if file:
        try:
            table = _table_in(file.getvalue(), file.name)
            system = ready_for(workspace().system, [table])
            offer = offered(system, [table])
            with_candidates(system, offer)
        except InputError as error:
            chosen.problem = str(error)
        else:
            chosen.table = replace(table, sensors=offer.rows.sensors)
            chosen.kinds = (TABLE,)
            chosen.revision += 1


def _table_in(content: bytes, file_name: str) -> System:
    system = workspace().system
    try:
        return read_system(content, file_name)
    except NoSystemAlone:
        if not has_meters(system):
            raise
    return with_meter_file(bare(system), content, file_name)


def _not_yet_added(table: System) -> tuple[System, ...]:
    rows = np.flatnonzero(~np.isin(table.sensors, workspace().system.sensors))
    return (_part_of(table, rows, fingerprint(table)),) if len(rows) else ()


# Jobs know a table by its identity.
@st.cache_resource(max_entries=64, show_spinner=False)
def _part_of(_table: System, rows: Ints, key: str) -> System:
    return with_only(_table, rows)


def _offer() -> Offer:
    system = workspace().system
    chosen = sources()
    keys = [each if isinstance(each, str) else fingerprint(each) for each in chosen]
    return _cached_offer(system, chosen, shortlist().copies, (fingerprint(system), *keys))


@st.cache_resource(max_entries=16, show_spinner=False)
def _cached_offer(_system: System, _sources: tuple[str | System, ...], copies: int, key: tuple[str, ...]) -> Offer:
    return offered(ready_for(_system, _sources), _sources, copies)


@st.cache_data(max_entries=16, show_spinner=False)
def _kinds(_system: System, key: str) -> list[str]:
    return kinds_for(_system)


@st.cache_data(max_entries=16, show_spinner=False)
def _default_kinds(_system: System, key: str) -> list[str]:
    return default_kinds(_system)
