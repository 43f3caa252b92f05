"""The papers' experiment: RREF cuts against the likeliest cuts, at p = 0.95, k = m + 1 and N = 100,000.

    python -m benchmarks.gamma [FOLDER [NAME...]]

NAME picks systems, such as bbd-04 or "5 stations". FOLDER is searched for bbd-01.mtx to bbd-08.mtx. A system of the
same size is generated for a missing one. All ten take about 30 minutes on two cores.
"""

import math
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import lsr_engine as lsr
from benchmarks.inputs import Inputs, bbd, papers_setting, warm_up_rvr
from benchmarks.lines import assembly_line
from lsr_engine.analyses.comparison.estimator_race import BASELINE, race_estimators, standing
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.phrases import rounded_text

SAMPLES = 100_000
TIME_LIMIT = 3600
METHODS = (BASELINE, "rvr-mip", "rvr-co")
# Runs are repeated with new seeds for this long, since one run seldom measures the variance.
SECONDS_A_SYSTEM = 60
FEWEST_RUNS = 3
TRUTH_ERROR = 1e-5
TRUTH_SECONDS = 60
COLUMNS = ("system", "runs", "method", "seconds", "variance", "true error", "Γ")


def truth_of(system: lsr.System) -> lsr.Reliability:
    """A proof where one is in reach, and otherwise a long run of cut sampling."""
    first = lsr.system_reliability(system, seed=0)
    method = "cut-sampling" if first.kind == "estimate" else "auto"
    seconds = TRUTH_SECONDS if first.kind == "estimate" else TRUTH_SECONDS / 4
    second = lsr.system_reliability(system, method=method, rel_error=TRUTH_ERROR, seed=0, time_limit=seconds)
    return min(first, second, key=lambda result: result.upper - result.lower)


def repeated_runs(system: lsr.System) -> dict[str, list[lsr.Reliability]]:
    runs: dict[str, list[lsr.Reliability]] = defaultdict(list)
    seconds = 0.0
    while seconds < SECONDS_A_SYSTEM or len(runs[BASELINE]) < FEWEST_RUNS:
        seeds = [1 + len(runs[BASELINE])]
        race = race_estimators(system, METHODS, seeds, SAMPLES, TIME_LIMIT, needs_proof=False, cut_solver="search")
        seconds += race.seconds
        for method in METHODS:
            runs[method].extend(race.runs[method])
    return runs


def print_rows(name: str, system: lsr.System) -> None:
    truth = truth_of(system)
    runs = repeated_runs(system)
    margin = (truth.upper - truth.lower) / 2 / truth.unreliability
    known = f"{name}: {truth.unreliability:.4e}" + (f" ± {margin:.2%}" if margin >= 5e-5 else "")
    rows = [standing(method, runs[method], runs[BASELINE], truth, problem_of(system).chances.q) for method in METHODS]
    for row in rows:
        is_baseline = row.method == BASELINE
        doubt = "" if row.converged else " †"
        gamma_doubt = "" if row.converged and rows[0].converged else " †"
        error = row.true_error or 0.0
        cells = [
            known if is_baseline else "",
            str(row.runs) if is_baseline else "",
            f"`{row.method}`",
            f"{row.seconds:.3g}",
            f"{row.variance:.1e}{doubt}",
            f"{rounded_text(100 * error, 2)}%" if error > margin else f"under {100 * margin:.2g}%",
            "1" if is_baseline else f"{rounded_text(row.gamma or math.nan, 2)}{gamma_doubt}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        mean = fmean(run.unreliability for run in runs[row.method])
        print(f"{name}, {row.method}: mean {mean:.5e}, {row.held} of {row.runs} intervals held", file=sys.stderr)


def main(folder: Path | None, names: list[str]) -> None:
    warm_up_rvr()
    print(f"| {' | '.join(COLUMNS)} |", "|---" * len(COLUMNS) + "|", sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Inputs(folder, Path(scratch))
        systems = {name: inputs.system(name) for name in bbd(1, 8)}
    systems |= {f"{stations} stations": assembly_line(stations) for stations in (5, 12)}
    for name in names or systems:
        print_rows(name, papers_setting(systems[name]))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None, sys.argv[2:])
