"""A figure in space as a flat one, seen by its own camera."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lsr_engine.charts import look
from lsr_engine.model.arrays import Floats
from lsr_engine.model.geometry import AXES

# The three axes are shown as a tripod in the lower left corner, with legs of this many pixels.
LEG = 28
TRIPOD_INSET = 45
# A line in space is drawn thinner than one of the same width in the plane.
LINE_SHARE = 0.6


class _View:
    """The orthographic view of a Plotly scene, whose unit of length is half the plot's height."""

    def __init__(self, scene: Mapping[str, Any], width: float, height: float) -> None:
        camera = scene["camera"]
        ranges = np.array([scene[f"{axis}axis"]["range"] for axis in AXES])
        self._middle = ranges.mean(axis=1)
        self._scales = _vector(scene["aspectratio"]) / np.ptp(ranges, axis=1)
        self._centre = _vector(camera["center"])
        towards_eye = _vector(camera["eye"]) - self._centre
        right = np.cross(_vector(camera["up"]), towards_eye)
        down = np.cross(right, towards_eye)
        self.page_axes = np.array([right / np.linalg.norm(right), down / np.linalg.norm(down)])
        self._size = np.array([width, height])

    def flat(self, item: Mapping[str, Any]) -> dict[str, list[float | None]]:
        """The x and y in pixels of an item's points, with its gaps."""
        points = np.array([item[axis] for axis in AXES], dtype=float).reshape(3, -1).T
        in_scene = (points - self._middle) * self._scales - self._centre
        pixels = in_scene @ self.page_axes.T * self._size[1] / 2 + self._size / 2
        columns = np.where(np.isnan(pixels), np.array(None), pixels).T.tolist()
        return {"x": columns[0], "y": columns[1]}


def flattened(
    traces: Sequence[Mapping[str, Any]], layout: Mapping[str, Any], width: float
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The traces and the layout of the flat figure, whose units are pixels."""
    height = layout["height"] - layout["margin"]["t"] - layout["margin"]["b"]
    view = _View(layout["scene"], width, height)
    flat_traces = [_flat_trace(trace, view) for trace in traces]
    notes = [
        {**note, **{axis: values[0] for axis, values in view.flat(note).items()}}
        for note in layout["scene"].get("annotations", ())
    ]
    axes = {"xaxis": {"visible": False, "range": [0, width]}, "yaxis": {"visible": False, "range": [height, 0]}}
    return [*flat_traces, _tripod(view, height)], {**layout, **axes, "annotations": notes}


def _flat_trace(trace: Mapping[str, Any], view: _View) -> dict[str, Any]:
    flat = view.flat(trace)
    if trace["type"] != "mesh3d":
        line = trace.get("line", {})
        return {**trace, **flat, "type": "scatter", "line": line | {"width": LINE_SHARE * line.get("width", 2)}}
    triangles = list(zip(trace["i"], trace["j"], trace["k"], strict=True))
    outlines = {
        axis: [value for triangle in triangles for value in (*(values[corner] for corner in triangle), None)]
        for axis, values in flat.items()
    }
    filling = {"fill": "toself", "fillcolor": trace["color"], "opacity": trace["opacity"], "line": {"width": 0}}
    return {"type": "scatter", "mode": "lines", **outlines, **filling}


def _tripod(view: _View, height: float) -> dict[str, Any]:
    foot = np.array([TRIPOD_INSET, height - TRIPOD_INSET])
    tripod: dict[str, list[Any]] = {"x": [], "y": [], "text": [], "textposition": []}
    for name, direction in zip(AXES, view.page_axes.T, strict=True):
        # An axis that points at the viewer has no leg.
        if np.linalg.norm(direction) > 0.1:
            end = foot + LEG * direction
            tripod["x"] += [foot[0], end[0], None]
            tripod["y"] += [foot[1], end[1], None]
            tripod["text"] += ["", name, ""]
            tripod["textposition"] += ["bottom right" if direction[1] > 0 else "top right"] * 3
    return {"type": "scatter", "mode": "lines+text", "line": {"color": look.VARIABLE, "width": 1}, **tripod}


def _vector(by_axis: Mapping[str, float]) -> Floats:
    return np.array([by_axis[axis] for axis in AXES])
