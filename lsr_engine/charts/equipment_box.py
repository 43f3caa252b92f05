"""The box above a graph that shows what hangs on each piece of equipment.

Each piece has a line, with the devices that need it to its right. A piece that needs another stands indented below
that one. Lines to the rows themselves would cross the whole graph.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from lsr_engine.charts import look, marks
from lsr_engine.charts.layouts import LABEL_LENGTH, LETTER, MARGIN, TITLE, Box, Layout, Point
from lsr_engine.charts.scene import Scene
from lsr_engine.model.arrays import Mask
from lsr_engine.model.phrases import counted

CHIP_HEIGHT = 20
LINE = 25
SPACE = 4
INDENT = 18
LINK = 22
DEEPEST = 4
MOST_PIECES = 12
# With no more pieces than this, the devices of each may take a second line.
FEW_PIECES = 6
# For "and 1,000 more".
NOTE_ROOM = 100


class Chip(NamedTuple):
    """A device or a piece of equipment, as a box with its name."""

    part: int
    box: Box


@dataclass
class EquipmentLayout:
    """Places are in pixels from the top left of the box. `notes` count the devices that have no chip."""

    title: str
    height: float = TITLE
    chips: list[Chip] = field(default_factory=list)
    links: list[list[Point]] = field(default_factory=list)
    notes: list[tuple[Point, str]] = field(default_factory=list)


def equipment_layout(scene: Scene, graph: Layout) -> EquipmentLayout:
    """Of a large system, this has the devices that the `graph` draws, and the equipment that matters most there."""
    parts = scene.parts
    is_drawn = np.isin(np.arange(len(parts.device_of)), list(graph.sensors))
    is_near = parts.wiring.needed_by(is_drawn)
    pieces = _pieces_shown(scene, is_near)
    some = f": {len(pieces)} of {len(parts.equipment):,} pieces" if len(pieces) < len(parts.equipment) else ""
    layout = EquipmentLayout(f"Equipment{some}")

    tree = _tree(scene, pieces)
    lefts = {piece: 2 * MARGIN + INDENT * min(depth, DEEPEST) for piece, _, depth in tree}
    span = (max(lefts[piece] + _width(scene, piece) for piece in pieces) + LINK, graph.width - 2 * MARGIN)
    boxes: dict[int, Box] = {}
    for piece, parent, _ in tree:
        box = boxes[piece] = _chip_box(scene, piece, lefts[piece], layout.height)
        layout.chips.append(Chip(piece, box))
        middle = box.top + CHIP_HEIGHT / 2
        if parent is not None:
            stem = min(boxes[parent].left + INDENT / 2, box.left - INDENT / 2)
            layout.links.append([(stem, boxes[parent].bottom), (stem, middle), (box.left, middle)])
        indented = {other for other, above, _ in tree if above == piece}
        dependants = [part for part in parts.dependants[piece] if part not in indented]
        if dependants:
            layout.links.append([(box.right, middle), (span[0] - SPACE, middle)])
        shown = [part for part in dependants if is_near[part] or part in pieces]
        _add_dependants(layout, scene, shown, len(dependants), span, 2 if len(pieces) <= FEW_PIECES else 1)
    layout.height += MARGIN / 2
    return layout


def _pieces_shown(scene: Scene, is_near: Mask) -> list[int]:
    """All the equipment if it fits. Otherwise the notable pieces, and then those that the rows drawn need."""
    pieces = list(scene.parts.equipment)
    if len(pieces) > MOST_PIECES:
        pieces = [piece for piece in pieces if scene.notable_parts[piece] or is_near[piece]] or pieces
    notable_first = sorted(pieces, key=lambda piece: not scene.notable_parts[piece])
    return sorted(notable_first[:MOST_PIECES])


def _tree(
    scene: Scene, pieces: list[int], parent: int | None = None, depth: int = 0
) -> list[tuple[int, int | None, int]]:
    """The pieces in the order of their lines, each with the first of them that it needs, and its depth."""
    tree: list[tuple[int, int | None, int]] = []
    for piece in pieces:
        if next((other for other in scene.parts.needs_of(piece) if other in pieces), None) == parent:
            tree += [(piece, parent, depth), *_tree(scene, pieces, piece, depth + 1)]
    return tree


def _add_dependants(
    layout: EquipmentLayout, scene: Scene, parts: list[int], total: int, span: tuple[float, float], most_lines: int
) -> None:
    """Add as many of these chips as fit, and count the rest of the `total`. Where not all fit, the notable go first."""
    places = _flowed(scene, parts, span, most_lines, span[1])
    if len(places) < total:
        parts = sorted(parts, key=lambda part: (not scene.notable_parts[part], part not in scene.parts.equipment))
        places = _flowed(scene, parts, span, most_lines, span[1] - NOTE_ROOM)
    top = layout.height
    end = span[0]
    for part, (left, line) in zip(parts, places, strict=False):
        top = layout.height + LINE * line
        layout.chips.append(Chip(part, _chip_box(scene, part, left, top)))
        end = layout.chips[-1].box.right + SPACE
    if len(places) < total:
        note = f"and {total - len(places):,} more" if places else f"{total:,} not drawn"
        layout.notes.append(((end, top + CHIP_HEIGHT / 2), note))
    layout.height = top + LINE


def _flowed(
    scene: Scene, parts: list[int], span: tuple[float, float], most_lines: int, last_right: float
) -> list[tuple[float, int]]:
    """The left end and the line of each chip, for as long as they fit. The last line ends at `last_right`."""
    places = []
    left = span[0]
    line = 0
    for part in parts:
        width = _width(scene, part)
        if left + width > span[1] and line + 1 < most_lines:
            left = span[0]
            line += 1
        if left + width > (last_right if line + 1 == most_lines else span[1]):
            break
        places.append((left, line))
        left += width + SPACE
    return places


def _width(scene: Scene, part: int) -> float:
    return LETTER * min(LABEL_LENGTH, len(scene.parts.names[part])) + 2 * MARGIN


def _chip_box(scene: Scene, part: int, left: float, top: float) -> Box:
    return Box(left, top, left + _width(scene, part), top + CHIP_HEIGHT)


def add_equipment(figure: go.Figure, scene: Scene, layout: EquipmentLayout, width: float, top: float) -> None:
    """Draw the box with its upper edge at `top`. Chips carry [COMPONENT, name] as custom data, for clicks."""
    marks.add_box(figure, Box(MARGIN / 2, top, width - MARGIN / 2, top + layout.height), layout.title, look.EQUIPMENT)
    marks.add_lines(figure, [[(x, top + y) for x, y in link] for link in layout.links], look.EQUIPMENT, 1)
    chips = [(part, box._replace(top=top + box.top, bottom=top + box.bottom)) for part, box in layout.chips]
    for label, is_equipment in (("Equipment", True), ("", False)):
        own = [(part, box) for part, box in chips if (part in scene.parts.equipment) == is_equipment]
        marks.add_parts(figure, scene, label, own, [part_hover(scene, part) for part, _ in own], is_chip=True)
    marks.add_texts(
        figure,
        [((box.left + box.right) / 2, (box.top + box.bottom) / 2) for _, box in chips],
        [look.literal(scene.parts.names[part], LABEL_LENGTH) for part, _ in chips],
        textfont={"color": "black"} if scene.weights else {},
    )
    places = [(x, top + y) for (x, y), _ in layout.notes]
    marks.add_texts(figure, places, [note for _, note in layout.notes], textposition="middle right")
    corners = [
        (box.right, box.top)
        for part, box in chips
        if part in scene.parts.equipment and scene.parts.names[part] == scene.to_test
    ]
    marks.add_star(figure, scene, corners)


def part_hover(scene: Scene, part: int) -> str:
    """The tooltip of a device or a piece of equipment."""
    parts = scene.parts
    name = parts.names[part]
    rows = parts.wiring.rows_of(part)
    sensors = counted(len(rows), "sensor")
    if part not in parts.equipment:
        notes = [f"a device with {sensors}"] if parts.is_framed(part) else []
    elif len(rows):
        devices = len(np.unique(parts.device_of[rows]))
        notes = [
            f"takes down {counted(devices, 'device')}, with {sensors}"
            if devices < len(rows)
            else f"takes down {sensors}"
        ]
    else:
        notes = ["no sensor depends on it"]
    notes += parts.notes_on_needs(part)
    if name in scene.weights:
        notes.append(f"{scene.weight_label}: {scene.weights[name]:.3g}")
    return look.tooltip(name, notes)
