"""Assembly lines of any length, built from geometry."""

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
