"""Both answers for systems with devices and equipment, against the same systems with rows that fail alone."""

import multiprocessing
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes
from benchmarks.baselines import median_seconds
from benchmarks.inputs import GRID_118, Inputs, P
from lsr_engine.model.equipment import Equipment
from lsr_engine.systems.builders.grouping import BY_BUS

SUPPLIES = tuple(f"supply {number}" for number in range(1, 5))
SUPPLY_Q = 0.001
GOAL_WIDTH = 1e-3


def on_four_supplies(system: lsr.System) -> lsr.System:
    """Each two rows are a probe. The probes take the supplies in turn, so that each supply reaches every block."""
    probes = [row // 2 for row in range(len(system.sensors))]
    return replace(
        system,
        devices=tuple(f"probe {probe + 1}" for probe in probes),
        depends_on=tuple((SUPPLIES[probe % len(SUPPLIES)],) for probe in probes),
        equipment=Equipment(SUPPLIES, {"failure_probability": np.full(len(SUPPLIES), SUPPLY_Q)}),
    )


def by_bus(system: lsr.System) -> lsr.System:
    return BY_BUS.apply(system)


CASES = (
    ("bbd-08", "as 1,009 probes on four supplies", on_four_supplies, 20),
    (GRID_118, "with one unit a bus", by_bus, 10),
)


def against_plain(inputs: Inputs) -> Iterator[tuple[str, str, str]]:
    """What is measured, its target, and the measurement. Each gets a fresh process, so that its memory is its own."""
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for name, how, grouped, most_times in CASES:
            if name in inputs.paths:
                measured = pool.apply(_measure, (inputs.paths[name], grouped))
                yield f"Both answers, {name} {how}", f"{most_times} times the plain system, 1 GB", measured


def _measure(path: Path, grouped: Callable[[lsr.System], lsr.System]) -> str:
    plain = lsr.load_system(path, p=P)
    systems = (plain, grouped(plain))
    # These first runs also load the kernels.
    _, (redundancy, reliability) = map(_both_answers, systems)
    plain_seconds, seconds = (median_seconds(partial(_both_answers, system)) for system in systems)
    among_devices = f" ({redundancy.among_devices.degree} among the devices)" if redundancy.among_devices else ""
    cost = f"{seconds:.2f} s against {plain_seconds:.2f} s, in {peak_megabytes():.0f} MB"
    answers = f"Degree {redundancy.degree}{among_devices}; {reliability.unreliability:.3e}, {reliability.kind}"
    return f"{seconds / plain_seconds:.1f} times: {cost}. {answers}"


def _both_answers(system: lsr.System) -> tuple[lsr.Redundancy, lsr.Reliability]:
    redundancy = lsr.degree_of_redundancy(system)
    reliability = lsr.system_reliability(system)
    is_tight = reliability.upper - reliability.lower <= GOAL_WIDTH * reliability.lower
    if redundancy.stop_reason != "finished" or reliability.kind == "estimate" or not is_tight:
        raise RuntimeError(f"{system.title} was not proven, so its time says nothing")
    return redundancy, reliability
