"""Compiled rvr-rref against the same recursion in plain NumPy.

python -m benchmarks.rvr FILE...
"""

import os
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np

import lsr_engine as lsr
from lsr_engine.analyses.comparison.estimator_race import race_estimators
from lsr_engine.analyses.reliability.rvr_rref import clean_rref
from lsr_engine.matroid.sensor_matroid import analysable
from lsr_engine.model.arrays import Floats

P = 0.95
SAMPLES = 1000
TOLERANCE = 1e-9


def plain_rvr(rref: Floats, samples: int, random: np.random.Generator) -> float:
    """The samples' summed failure values, for equal sensors and k = m. Each child updates its parent's RREF."""
    if not len(rref):
        return 0.0
    top = np.count_nonzero(rref, axis=1).argmin()
    cut = np.flatnonzero(rref[top])
    total = 0.0
    chances = (1 - P) ** np.arange(len(cut))
    all_fail = (1 - P) ** len(cut)
    for place, share in enumerate(random.multinomial(samples, chances / chances.sum())):
        if share:
            child = np.delete(rref, top, axis=0)
            sensor = cut[place]
            touched = np.flatnonzero(child[:, sensor])
            old = child[touched]
            new = old - np.outer(old[:, sensor] / rref[top, sensor], rref[top])
            child[touched] = np.where(np.abs(new) > TOLERANCE * np.abs(old), new, 0)
            child[:, cut[: place + 1]] = 0
            total += plain_rvr(child, share, random)
    return samples * all_fail + (1 - all_fail) * total


def speeds(system: lsr.System) -> str:
    """Both sides start from the balanced matrix, and the compiled one is held to one thread."""
    race_estimators(system, ["rvr-rref"], [0], 16, 60, needs_proof=False)
    compiled = race_estimators(system, ["rvr-rref"], [1], SAMPLES, 600, needs_proof=False).runs["rvr-rref"][0]
    rows = analysable(system).rows
    start = time.perf_counter()
    estimate = (
        plain_rvr(clean_rref(rows, TOLERANCE, np.zeros(1, np.uint8)), SAMPLES, np.random.default_rng(1)) / SAMPLES
    )
    plain = time.perf_counter() - start
    return (
        f"{SAMPLES:,} samples on one thread: compiled {compiled.unreliability:.2e} in {compiled.seconds:.3f} s, "
        f"plain NumPy {estimate:.2e} in {plain:.2f} s, {plain / compiled.seconds:.0f} times as long."
    )


def main(paths: list[str]) -> None:
    if not paths:
        sys.exit(__doc__)
    for path in paths:
        system = lsr.load_system(path, p=P)
        sys.setrecursionlimit(1000 + len(system.variables))
        with mock.patch.dict(os.environ, LSR_THREADS="1"):
            print(f"\n{Path(path).stem}", speeds(system), sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
