"""The targets and the answers of docs/benchmarks.md, in one run of about 25 minutes.

    python -m benchmarks [FOLDER] [--only PART...]

FOLDER is searched for bbd-01.mtx to bbd-11.mtx and for PGLib-OPF's 118-bus and 1354-bus cases.
Systems of the same sizes are generated for missing bbd files; rows on missing grids are left out.
"""

import argparse
import importlib.util
import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks import answers, baselines, dashboard, devices, lines, national, pmus, scaling, service, variables
from benchmarks.inputs import GRID_118, GRID_1354, GRID_9241, Inputs, bbd, matpower_case, warm_up

PARTS = (
    "mip",
    "rvr",
    "graphillion",
    "tenfold",
    "cores",
    "devices",
    "variables",
    "domains",
    "service",
    "national",
    "probable",
    "dashboard",
    "answers",
)


def targets(inputs: Inputs, parts: list[str]) -> Iterator[tuple[str, str, str]]:
    """What is measured, its target, and the measurement."""
    for name in bbd(3, 8) if "mip" in parts else ():
        yield f"Redundancy against the best MIP, {name}", "100 times", baselines.against_mip(inputs.system(name))
    for name in bbd(3, 8) if "rvr" in parts else ():
        measured = baselines.against_rvr(inputs.system(name), inputs.known_value(name))
        yield f"Reliability against `rvr-rref`, {name}", "10 times" if name in bbd(3, 5) else "1,000 times", measured
    if "graphillion" in parts and GRID_118 in inputs.paths and is_installed("graphillion"):
        measured = baselines.against_graphillion(inputs.system(GRID_118, meters="flows"))
        yield "118-bus flows against Graphillion", "less than its time, 0.1%", measured
    if "tenfold" in parts:
        yield "Ten times bbd-08, file to both answers", "15 times", scaling.tenfold(inputs)
    for work, measured in scaling.two_cores(inputs) if "cores" in parts else ():
        yield f"Two cores against one, {work}", "1.7 times", measured
    if "devices" in parts:
        yield from devices.against_plain(inputs)
    if "variables" in parts:
        yield from variables.targets(inputs)
    if "domains" in parts:
        yield from lines.targets()
        yield from pmus.targets()
    if "service" in parts:
        yield from service.targets()
    if "national" in parts:
        yield from national.targets(inputs)
    if "probable" in parts:
        yield "The probable degree of bbd-09", "a few minutes", answers.probable_degree(inputs.system("bbd-09"))
    if "dashboard" in parts and is_installed("playwright"):
        first_answer, page_change = dashboard.measure(inputs.paths["bbd-08"])
        yield "Dashboard, first answer", "2 s", first_answer
        yield "Dashboard, page change with bbd-08", "1 s", page_change
        yield "Dashboard, page change with 9241 buses", "1 s", dashboard.on_a_large_grid(matpower_case(GRID_9241))


def is_installed(package: str) -> bool:
    if not (found := importlib.util.find_spec(package)):
        print(f'Left out a row that needs {package}: pip install ".[benchmark]"', file=sys.stderr)
    return found is not None


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines() if Path("/proc/cpuinfo").exists() else []
    model = next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.processor())
    memory = psutil.virtual_memory().total / 2**30
    software = f"{platform.system()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores of {model}, {memory:.0f} GB, {software}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    if arguments.folder and not arguments.folder.is_dir():
        parser.error(f"{arguments.folder} is not a folder")
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Inputs(arguments.folder, Path(scratch))
        print(f"{hardware()}. Generated: {', '.join(inputs.generated) or 'none'}.\n")
        warm_up()
        print("| what | target | measured |\n|---|---|---|")
        for row in targets(inputs, arguments.only):
            print(f"| {' | '.join(row)} |", flush=True)
        if "answers" in arguments.only:
            print()
            names = [name for name in (*bbd(1, 11), GRID_118, GRID_1354) if name in inputs.paths]
            answers.print_table({name: inputs.paths[name] for name in names})


if __name__ == "__main__":
    main()
