"""Boxes and arrows in space, and a camera that says where on the page a place comes to lie."""

import itertools
from typing import Any

import numpy as np

from lsr_engine.charts.layouts import Point
from lsr_engine.model.arrays import Floats

# The corners of a box are numbered by three bits, one for each of its axes. An edge changes one bit.
CORNERS = np.array(list(itertools.product((False, True), repeat=3)))
EDGES = [(corner, corner | bit) for bit in (1, 2, 4) for corner in range(8) if not corner & bit]
# A box is turned to fit its points only if that makes it this much smaller.
WORTH_TURNING = 0.4
# Where the camera first stands, by the axis along which the station is thinnest.
EYES = ((1.0, -0.7, 0.45), (0.7, -1.0, 0.45), (0.55, -0.9, 0.65))
FACE_ON = (0.0, -1.0, 0.0)
UP = np.array([0.0, 0.0, 1.0])
# Pixels: the room around the scene, which holds the axes' numbers, and the least height of a plot.
BESIDE = 48
BELOW = 40
ABOVE = 8
LOWEST = 320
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


class Camera:
    """A view without perspective of the box from `low` to `high`, on a plot of at most this `size` in pixels.

    It frames the `corners` of what is drawn, and the bottom of the box, where the axes are.
    """

    def __init__(self, corners: Floats, room: float, size: tuple[float, float], is_planar: bool) -> None:
        self.low = corners.min(axis=0) - room
        self.high = corners.max(axis=0) + room
        self.is_planar = is_planar
        eye = np.array(FACE_ON if is_planar else EYES[int((self.high - self.low).argmin())])
        self.eye = eye / np.linalg.norm(eye)
        right = np.cross(UP, self.eye)
        right /= np.linalg.norm(right)
        # The directions to the right and down on the page.
        self._page_axes = np.array([right, np.cross(right, self.eye)])
        bottom = np.where(CORNERS[::2], self.high, self.low)
        framed = np.vstack([corners, corners + room * UP, bottom]) @ self._page_axes.T
        extent = np.ptp(framed, axis=0)
        margins = np.array([2 * BESIDE, BELOW + ABOVE])
        # Pixels for each unit of length.
        self.scale = float(np.min((size - margins) / extent))
        self.width = size[0]
        self.height = round(min(size[1], max(LOWEST, extent[1] * self.scale + margins[1])))
        # What lies in the middle of the plot, along the page's axes.
        self._middle = framed.min(axis=0) + extent / 2 + [0, (BELOW - ABOVE) / 2 / self.scale]

    @property
    def aspect(self) -> Floats:
        """The box's size in Plotly's own unit, which is half the plot's height."""
        return (self.high - self.low) * self.scale / (self.height / 2)

    def pixels(self, place: Any) -> Point:
        x, y = (self._page_axes @ np.asarray(place) - self._middle) * self.scale
        return float(x + self.width / 2), float(y + self.height / 2)

    def scene(self) -> dict[str, Any]:
        """Plotly's settings. Its origin is the middle of the box."""
        to_plotly = self.scale / (self.height / 2)
        centre = (self._middle - self._page_axes @ (self.low + self.high) / 2) @ self._page_axes * to_plotly
        # The eye stands outside the box, or the nearest parts would be cut off.
        eye = centre + self.eye * (1 + np.linalg.norm(self.aspect))
        camera = {"center": _xyz(centre), "eye": _xyz(eye), "up": _xyz(UP), "projection": {"type": "orthographic"}}
        return {"aspectmode": "manual", "aspectratio": _xyz(self.aspect), "camera": camera}


def _xyz(vector: Floats) -> dict[str, float]:
    return dict(zip("xyz", vector.tolist(), strict=True))
