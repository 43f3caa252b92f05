"""Assembly lines of any length, built from geometry."""

import itertools
import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import lsr_engine as lsr

PANEL_WIDTH = 1000
PANEL_HEIGHT = 800


def assembly_line(station_count: int, seed: int = 1, rounds: int = 1) -> lsr.System:
    """Each station but the last joins one more panel, and the last inspects the whole.

    A station locates the sub-assembly anew, by a hole in its first panel and a slot in its latest. So
    what earlier stations have welded in shows at later ones, and the stations do not form blocks.
    Five stations have 49 sensors. Further `rounds` measure as many points again.
    """
    random = np.random.default_rng(seed)
    locators: list[tuple[object, ...]] = []
    points: list[tuple[object, ...]] = []

    def locate(station: str, hole_panel: int, slot_panel: int, deviates: bool) -> None:
        height = int(random.integers(2, 7)) * 100
        for kind, panel, x in (("four-way", hole_panel, 100), ("two-way", slot_panel, 900)):
            name = f"P{len(locators) + 1}"
            locators.append((name, station, f"panel {panel + 1}", kind, panel * PANEL_WIDTH + x, height, "z", deviates))

    def measure(station: str, panels: list[int]) -> None:
        for place, panel in enumerate(panels * rounds):
            x = panel * PANEL_WIDTH + int(random.integers(0, PANEL_WIDTH // 10)) * 10
            z = int(random.integers(0, PANEL_HEIGHT // 10)) * 10
            direction = "z" if place == len(panels) - 1 else "x and z"
            points.append((f"M{len(points) + 1}", station, f"panel {panel + 1}", x, z, direction))

    for new in range(1, station_count):
        station = f"Station {new}"
        locate(station, 0, new - 1, deviates=True)
        locate(station, new, new, deviates=True)
        measure(station, [0, new - 1, new - 1, new, new, new])
    last = station_count - 1
    locate("Inspect", 0, last, deviates=False)
    measure("Inspect", [0, last // 2, last])
    return lsr.assembly_system(locators, points)


def line_table(station_count: int = 20, seed: int = 1, heads: int = 6) -> str:
    """The table of such a line in three dimensions, on 3-2-1 fixtures. Each station has 12 locators and some `heads`.

    A head measures along three directions. Twenty stations have 594 rows, and 228 variables.
    """
    random = np.random.default_rng(seed)
    rows = ["name,station,part,kind,x (mm),y (mm),z (mm),nx,ny,nz,device,noise_std"]

    def add(name: str, station: str, panel: int, kind: str, x: int, z: int, axis: str, head: str = "") -> None:
        # The panels are curved: y grows towards their upper edge.
        place = f"{panel * PANEL_WIDTH + x},{round(z * z / 8000, 1)},{z}"
        direction = ",".join("1" if axis == other else "0" for other in "xyz")
        rows.append(f"{name},{station},panel {panel + 1},{kind},{place},{direction},{head},{'0.05' if head else ''}")

    def locate(station: str, label: str, first: int, last: int, kind: str) -> None:
        height = int(random.integers(3, 6)) * 100
        add(f"{station} {label} pad 1", station, first, kind, 150, 100, "y")
        add(f"{station} {label} pad 2", station, first, kind, 200, 700, "y")
        add(f"{station} {label} pad 3", station, last, kind, 850, 200, "y")
        add(f"{station} {label} hole x", station, first, kind, 100, height, "x")
        add(f"{station} {label} hole z", station, first, kind, 100, height, "z")
        add(f"{station} {label} slot z", station, last, kind, 900, height, "z")

    def measure(station: str, panels: list[int]) -> None:
        for number, panel in enumerate(itertools.islice(itertools.cycle(panels), heads), 1):
            x = int(random.integers(0, PANEL_WIDTH))
            z = int(random.integers(0, PANEL_HEIGHT))
            for axis in "xyz":
                add(f"{station} M{number} {axis}", station, panel, "point", x, z, axis, f"{station} M{number}")

    for new in range(1, station_count):
        station = f"OP{10 * new}"
        locate(station, "body", 0, new - 1, "locator")
        locate(station, "panel", new, new, "locator")
        measure(station, [0, new, new - 1, new, new // 2, new])
    last = station_count - 1
    locate("Gauge", "body", 0, last, "fixed")
    measure("Gauge", [0, last, last // 2, last, last // 4, last])
    return "\n".join(rows) + "\n"


def targets() -> Iterator[tuple[str, str, str]]:
    """What is measured, its target, and the measurement. It gets a fresh process, so that its memory is its own."""
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        yield "A 3-D line of 20 stations and 594 rows, file to both answers", "15 s, 1 GB", pool.apply(_measure)


def _measure() -> str:
    # Tests import this module for its lines, and need none of these.
    from benchmarks.answers import peak_megabytes
    from benchmarks.inputs import P, warm_up

    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "line.csv"
        path.write_text(line_table())
        start = time.perf_counter()
        cpu_start = time.process_time()
        system = lsr.load_system(path, p=P)
    reading = time.perf_counter() - start
    redundancy = lsr.degree_of_redundancy(system)
    reliability = lsr.system_reliability(system, seed=1)
    if {redundancy.stop_reason, reliability.stop_reason} != {"finished"}:
        raise RuntimeError("the analyses did not finish, so their time says nothing")
    times = f"{time.perf_counter() - start:.1f} s ({time.process_time() - cpu_start:.1f} s of CPU time)"
    interval = f"{reliability.lower:.4f} to {reliability.upper:.4f}, {reliability.kind}"
    answers = f"Degree {redundancy.degree}; {interval}"
    return f"{times}, of which reading {reading:.1f} s, in {peak_megabytes():.0f} MB. {answers}"
