"""Every redundancy method on some systems: the seconds to a proof, or else the bounds at the time limit.

python -m benchmarks.degrees FILE...
"""

import sys
from pathlib import Path

import lsr_engine as lsr
from lsr_engine.analyses.comparison.redundancy_race import race_redundancy
from lsr_engine.analyses.redundancy.methods import RACED

TIME_LIMIT = 10


def main(paths: list[str]) -> None:
    if not paths:
        sys.exit(__doc__)
    print(f"| system | degree | {' | '.join(f'`{method}`' for method in RACED)} |")
    print("|---" * (len(RACED) + 2) + "|")
    for path in paths:
        runs = race_redundancy(lsr.load_system(path), list(RACED), TIME_LIMIT).runs
        cells = [f"{run.lower} to {run.upper}" if run.degree is None else f"{run.seconds:.2g} s" for run in runs]
        print(f"| {Path(path).stem} | {runs[0].degree} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
