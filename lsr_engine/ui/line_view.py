"""The stations of an assembly line on a page: a planar line's side by side, and those in space one at a time."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import streamlit as st

from lsr_engine.charts.drawings.hidden_motion import hidden_motion
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.planar_line import STATIONS_SHOWN, planar_drawing
from lsr_engine.charts.drawings.station import (
    CLOSE_UP_PARTS,
    PARTS_AT_A_GLANCE,
    TALLEST,
    part_of_note,
    parts_at,
    station_drawing,
)
from lsr_engine.charts.drawings.traces import Drawing
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines.contacts import SpatialLine, Station, Twist
from lsr_engine.systems.domains.lines.holding import free_motions
from lsr_engine.systems.domains.lines.line import Line
from lsr_engine.ui import prose
from lsr_engine.ui.drawing_place import Place, followed_choice
from lsr_engine.ui.kept_matroid import matroid_of

COMPACT_HEIGHT = 290
WHOLE = "The whole station"
_TURNING = Path(__file__).with_name("turning.js").read_text(encoding="utf-8")


def planar_view(line: Line, marking: Marking, place: Place, station: str | None) -> None:
    names = [own.name for own in line.stations]
    points = [[label for point in own.points for label in point.labels] for own in line.stations]
    locators = [[label for locator in own.locators for label in locator.labels] for own in line.stations]
    wanted = names.index(station) if station in names else _station_of_note(points, locators, marking)
    shown = range(len(names))
    if place.is_compact:
        first = _chosen_station(names, wanted, marking, place)
        shown = range(first, first + 1)
    elif len(names) > STATIONS_SHOWN:
        pages = [shown[first : first + STATIONS_SHOWN] for first in shown[::STATIONS_SHOWN]]
        titles = [f"{page[0] + 1} to {page[-1] + 1}" if page[1:] else f"{page[0] + 1}" for page in pages]
        title = None if wanted is None else titles[wanted // STATIONS_SHOWN]
        shown = pages[followed_choice("Stations shown", titles, f"{place.key}_stations", title, marking)]
    place.show(lambda: planar_drawing(line, shown, marking, place.width), marking, shown)
    _say_where_else(names, points, shown, marking)


def spatial_view(system: System, line: SpatialLine, marking: Marking, place: Place, station: str | None) -> None:
    names = [own.name for own in line.stations]
    points = [[point.name for point in own.points] for own in line.stations]
    locators = [[locator.name for locator in own.locators] for own in line.stations]
    wanted = names.index(station) if station in names else _station_of_note(points, locators, marking)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = _chosen_station(names, wanted, marking, place)
        shown = line.stations[chosen]
        close_up = _chosen_close_up(shown, marking, place)

    def make() -> Drawing:
        twists = hidden_motion(line, matroid_of(system), marking).get(shown.name) if marking.hidden else None
        return station_drawing(line, shown, marking, twists, close_up=close_up, size=_size(place))

    place.show(make, marking, (chosen, close_up))
    _say_where_else(names, points, [chosen], marking)
    _look_after_turning()


def sketch_view(line: SpatialLine, place: Place, station: str | None) -> None:
    """One station of a line that may have faults, with a motion that its locators leave free."""
    names = [own.name for own in line.stations]
    loose = next((number for number, own in enumerate(line.stations) if _free_twists(line, own)), None)
    marking = Marking()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = _chosen_station(names, names.index(station) if station in names else loose, marking, place)
    shown = line.stations[chosen]

    def make() -> Drawing:
        return station_drawing(line, shown, marking, _free_twists(line, shown), "Free motion", size=_size(place))

    place.show(make, marking, chosen)
    _look_after_turning()


def _free_twists(line: SpatialLine, station: Station) -> Mapping[str, Twist]:
    """For each part of a loose workpiece, the first of the motions that are free."""
    return {
        part: motion.twist
        for workpiece in station.workpieces
        for motion in free_motions(workpiece, line)[:1]
        for part in workpiece.parts
    }


def _size(place: Place) -> tuple[float, float]:
    return place.width, COMPACT_HEIGHT if place.is_compact else TALLEST


def _station_of_note(points: Sequence[list[str]], locators: Sequence[list[str]], marking: Marking) -> int | None:
    """The station with the most marked sensors, or else the one with the most locators that are affected."""
    for stations, marked in ((points, marking.rows), (locators, marking.hidden | marking.imprecise)):
        counts = [len(marked.intersection(own)) for own in stations]
        if any(counts):
            return counts.index(max(counts))
    return None


def _chosen_station(names: list[str], wanted: int | None, marking: Marking, place: Place) -> int:
    if len(names) == 1:
        return 0
    return followed_choice("Station", names, f"{place.key}_station", None if wanted is None else names[wanted], marking)


def _chosen_close_up(station: Station, marking: Marking, place: Place) -> str | None:
    parts = parts_at(station)
    is_long = len(parts) > PARTS_AT_A_GLANCE
    noted = part_of_note(station, marking) if is_long else None
    if place.is_compact or len(parts) <= CLOSE_UP_PARTS:
        return noted
    titles = {WHOLE: None} | {f"Around {part}": part for part in parts}
    wanted = f"Around {noted}" if noted else WHOLE
    chosen = followed_choice("Close-up", list(titles), f"{place.key}_close_up", wanted, station.name)
    return list(titles.values())[chosen]


def _say_where_else(names: list[str], points: Sequence[list[str]], shown: Sequence[int], marking: Marking) -> None:
    others = [
        f"{len(marked)} at {name}"
        for number, (name, own) in enumerate(zip(names, points, strict=True))
        if number not in shown and (marked := marking.rows.intersection(own))
    ]
    if others:
        prose.aside(f"Marked sensors at other stations: {listed(others, 8)}.")


def _look_after_turning() -> None:
    st.html(f"<script>{_TURNING}</script>", unsafe_allow_javascript=True)
