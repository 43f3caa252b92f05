"""The three set covers on files of sets, and on random systems at the sizes of Table 2 in Koutras et al. (2003).

    python -m benchmarks.set_bounds [FILE.cuts ...]

A table of sensors beside a file, with the same stem, gives its probabilities; else q is 0.01.
Each cell is the seconds, and the Fu-Koutras bound from cuts as a share of the Esary-Proschan bound above it.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes

# Sets, sensors and the lowest working probability. The paper does not give its sets' sizes; ours have 3 to 10.
TABLE_2 = ((98, 50, 0.8), (50, 100, 0.6), (100, 200, 0.8), (100, 500, 0.5), (250, 500, 0.8))
RUNS = (("greedy", "given"), ("genetic", "given"), ("exact", "given"), ("exact", "best"))
TIME_LIMIT = 30


def systems(paths: list[str]) -> Iterator[tuple[str, lsr.System]]:
    for path in map(Path, paths):
        table = path.with_suffix(".csv")
        yield path.stem, lsr.load_system(path, sensors=table) if table.exists() else lsr.load_system(path, q=0.01)
    random = np.random.default_rng(1)
    for sets, sensors, lowest in TABLE_2:
        system = lsr.set_system(cuts=[random.choice(sensors, random.integers(3, 11), False) for _ in range(sets)])
        yield (
            f"{sets} sets of {sensors}",
            lsr.load_system(system, p=random.uniform(lowest, lowest + 0.1, len(system.sensors))),
        )


def main(paths: list[str]) -> None:
    for cover, order in RUNS:
        lsr.reliability_bounds("sample:pipeline", cover=cover, order=order)
    print(f"| system | {' | '.join(f'{cover}, {order} order' for cover, order in RUNS)} |", "|---" * 5 + "|", sep="\n")
    for name, system in systems(paths):
        runs = [lsr.reliability_bounds(system, cover=a, order=b, seed=1, time_limit=TIME_LIMIT) for a, b in RUNS]
        shares = (run.bounds["fu-koutras-cuts"] / run.bounds["esary-proschan-cuts"] for run in runs)
        cells = (f"{run.seconds:.2g} s, {share:.1%}" for run, share in zip(runs, shares, strict=True))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    peak = peak_megabytes()
    print(f"\nThe bounds took at most {peak:.0f} MB.")


if __name__ == "__main__":
    main(sys.argv[1:])
