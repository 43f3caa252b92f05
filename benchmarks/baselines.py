"""`auto` against the published methods and against Graphillion. Every time includes preparing the matrix."""

import statistics
import timeit
from collections.abc import Callable, Sequence

import numpy as np

import lsr_engine as lsr
from benchmarks.inputs import P

MIP_METHODS = ("dmip-co", "dmip-cir", "bdmif", "mip-co", "mip-co-warm", "mip-cir")
# A MIP method gets this many times the time of auto.
PATIENCE = 120
SEEDS = range(20)
# A proof's error counts as no less than this, or the ratio would only measure rounding.
LEAST_ERROR = 1e-3


def median_seconds(work: Callable[[], object], runs: int = 5) -> float:
    return statistics.median(timeit.repeat(work, "import gc; gc.enable()", number=1, repeat=runs))


def against_mip(system: lsr.System) -> str:
    degree = lsr.degree_of_redundancy(system).degree
    own = median_seconds(lambda: lsr.degree_of_redundancy(system))
    if degree is None:
        return "`auto` found no proof"
    best = ""
    limit = PATIENCE * own
    for method in MIP_METHODS:
        run = lsr.degree_of_redundancy(system, method=method, time_limit=limit)
        if not run.lower <= degree <= run.upper:
            return f"`{method}` disagrees: {run.lower} to {run.upper}, against {degree}"
        if run.degree is not None and run.seconds < limit:
            best = method
            limit = run.seconds
    if best:
        return f"{limit / own:.0f} times: {own:.2f} s, and `{best}` {limit:.1f} s"
    return f"at least {PATIENCE} times: {own:.2f} s, and no MIP proof in {limit:.0f} s"


def against_rvr(system: lsr.System, truth: float) -> str:
    """In time × squared relative error, with `rvr-rref` given the time that `auto` took."""

    def seconds_and_error(runs: Sequence[lsr.Reliability]) -> tuple[float, float]:
        error = np.sqrt(np.mean([(run.unreliability / truth - 1) ** 2 for run in runs]))
        return statistics.mean(run.seconds for run in runs), max(LEAST_ERROR, float(error))

    seconds, error = seconds_and_error([lsr.system_reliability(system, seed=seed) for seed in SEEDS])
    its_seconds, its_error = seconds_and_error(
        [lsr.system_reliability(system, method="rvr-rref", samples=10**12, seed=at, time_limit=seconds) for at in SEEDS]
    )
    ratio = float(f"{its_seconds * its_error**2 / (seconds * error**2):.2g}")
    return f"{ratio:,.0f} times: off by {error:.2%} against {its_error:.1%}, in {seconds:.2f} s"


def against_graphillion(flows: lsr.System) -> str:
    from graphillion import GraphSet

    # Graphillion takes no parallel edges, so they are merged for it. The reference bus is node 0.
    fails: dict[tuple[int, ...], float] = {}
    for columns in np.split(flows.matrix.indices, flows.matrix.indptr[1:-1]):
        edge = tuple(sorted([*(columns + 1).tolist(), 0][:2]))
        fails[edge] = fails.get(edge, 1.0) * (1 - P)

    def graphillion() -> float:
        GraphSet.set_universe(list(fails))
        nodes = list(range(len(flows.variables) + 1))
        return 1 - GraphSet.reliability({edge: 1 - q for edge, q in fails.items()}, nodes)

    difference = abs(lsr.system_reliability(flows).unreliability / graphillion() - 1)
    own = median_seconds(lambda: lsr.system_reliability(flows))
    its = median_seconds(graphillion)
    return f"{own / its:.1f} times: {own:.3f} s against {its:.3f} s; the values differ by {difference:.0e}"
