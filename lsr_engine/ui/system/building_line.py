"""The builder of assembly lines."""

from typing import Any

import streamlit as st

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.systems.domains.lines.line import BOTH, COLUMNS, FOUR_WAY, KINDS, TWO_WAY, X, Z
from lsr_engine.systems.formats.entries import as_table
from lsr_engine.ui import prose
from lsr_engine.ui.system.drafts import Draft
from lsr_engine.ui.system.preview import preview

ONE_PANEL = Blueprint(
    "assembly",
    tables={
        name: as_table(rows, COLUMNS[name], name)
        for name, rows in {
            "stations": ["S1"],
            "parts": ["A"],
            "locators": [("P1", "S1", "A", FOUR_WAY, 100, 100), ("P2", "S1", "A", TWO_WAY, 900, 100, Z)],
            "points": [
                ("M1", "S1", "A", 0, 500, BOTH),
                ("M2", "S1", "A", 1000, 400, BOTH),
                ("M3", "S1", "A", 500, 0, BOTH),
            ],
        }.items()
    },
)
CHOICES: dict[str, dict[str, tuple[str, ...]]] = {
    "locators": {"kind": KINDS, "direction": (Z, X), "deviates": ("yes", "no")},
    "points": {"direction": (X, Z, BOTH)},
}
HELP = {
    "locators": {
        "part": "The part that holds the hole or the slot.",
        "direction": "The one direction in which a two-way locator holds. Left empty, z.",
        "deviates": "Set to no for a locator that is trusted, as in an inspection fixture. Left empty, yes.",
    }
}


def line_builder() -> None:
    draft = Draft(ONE_PANEL)
    layout, locators, points = st.tabs(["Stations and parts", "Locators", "Measurement points"])
    with layout:
        prose.aside("Stations go in the line's order. Each joins what it holds. A part's outline is optional.")
        stations, parts = st.columns([1, 3])
        for column, name in ((stations, "stations"), (parts, "parts")):
            with column:
                draft.table(name, _columns(name))
    with locators:
        prose.aside("At each station, every part or sub-assembly sits on one four-way and one two-way locator.")
        draft.table("locators", _columns("locators"))
    with points:
        prose.aside("Points are measured after the station's joining, with the parts still on its locators.")
        draft.table("points", _columns("points"))
    if system := draft.built():
        preview(system)


def _columns(table: str) -> dict[str, Any]:
    columns = {}
    for name in COLUMNS[table]:
        label = name if name in (X, Z) else name.capitalize()
        if name == "name":
            label = table.removesuffix("s").capitalize()
        explanation = HELP.get(table, {}).get(name)
        if options := CHOICES.get(table, {}).get(name):
            columns[name] = st.column_config.SelectboxColumn(label, options=options, help=explanation)
        else:
            columns[name] = st.column_config.TextColumn(label, help=explanation)
    return columns
