"""The builders of assembly lines, in space and in the plane. The drawing stands beside the tables."""

import csv
from collections.abc import Callable
from typing import Any

import streamlit as st

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.geometry import AXES
from lsr_engine.systems.domains.lines import checking, spatial
from lsr_engine.systems.domains.lines.contacts import SpatialLine
from lsr_engine.systems.domains.lines.line import BOTH, COLUMNS, FOUR_WAY, TWO_WAY, UNIT, Z
from lsr_engine.systems.domains.lines.line_table import TEMPLATE
from lsr_engine.systems.domains.lines.planar_contacts import planar_sketch
from lsr_engine.systems.formats.entries import as_table
from lsr_engine.ui import prose
from lsr_engine.ui.field_view import draft_view
from lsr_engine.ui.system.drafts import Draft
from lsr_engine.ui.system.preview import preview

ONE_PANEL = Blueprint(
    "assembly",
    settings={UNIT: "mm"},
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
_, *_TEMPLATE_ROWS = csv.reader(TEMPLATE.splitlines())
ONE_DOOR = Blueprint(
    spatial.KIND,
    settings={UNIT: "mm"},
    tables={spatial.CONTACTS: [dict(zip(checking.COLUMNS, row, strict=False)) for row in _TEMPLATE_ROWS]},
)
HELP = {
    spatial.CONTACTS: {
        "kind": "locator, whose deviation is a variable; fixed, a locator that is trusted; or point, a sensor.",
        **dict.fromkeys(checking.NORMAL, "The direction in which it holds or measures, of any length."),
    },
    "locators": {
        "part": "The part that holds the hole or the slot.",
        "kind": "four-way (a pin in a hole) or two-way (a pin in a slot). 4-way and 2-way do too.",
        "direction": "x or z: the one direction in which a two-way locator holds. Left empty, z.",
        "deviates": "Write no for a locator that is trusted, as in an inspection fixture. Left empty, yes.",
    },
    "points": {"direction": "x, z, or x and z."},
}
# In pixels. At these sizes the buttons, a table and the drawing fit together on a laptop's screen.
TABLE_HEIGHT = 280
CONTACT_WIDTHS = (
    {"name": 100, "station": 74, "part": 72, "kind": 60} | dict.fromkeys(AXES, 52) | dict.fromkeys(checking.NORMAL, 48)
)
PLANAR_WIDTHS = dict.fromkeys(AXES, 54)
OTHER_WIDTH = 82


def spatial_line_builder() -> None:
    _beside_the_drawing(Draft(ONE_DOOR), _contact_table, lambda blueprint: spatial.sketched(blueprint).line)


def planar_line_builder() -> None:
    _beside_the_drawing(Draft(ONE_PANEL), _planar_tables, planar_sketch)


def _beside_the_drawing(
    draft: Draft, tables: Callable[[Draft], None], sketch: Callable[[Blueprint], SpatialLine]
) -> None:
    typing, drawing = st.container(key="line_builder").columns([2, 1])
    with typing:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            buttons = st.container()
            with st.container(width=72):
                prose.aside("Lengths in")
            # A draft without a unit has none, whatever the starter's is.
            draft.field(
                st.text_input, "Unit of length", UNIT, default="", placeholder="unit", width=70,
                label_visibility="collapsed",
            )  # fmt: skip
        tables(draft)
        notes = st.container()
    with buttons:
        # Below the table, faults and warnings would be out of sight on a laptop.
        system = draft.built(notes, alerts=drawing.container())
    station = draft.last_edited("station")
    if system:
        preview(system, drawing, station)
        return
    with drawing:
        draft_view(sketch(draft.blueprint), "preview", station)


def _contact_table(draft: Draft) -> None:
    # A line of text above each table also leaves room for its toolbar, which would cover what stands there.
    count = "three locators in the plane" if spatial.sketched(draft.blueprint).line.is_planar else "six locators"
    prose.aside(f"A row is one contact. Each workpiece takes {count}; a pin in a hole is two.")
    _table(draft, spatial.CONTACTS, checking.COLUMNS)
    prose.aside("To bring in devices, noise or limits with the table, read it under Open.")


def _planar_tables(draft: Draft) -> None:
    layout, locators, points = st.tabs(["Stations and parts", "Locators", "Measurement points"])
    with layout:
        prose.aside("Stations go in the line's order. Each joins what it holds. A part's outline is optional.")
        for column, name in zip(st.columns([1, 3]), ("stations", "parts"), strict=True):
            with column:
                _table(draft, name, COLUMNS[name])
    with locators:
        prose.aside("At each station, every part or sub-assembly sits on one four-way and one two-way locator.")
        _table(draft, "locators", COLUMNS["locators"])
    with points:
        prose.aside("Points are measured after the station's joining, with the parts still on its locators.")
        _table(draft, "points", COLUMNS["points"])


def _table(draft: Draft, table: str, names: tuple[str, ...]) -> None:
    """Every column takes any text. A column of choices would drop a pasted cell that is spelt otherwise."""
    widths = CONTACT_WIDTHS if table == spatial.CONTACTS else PLANAR_WIDTHS
    columns: dict[str, Any] = {}
    for name in names:
        label = name if name in (*AXES, *checking.NORMAL) else name.capitalize()
        if name == "name" and table != spatial.CONTACTS:
            label = table.removesuffix("s").capitalize()
        explanation = HELP.get(table, {}).get(name)
        columns[name] = st.column_config.TextColumn(label, width=widths.get(name, OTHER_WIDTH), help=explanation)
    # The titles must not follow the unit, since a change of its columns takes back a table's edits.
    draft.table(table, columns, TABLE_HEIGHT)
