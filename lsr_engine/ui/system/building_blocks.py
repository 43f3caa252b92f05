"""The builder of bordered block diagonal systems."""

from typing import Any

import streamlit as st

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.systems.builders import blocks
from lsr_engine.systems.builders.blocks import PRESETS, RANDOM, TYPED, Plan
from lsr_engine.ui import prose
from lsr_engine.ui.sheet import Typed, sheet
from lsr_engine.ui.system.drafts import Draft
from lsr_engine.ui.system.preview import preview

STARTER = Blueprint(
    "blocks",
    {"fill": RANDOM, "border": "1", "density": "0.9", "seed": "1"},
    {"stations": blocks.lettered([(4, 2), (4, 2), (5, 3)])},
)
FILLS = {RANDOM: "At random", TYPED: "Typed or pasted"}
MOST_CELLS = 30_000
BORDER = ""


def blocks_builder() -> None:
    draft = Draft(STARTER)
    stations, settings = st.columns(2, gap="large")
    with stations:
        prose.aside("Each station is a block: sensors that see only its own variables.")
        draft.table("stations", {"name": "Station", "sensors": "Sensors", "variables": "Variables"})
    is_typed = draft.blueprint.settings.get("fill") == TYPED
    with settings:
        draft.field(st.radio, "Coefficients", "fill", options=FILLS, format_func=FILLS.get, horizontal=True)
        with st.container(horizontal=True):
            draft.field(st.text_input, "Border sensors", "border", help="Sensors that may see every station.")
            if not is_typed:
                draft.field(st.text_input, "Density", "density", help="The share of coefficients that are not zero.")
                draft.field(st.text_input, "Seed", "seed")
        if not is_typed:
            _presets(draft)
    if is_typed:
        _coefficients(draft)
    if system := draft.built():
        preview(system)


def _presets(draft: Draft) -> None:
    def chosen() -> None:
        if name := st.session_state["preset"]:
            draft.change(blocks.preset(name), afresh=True)
        st.session_state["preset"] = None

    st.selectbox(
        "Sizes from the dissertation", PRESETS, None, key="preset", on_change=chosen, placeholder="Choose a size",
        format_func=lambda name: "{:,} sensors, {} variables, {} in the border, {} blocks".format(*PRESETS[name]),
    )  # fmt: skip


def _coefficients(draft: Draft) -> None:
    try:
        plan = blocks.plan_of(draft.blueprint)
    except InputError:
        return  # the preview says what is wrong
    names = [*plan.sizes, BORDER] if plan.border else list(plan.sizes)
    station = st.selectbox("Coefficients of", names, format_func=lambda name: name or "The border", width=320)
    _grid(draft, plan, station or None)


def _grid(draft: Draft, plan: Plan, station: str | None) -> None:
    sensors = plan.sensors(station)
    variables = plan.variables(station)
    if len(sensors) * len(variables) > MOST_CELLS:
        prose.warnings(["This block is too large to type into. Fill it at random, or open the matrix as a file."])
        return
    table = draft.blueprint.tables.get("coefficients", ())

    def cells() -> dict[tuple[str, str], str]:
        given = draft.blueprint.tables.get("coefficients", ())
        return {(cell.get("sensor", ""), cell.get("variable", "")): cell.get("value", "") for cell in given}

    def rows() -> list[dict[str, str]]:
        known = cells()
        return [
            {"sensor": name} | {f"c{at}": known.get((name, seen), "") for at, seen in enumerate(variables)}
            for name in sensors
        ]

    def edited(typed: Typed) -> tuple[Any, list[str]]:
        shown = {(row["sensor"], seen): row[f"c{at}"] for row in typed.result() for at, seen in enumerate(variables)}
        filled = [(*place, text) for place, text in (cells() | shown).items() if text]
        keys = ("sensor", "variable", "value")
        return draft.set_table("coefficients", [dict(zip(keys, cell, strict=True)) for cell in filled])

    columns = {"sensor": st.column_config.TextColumn("Sensor", disabled=True, pinned=True)}
    titles = {f"c{at}": name for at, name in enumerate(variables)}
    sheet(f"block_{hash((*sensors, *variables))}", table, rows, columns | titles, edited, can_grow=False)
    prose.aside("An empty cell is zero. Select a cell to paste a block of them from a spreadsheet.")
