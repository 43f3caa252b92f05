"""The first rows of a system that was just read, in the terms of its field."""

from collections.abc import Iterable, Sequence

import pandas as pd

from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensors import CONSTRAINT, WORKING
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.domains.networks.network import Network, network_of
from lsr_engine.systems.domains.plants.plant import Plant, is_plant, plant_of
from lsr_engine.systems.formats.table_export import text_columns
from lsr_engine.ui import downloads, prose

ROWS = 8
VARIABLES = 12

Columns = Sequence[tuple[str, Sequence[str]]]


def also_read(system: System) -> str:
    """Sentences on the size of a grid, and on the attributes. There may be none."""
    sentences = []
    if metering := metering_of(system):
        grid = metering.grid
        sentences.append(
            f"The grid has {len(grid.buses):,} buses and {len(grid.links):,} branches in service, and for now "
            f"{counted(len(system.sensors) - sum(system.constraints), 'measurement')}."
        )
    names = [*system.attributes, *text_columns(system)]
    if is_plant(system):
        names = [name for name in names if name != CONSTRAINT]
    words = [name.replace("_", " ") for name in names]
    if words:
        sentences.append(f"Also read: {listed(words, len(words))}.")
    return " ".join(sentences)


def read_preview(system: System) -> None:
    if plant := plant_of(system):
        _streams(plant)
    elif network := network_of(system):
        _links(system, network)
    elif system.blueprint and system.blueprint.kind != "blocks" and system.variables:
        # The coefficients of a line or a grid were computed, so they tell nothing about the reading.
        _sensors(system)
    else:
        _matrix(system)


def _streams(plant: Plant) -> None:
    streams = plant.streams[:ROWS]
    _table(
        [
            ("Stream", [stream.name for stream in streams]),
            ("Leaves", [stream.leaves or "" for stream in streams]),
            ("Enters", [stream.enters or "" for stream in streams]),
            ("Metered", ["yes" if stream.meters else "no" for stream in streams]),
        ]
    )
    _say_if_more(len(plant.streams), "stream")
    units = set(plant.units)
    if others := [name for name in plant.balances if name not in units]:
        prose.aside(f"Further balances, beside those of the units: {listed(others)}.")


def _links(system: System, network: Network) -> None:
    starts, ends = zip(*list(network.links.values())[:ROWS], strict=True)
    _table([("Link", system.sensors[:ROWS]), ("From", starts), ("To", ends), *_attributes(system).items()])
    _say_if_more(len(system.sensors), "link")


def _sensors(system: System) -> None:
    if attributes := _attributes(system):
        _table([("Sensor", system.sensors[:ROWS]), *attributes.items()])
        _say_if_more(len(system.sensors), "sensor")


def _matrix(system: System) -> None:
    coefficients = map(_texts, system.matrix[:ROWS, :VARIABLES].toarray().T)
    variables = zip(system.variables, coefficients, strict=False)
    attributes = {name: _texts(values[:ROWS]) for name, values in system.attributes.items()} | _labels(system)
    _table([("Sensor", system.sensors[:ROWS]), *variables, *((f"({name})", at) for name, at in attributes.items())])
    if len(system.sensors) > ROWS or len(system.variables) > VARIABLES:
        prose.aside(
            f"The first of {counted(len(system.sensors), 'sensor')} and {counted(len(system.variables), 'variable')}."
        )


def _attributes(system: System) -> dict[str, Sequence[str]]:
    """The first cells of each attribute, by title. One of the two probabilities is enough."""
    numbers = {name: _texts(values[:ROWS]) for name, values in system.attributes.items() if name != WORKING}
    return {name.replace("_", " ").capitalize(): cells for name, cells in (numbers | _labels(system)).items()}


def _labels(system: System) -> dict[str, list[str]]:
    return {name: cells[:ROWS] for name, cells in text_columns(system).items()}


def _texts(values: Iterable[float]) -> list[str]:
    return ["" if pd.isna(value) else f"{value:.6g}" for value in values]


def _table(columns: Columns) -> None:
    # Titles may repeat, so the columns go by their places.
    titles = {f"c{at}": title for at, (title, _) in enumerate(columns)}
    frame = pd.DataFrame({key: cells for key, (_, cells) in zip(titles, columns, strict=True)})
    downloads.grid(frame, column_config=titles)


def _say_if_more(count: int, noun: str) -> None:
    if count > ROWS:
        prose.aside(f"The first of {counted(count, noun)}.")
