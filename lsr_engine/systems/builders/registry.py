"""The builder for each kind of blueprint. The dashboard and the public functions share one `build`."""

from collections.abc import Callable

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.system import System
from lsr_engine.systems.builders import blocks as block_builder
from lsr_engine.systems.builders import set_systems
from lsr_engine.systems.domains.grids.metering import grid_meters
from lsr_engine.systems.domains.lines.assembly import assembled
from lsr_engine.systems.domains.lines.spatial import from_contacts
from lsr_engine.systems.domains.networks import network
from lsr_engine.systems.domains.plants.plant import from_balances

BUILDERS: dict[str, Callable[[Blueprint], System]] = {
    "assembly": assembled,
    "blocks": block_builder.from_blocks,
    "grid": grid_meters,
    "line": from_contacts,
    "network": network.from_links,
    "plant": from_balances,
    "sets": set_systems.from_sets,
}


def build(blueprint: Blueprint) -> System:
    """Make the system that the blueprint describes."""
    return BUILDERS[blueprint.kind](blueprint)
