"""The design matrix as a heat map."""

import math

import numpy as np
import plotly.graph_objects as go
from plotly.utils import image_array_to_data_uri

from lsr_engine.charts import look
from lsr_engine.charts.scene import Scene
from lsr_engine.matroid.balancing import entry_rows, largest_by
from lsr_engine.matroid.blocks import BORDER
from lsr_engine.model.arrays import Ints
from lsr_engine.model.system import constraint_rows

MAX_SIDE = 300
MAX_NAMED_CELLS = 40_000
MAX_TICKS = 45
MAX_OUTLINES = 100
# The opacity of the smallest coefficient.
FAINTEST = 0.3


def heat_map(scene: Scene, *, reordered: bool) -> go.Figure:
    """Each coefficient's size beside the largest in its row. In a large matrix a cell covers several."""
    decomposition = scene.decomposition
    rows = np.arange(scene.matrix.shape[0])
    columns = np.arange(scene.matrix.shape[1])
    if reordered:
        kinds = decomposition.sensor_blocks
        rows = np.argsort(np.where(kinds >= 0, kinds, decomposition.block_count - kinds), kind="stable")
        columns = np.argsort(decomposition.variable_blocks, kind="stable")
    matrix = scene.matrix[rows][:, columns]
    row_of = entry_rows(matrix)
    sizes = np.abs(matrix.data)
    shades = sizes / largest_by(row_of, sizes, len(rows))[row_of]
    row_step = math.ceil(matrix.shape[0] / MAX_SIDE)
    column_step = math.ceil(matrix.shape[1] / MAX_SIDE)
    shape = (math.ceil(len(rows) / row_step), math.ceil(len(columns) / column_step))
    sensors = [scene.system.sensors[row] for row in rows]
    variables = [scene.system.variables[at] for at in columns]
    hover = None
    if row_step == column_step == 1 and math.prod(shape) <= MAX_NAMED_CELLS:
        hover = np.full(shape, "", dtype=object)
        for row, column, value in zip(row_of, matrix.indices, matrix.data, strict=True):
            hover[row, column] = f"{look.literal(sensors[row])}, {look.literal(variables[column])}: {value:.6g}"

    figure = look.blank_figure(int(np.clip(16 * len(rows) + 110, 260, 620)))
    in_border = decomposition.sensor_blocks[rows][row_of] == BORDER
    is_constraint = constraint_rows(scene.system)[rows][row_of]
    layers = [(look.BLOCK, ~in_border & ~is_constraint), (look.BORDER, in_border & ~is_constraint)]
    if is_constraint.any():
        layers.append((look.PROVEN, is_constraint))
    cells_by_colour = {}
    for colour, chosen in layers:
        cells = np.full(shape, np.nan, dtype=np.float32)
        np.fmax.at(cells, (row_of[chosen] // row_step, matrix.indices[chosen] // column_step), shades[chosen])
        cells_by_colour[colour] = cells
    if hover is None:
        _add_picture(figure, cells_by_colour, row_step, column_step)
    else:
        _add_named_cells(figure, cells_by_colour, hover)
    if reordered and 1 < decomposition.block_count <= MAX_OUTLINES:
        _outline_blocks(figure, decomposition.blocks())
    frame = {"showgrid": False, "zeroline": False, "showline": True, "mirror": True, "linecolor": look.VARIABLE}
    figure.update_xaxes(**frame, **_ticks(variables, "Variables"), range=[-0.5, len(columns) - 0.5])
    figure.update_yaxes(**frame, **_ticks(sensors, "Sensors"), range=[len(rows) - 0.5, -0.5])
    return figure


def _add_named_cells(figure: go.Figure, cells_by_colour: dict[str, np.ndarray], hover: np.ndarray) -> None:
    for colour, cells in cells_by_colour.items():
        figure.add_heatmap(
            z=cells, zmin=0, zmax=1, colorscale=[[0, look.faded(colour, FAINTEST)], [1, look.faded(colour, 1)]],
            showscale=False, text=hover, hoverinfo="text", hoverongaps=False,
        )  # fmt: skip


def _add_picture(figure: go.Figure, cells_by_colour: dict[str, np.ndarray], row_step: int, column_step: int) -> None:
    """Cells without tooltips go as one PNG image. As numbers they would be megabytes, and take a second to draw."""
    shape = next(iter(cells_by_colour.values())).shape
    pixels = np.zeros((*shape, 4), dtype=np.uint8)
    for colour, cells in cells_by_colour.items():
        is_filled = ~np.isnan(cells)
        pixels[is_filled, :3] = list(bytes.fromhex(colour[1:]))
        pixels[is_filled, 3] = np.round(255 * (FAINTEST + (1 - FAINTEST) * cells[is_filled]))
    figure.add_image(
        source=image_array_to_data_uri(pixels), x0=(column_step - 1) / 2, dx=column_step, y0=(row_step - 1) / 2,
        dy=row_step, hoverinfo="skip",
    )  # fmt: skip
    # Otherwise an image keeps its pixels square.
    figure.update_yaxes(scaleanchor=False)


def _outline_blocks(figure: go.Figure, blocks: list[tuple[Ints, Ints]]) -> None:
    x: list[float | None] = []
    y: list[float | None] = []
    top = left = -0.5
    for sensors, variables in blocks:
        bottom = top + len(sensors)
        right = left + len(variables)
        x += [left, right, right, left, left, None]
        y += [top, top, bottom, bottom, top, None]
        top = bottom
        left = right
    line = {"color": look.VARIABLE, "width": 1}
    figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False)


def _ticks(names: list[str], title: str) -> dict[str, object]:
    if len(names) > MAX_TICKS:
        return {"title": f"{title} ({len(names):,})", "showticklabels": False}
    return {"tickvals": list(range(len(names))), "ticktext": [look.literal(name, 18) for name in names]}
