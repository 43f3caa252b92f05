"""10,000 samples of RVR with the likeliest cuts, by search and by HiGHS, beside rvr-rref.

    python -m benchmarks.cut_solvers [FOLDER]

FOLDER is searched for bbd-01.mtx to bbd-08.mtx. A system of the same size is generated for a missing one.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path
from statistics import median

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes
from benchmarks.inputs import Inputs, bbd, papers_setting, warm_up_rvr
from lsr_engine.analyses.comparison.estimator_race import race_estimators
from lsr_engine.model.phrases import percent_text

SAMPLES = 10_000
SEEDS = (1, 2, 3)
TIME_LIMIT = 60
HIGHS_SECONDS = 10
COLUMNS = (
    "system",
    "`rvr-rref`, seconds",
    "`rvr-mip` by search, seconds (times `rvr-rref`)",
    "cuts proven",
    "`rvr-co` by search",
    "cuts proven",
    "peak MB",
    f"`rvr-mip` by HiGHS, samples in {HIGHS_SECONDS} s",
)


def measure(path: Path) -> list[str]:
    warm_up_rvr()
    system = papers_setting(lsr.load_system(path))
    methods = ("rvr-rref", "rvr-mip", "rvr-co")
    race = race_estimators(system, methods, SEEDS, SAMPLES, TIME_LIMIT, needs_proof=False, cut_solver="search")
    if race.warnings:
        print(*race.warnings, file=sys.stderr)
    baseline, *others = (median(run.seconds for run in race.runs[method]) for method in methods)
    cells = [f"{baseline:.2g}"]
    for seconds, standing in zip(others, race.standings[1:], strict=True):
        cells += [f"{seconds:.2g} ({seconds / baseline:.1f})", percent_text(standing.optimal_share or 0.0)]
    cells.append(f"{peak_megabytes():.0f}")
    by_highs = lsr.system_reliability(system, method="rvr-mip", samples=SAMPLES, seed=1, time_limit=HIGHS_SECONDS)
    return [*cells, f"{by_highs.samples or 0:,}"]


def main(folder: Path | None) -> None:
    print(f"| {' | '.join(COLUMNS)} |", "|---" * len(COLUMNS) + "|", sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Inputs(folder, Path(scratch))
        # Each system gets a fresh process, so that its peak memory is its own.
        with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
            pool.apply(warm_up_rvr)
            for name in bbd(1, 8):
                print(f"| {name} | {' | '.join(pool.apply(measure, [inputs.paths[name]]))} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
