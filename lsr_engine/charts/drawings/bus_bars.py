"""The geometry of a one-line diagram: a level bar for each bus, with a tap for each thing that is connected to it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from lsr_engine.charts.drawings.topology import Layout, Path
from lsr_engine.charts.layouts import Box, Point

# Taps that belong to no branch that is drawn.
INJECTION_TAP = "injection"
ONWARD_TAP = "onward"
UP = -1
DOWN = 1
# Sizes in pixels.
SHORTEST_BAR = 22
WIDEST_PITCH = 16
# A branch leaves its bus straight up or down, for this share of a cell's height.
STUB = 0.24
NESTING = 4
# A branch passes another bus at least this far from the end of its bar.
CLEARANCE = 5


class Tap(NamedTuple):
    """Where something meets a bar, and whether it leaves UP or DOWN."""

    x: float
    y: float
    side: int

    def at(self, distance: float) -> Point:
        return self.x, self.y + self.side * distance


@dataclass(frozen=True)
class BusBars:
    """`taps` go by a bus, and then a branch, INJECTION_TAP or ONWARD_TAP. `paths` are those of the branches."""

    bars: dict[int, Path]
    taps: dict[tuple[int, Hashable], Tap]
    paths: dict[int, Path]
    stub: float

    def box_of(self, bus: int, reach: float = 3.0) -> Box:
        (left, y), (right, _) = self.bars[bus]
        return Box(left - 1, y - reach, right + 1, y + reach)


def bus_bars(layout: Layout, injecting: Collection[int], onward: Collection[int], room: Mapping[int, float]) -> BusBars:
    """The `injecting` buses get a tap for their injection, and the `onward` ones for the branches not drawn.

    Each bar leaves its `room` free in its cell.
    """
    # For each bus and side, what leaves there, with a key that orders it from left to right.
    leaving: dict[tuple[int, int], list[tuple[tuple[float, int], Hashable]]] = {
        (bus, side): [] for bus in layout.places for side in (UP, DOWN)
    }
    sides = _level_sides(layout)
    for branch, ends in layout.edges.items():
        for near, far in (ends, ends[::-1]):
            x, y = layout.places[near]
            far_x, far_y = layout.places[far]
            if far_y == y:
                # Level branches take the outermost taps, and the shortest of them the very last.
                order = (layout.width**2 / ((far_x - x) or 1.0), branch if far_x < x else -branch)
                leaving[near, sides[branch]].append((order, branch))
            else:
                leaving[near, DOWN if far_y > y else UP].append((((far_x - x) / abs(far_y - y), branch), branch))
    for name, buses in ((INJECTION_TAP, injecting), (ONWARD_TAP, onward)):
        for bus in buses:
            side = min((DOWN, UP), key=lambda side: len(leaving[bus, side]))
            leaving[bus, side].append(((0.0, -1), name))

    bars: dict[int, Path] = {}
    taps = {}
    for bus, (x, y) in layout.places.items():
        most = max(1, len(leaving[bus, UP]), len(leaving[bus, DOWN]))
        length = max(SHORTEST_BAR, min(WIDEST_PITCH * most + 10, layout.cell_width - room[bus]))
        bars[bus] = [(x - length / 2, y), (x + length / 2, y)]
        for side in (UP, DOWN):
            in_order = sorted(leaving[bus, side], key=lambda entry: entry[0])
            for place, (_, what) in enumerate(in_order):
                taps[bus, what] = Tap(x + length * ((place + 0.5) / len(in_order) - 0.5), y, side)
    stub = STUB * layout.cell_height
    detours = _Detours(bars, layout.cell_width, 0.8 * stub)
    paths = {branch: detours.around_bars(path) for branch, path in _paths(layout, taps, stub).items()}
    return BusBars(bars, taps, paths, stub)


def _level_sides(layout: Layout) -> dict[int, int]:
    """For each branch between two buses of one row, the side on which those have fewer other branches."""
    loads: Counter[tuple[int, int]] = Counter()
    level = {}
    for branch, (start, end) in layout.edges.items():
        rise = layout.places[end][1] - layout.places[start][1]
        if rise:
            loads.update([(start, DOWN if rise > 0 else UP), (end, UP if rise > 0 else DOWN)])
        else:
            level[branch] = (start, end)
    sides = {}
    for branch, ends in level.items():
        sides[branch] = min((DOWN, UP), key=lambda side: sum(loads[bus, side] for bus in ends))
        loads.update((bus, sides[branch]) for bus in ends)
    return sides


def _paths(layout: Layout, taps: dict[tuple[int, Hashable], Tap], stub: float) -> dict[int, Path]:
    """Level branches that would run over each other are nested, the shortest innermost."""
    ends = {branch: sorted((taps[start, branch], taps[end, branch])) for branch, (start, end) in layout.edges.items()}
    paths: dict[int, Path] = {}
    level: list[tuple[Tap, Tap, float]] = []
    for branch in sorted(ends, key=lambda branch: ends[branch][1].x - ends[branch][0].x):
        left, right = ends[branch]
        reach = stub
        if left.y == right.y:
            inner = [
                own_reach
                for own_left, own_right, own_reach in level
                if (own_left.y, own_left.side) == (left.y, left.side) and own_left.x < right.x and own_right.x > left.x
            ]
            reach = max(inner, default=stub) + NESTING
            level.append((left, right, reach))
        paths[branch] = [left.at(0), left.at(reach), right.at(reach), right.at(0)]
    return paths


class _Detours:
    """A branch that ran over another bus would seem to be connected to it. So it passes beside the bar."""

    def __init__(self, bars: Mapping[int, Path], cell_width: float, reach: float) -> None:
        self._cell_width = cell_width
        self._reach = reach
        self._rows: dict[float, list[tuple[float, float]]] = defaultdict(list)
        for (left, y), (right, _) in bars.values():
            self._rows[y].append((left, right))
        self._passes: Counter[Point] = Counter()

    def around_bars(self, path: Path) -> Path:
        """The path, whose middle piece may cross rows of buses, with two more corners for each bar in its way."""
        first, start, end, last = path if path[0][1] <= path[-1][1] else path[::-1]
        corners = [first, start]
        for y in sorted(y for y in self._rows if start[1] < y < end[1]):
            x, above = corners[-1]
            slope = (end[0] - x) / (end[1] - above)
            x += slope * (y - above)
            # A flat branch comes near a bar's taps from further off.
            margin = CLEARANCE + min(abs(slope) * self._reach, self._cell_width / 4)
            for left, right in self._rows[y]:
                if left - margin < x < right + margin:
                    beside = self._beside(left, right, x, y)
                    corners += [(beside, y - self._reach), (beside, y + self._reach)]
                    break
        return [*corners, end, last]

    def _beside(self, left: float, right: float, x: float, y: float) -> float:
        """Rather on the left, since the bus's number stands on the right."""
        end, outwards = (left, -1) if x < right - (right - left) / 4 else (right, 1)
        others = self._passes[end, y]
        self._passes[end, y] += 1
        return end + outwards * (CLEARANCE + 2.5 * (others % 4))
