"""The pictures of a system with its smallest cut, chosen without a visitor: for paper."""

from collections.abc import Iterable, Sequence

from lsr_engine.charts import block_map, graph, grouping, layouts
from lsr_engine.charts.drawings.flowsheet import Flowsheet, flowsheet_drawing
from lsr_engine.charts.drawings.hidden_motion import hidden_motion
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.node_link import LinkedNodes, node_link_diagram
from lsr_engine.charts.drawings.one_line import MeteredGrid, one_line_diagram
from lsr_engine.charts.drawings.planar_line import STATIONS_SHOWN, planar_drawing
from lsr_engine.charts.drawings.station import PARTS_AT_A_GLANCE, part_of_note, parts_at, station_drawing
from lsr_engine.charts.drawings.subjects import subject_of
from lsr_engine.charts.drawings.traces import Drawing
from lsr_engine.charts.scene import Scene
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.phrases import counted
from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines.contacts import SpatialLine
from lsr_engine.systems.domains.lines.line import Line

# Of a line in space, so many of the stations with marked sensors are drawn.
MOST_STATIONS = 3


def field_drawings(system: System, marking: Marking, islands: Iterable[Iterable[str]]) -> list[Drawing]:
    """The system as its field draws it, around what is marked. A plain matrix has no such drawing."""
    subject = subject_of(system)
    if subject is None:
        return []
    if isinstance(subject, Line):
        return [_planar(subject, marking)]
    if isinstance(subject, SpatialLine):
        return _spatial(system, subject, marking)
    marked_nodes = subject.marked_nodes(marking)
    centre = marked_nodes[0] if marked_nodes and not subject.topology.fits(layouts.WIDE) else 0
    if isinstance(subject, MeteredGrid):
        return [one_line_diagram(subject, marking, islands, centre)]
    if isinstance(subject, LinkedNodes):
        return [node_link_diagram(subject, marking, islands, centre, layouts.WIDE)]
    assert isinstance(subject, Flowsheet)
    return [flowsheet_drawing(subject, marking, centre, layouts.WIDE)]


def graph_drawings(scene: Scene) -> list[Drawing]:
    """The graph of all blocks if it fits. Otherwise a map of the blocks, and the first of them that is affected."""
    groups = grouping.by_block(scene.system, scene.decomposition)
    if layout := layouts.side_by_side(scene, groups, range(len(groups.titles)), layouts.WIDE):
        return [Drawing(graph.sensor_graph(scene, groups, layout))]
    opened = next(iter(scene.affected_groups(groups)), 0)
    layout = layouts.opened(scene, groups, opened, 0, layouts.WIDE)
    extent = "in part" if layout.parts > 1 or layout.variables_left_out or layout.border_left_out else "in full"
    detail = Drawing(graph.sensor_graph(scene, groups, layout), (f"This is {groups.title_of(opened)}, {extent}.",))
    if len(groups.titles) == 1:
        return [detail]
    overview = block_map.map_layout(scene, groups, opened, layouts.WIDE)
    remark = f"The system has {counted(len(groups.titles), 'block')}. The one with a frame is drawn below."
    return [Drawing(block_map.block_map(scene, groups, overview, opened), (remark,)), detail]


def _planar(line: Line, marking: Marking) -> Drawing:
    points = [[label for point in station.points for label in point.labels] for station in line.stations]
    first = _most_marked(points, marking)[0] // STATIONS_SHOWN * STATIONS_SHOWN
    shown = range(len(line.stations))[first : first + STATIONS_SHOWN]
    drawing = planar_drawing(line, shown, marking)
    if len(shown) == len(line.stations):
        return drawing
    remark = f"These are {len(shown)} of the {len(line.stations)} stations."
    return drawing._replace(remarks=(remark, *drawing.remarks))


def _spatial(system: System, line: SpatialLine, marking: Marking) -> list[Drawing]:
    points = [[point.name for point in station.points] for station in line.stations]
    motions = hidden_motion(line, SensorMatroid(system), marking) if marking.hidden else {}
    drawings = []
    for number in sorted(_most_marked(points, marking)[:MOST_STATIONS]):
        station = line.stations[number]
        close_up = part_of_note(station, marking) if len(parts_at(station)) > PARTS_AT_A_GLANCE else None
        drawing = station_drawing(line, station, marking, motions.get(station.name), close_up=close_up)
        remark = f"Station {number + 1} of {len(line.stations)}: {station.name}."
        drawings.append(drawing._replace(remarks=(remark, *drawing.remarks)))
    return drawings


def _most_marked(points: Sequence[Sequence[str]], marking: Marking) -> list[int]:
    """The stations with marked sensors, the one with the most first. If there is none, the first station."""
    counts = [len(marking.rows.intersection(own)) for own in points]
    marked = [station for station, count in enumerate(counts) if count]
    return sorted(marked, key=lambda station: -counts[station]) or [0]
