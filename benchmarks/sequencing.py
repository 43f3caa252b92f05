"""Plans of tests for random k-out-of-n systems: how long dp takes, and how near the heuristics come.

python -m benchmarks.sequencing
"""

from dataclasses import replace

import numpy as np

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes

HEURISTICS = ("lookahead", "hybrid", "cheapest-first")
SYSTEMS_BY_SIZE = {8: 20, 12: 20, 16: 10, 18: 2}


def voting(size: int, k: int, seed: int) -> lsr.System:
    random = np.random.default_rng([size, seed])
    system = lsr.load_system(np.empty((size, 0)), k=k, q=random.uniform(0.01, 0.99, size))
    return replace(system, attributes={**system.attributes, "test_cost": random.integers(1, 100, size).astype(float)})


def main() -> None:
    for method, size in (("dp", 8), ("lookahead", 8), ("lookahead", 40)):
        lsr.diagnose_failure(voting(size, size // 2, 0), method=method)
    print("| k of 200 | `lookahead`, seconds | gap to the lower bound | cost, as a share of `cheapest-first` |")
    print("|---" * 4 + "|")
    for k in (20, 100, 180, 198):
        ours, plain = (lsr.diagnose_failure(voting(200, k, 0), method=at, seed=1) for at in HEURISTICS[::2])
        share = (ours.expected_cost or 0) / (plain.expected_cost or 1)
        print(f"| {k} | {ours.seconds:.2g} | {ours.gap:.0%} | {share:.2f} |")
    print(f"\n| sensors | systems | `dp`, seconds | peak MB so far | {' | '.join(f'`{at}`' for at in HEURISTICS)} |")
    print("|---" * 7 + "|")
    for size, count in SYSTEMS_BY_SIZE.items():
        systems = [voting(size, size * (1 + seed % 3) // 4 + 1, seed) for seed in range(count)]
        best = [lsr.diagnose_failure(system, method="dp", time_limit=600) for system in systems]
        cells = [size, count, f"{max(run.seconds for run in best):.2g}", f"{peak_megabytes():.0f}"]
        for method in HEURISTICS:
            costs = [lsr.diagnose_failure(system, method=method, seed=1).expected_cost for system in systems]
            excess = np.array(costs, float) / np.array([run.expected_cost for run in best], float) - 1
            cells.append(f"{excess.mean():.1%} ({excess.max():.1%})")
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
