"""A system on a page, drawn the way its users draw it."""

from collections.abc import Callable, Iterable, Sequence

import streamlit as st

from lsr_engine.api.structure import observability
from lsr_engine.charts.drawings.marking import IN_THE_CUT, marking_of
from lsr_engine.charts.drawings.subjects import Subject, subject_of
from lsr_engine.charts.scene import Scene
from lsr_engine.model.results import Structure
from lsr_engine.model.system import System, fingerprint
from lsr_engine.systems.domains.lines.contacts import SpatialLine
from lsr_engine.systems.domains.lines.line import Line
from lsr_engine.ui.diagram_view import diagram_view
from lsr_engine.ui.drawing_place import Place
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.line_view import planar_view, sketch_view, spatial_view
from lsr_engine.ui.running import blocks_when_found, outcome
from lsr_engine.ui.workspace import workspace

GRAPH = "Graph of blocks, sensors and variables"


def field_view(
    system: System,
    cut: Sequence[str],
    hidden: Sequence[str] | None,
    key: str,
    label: str = IN_THE_CUT,
    is_gain: bool = False,
    imprecise: Iterable[str] | None = None,
    *,
    compact: bool = False,
    station: str | None = None,
    around: str | None = None,
    on_part: Callable[[str], None] | None = None,
) -> bool:
    """Draw the system if it is a line, a grid, a plant or a network, and say whether it was.

    The `cut` names components, and `label` stands for them in the legend. If `hidden` is None, it is what the system
    can never determine. A `compact` drawing fits half a page, and shows one station of a line: the one named, or else
    the one that matters. A diagram that is too large turns to the bus, node or unit named by `around`. `on_part` gets
    the name of what was clicked.
    """
    subject = subject_for(system)
    if subject is None:
        return False
    place = Place(key, fingerprint(system), compact, on_part)
    # One container holds it all, so that what follows keeps its place and its state.
    with st.container():
        hidden = _never_observable(system, key) if hidden is None else hidden
        marking = marking_of(system, cut, hidden, label, is_gain, imprecise or ())
        if isinstance(subject, Line):
            planar_view(subject, marking, place, station)
        elif isinstance(subject, SpatialLine):
            spatial_view(system, subject, marking, place, station)
        else:
            diagram_view(system, subject, marking, place, () if is_gain else tuple(cut), around)
    return True


def draft_view(line: SpatialLine, key: str, station: str | None = None) -> None:
    """Draw the sound rows of a line that has faults, and so is no system. The drawing is compact."""
    with st.container():
        if line.stations:
            sketch_view(line, Place(key, ascii(line), is_compact=True), station)


def graph_below(
    scene: Callable[[Structure], Scene],
    key: str,
    is_second: bool,
    system: System | None = None,
    on_part: Callable[[str], None] | None = None,
) -> None:
    """The graph of the `scene` that the blocks give. They are those of the `system`, by default the current one.

    As the second picture, below the field's own, it is made only once it is opened.
    """
    place = st.expander(GRAPH, key=f"{key}_graph_open", on_change="rerun") if is_second else None
    if place is not None and not place.open:
        return
    with place or st.container():
        if structure := blocks_when_found(f"{key}_graph", system):
            graph_view(scene(structure), key, on_part)


def _never_observable(system: System, key: str) -> Sequence[str]:
    job = workspace().job(observability, {}, system)
    with st.container():
        structure = outcome(job, f"{key}_hidden", "Finding what cannot be determined.")
    return structure.unobservable if structure else ()


def subject_for(system: System) -> Subject | None:
    """The system's `subject_of`, kept between the runs of a page."""
    return _subject(system, fingerprint(system)) if system.blueprint else None


@st.cache_resource(max_entries=16, show_spinner=False)
def _subject(_system: System, system_key: str) -> Subject | None:
    return subject_of(_system)
