"""An axis of a figure: where its values lie in pixels, and its ticks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lsr_engine.charts.drawings.labels import text_width
from lsr_engine.charts.svg import elements
from lsr_engine.model.phrases import power_of_ten_text

# The room around the data on an axis without a range, as a share of their span.
PADDING = 0.05
PIXELS_A_TICK = 70
TICK_FONT = {"size": 11, "color": "#555555"}
GRID = {"color": "#dddddd", "width": 1}
TITLE_ROOM = 20
TICK_ROOM = 22


@dataclass(frozen=True)
class Axis:
    """`ends` are the values at the two `pixels`, as logarithms on a logarithmic axis."""

    layout: Mapping[str, Any]
    ends: tuple[float, float]
    pixels: tuple[float, float] = (0.0, 1.0)

    @classmethod
    def of(cls, layout: Mapping[str, Any], values: Sequence[float | None]) -> "Axis":
        """The axis of a Plotly layout. Without a proper range, it holds all the values."""
        if len(set(layout.get("range", ()))) == 2:
            return cls(layout, (layout["range"][0], layout["range"][1]))
        unit = cls(layout, (0.0, 1.0))
        places = [place for place in map(unit.at, values) if place is not None] or [0.0]
        room = PADDING * (max(places) - min(places)) or 0.5
        return cls(layout, (min(places) - room, max(places) + room))

    @property
    def is_log(self) -> bool:
        return self.layout.get("type") == "log"

    @property
    def is_visible(self) -> bool:
        return self.layout.get("visible", True)

    @property
    def title(self) -> str:
        return self.layout.get("title", {}).get("text", "")

    def at(self, value: float | None) -> float | None:
        """The pixel of a value, or None if the axis has no place for it."""
        if value is None or not math.isfinite(value) or (self.is_log and value <= 0):
            return None
        share = ((math.log10(value) if self.is_log else value) - self.ends[0]) / (self.ends[1] - self.ends[0])
        return self.pixels[0] + share * (self.pixels[1] - self.pixels[0])

    def ticks(self, length: float) -> dict[float, str]:
        """The text at each value that gets a tick, on an axis of this length in pixels."""
        if "ticktext" in self.layout:
            return dict(zip(self.layout["tickvals"], self.layout["ticktext"], strict=True))
        low, high = sorted(self.ends)
        count = max(2, int(length // PIXELS_A_TICK))
        if self.is_log and high - low >= 1:
            return _log_ticks(low, high, count)
        if self.is_log:
            low, high = 10**low, 10**high
        step = _round_step((high - low) / count)
        values = [step * number for number in range(math.ceil(low / step), math.floor(high / step) + 1)]
        return {value: f"{value + 0.0:,.8g}".replace("e-0", "e-") for value in values}

    def room_beside(self, length: float) -> float:
        """The pixels that the ticks and the title need beside an upright axis."""
        widths = [text_width(elements.plain(text), 11) for text in self.ticks(length).values()]
        return max(widths, default=0) + 10 + (TITLE_ROOM if self.title else 0)


def drawn_axes(x: Axis, y: Axis) -> list[str]:
    """The grid lines, the ticks and the titles of one plot."""
    left, right = x.pixels
    bottom, top = y.pixels
    drawn = []
    if x.is_visible:
        for value, text in x.ticks(right - left).items():
            if (at := x.at(value)) is not None:
                reach = top if x.layout.get("showgrid", True) else bottom
                drawn.append(elements.path([[(at, bottom + 4), (at, reach)]], GRID))
                drawn.append(elements.text((at, bottom + 5), text, TICK_FONT, down="top"))
        drawn.append(elements.text(((left + right) / 2, bottom + TICK_ROOM), x.title, {}, down="top"))
    if y.is_visible:
        for value, text in y.ticks(bottom - top).items():
            if (at := y.at(value)) is not None:
                reach = right if y.layout.get("showgrid", True) else left
                drawn.append(elements.path([[(left - 4, at), (reach, at)]], GRID))
                drawn.append(elements.text((left - 6, at), text, TICK_FONT, across="right"))
        place = (left - y.room_beside(bottom - top), (top + bottom) / 2)
        drawn.append(elements.text(place, y.title, {}, down="top", angle=-90))
    return drawn


def _log_ticks(low: float, high: float, count: int) -> dict[float, str]:
    """Every so many powers of ten between these exponents. A short axis also has their doubles and fivefolds."""
    stride = math.ceil((high - low) / count)
    factors = (1, 2, 5) if high - low < 2 else (1,)
    powers = range(math.floor(low / stride) * stride, math.ceil(high) + 1, stride)
    exponents = [power + math.log10(factor) for power in powers for factor in factors]
    return {
        10**exponent: power_of_ten_text(exponent).replace(".00e", "e")
        for exponent in exponents
        if low <= exponent <= high
    }


def _round_step(least: float) -> float:
    power = 10 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
