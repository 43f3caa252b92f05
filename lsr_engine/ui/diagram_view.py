"""A grid, a network or a plant on a page: all of it, or the neighbourhood of what is marked."""

import streamlit as st

from lsr_engine.analyses.problem.islands import Islands
from lsr_engine.charts.drawings.flowsheet import Flowsheet, flowsheet_drawing
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.node_link import LinkedNodes, node_link_diagram
from lsr_engine.charts.drawings.one_line import MeteredGrid, one_line_diagram
from lsr_engine.charts.drawings.subjects import Diagram
from lsr_engine.charts.drawings.traces import Drawing
from lsr_engine.model.system import System
from lsr_engine.ui.drawing_place import Place, followed_choice
from lsr_engine.ui.island_views import islands_job
from lsr_engine.ui.running import outcome

NODE_NOUNS = {MeteredGrid: "bus", LinkedNodes: "node", Flowsheet: "unit"}


def diagram_view(
    system: System, diagram: Diagram, marking: Marking, place: Place, failed: tuple[str, ...], around: str | None
) -> None:
    """The islands are those that are left once the `failed` components are down."""
    centre = _chosen_centre(diagram, marking, place, around)
    islands: Islands = ()
    with st.container():
        if not isinstance(diagram, Flowsheet):
            found = outcome(islands_job(system, failed), f"{place.key}_islands", "Finding the islands.")
            islands = found or ()

    def make() -> Drawing:
        if isinstance(diagram, MeteredGrid):
            return one_line_diagram(diagram, marking, islands, centre, place.width)
        if isinstance(diagram, LinkedNodes):
            return node_link_diagram(diagram, marking, islands, centre, place.width)
        return flowsheet_drawing(diagram, marking, centre, place.width)

    place.show(make, marking, (centre, len(islands)))


def _chosen_centre(diagram: Diagram, marking: Marking, place: Place, around: str | None) -> int:
    """The node whose neighbourhood is drawn. It stays, unless what is newly of note lies out of sight."""
    topology = diagram.topology
    if topology.fits(place.width):
        return 0
    key = f"{place.key}_centre_{hash(tuple(topology.nodes))}"
    marked = diagram.marked_nodes(marking)
    noted = [topology.place_of[around], *marked] if around in topology.place_of else marked
    before = st.session_state.get(f"{key}_noted", ())
    st.session_state[f"{key}_noted"] = set(noted)
    newly = [node for node in noted if node not in before]
    present = topology.place_of.get(st.session_state.get(key, ""))
    if newly and (present is None or newly[0] not in topology.around(present, place.width)):
        st.session_state[key] = topology.nodes[newly[0]]
    # The marked nodes head the list, so that the visitor can go from one to the next.
    in_order = list(dict.fromkeys([*marked, *range(len(topology.nodes))]))
    names = [topology.nodes[node] for node in in_order]
    return in_order[followed_choice(f"Around {NODE_NOUNS[type(diagram)]}", names, key, None)]
