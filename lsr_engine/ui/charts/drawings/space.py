"""Boxes and arrows in space, and a camera that says where on the page a place comes to lie."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.ui.charts.layouts import Point

# The corners of a box are numbered by three bits, one for each of its axes. An edge changes one bit.
CORNERS = np.array(list(itertools.product((False, True), repeat=3)))
EDGES = [(corner, corner | bit) for bit in (1, 2, 4) for corner in range(8) if not corner & bit]
# A box is turned to fit its points only if that makes it this much smaller.
WORTH_TURNING = 0.4
# Where the camera first stands, by the axis along which the station is thinnest.
EYES = ((1.0, -0.5, 0.4), (0.45, -1.0, 0.4), (0.35, -0.9, 0.9))
FACE_ON = (0.0, -1.0, 0.0)
UP = np.array([0.0, 0.0, 1.0])
# The room around the scene for the axes' numbers, in pixels.
MARGIN = 46
BARB_LENGTH = 0.3
BARB_WIDTH = 0.13


def box_around_points(points: Floats, padding: float) -> Floats:
    """The corners of a box around the points. Its last axis is its thinnest, and gets little padding."""
    centred = points - points.mean(axis=0)
    _, own_axes = np.linalg.eigh(centred.T @ centred)
    volumes = [np.prod(np.ptp(centred @ axes, axis=0) + padding) for axes in (own_axes, np.eye(3))]
    axes = own_axes if volumes[0] < WORTH_TURNING * volumes[1] else np.eye(3)
    axes = axes[:, np.argsort(-np.ptp(centred @ axes, axis=0), kind="stable")]
    along = centred @ axes
    room = padding * np.array([1, 1, 0.15])
    return np.where(CORNERS, along.max(axis=0) + room, along.min(axis=0) - room) @ axes.T + points.mean(axis=0)


def edges_of(corners: Floats) -> list[list[list[float]]]:
    return [corners[list(edge)].tolist() for edge in EDGES]


def arrow(start: Floats, end: Floats, longest_head: float = np.inf) -> list[list[list[float]]]:
    """A shaft with four barbs, so that it looks like an arrow from every side."""
    length = float(np.linalg.norm(end - start))
    along = (end - start) / length
    first = np.cross(along, np.eye(3)[np.abs(along).argmin()])
    first /= np.linalg.norm(first)
    size = min(length, longest_head)
    neck = end - BARB_LENGTH * size * along
    barbs = [
        [neck + BARB_WIDTH * size * out, end, neck - BARB_WIDTH * size * out] for out in (first, np.cross(along, first))
    ]
    return [np.array(path).tolist() for path in ([start, end], *barbs)]


@dataclass(frozen=True)
class Camera:
    """A view without perspective of the box from `low` to `high`, on a plot of this size in pixels."""

    low: Floats
    high: Floats
    width: float
    height: float
    is_planar: bool

    @cached_property
    def eye(self) -> Floats:
        eye = np.array(FACE_ON if self.is_planar else EYES[int((self.high - self.low).argmin())])
        return eye / np.linalg.norm(eye)

    @cached_property
    def _page_axes(self) -> Floats:
        """The directions to the right and down on the page."""
        right = np.cross(UP, self.eye)
        right /= np.linalg.norm(right)
        return np.array([right, np.cross(right, self.eye)])

    @cached_property
    def scale(self) -> float:
        """Pixels for each unit of length."""
        extent = np.abs(self._page_axes) @ (self.high - self.low)
        return float(np.min((np.array([self.width, self.height]) - 2 * MARGIN) / extent))

    @property
    def height_needed(self) -> float:
        return float(np.abs(self._page_axes[1]) @ (self.high - self.low)) * self.scale + 2 * MARGIN

    def pixels(self, place: Any) -> Point:
        x, y = self._page_axes @ (np.asarray(place) - (self.low + self.high) / 2) * self.scale
        return float(x + self.width / 2), float(y + self.height / 2)

    def scene(self) -> dict[str, Any]:
        """Plotly's settings for it. Without perspective, the plot's height is two units of the aspect ratio."""
        aspect = (self.high - self.low) * self.scale / (self.height / 2)
        camera = {"eye": _xyz(2 * self.eye), "up": _xyz(UP), "projection": {"type": "orthographic"}}
        return {"aspectmode": "manual", "aspectratio": _xyz(aspect), "camera": camera}


def _xyz(vector: Floats) -> dict[str, float]:
    return dict(zip("xyz", vector.tolist(), strict=True))
