"""Places for labels at which they cover neither each other nor a marker.

Places are in pixels from the top left. A label is anchored within its own box. So where a chart is stretched or
zoomed into, the label stays inside its stretched box, and still meets no other.
"""

import itertools
import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lsr_engine.charts.layouts import Box, Point
from lsr_engine.model.arrays import Mask

FONT_SIZE = 11
LINE_HEIGHT = 1.25
# Widths of letters as shares of the font size. They err on the wide side, since the font is the browser's choice.
NARROW_LETTERS = " .,:;'|!ijlftrI()-"
WIDE_LETTERS = "mwMW@%…&"
NARROW = 0.36
USUAL = 0.56
CAPITAL = 0.68
WIDE = 1.0
# The sides of a marker as steps to the right and down, the best first.
SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
# A label that stands further off than the first of these gaps gets a leader line.
BESIDE = (1.0,)
NEARBY = (1.0, 11.0, 22.0, 36.0)
# Lines are sampled at this step.
SAMPLE_STEP = 4.0
LEADER_SAMPLES = 8
# Two labels side by side keep this far apart, or they would read as one.
SPACE = 4.0


class Label(NamedTuple):
    """The text starts at its `anchor` if `side` is 1, ends there if it is -1, and is centred on it if it is 0."""

    text: str
    box: Box
    side: int
    leader: tuple[Point, Point] | None = None
    size: int = FONT_SIZE
    is_italic: bool = False

    @property
    def anchor(self) -> Point:
        x, y = middle_of(self.box)
        return x - self.side * (self.box.right - self.box.left) / 2, y

    @property
    def position(self) -> str:
        """The side, in Plotly's words."""
        return ("middle left", "middle center", "middle right")[self.side + 1]


def text_width(text: str, size: int = FONT_SIZE) -> float:
    return size * sum(map(_letter_width, text))


def box_around(middle: Point, width: float, height: float | None = None) -> Box:
    x, y = middle
    height = width if height is None else height
    return Box(left=x - width / 2, top=y - height / 2, right=x + width / 2, bottom=y + height / 2)


def middle_of(box: Box) -> Point:
    return (box.left + box.right) / 2, (box.top + box.bottom) / 2


class Labels:
    """The labels within a frame. Those placed first get the best places, and one that finds none is left out.

    Covering one sample of a line is as bad as going down `dislike_of_lines` places in the order of preference.
    """

    def __init__(self, frame: Box, dislike_of_lines: float = 2.5) -> None:
        self.frame = frame
        self.dislike_of_lines = dislike_of_lines
        self.placed: list[Label] = []
        self.left_out = 0
        self._taken = np.empty((0, 4))
        self._line_samples = np.empty((0, 2))

    def keep_clear(self, boxes: Iterable[Box]) -> None:
        """No label may cover these."""
        self._taken = np.vstack([self._taken, *boxes])

    def avoid(self, paths: Iterable[Sequence[Point]]) -> None:
        """A label covers these lines only if it has no better place."""
        samples = [
            np.linspace(start, end, 2 + int(math.dist(start, end) / SAMPLE_STEP))
            for path in paths
            for start, end in itertools.pairwise(path)
        ]
        self._line_samples = np.vstack([self._line_samples, *samples])

    def beside(
        self,
        text: str,
        marker: Box,
        sides: Sequence[tuple[int, int]] = SIDES,
        gaps: Sequence[float] = NEARBY,
        size: int = FONT_SIZE,
        target: Point | None = None,
        padding: float = 0.0,
    ) -> Label | None:
        """Place a label around a marker. A leader line runs to the `target`, by default the marker's middle."""
        target = target or middle_of(marker)
        options = [_beside(text, marker, target, side, gap, size) for gap in gaps for side in sides]
        return self.first_free([option._replace(box=_padded(option.box, padding)) for option in options])

    def beside_any(self, text: str, markers: Sequence[Box], is_italic: bool = False) -> Label | None:
        """Place a label right beside one of these markers."""
        options = [_beside(text, box, middle_of(box), side, BESIDE[0], FONT_SIZE) for box in markers for side in SIDES]
        return self.first_free([option._replace(is_italic=is_italic) for option in options])

    def first_free(self, options: Sequence[Label]) -> Label | None:
        """Place one of these, which come in the order of preference."""
        left, top, right, bottom = np.array([option.box for option in options]).T[:, :, None]
        frame = self.frame
        is_inside = (left >= frame.left) & (right <= frame.right) & (top >= frame.top) & (bottom <= frame.bottom)
        taken_left, taken_top, taken_right, taken_bottom = self._taken.T
        overlaps = (left < taken_right) & (right > taken_left) & (top < taken_bottom) & (bottom > taken_top)
        is_free = is_inside[:, 0] & ~overlaps.any(axis=1)
        if not is_free.any():
            self.left_out += 1
            return None
        x, y = self._line_samples.T
        is_near = (x > left.min()) & (x < right.max()) & (y > top.min()) & (y < bottom.max())
        x = x[is_near]
        y = y[is_near]
        covered = ((x > left) & (x < right) & (y > top) & (y < bottom)).sum(axis=1)
        costs = (
            np.arange(len(options)) + self.dislike_of_lines * covered + len(options) * self._runs_over_a_label(options)
        )
        label = options[int(np.where(is_free, costs, np.inf).argmin())]
        self.placed.append(label)
        self.keep_clear([label.box._replace(left=label.box.left - SPACE, right=label.box.right + SPACE)])
        if label.leader:
            self.avoid([label.leader])
        return label

    def _runs_over_a_label(self, options: Sequence[Label]) -> Mask:
        """For each option, whether its leader line does."""
        starts, ends = np.array([option.leader or ((-1, -1), (-1, -1)) for option in options]).transpose(1, 0, 2)
        x, y = np.linspace(starts, ends, LEADER_SAMPLES).T[..., None]
        left, top, right, bottom = np.reshape([label.box for label in self.placed], (-1, 4)).T
        return ((x > left) & (x < right) & (y > top) & (y < bottom)).any(axis=(1, 2))


def label_at(text: str, anchor: Point, side: int = 0, size: int = FONT_SIZE) -> Label:
    x, y = anchor
    width = text_width(text, size)
    return Label(text, box_around((x + side * width / 2, y), width, size * LINE_HEIGHT), side, size=size)


def _beside(text: str, marker: Box, target: Point, side: tuple[int, int], gap: float, size: int) -> Label:
    right, down = side
    x, y = middle_of(marker)
    edge_x = x + right * (marker.right - marker.left) / 2
    edge_y = y + down * (marker.bottom - marker.top) / 2
    end = (edge_x + right * gap, edge_y + down * gap)
    label = label_at(text, (end[0], end[1] + down * size * LINE_HEIGHT / 2), right, size)
    return label if gap in BESIDE else label._replace(leader=(target, end))


def _padded(box: Box, padding: float) -> Box:
    return Box(box.left - padding, box.top - padding, box.right + padding, box.bottom + padding)


def _letter_width(letter: str) -> float:
    if letter in NARROW_LETTERS:
        return NARROW
    if letter in WIDE_LETTERS or unicodedata.east_asian_width(letter) in "WF":
        return WIDE
    return CAPITAL if letter.isupper() else USUAL
