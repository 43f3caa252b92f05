"""Which field a system comes from, with all that its drawing needs."""

from typing import TypeAlias

from lsr_engine.charts.drawings.flowsheet import Flowsheet
from lsr_engine.charts.drawings.node_link import LinkedNodes
from lsr_engine.charts.drawings.one_line import MeteredGrid, metered_grid
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.domains.lines.assembly import line_as_built
from lsr_engine.systems.domains.lines.contacts import SpatialLine
from lsr_engine.systems.domains.lines.line import Line
from lsr_engine.systems.domains.lines.spatial import spatial_line_as_built
from lsr_engine.systems.domains.networks.network import network_of
from lsr_engine.systems.domains.plants.plant import plant_of

Diagram: TypeAlias = MeteredGrid | LinkedNodes | Flowsheet
Subject: TypeAlias = Line | SpatialLine | Diagram


def subject_of(system: System) -> Subject | None:
    """None for a plain matrix, and for a system whose edits its description cannot follow."""
    if metering := metering_of(system):
        return metered_grid(metering)
    if network := network_of(system):
        return LinkedNodes(network)
    if plant := plant_of(system):
        return Flowsheet(plant)
    return line_as_built(system) or spatial_line_as_built(system)
