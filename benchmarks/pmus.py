"""The fewest PMUs for a grid, with their proof."""

import multiprocessing
import time
from collections.abc import Iterator

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes
from benchmarks.inputs import matpower_case

PMU_SECONDS = 120


def targets() -> Iterator[tuple[str, str, str]]:
    """What is measured, its target, and the measurement. Each gets a fresh process, so that its memory is its own."""
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for zero_injection in (False, True):
            what = "PMUs that survive one loss, IEEE 300-bus" + (" with zero injections" if zero_injection else "")
            yield what, "proven in 60 s, 1 GB", pool.apply(_pmus, (zero_injection,))


def _pmus(zero_injection: bool) -> str:
    def plan_for(case: str) -> lsr.Improvement:
        system = lsr.load_system(matpower_case(case), meters="none", zero_injection=zero_injection)
        return lsr.improve_design(system, candidates="pmu", degree=1, time_limit=PMU_SECONDS, seed=0)

    # This first run loads the kernels.
    plan_for("case14.m")
    start = time.perf_counter()
    plan = plan_for("case300.m")
    seconds = time.perf_counter() - start
    proof = "proven optimal" if plan.optimal else f"not proven, bound {plan.cost_bound:g}"
    return f"{seconds:.1f} s from the file, in {peak_megabytes():.0f} MB: {len(plan.add)} PMUs, {proof}"
