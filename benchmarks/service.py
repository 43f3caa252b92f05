"""Availability on the 118-bus grid, against one run of its reliability."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import lsr_engine as lsr
from benchmarks.baselines import median_seconds
from benchmarks.inputs import matpower_case

# In hours. Each meter is down for about 1% of the time at most.
REPAIRED = {"failure_rate": [1e-4], "repair_time": [100.0]}
INSPECTED = {"failure_rate": [1e-5], "test_interval": [1000.0]}
BOTH = INSPECTED | {"repair_time": [24.0]}
SERVICES = {
    "repaired": REPAIRED,
    "inspected": INSPECTED,
    "inspected, and then repaired": BOTH,
    "a third repaired, the rest inspected quarterly or yearly": {
        "failure_rate": [1e-4, 4e-6, 1e-6],
        "repair_time": [100.0, np.nan, np.nan],
        "test_interval": [np.nan, 2190.0, 8760.0],
    },
}
Q = 0.01
RUNS = 9


def targets() -> Iterator[tuple[str, str, str]]:
    """What is measured, its target, and the measurement."""
    grid = lsr.load_system(matpower_case("case118.m"), q=Q)
    # Each run gets a copy of the system, so that none finds anything that another has prepared.
    reliability = median_seconds(lambda: lsr.system_reliability(replace(grid)), RUNS)
    for name, values in SERVICES.items():
        system = with_service(grid, values)
        yield f"Availability against reliability, IEEE 118-bus, {name}", "5 times", _measured(system, reliability)


def with_service(system: lsr.System, service: dict[str, list[float]]) -> lsr.System:
    """The system with only these attributes. The sensors take the values of each list in turn."""
    return replace(system, attributes={name: np.resize(cycle, len(system.sensors)) for name, cycle in service.items()})


def _measured(system: lsr.System, reliability_seconds: float) -> str:
    result = lsr.system_availability(system)
    seconds = median_seconds(lambda: lsr.system_availability(replace(system)), RUNS)
    width = (result.upper - result.lower) / result.unavailability
    return f"{seconds / reliability_seconds:.1f} times: {seconds:.2f} s, {result.kind} to {width:.2%}"
