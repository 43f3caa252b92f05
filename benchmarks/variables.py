"""The figures of single variables, and the probability of missing a specification."""

import itertools
import multiprocessing
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes
from benchmarks.baselines import median_seconds
from benchmarks.inputs import GRID_118, GRID_1354, Inputs, P
from benchmarks.lines import assembly_line

# Each variable of the line may be this many times less precise than it is while all sensors work.
LIMIT_FACTOR = 10
LINE_Q = 0.01


def targets(inputs: Inputs) -> Iterator[tuple[str, str, str]]:
    """What is measured, its target, and the measurement. Each gets a fresh process, so that its memory is its own."""
    on_grids = (
        (GRID_118, "`variables`", "10 times one reliability run", _own_figures),
        (GRID_118, "Worst case after 2 failures", "100 times a NumPy loop", _worst_pairs),
        (GRID_1354, "Precision after 1 failure", "5 s", _precision),
    )
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for name, what, target, measure in on_grids:
            if name in inputs.paths:
                yield f"{what}, {name}", f"{target}, 1 GB", pool.apply(measure, (inputs.paths[name],))
        yield "Missing a specification, on a line of over 150 rows", "1% in 10 s, 1 GB", pool.apply(_line)


def _own_figures(path: Path) -> str:
    system = lsr.load_system(path, p=P)
    # These first runs also load the kernels.
    lsr.system_reliability(system)
    variables = lsr.variable_reliability(system).variables.values()
    one_run = median_seconds(lambda: lsr.system_reliability(system))
    seconds = median_seconds(lambda: lsr.variable_reliability(system))
    kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(own.kind for own in variables).items())
    widest = max(own.upper - own.lower for own in variables)
    proven = sum(own.degree is not None for own in variables)
    cost = f"{seconds:.2f} s against {one_run:.2f} s, in {peak_megabytes():.0f} MB"
    return f"{seconds / one_run:.1f} times: {cost}. {kinds}, within {widest:.0e}; {proven} degrees proven"


def _worst_pairs(path: Path) -> str:
    system = lsr.load_system(path)
    result = lsr.variable_precision(system, failures=2)
    seconds = median_seconds(lambda: lsr.variable_precision(system, failures=2))
    start = time.perf_counter()
    with threadpool_limits(1):
        by_loop = _worst_pairs_afresh(system.matrix.toarray())
    loop_seconds = time.perf_counter() - start
    difference = np.abs(np.array([own.worst_std for own in result.variables.values()]) / by_loop - 1).max()
    cost = f"{seconds:.3f} s against {loop_seconds:.0f} s, in {peak_megabytes():.0f} MB"
    return f"{loop_seconds / seconds:,.0f} times: {cost}; the values differ by {difference:.0e}"


def _worst_pairs_afresh(matrix: np.ndarray) -> np.ndarray:
    """By the normal equations, which is the quickest way to solve afresh. No pair may lose rank."""
    worst = np.zeros(matrix.shape[1])
    for pair in itertools.combinations(range(len(matrix)), 2):
        working = np.delete(matrix, pair, axis=0)
        worst = np.maximum(worst, np.linalg.inv(working.T @ working).diagonal())
    return np.sqrt(worst)


def _precision(path: Path) -> str:
    system = lsr.load_system(path)
    if not lsr.variable_precision(system).proven:
        raise RuntimeError("the worst case was not proven, so its time says nothing")
    return f"{median_seconds(lambda: lsr.variable_precision(system)):.1f} s, in {peak_megabytes():.0f} MB"


def _line() -> str:
    line = assembly_line(8, rounds=2)
    stds = lsr.variable_precision(line, failures=0).variables
    system = lsr.load_system(line, q=LINE_Q, max_std={name: LIMIT_FACTOR * own.std for name, own in stds.items()})
    lsr.system_reliability(system, seed=0)
    result = lsr.system_reliability(system, seed=1)
    half_width = (result.upper - result.lower) / 2 / result.unreliability
    size = " × ".join(map(str, line.matrix.shape))
    answer = f"{size}, degree {lsr.degree_of_redundancy(system).degree}; {result.unreliability:.3e}, {result.kind}"
    return f"± {half_width:.2%} in {result.seconds:.1f} s and {peak_megabytes():.0f} MB. {answer}"
