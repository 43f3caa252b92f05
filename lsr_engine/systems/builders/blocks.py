"""Bordered block diagonal systems: from given coefficients, or at random."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Ints
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import column_letters
from lsr_engine.systems.formats.entries import Entry, by_name, entries

COLUMNS = {"stations": ("name", "sensors", "variables")}
TYPED = "typed"
RANDOM = "random"
# Random coefficients are drawn from these.
COEFFICIENTS = (*range(-9, 0), *range(1, 10))
# A random block of up to this many cells may lack full rank by chance. It is then drawn again, up to REDRAWS times.
SMALL_BLOCK = 400
REDRAWS = 20
# The sensors, variables, border sensors and blocks of Table 7.2 in Vijayaraghavan (2020), and a density of our choice.
PRESETS = {
    "26x12": (26, 12, 2, 4, 0.9),
    "66x27": (66, 27, 3, 9, 0.95),
    "154x72": (154, 72, 2, 2, 0.12),
    "316x144": (316, 144, 8, 4, 0.1),
    "485x360": (485, 360, 5, 8, 0.1),
    "222x55": (222, 55, 2, 11, 0.9),
    "1009x252": (1009, 252, 1, 42, 0.95),
    "2018x504": (2018, 504, 2, 84, 0.95),
    "450x250": (450, 250, 4, 2, 0.13),
    "650x340": (650, 340, 10, 4, 0.27),
    "501x384": (501, 384, 9, 4, 0.35),
}


@dataclass(frozen=True)
class Plan:
    """Each station's numbers of sensors and variables, and the number of border sensors."""

    sizes: Mapping[str, tuple[int, int]]
    border: int

    def sensors(self, station: str | None) -> list[str]:
        """The names of a station's sensors. None stands for the border."""
        if station is None:
            return [f"border {number + 1}" for number in range(self.border)]
        return [f"{station} s{number + 1}" for number in range(self.sizes[station][0])]

    def variables(self, station: str | None) -> list[str]:
        """The names of the variables that a station sees. None stands for the border, which sees all."""
        stations = self.sizes if station is None else [station]
        return [f"{name} x{number + 1}" for name in stations for number in range(self.sizes[name][1])]

    def system(self, matrix: Any) -> System:
        """The system with this matrix, whose rows are the stations' sensors and then the border's."""
        sensors = []
        stations = []
        for station in (*self.sizes, None):
            for sensor in self.sensors(station):
                sensors.append(sensor)
                stations.append(station or "")
        variables = tuple(self.variables(None))
        return System(matrix, tuple(sensors), variables, stations=tuple(stations), title="Blocks and border")


def plan_of(blueprint: Blueprint) -> Plan:
    """Read and check the sizes in a blueprint."""
    rows = by_name(entries(blueprint, "stations"))
    if not rows:
        raise InputError("the table is empty", "List at least one.", "Stations")
    sizes = {name: (row.count("sensors", 1), row.count("variables", 1)) for name, row in rows.items()}
    border = Entry(blueprint.settings).count("border", 0)
    sensor_count = border + sum(sensors for sensors, _ in sizes.values())
    variable_count = sum(variables for _, variables in sizes.values())
    check_size(sensor_count, variable_count)
    return Plan(sizes, border)


def from_blocks(blueprint: Blueprint) -> System:
    """The system of a blueprint of blocks, with typed or random coefficients."""
    plan = plan_of(blueprint)
    settings = Entry(blueprint.settings)
    if settings.choice("fill", (TYPED, RANDOM)) == TYPED:
        return replace(plan.system(_typed_matrix(plan, blueprint)), blueprint=blueprint)
    density = settings.number("density")
    if not 0 < density <= 1:
        raise settings.error(
            "density", f"{density:g} is out of range", "Give a share above 0 and up to 1, such as 0.8."
        )
    matrix = _random_matrix(plan, density, settings.count("seed", 0))
    return replace(plan.system(matrix), blueprint=blueprint)


def preset(name: str) -> Blueprint:
    """The blueprint of one of `PRESETS`. Its blocks share the sensors and the variables as evenly as they can."""
    if name not in PRESETS:
        raise InputError(f"there is no preset {quoted(name)}", f"Choose from: {', '.join(PRESETS)}.")
    sensors, variables, border, blocks, density = PRESETS[name]
    sizes = list(zip(_even_shares(sensors - border, blocks), _even_shares(variables, blocks), strict=True))
    settings = {"fill": RANDOM, "border": str(border), "density": str(density), "seed": "1"}
    return Blueprint("blocks", settings, {"stations": lettered(sizes)})


def lettered(sizes: Sequence[Sequence[Any]]) -> list[dict[str, str]]:
    """The table of stations A, B, C and so on, with these numbers of sensors and variables."""
    return [
        {"name": column_letters(number), "sensors": str(sensors), "variables": str(variables)}
        for number, (sensors, variables) in enumerate(sizes, 1)
    ]


def _even_shares(total: int, count: int) -> list[int]:
    """Split a total into `count` whole numbers that differ by at most one, the larger ones first."""
    share, remainder = divmod(total, count)
    return [share + 1 if place < remainder else share for place in range(count)]


def _typed_matrix(plan: Plan, blueprint: Blueprint) -> sparse.lil_array:
    """The matrix of the typed coefficients. Cells outside the present sizes stay in the blueprint, unused."""
    sensors = [sensor for station in (*plan.sizes, None) for sensor in plan.sensors(station)]
    rows = {sensor: row for row, sensor in enumerate(sensors)}
    columns = {variable: column for column, variable in enumerate(plan.variables(None))}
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
        parts.append(_random_border(random, plan.border, widths, density))
    return sparse.vstack(parts, format="csr")


def _random_block(random: np.random.Generator, shape: tuple[int, int], density: float) -> sparse.csr_array:
    """A random block. A wrapped diagonal is always filled, so that no row or column is empty."""
    height, width = shape
    steps = np.arange(max(shape))
    diagonal = (steps % height, steps % width)
    for _ in range(REDRAWS):
        block = _random_entries(random, shape, density, diagonal)
        if height * width > SMALL_BLOCK or np.linalg.matrix_rank(block.toarray()) == min(shape):
            break
    return block


def _random_border(random: np.random.Generator, height: int, widths: Ints, density: float) -> sparse.csr_array:
    """Random border rows. Each sees the first variable of two blocks, or of the only one, whatever the density."""
    seen_blocks = np.array([random.permutation(len(widths))[:2] for _ in range(height)])
    first_columns = np.cumsum(widths) - widths
    rows = np.repeat(np.arange(height), seen_blocks.shape[1])
    columns = first_columns[seen_blocks.ravel()]
    return _random_entries(random, (height, int(widths.sum())), density, (rows, columns))


def _random_entries(
    random: np.random.Generator, shape: tuple[int, int], density: float, always_filled: tuple[Any, Any]
) -> sparse.csr_array:
    """A matrix with coefficients in a random share of its cells, and at the (rows, columns) of `always_filled`."""
    cells = shape[0] * shape[1]
    drawn = random.choice(cells, round(density * cells), replace=False)
    places = np.union1d(drawn, np.ravel_multi_index(always_filled, shape))
    coefficients = random.choice(COEFFICIENTS, len(places))
    return sparse.csr_array((coefficients, np.unravel_index(places, shape)), shape)
