"""Time and memory of both answers. Each file gets a fresh process, so that its peak memory is its own."""

import multiprocessing
import resource
import sys
import time
from pathlib import Path

import lsr_engine as lsr
from benchmarks.inputs import P, warm_up
from lsr_engine.analyses.redundancy import inflation

SEED = 1
TIME_LIMIT = 30
PROBABLE_TIME_LIMIT = 600
COLUMNS = ("system", "size", "degree", "seconds", "failure probability", "kind, method", "seconds", "peak MB")


def print_table(paths: dict[str, Path]) -> None:
    print(f"| {' | '.join(COLUMNS)} |", "|---" * len(COLUMNS) + "|", sep="\n")
    # A spawned process would inherit this one's peak memory.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for name, cells in zip(paths, pool.imap(_measure, paths.values()), strict=True):
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


def probable_degree(system: lsr.System) -> str:
    result = lsr.degree_of_redundancy(system, method="probable", seed=SEED, time_limit=PROBABLE_TIME_LIMIT)
    degree = result.upper if result.probable_lower == result.upper else f"at least {result.probable_lower}"
    probable = f"probably {degree}, with a chance of error of {result.chance_of_error}"
    return f"{result.seconds:.0f} s: {probable}; proven from {result.lower}"


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _measure(path: Path) -> list[str]:
    warm_up()
    system = lsr.load_system(path, p=P)
    start = time.perf_counter()
    first_seen = dict[str, float]()

    def watch(progress: lsr.Progress) -> None:
        first_seen.setdefault(progress.so_far.rpartition(" ")[2], time.perf_counter() - start)

    redundancy = lsr.degree_of_redundancy(system, time_limit=TIME_LIMIT, progress=watch)
    result = lsr.system_reliability(system, seed=SEED, time_limit=TIME_LIMIT)
    degree = [str(redundancy.degree), f"{redundancy.seconds:.2f}"]
    if redundancy.degree is None:
        cut_found = first_seen.get(str(redundancy.upper), redundancy.seconds)
        degree = [f"{redundancy.lower} to {redundancy.upper}", f"{TIME_LIMIT} (cut: {cut_found:.1f})"]
    return [
        f"{len(system.sensors)} × {len(system.variables)}",
        *degree,
        f"{result.unreliability:.4e} ± {(result.upper - result.lower) / 2 / result.unreliability:.2%}",
        f"{result.kind}{' with a warning' if _is_in_doubt(result) else ''}, {result.method}",
        f"{result.seconds:.2f}",
        f"{peak_megabytes():.0f}",
    ]


def _is_in_doubt(result: lsr.Reliability) -> bool:
    """The warning on inflated standard deviations is about the system, and not about the answer."""
    return any(not warning.startswith(inflation.WARNING_START) for warning in result.warnings)
