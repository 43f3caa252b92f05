"""An example of each kind of table, to look at and to download."""

import io
from dataclasses import dataclass
from functools import partial

import streamlit as st

from lsr_engine.systems.domains.grids import meter_list as grid_meters
from lsr_engine.systems.domains.lines import line_table
from lsr_engine.systems.domains.networks import link_list
from lsr_engine.systems.domains.plants import balance_table, stream_table
from lsr_engine.systems.domains.plants import meter_list as plant_meters
from lsr_engine.systems.formats.numbers import parse_number
from lsr_engine.ui import downloads

MATRIX = """sensor,lift,tilt,failure_probability,station
left,1,-1,0.02,beam
centre,1,0,0.05,beam
right,1,1,0.02,beam"""
# In characters.
COLUMN_PADDING = 3


@dataclass(frozen=True)
class Template:
    """A table as CSV `text`, with an `explanation` in Markdown. Its files are named after the `stem`."""

    stem: str
    text: str
    explanation: str


PLANT_METERS = Template(
    "plant-meters",
    plant_meters.TEMPLATE,
    "A row for each meter. Open the plant first, and then give this list under Meters.",
)
TEMPLATES = {
    "Design matrix": Template(
        "template",
        MATRIX,
        "A row for each sensor, a column for each variable. The header, the names and the probabilities are "
        "optional. A `station` column suggests the blocks, and rows with one name in a `device` column fail "
        "together. With no variables, it is a plain k-out-of-n system.",
    ),
    "Assembly line": Template(
        "line",
        line_table.TEMPLATE,
        "A row for each contact: a `locator` that may deviate, a `fixed` one, or a measuring `point`. It has a "
        "position and a direction. Each workpiece needs six locators, and the last three columns are optional.",
    ),
    "Meters of a grid": Template(
        "grid-meters",
        grid_meters.TEMPLATE,
        "A row for each meter. Open the grid's own file first, and then give this list under Meters.",
    ),
    "Streams of a plant": Template(
        "streams",
        stream_table.TEMPLATE,
        "A row for each stream, with the unit that it leaves and the one that it enters. A feed or a product has an "
        "empty cell. The last three columns are optional.",
    ),
    "Balances of a plant": Template(
        "balances",
        balance_table.TEMPLATE,
        "A row for each balance, a column for each stream: 1 where it enters, and -1 where it leaves. After opening "
        "it, say that these are a plant's balances.",
    ),
    "Meters of a plant": PLANT_METERS,
    "Links of a network": Template(
        "links",
        link_list.TEMPLATE,
        "A row for each link, which measures the difference between its two nodes. The first node is the reference. "
        "The other columns are optional.",
    ),
}


def templates_view() -> None:
    with st.expander("What a table looks like"):
        template = TEMPLATES[st.selectbox("Kind of table", list(TEMPLATES), key="template_kind")]
        st.markdown(template.explanation)
        st.code(template.text, language=None)
        template_buttons(template)


def template_buttons(template: Template) -> None:
    with st.container(horizontal=True):
        # The byte-order mark tells Excel the encoding.
        downloads.button("Template (CSV)", partial(template.text.encode, "utf-8-sig"), f"{template.stem}.csv")
        downloads.button("Template (Excel)", partial(as_workbook, template.text), f"{template.stem}.xlsx")


def as_workbook(text: str) -> bytes:
    """The cells of a template as an Excel workbook."""
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.worksheets[0]
    for line in text.splitlines():
        sheet.append([(cell or None) if parse_number(cell) is None else float(cell) for cell in line.split(",")])
    sheet.freeze_panes = "A2"
    for column in sheet.columns:
        width = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = width + COLUMN_PADDING
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
