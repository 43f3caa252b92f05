"""A grid raised to degree 2 with a proof, and budget plans for a system with 100 random candidates.

python -m benchmarks.improving CASE.m MATRIX
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes

CANDIDATES = 100
BUDGETS = (50, 150, 300)


def random_candidates(system: lsr.System) -> lsr.System:
    """Each sees the variables that some present sensor sees, with other coefficients."""
    random = np.random.default_rng(0)
    matrix = system.matrix[random.integers(len(system.sensors), size=CANDIDATES)]
    matrix.data = random.choice([-3.0, -2, -1, 1, 2, 3], matrix.nnz)
    table = lsr.load_system(matrix, q=random.uniform(0.02, 0.1, CANDIDATES))
    return replace(
        table, attributes={**table.attributes, "install_cost": random.integers(5, 25, CANDIDATES).astype(float)}
    )


def main(case: str, matrix: str) -> None:
    lsr.improve_design("sample:assembly", budget=200)
    print("| flows only, to degree | sensors added | optimal | seconds | peak MB so far |", "|---" * 5 + "|", sep="\n")
    for degree in (1, 2):
        plan = lsr.improve_design(case, meters="flows", p=0.95, candidates=["grid", "duplicates"], degree=degree)
        print(
            f"| {degree} | {len(plan.add)} | {plan.optimal} | {plan.seconds:.1f} | {peak_megabytes():.0f} |", flush=True
        )
    system = lsr.load_system(matrix, p=0.95)
    columns = "before | greedy | cross-entropy | local search | the winner, afresh | seconds | peak MB so far"
    print(f"\n| {Path(matrix).stem}, budget | {columns} |", "|---" * 8 + "|", sep="\n")
    for budget in BUDGETS:
        plan = lsr.improve_design(system, candidates=random_candidates(system), budget=budget, seed=1)
        values = [plan.before.unreliability, *(each.unreliability for each in plan.rivals.values()), plan.unreliability]
        cells = (budget, *(f"{value:.2e}" for value in values), f"{plan.seconds:.1f}", f"{peak_megabytes():.0f}")
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
