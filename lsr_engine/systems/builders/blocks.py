"""Bordered block diagonal systems: from given coefficients, or at random."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System
from lsr_engine.systems.builders.entries import Entry, by_name, entries
from lsr_engine.systems.formats.cells import column_letters

COLUMNS = {"stations": ("name", "sensors", "variables")}
TYPED = "typed"
RANDOM = "random"
COEFFICIENTS = (*range(-9, 0), *range(1, 10))
# Only in a block this small can whole numbers lose rank by chance.
SMALL_BLOCK = 400
REDRAWS = 20
# Sensors, variables, border sensors and blocks are those of Table 7.2 in Vijayaraghavan (2020). The densities are ours.
PRESETS = {
    f"{sensors}x{variables}": (sensors, variables, border, blocks, density)
    for sensors, variables, border, blocks, density in (
        (26, 12, 2, 4, 0.9), (66, 27, 3, 9, 0.95), (154, 72, 2, 2, 0.12), (316, 144, 8, 4, 0.1),
        (485, 360, 5, 8, 0.1), (222, 55, 2, 11, 0.9), (1009, 252, 1, 42, 0.95), (2018, 504, 2, 84, 0.95),
        (450, 250, 4, 2, 0.13), (650, 340, 10, 4, 0.27), (501, 384, 9, 4, 0.35),
    )
}  # fmt: skip


@dataclass(frozen=True)
class Plan:
    """Each station's numbers of sensors and variables, and the number of border sensors."""

    sizes: Mapping[str, tuple[int, int]]
    border: int

    def sensors(self, station: str | None) -> list[str]:
        """None stands for the border."""
        if station is None:
            return [f"border {number + 1}" for number in range(self.border)]
        return [f"{station} s{number + 1}" for number in range(self.sizes[station][0])]

    def variables(self, station: str | None) -> list[str]:
        stations = self.sizes if station is None else [station]
        return [f"{name} x{number + 1}" for name in stations for number in range(self.sizes[name][1])]

    def system(self, matrix: Any) -> System:
        groups = [(station or "", name) for station in (*self.sizes, None) for name in self.sensors(station)]
        stations, sensors = zip(*groups, strict=True)
        return System(matrix, sensors, tuple(self.variables(None)), stations=stations, title="Blocks and border")


def plan_of(blueprint: Blueprint) -> Plan:
    rows = by_name(entries(blueprint, "stations"))
    if not rows:
        raise InputError("the table is empty", "List at least one.", "Stations")
    sizes = {name: (row.count("sensors", 1), row.count("variables", 1)) for name, row in rows.items()}
    border = Entry(blueprint.settings).count("border", 0)
    check_size(border + sum(size[0] for size in sizes.values()), sum(size[1] for size in sizes.values()))
    return Plan(sizes, border)


def from_blocks(blueprint: Blueprint) -> System:
    plan = plan_of(blueprint)
    settings = Entry(blueprint.settings)
    if settings.choice("fill", (TYPED, RANDOM)) == TYPED:
        return replace(plan.system(_typed_matrix(plan, blueprint)), blueprint=blueprint)
    density = settings.number("density")
    if not 0 < density <= 1:
        raise settings.error(
            "density", f"{density:g} is out of range", "Give a share above 0 and up to 1, such as 0.8."
        )
    return replace(plan.system(_random_matrix(plan, density, settings.count("seed", 0))), blueprint=blueprint)


def preset(name: str) -> Blueprint:
    """The sensors and the variables are shared out as evenly as they can be."""
    if name not in PRESETS:
        raise InputError(f"there is no preset {quoted(name)}", f"Choose from: {', '.join(PRESETS)}.")
    sensors, variables, border, blocks, density = PRESETS[name]
    shares = [[(total + blocks - 1 - at) // blocks for total in (sensors - border, variables)] for at in range(blocks)]
    settings = {"fill": RANDOM, "border": str(border), "density": str(density), "seed": "1"}
    return Blueprint("blocks", settings, {"stations": lettered(shares)})


def lettered(sizes: Sequence[Sequence[Any]]) -> list[dict[str, str]]:
    return [
        {"name": column_letters(number), "sensors": str(size[0]), "variables": str(size[1])}
        for number, size in enumerate(sizes, 1)
    ]


def _typed_matrix(plan: Plan, blueprint: Blueprint) -> sparse.lil_array:
    """Cells that a smaller size has left outside stay in the blueprint, unused."""
    rows = {name: at for at, name in enumerate(name for at in (*plan.sizes, None) for name in plan.sensors(at))}
    columns = {name: at for at, name in enumerate(plan.variables(None))}
    matrix = sparse.lil_array((len(rows), len(columns)))
    for cell in blueprint.tables.get("coefficients", ()):
        sensor = cell.get("sensor", "")
        variable = cell.get("variable", "")
        if sensor in rows and variable in columns and cell.get("value", "").strip():
            entry = Entry({variable: cell["value"]}, f"Sensor {quoted(sensor)}")
            matrix[rows[sensor], columns[variable]] = entry.number(variable)
    return matrix


def _random_matrix(plan: Plan, density: float, seed: int) -> sparse.csr_array:
    widths = np.array([width for _, width in plan.sizes.values()])
    cells = sum(height * width for height, width in plan.sizes.values()) + plan.border * int(widths.sum())
    check_size(nonzeros=round(density * cells))
    random = np.random.default_rng(seed)
    parts = [sparse.block_diag([_random_block(random, shape, density) for shape in plan.sizes.values()])]
    if plan.border:
        # Each border sensor sees at least two blocks.
        blocks = np.array([random.permutation(len(widths))[:2] for _ in range(plan.border)])
        rows = np.repeat(np.arange(plan.border), blocks.shape[1])
        sure = (rows, (np.cumsum(widths) - widths)[blocks.ravel()])
        parts.append(_random_entries(random, (plan.border, int(widths.sum())), density, sure))
    return sparse.vstack(parts, format="csr")


def _random_block(random: np.random.Generator, shape: tuple[int, int], density: float) -> sparse.csr_array:
    """A wrapped diagonal is always filled, so that every sensor sees something and every variable is seen."""
    steps = np.arange(max(shape))
    for _ in range(REDRAWS):
        block = _random_entries(random, shape, density, (steps % shape[0], steps % shape[1]))
        if shape[0] * shape[1] > SMALL_BLOCK or np.linalg.matrix_rank(block.toarray()) == min(shape):
            break
    return block


def _random_entries(
    random: np.random.Generator, shape: tuple[int, int], density: float, sure: tuple[Any, Any]
) -> sparse.csr_array:
    cells = shape[0] * shape[1]
    places = np.union1d(random.choice(cells, round(density * cells), replace=False), np.ravel_multi_index(sure, shape))
    return sparse.csr_array((random.choice(COEFFICIENTS, len(places)), np.unravel_index(places, shape)), shape)
