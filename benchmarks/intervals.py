"""How often the samplers' 95% intervals hold the proven value, over 100 seeds.

python -m benchmarks.intervals FILE...
"""

import sys
from pathlib import Path

import lsr_engine as lsr

P = 0.95
SEEDS = 100
RUNS = (("cut-sampling", None), ("rvr-rref", 1000), ("rvr-rref", 100_000))


def main(paths: list[str]) -> None:
    if not paths:
        sys.exit(__doc__)
    print(
        "| system | method | samples | intervals that hold | misses | misses with a warning |",
        "|---" * 6 + "|",
        sep="\n",
    )
    for path in paths:
        system = lsr.load_system(path, p=P)
        proven = lsr.system_reliability(system)
        if proven.kind == "estimate":
            proven = lsr.system_reliability(system, method="sweep")
        if proven.stop_reason != "finished":
            sys.exit(f"{path}: no proven value is within reach to compare with.")
        for method, samples in RUNS:
            results = [
                lsr.system_reliability(system, method=method, samples=samples, seed=seed) for seed in range(SEEDS)
            ]
            misses = [result for result in results if not result.lower <= proven.unreliability <= result.upper]
            warned = sum(len(result.warnings) > len(proven.warnings) for result in misses)
            drawn = f"{samples:,}" if samples else "to 1%"
            print(
                f"| {Path(path).stem} | `{method}` | {drawn} | {SEEDS - len(misses)} | {len(misses)} | {warned} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
