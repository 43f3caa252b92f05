"""The cases in which an analysis is slow, or ends at its time limit. This takes about seven minutes.

python -m benchmarks.limits FOLDER
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import lsr_engine as lsr
from benchmarks.devices import by_bus
from benchmarks.inputs import GRID_118, GRID_1354, GRID_9241, Inputs, matpower_case, warm_up
from benchmarks.lines import line_table
from benchmarks.service import BOTH, INSPECTED, REPAIRED, with_service
from lsr_engine.api.improving import design_frontier

SEED = 1
# In hours.
THREE_INTERVALS = {"failure_rate": [1e-5], "test_interval": [168.0, 730.0, 8760.0]}


def cases(inputs: Inputs) -> Iterator[tuple[str, Callable[[], str]]]:
    national = partial(lsr.load_system, matpower_case(GRID_9241))
    yield "`reliability`, 9241 buses, q = 0.1", partial(reliability, national(q=0.1))
    yield "`reliability`, 9241 buses, one unit a bus, q = 0.001", partial(reliability, by_bus(national(q=0.001)))
    for name in ("bbd-10", "bbd-11"):
        yield f"`probable`, {name}, in a minute", partial(probable_degree, inputs.system(name))
    for name in ("bbd-05", "bbd-08", GRID_1354):
        yield f"`variables`, {name}", partial(variables, inputs.system(name))
    yield "`cuts`, `sample:specified`", partial(cuts, lsr.load_system("sample:specified"))
    yield f"`cuts`, {GRID_118} with limits", partial(cuts, with_limits(inputs.system(GRID_118)))

    for name, system, service in (
        (f"{GRID_118}, inspected weekly, monthly and yearly", inputs.system(GRID_118), THREE_INTERVALS),
        ("bbd-04, inspected weekly, monthly and yearly", inputs.system("bbd-04"), THREE_INTERVALS),
        ("bbd-08, inspected and then repaired", inputs.system("bbd-08"), BOTH),
        ("9241 buses, repaired", national(), REPAIRED),
        ("9241 buses, inspected", national(), INSPECTED),
    ):
        yield f"`availability`, {name}", partial(availability, system, service)

    body_shop = lsr.load_system("sample:body-shop")
    line = inputs.scratch / "line.csv"
    line.write_text(line_table(heads=1))
    yield "The frontier of `sample:body-shop`", partial(frontier, body_shop)
    yield "`improve`, `sample:body-shop`, to degree 2", partial(plan, body_shop, 2)
    yield "`improve`, 20 stations with one head each, to degree 0", partial(plan, lsr.load_system(line), 0, "points")
    tenfold = lsr.load_system(inputs.tenfold)
    next_degree = lsr.degree_of_redundancy(tenfold).upper + 1
    yield "`improve`, ten times bbd-08, to the next degree", partial(plan, tenfold, next_degree)


def with_limits(system: lsr.System) -> lsr.System:
    """Each variable may have twice its standard deviation."""
    precision = lsr.variable_precision(system)
    return replace(system, max_std={name: 2 * own.std for name, own in precision.variables.items()})


def reliability(system: lsr.System) -> str:
    result = lsr.system_reliability(system, seed=SEED)
    width = (result.upper - result.lower) / result.unreliability
    return f"{result.seconds:.0f} s: {result.kind}, {_wide(width)}"


def probable_degree(system: lsr.System) -> str:
    result = lsr.degree_of_redundancy(system, method="probable", seed=SEED, time_limit=60)
    return f"{result.seconds:.0f} s: probably from {result.probable_lower} to {result.upper}"


def variables(system: lsr.System) -> str:
    result = lsr.variable_reliability(system, seed=SEED)
    risks = result.variables.values()
    width = np.median([(own.upper - own.lower) / own.unreliability for own in risks if own.unreliability])
    proven = np.mean([own.degree is not None for own in risks])
    return (
        f"{result.seconds:.0f} s: the median interval is {width:.0%} wide, and {proven:.0%} of the degrees are proven"
    )


def cuts(system: lsr.System) -> str:
    result = lsr.minimal_sets(system)
    extent = "complete" if result.complete else f"complete up to {result.complete_up_to}"
    return f"{result.seconds:.0f} s: {len(result.sets):,} cuts, {extent}"


def availability(system: lsr.System, service: dict[str, list[float]]) -> str:
    result = lsr.system_availability(with_service(system, service), seed=SEED)
    width = (result.upper - result.lower) / result.unavailability
    return f"{result.seconds:.0f} s: {result.kind}, {_wide(width)}; outage frequency: {result.frequency_kind or 'none'}"


def frontier(system: lsr.System) -> str:
    result = design_frontier(system, candidates=["duplicates", "points"], seed=SEED)
    return f"{result.seconds:.0f} s: {len(result.designs)} designs"


def plan(system: lsr.System, degree: int, candidates: str | None = None) -> str:
    result = lsr.improve_design(system, degree=degree, candidates=candidates, seed=SEED)
    if not result.goal_met:
        return f"{result.seconds:.0f} s: no plan"
    return f"{result.seconds:.0f} s: adds {len(result.add):,}, {'proven' if result.optimal else 'not proven'} cheapest"


def _wide(width: float) -> str:
    return f"{width:.1%} wide" if width >= 0.0005 else "under 0.1% wide"


def main(folder: str) -> None:
    warm_up()
    print("| case | measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for title, measure in cases(Inputs(Path(folder), Path(scratch))):
            print(f"| {title} | {measure()} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
